//! From the bytes of a source file to S-expressions.

/// The emitter recurses on the syntax, so its depth is bounded.
const MAX_NESTING: usize = 200;
/// Three of a word's bits are its tag.
const INTEGER_BITS: u32 = isize::BITS - 3;

pub(crate) struct SyntaxError {
    pub(crate) line: usize,
    pub(crate) message: String,
}

pub(crate) enum Syntax {
    Integer(isize),
    Name(String),
    List(Vec<Form>),
}

pub(crate) struct Form {
    pub(crate) line: usize,
    pub(crate) syntax: Syntax,
}

pub(crate) fn fail<T>(line: usize, message: impl Into<String>) -> Result<T, SyntaxError> {
    let message = message.into();
    Err(SyntaxError { line, message })
}

pub(crate) fn read(source: &[u8]) -> Result<Vec<Form>, SyntaxError> {
    let text = decode(source)?.replace("\r\n", "\n");
    let mut forms = Vec::new();
    // For each open parenthesis: its line, and the forms that came before it.
    let mut open: Vec<(usize, Vec<Form>)> = Vec::new();
    for (line, text) in (1..).zip(text.split(['\n', '\r'])) {
        let code = text.split_once(';').map_or(text, |(code, _comment)| code);
        for token in code
            .replace('(', " ( ")
            .replace(')', " ) ")
            .split_whitespace()
        {
            match token {
                "(" if open.len() == MAX_NESTING => {
                    return fail(line, format!("forms nest more than {MAX_NESTING} deep"));
                }
                "(" => open.push((line, std::mem::take(&mut forms))),
                ")" => {
                    let Some((line, outer)) = open.pop() else {
                        return fail(line, "this `)` closes nothing");
                    };
                    let syntax = Syntax::List(std::mem::replace(&mut forms, outer));
                    forms.push(Form { line, syntax });
                }
                _ => {
                    let syntax = atom(token, line)?;
                    forms.push(Form { line, syntax });
                }
            }
        }
    }
    match open.pop() {
        Some((line, _)) => fail(line, "this `(` is never closed"),
        None => Ok(forms),
    }
}

/// UTF-8, or UTF-16 after a byte-order mark.
fn decode(source: &[u8]) -> Result<String, SyntaxError> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let pairs = bytes.chunks_exact(2);
        let rest: &[u8] = pairs.remainder();
        let units: Vec<u16> = pairs.map(|pair| unit([pair[0], pair[1]])).collect();
        String::from_utf16(&units).ok().filter(|_| rest.is_empty())
    };
    let text = match source {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8(rest.to_vec()).ok(),
    };
    match text {
        Some(text) if !text.contains('\0') => Ok(text),
        _ => {
            let valid = source
                .utf8_chunks()
                .next()
                .map_or("", |chunk| chunk.valid());
            let before = valid.split('\0').next().unwrap_or(valid);
            fail(
                1 + before.matches('\n').count(),
                "this is not UTF-8 text: save the file as UTF-8, without NUL bytes",
            )
        }
    }
}

fn atom(token: &str, line: usize) -> Result<Syntax, SyntaxError> {
    let digits = token.strip_prefix(['-', '+']).unwrap_or(token);
    if !digits.starts_with(|first: char| first.is_ascii_digit()) {
        return Ok(Syntax::Name(token.into()));
    }
    let bound = 1 << (INTEGER_BITS - 1);
    match token.parse() {
        Ok(integer) if (-bound..bound).contains(&integer) => Ok(Syntax::Integer(integer)),
        _ => fail(
            line,
            format!("`{token}` is not an integer of {INTEGER_BITS} bits"),
        ),
    }
}
