//! A program as it was written: like a [`Value`], but every part knows its line.

use super::error::{Cause, Error, Line};
use super::value::Value;

pub struct Syntax {
    pub line: Line,
    pub shape: Shape,
}

pub enum Shape {
    /// A number, a string, a vector or anything else that evaluates to itself.
    Literal(Value),
    Symbol(String),
    List(Vec<Syntax>),
    /// `(a b . c)`
    Dotted(Vec<Syntax>, Box<Syntax>),
}

impl Syntax {
    pub fn symbol(&self) -> Option<&str> {
        match &self.shape {
            Shape::Symbol(name) => Some(name),
            _ => None,
        }
    }

    pub fn list(&self) -> Option<&[Self]> {
        match &self.shape {
            Shape::List(items) => Some(items),
            _ => None,
        }
    }

    /// What `quote` makes of it.
    pub fn to_value(&self) -> Value {
        match &self.shape {
            Shape::Literal(value) => value.clone(),
            Shape::Symbol(name) => Value::symbol(name),
            Shape::List(items) => Value::list(items.iter().map(Self::to_value)),
            Shape::Dotted(items, tail) => {
                Value::dotted_list(items.iter().map(Self::to_value), tail.to_value())
            }
        }
    }

    pub fn error(&self, cause: impl Into<Cause>) -> Error {
        Error::new(self.line, cause)
    }

    /// The error for syntax that should have looked like `pattern`.
    pub fn expected(&self, pattern: &str) -> Error {
        self.error(format!("bad syntax: expected {pattern}"))
    }
}
