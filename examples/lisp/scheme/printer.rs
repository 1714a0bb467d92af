//! Prints values, however deep. Circular ones get labels, as in `#0=(1 2 . #0#)`.

use std::collections::{HashMap, HashSet};
use std::fmt::{self, Display, Write};

use super::reader::{CHARACTER_NAMES, ESCAPES};
use super::value::Value;

/// How many bytes of a value an error message shows.
const EXCERPT_BYTES: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Strings and characters appear bare.
    Display,
    /// They appear as they would be typed.
    Write,
}

pub fn show(value: &Value, style: Style) -> impl Display {
    struct Shown<'a>(&'a Value, Style);

    impl Display for Shown<'_> {
        fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
            let Self(value, style) = *self;
            let printer = Printer {
                out,
                style,
                loop_heads: loop_heads(value),
                labels: HashMap::new(),
                tasks: vec![Task::Value(value.clone())],
            };
            printer.finish()
        }
    }

    Shown(value, style)
}

/// The start of `value`, for an error message.
pub fn excerpt(value: &Value, style: Style) -> String {
    struct Clipped(String);

    impl Write for Clipped {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            let mut fits: usize = text.len().min(EXCERPT_BYTES - self.0.len());
            while !text.is_char_boundary(fits) {
                fits -= 1;
            }
            self.0.push_str(&text[..fits]);
            (fits == text.len()).then_some(()).ok_or(fmt::Error)
        }
    }

    let mut clipped = Clipped(String::new());
    match write!(clipped, "{}", show(value, style)) {
        Ok(()) => clipped.0,
        Err(fmt::Error) => clipped.0 + "...",
    }
}

/// The containers that a depth-first walk meets again while inside them. Every loop has one.
fn loop_heads(root: &Value) -> HashSet<usize> {
    let mut heads = HashSet::new();
    let mut is_open = HashMap::new();
    let mut path = Vec::new();
    let mut found = Some(root.clone());
    loop {
        if let Some((id, value)) = found.and_then(|value| Some((value.container_id()?, value))) {
            match is_open.get(&id) {
                Some(true) => drop(heads.insert(id)),
                Some(false) => {}
                None => {
                    is_open.insert(id, true);
                    path.push((id, value, 0));
                }
            }
        }
        let Some((id, container, next_child)) = path.last_mut() else {
            return heads;
        };
        found = container.child(*next_child);
        *next_child += 1;
        if found.is_none() {
            is_open.insert(*id, false);
            path.pop();
        }
    }
}

enum Task {
    Value(Value),
    /// The cdr of a list whose car has been printed.
    ListFrom(Value),
    /// A vector's items from this index on.
    VectorFrom(Value, usize),
}

struct Printer<'a> {
    out: &'a mut dyn Write,
    style: Style,
    loop_heads: HashSet<usize>,
    /// The number of each loop head that has been printed.
    labels: HashMap<usize, usize>,
    /// What is left to print, last first.
    tasks: Vec<Task>,
}

impl Printer<'_> {
    fn finish(mut self) -> fmt::Result {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Value(value) => self.labelled(value)?,
                Task::ListFrom(rest) => self.list_from(rest)?,
                Task::VectorFrom(vector, index) => self.vector_from(vector, index)?,
            }
        }
        Ok(())
    }

    fn loop_head_id(&self, value: &Value) -> Option<usize> {
        let id = value.container_id()?;
        self.loop_heads.contains(&id).then_some(id)
    }

    fn labelled(&mut self, value: Value) -> fmt::Result {
        if let Some(id) = self.loop_head_id(&value) {
            if let Some(label) = self.labels.get(&id) {
                return write!(self.out, "#{label}#");
            }
            write!(self.out, "#{}=", self.labels.len())?;
            self.labels.insert(id, self.labels.len());
        }
        self.value(value)
    }

    fn value(&mut self, value: Value) -> fmt::Result {
        let out = &mut *self.out;
        match &value {
            Value::Unspecified => out.write_str("#<unspecified>"),
            Value::Nil => out.write_str("()"),
            Value::Boolean(truth) => out.write_str(if *truth { "#t" } else { "#f" }),
            Value::Integer(integer) => write!(out, "{integer}"),
            Value::Real(real) if real.is_nan() => out.write_str("+nan.0"),
            Value::Real(real) if real.is_infinite() => write!(out, "{real:+}.0"),
            Value::Real(real) => write!(out, "{real:?}"),
            Value::Character(character) if self.style == Style::Write => {
                write_character(*character, out)
            }
            Value::Character(character) => out.write_char(*character),
            Value::String(text) if self.style == Style::Write => write_string(&text.utf8, out),
            Value::String(text) => out.write_str(&text.utf8),
            Value::Symbol(name) => out.write_str(name),
            Value::Primitive(primitive) => write!(out, "#<procedure {}>", primitive.name),
            Value::Closure(closure) => write!(out, "#<procedure {}>", closure.lambda.name),
            Value::Native(native) => write!(out, "#<procedure {}>", native.name),
            Value::Pair(pair) => self.item("(", pair.car(), Task::ListFrom(pair.cdr())),
            Value::Vector(_) => {
                self.tasks.push(Task::VectorFrom(value, 0));
                out.write_str("#(")
            }
        }
    }

    fn list_from(&mut self, rest: Value) -> fmt::Result {
        match &rest {
            Value::Nil => self.out.write_str(")"),
            Value::Pair(pair) if self.loop_head_id(&rest).is_none() => {
                self.item(" ", pair.car(), Task::ListFrom(pair.cdr()))
            }
            _ => self.item(" . ", rest, Task::ListFrom(Value::Nil)),
        }
    }

    fn vector_from(&mut self, vector: Value, index: usize) -> fmt::Result {
        let Some(item) = vector.child(index) else {
            return self.out.write_str(")");
        };
        let separator = if index == 0 { "" } else { " " };
        self.item(separator, item, Task::VectorFrom(vector, index + 1))
    }

    fn item(&mut self, prefix: &str, item: Value, then: Task) -> fmt::Result {
        self.tasks.extend([then, Task::Value(item)]);
        self.out.write_str(prefix)
    }
}

fn write_character(character: char, out: &mut dyn Write) -> fmt::Result {
    match CHARACTER_NAMES.iter().find(|named| named.1 == character) {
        Some((name, _)) => write!(out, "#\\{name}"),
        None => write!(out, "#\\{character}"),
    }
}

fn write_string(text: &str, out: &mut dyn Write) -> fmt::Result {
    out.write_char('"')?;
    for character in text.chars() {
        match ESCAPES.iter().find(|escape| escape.1 == character) {
            Some((letter, _)) => write!(out, "\\{letter}")?,
            None => out.write_char(character)?,
        }
    }
    out.write_char('"')
}
