//! Turns text into [`Syntax`].

use super::error::{Cause, Error, Line};
use super::syntax::{Shape, Syntax};
use super::value::Value;

/// Keeps the reader and the compiler well inside the smallest stack that a main thread gets.
const MAX_NESTING: usize = 200;

/// Characters that are written by name, as in `#\space`.
pub const CHARACTER_NAMES: [(&str, char); 4] = [
    ("space", ' '),
    ("newline", '\n'),
    ("return", '\r'),
    ("tab", '\t'),
];

/// What may follow a backslash in a string, and what it stands for.
pub const ESCAPES: [(char, char); 5] = [
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
    ('"', '"'),
    ('\\', '\\'),
];

pub fn read(text: &str, first_line: Line) -> Result<Vec<Syntax>, Error> {
    let mut reader = Reader {
        rest: text,
        line: first_line,
    };
    let mut forms = Vec::new();
    loop {
        reader.skip_blanks(0)?;
        if reader.rest.is_empty() {
            return Ok(forms);
        }
        forms.push(reader.datum(0)?);
    }
}

/// The number that `token` spells, if it spells one.
pub fn number(token: &str) -> Result<Option<Value>, Cause> {
    // As the printer writes them.
    match token {
        "+inf.0" => return Ok(Some(Value::Real(f64::INFINITY))),
        "-inf.0" => return Ok(Some(Value::Real(f64::NEG_INFINITY))),
        "+nan.0" => return Ok(Some(Value::Real(f64::NAN))),
        _ => {}
    }
    // Rust's parsers also take `inf` and `nan`, which are names here.
    let unsigned = token.strip_prefix(['+', '-']).unwrap_or(token);
    if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
        return Ok(None);
    }
    if !unsigned.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(token.parse().ok().map(Value::Real));
    }
    match token.parse() {
        Ok(integer) => Ok(Some(Value::Integer(integer))),
        Err(_) => Err(format!("integer overflow: {token} does not fit in 64 bits")),
    }
}

struct Reader<'a> {
    rest: &'a str,
    line: Line,
}

impl<'a> Reader<'a> {
    /// Reads the next datum, which lies inside `depth` others.
    fn datum(&mut self, depth: usize) -> Result<Syntax, Error> {
        if depth > MAX_NESTING {
            return Err(self.error(format!("nested more than {MAX_NESTING} levels deep")));
        }
        let opened = self.line;
        self.skip_blanks(depth)?;
        let line = self.line;
        let shape = if self.rest.is_empty() {
            return Err(Error::new(opened, "the file ends where a value should be"));
        } else if self.eat("(") {
            self.list(depth + 1)?
        } else if self.eat("#(") {
            let Shape::List(items) = self.list(depth + 1)? else {
                return Err(Error::new(line, "a vector cannot have a dot"));
            };
            Shape::Literal(Value::vector(items.iter().map(Syntax::to_value).collect()))
        } else if self.eat("'") {
            let shape = Shape::Symbol("quote".to_owned());
            Shape::List(vec![Syntax { line, shape }, self.datum(depth + 1)?])
        } else if self.eat("\"") {
            Shape::Literal(self.string()?)
        } else if self.eat("#\\") {
            Shape::Literal(self.character()?)
        } else {
            self.atom()?
        };
        Ok(Syntax { line, shape })
    }

    /// Reads on from an opening parenthesis.
    fn list(&mut self, depth: usize) -> Result<Shape, Error> {
        let opened = self.line;
        let mut items = Vec::new();
        loop {
            self.skip_blanks(depth)?;
            if self.rest.is_empty() {
                return Err(Error::new(opened, "this ( is never closed"));
            } else if self.eat(")") {
                return Ok(Shape::List(items));
            } else if !items.is_empty() && self.peek_token() == "." {
                self.advance(1);
                return self.dotted_tail(items, depth);
            }
            items.push(self.datum(depth)?);
        }
    }

    fn dotted_tail(&mut self, items: Vec<Syntax>, depth: usize) -> Result<Shape, Error> {
        let tail = self.datum(depth)?;
        self.skip_blanks(depth)?;
        if !self.eat(")") {
            return Err(tail.error("expected ) after the value that follows a dot"));
        }
        Ok(Shape::Dotted(items, Box::new(tail)))
    }

    fn string(&mut self) -> Result<Value, Error> {
        let opened = self.line;
        let unclosed = || Error::new(opened, "this string is never closed");
        let mut text = String::new();
        loop {
            text.push(match self.next_char().ok_or_else(unclosed)? {
                '"' => return Ok(Value::string(text)),
                '\\' => {
                    let line = self.line;
                    let letter = self.next_char().ok_or_else(unclosed)?;
                    let escape = ESCAPES.iter().find(|escape| escape.0 == letter);
                    let unknown = || format!("unknown escape: a backslash before {letter:?}");
                    escape.ok_or_else(|| Error::new(line, unknown()))?.1
                }
                plain => plain,
            });
        }
    }

    fn character(&mut self) -> Result<Value, Error> {
        let token = self.peek_token();
        let character = if token.chars().count() > 1 {
            self.advance(token.len());
            let named = CHARACTER_NAMES.iter().find(|named| named.0 == token);
            named.map(|named| named.1)
        } else {
            self.next_char()
        };
        let unknown = || self.error(format!("unknown character #\\{token}"));
        character.map(Value::Character).ok_or_else(unknown)
    }

    fn atom(&mut self) -> Result<Shape, Error> {
        let token = self.peek_token();
        self.advance(token.len());
        match token {
            "" => Err(self.error(format!("unexpected {}", &self.rest[..1]))),
            "." => Err(self.error("unexpected .")),
            "#t" | "#true" => Ok(Shape::Literal(Value::Boolean(true))),
            "#f" | "#false" => Ok(Shape::Literal(Value::Boolean(false))),
            _ if token.starts_with('#') => Err(self.error(format!("unknown syntax {token}"))),
            _ => Ok(match number(token).map_err(|cause| self.error(cause))? {
                Some(number) => Shape::Literal(number),
                None => Shape::Symbol(token.to_owned()),
            }),
        }
    }

    /// Skips white space and all three kinds of comment.
    fn skip_blanks(&mut self, depth: usize) -> Result<(), Error> {
        loop {
            self.advance(self.rest.len() - self.rest.trim_start().len());
            if self.eat(";") {
                self.advance(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if self.eat("#|") {
                self.skip_block_comment()?;
            } else if self.eat("#;") {
                self.datum(depth + 1)?;
            } else {
                return Ok(());
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), Error> {
        let opened = self.line;
        let mut open_comments = 1_usize;
        while open_comments > 0 {
            if self.eat("|#") {
                open_comments -= 1;
            } else if self.eat("#|") {
                open_comments += 1;
            } else if self.next_char().is_none() {
                return Err(Error::new(opened, "this #| comment is never closed"));
            }
        }
        Ok(())
    }

    fn peek_token(&self) -> &'a str {
        let is_delimiter = |next: char| next.is_whitespace() || "()[]{}\";'`,|".contains(next);
        self.rest.split(is_delimiter).next().unwrap_or_default()
    }

    fn next_char(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.advance(next.len_utf8());
        Some(next)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest.starts_with(prefix);
        if found {
            self.advance(prefix.len());
        }
        found
    }

    fn advance(&mut self, bytes: usize) {
        let (passed, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        for _ in passed.matches('\n') {
            self.line = self.line.map(|line| line.saturating_add(1));
        }
    }

    fn error(&self, cause: impl Into<Cause>) -> Error {
        Error::new(self.line, cause)
    }
}
