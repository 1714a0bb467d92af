//! Strings, which are immutable and indexed by character; symbols; and characters.

use super::super::error::{Cause, ensure_room};
use super::super::printer::{Style, show};
use super::super::value::{MANY, Outcome, Pair, Primitive, Value};
use super::super::{expect, reader};

pub static TABLE: &[Primitive] = &[
    Primitive::new("string?", 1..=1, |args| {
        Ok(Value::Boolean(matches!(args[0], Value::String(_))))
    }),
    Primitive::new("symbol?", 1..=1, |args| {
        Ok(Value::Boolean(matches!(args[0], Value::Symbol(_))))
    }),
    Primitive::new("char?", 1..=1, |args| {
        Ok(Value::Boolean(matches!(args[0], Value::Character(_))))
    }),
    Primitive::new("string=?", 2..=2, |args| compare(args, str::eq)),
    Primitive::new("string<?", 2..=2, |args| compare(args, str::lt)),
    Primitive::new("string-length", 1..=1, |args| {
        Ok(Value::count(expect::string(&args[0])?.chars().count()))
    }),
    Primitive::new("string-ref", 2..=2, string_ref),
    Primitive::new("substring", 2..=3, substring),
    Primitive::new("string-append", 0..=MANY, append),
    Primitive::new("string->list", 1..=1, |args| {
        let text = expect::string(&args[0])?;
        ensure_room(text.len().saturating_mul(size_of::<Pair>()))?;
        Ok(Value::list(text.chars().map(Value::Character)))
    }),
    Primitive::new("list->string", 1..=1, |args| {
        let characters = expect::list(&args[0])?;
        let text: Result<String, Cause> = characters.iter().map(expect::character).collect();
        text.map(Value::string)
    }),
    Primitive::new("string->symbol", 1..=1, |args| {
        Ok(Value::symbol(expect::string(&args[0])?))
    }),
    Primitive::new("symbol->string", 1..=1, |args| {
        Ok(Value::string(expect::symbol(&args[0])?.to_owned()))
    }),
    Primitive::new("string->number", 1..=1, |args| {
        let number = reader::number(expect::string(&args[0])?)?;
        Ok(number.unwrap_or(Value::Boolean(false)))
    }),
    Primitive::new("number->string", 1..=1, |args| {
        expect::real(&args[0])?;
        Ok(Value::string(show(&args[0], Style::Write).to_string()))
    }),
    Primitive::new("char->integer", 1..=1, |args| {
        Ok(Value::count(u32::from(expect::character(&args[0])?)))
    }),
    Primitive::new("integer->char", 1..=1, |args| {
        let code = u32::try_from(expect::integer(&args[0])?).ok();
        let character = code.and_then(char::from_u32).map(Value::Character);
        character.ok_or_else(|| expect::mismatch("a Unicode scalar value", &args[0]))
    }),
];

fn compare(args: &[Value], holds: fn(&str, &str) -> bool) -> Outcome {
    let (left, right) = (expect::string(&args[0])?, expect::string(&args[1])?);
    Ok(Value::Boolean(holds(left, right)))
}

fn string_ref(args: &[Value]) -> Outcome {
    let text = expect::string(&args[0])?;
    let character = text.chars().nth(expect::count(&args[1])?);
    character.map(Value::Character).ok_or_else(|| {
        let length = text.chars().count();
        expect::mismatch(&format!("an index below {length}"), &args[1])
    })
}

fn substring(args: &[Value]) -> Outcome {
    let text = expect::string(&args[0])?;
    let length = text.chars().count();
    let end = match args.get(2) {
        Some(end) => expect::index_below(length + 1, end)?,
        None => length,
    };
    let start = expect::index_below(end + 1, &args[1])?;
    Ok(Value::string(text.chars().take(end).skip(start).collect()))
}

fn append(args: &[Value]) -> Outcome {
    let parts: Vec<&str> = args.iter().map(expect::string).collect::<Result<_, _>>()?;
    let lengths = parts.iter().map(|part| part.len());
    ensure_room(lengths.fold(0, usize::saturating_add))?;
    Ok(Value::string(parts.concat()))
}
