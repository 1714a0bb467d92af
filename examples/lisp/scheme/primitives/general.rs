//! Procedures for values of any kind: comparison, output and control.

use std::io::{self, Write};

use super::super::equality::{is_equal, is_eqv};
use super::super::printer::{Style, excerpt, show};
use super::super::value::{Action, MANY, Outcome, Primitive, Value};

pub static TABLE: &[Primitive] = &[
    Primitive::new("eq?", 2..=2, eqv),
    Primitive::new("eqv?", 2..=2, eqv),
    Primitive::new("equal?", 2..=2, |args| {
        Ok(Value::Boolean(is_equal(&args[0], &args[1])))
    }),
    Primitive::new("not", 1..=1, |args| Ok(Value::Boolean(!args[0].is_true()))),
    Primitive::new("boolean?", 1..=1, |args| {
        Ok(Value::Boolean(matches!(args[0], Value::Boolean(_))))
    }),
    Primitive::new("procedure?", 1..=1, |args| {
        let is_procedure = matches!(
            args[0],
            Value::Primitive(_) | Value::Closure(_) | Value::Native(_)
        );
        Ok(Value::Boolean(is_procedure))
    }),
    Primitive::new("error", 1..=MANY, error),
    Primitive::acting("apply", 2..=MANY, Action::Apply),
    Primitive::acting("display", 1..=1, Action::Print(display)),
    Primitive::acting("write", 1..=1, Action::Print(write)),
    Primitive::acting("newline", 0..=0, Action::Print(|_, out| writeln!(out))),
];

fn eqv(args: &[Value]) -> Outcome {
    Ok(Value::Boolean(is_eqv(&args[0], &args[1])))
}

fn error(args: &[Value]) -> Outcome {
    let mut words = vec![excerpt(&args[0], Style::Display)];
    words.extend(args[1..].iter().map(|value| excerpt(value, Style::Write)));
    Err(words.join(" "))
}

fn display(args: &[Value], out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{}", show(&args[0], Style::Display))
}

fn write(args: &[Value], out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{}", show(&args[0], Style::Write))
}
