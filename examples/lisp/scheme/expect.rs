//! Gets at what is inside an argument, or says what it should have been.

use super::equality::is_eqv;
use super::error::Cause;
use super::printer::{Style, excerpt};
use super::value::{Pair, Value, Vector};

#[cold]
pub fn mismatch(expected: &str, found: &Value) -> Cause {
    format!("expected {expected}, got {}", excerpt(found, Style::Write))
}

pub fn integer(value: &Value) -> Result<i64, Cause> {
    match value {
        Value::Integer(integer) => Ok(*integer),
        _ => Err(mismatch("an integer", value)),
    }
}

/// Any number, as a real.
pub fn real(value: &Value) -> Result<f64, Cause> {
    match value {
        Value::Integer(integer) => Ok(*integer as f64),
        Value::Real(real) => Ok(*real),
        _ => Err(mismatch("a number", value)),
    }
}

pub fn count(value: &Value) -> Result<usize, Cause> {
    usize::try_from(integer(value)?).map_err(|_| mismatch("a count of 0 or more", value))
}

pub fn index_below(end: usize, value: &Value) -> Result<usize, Cause> {
    match usize::try_from(integer(value)?) {
        Ok(index) if index < end => Ok(index),
        _ => Err(mismatch(&format!("an index below {end}"), value)),
    }
}

pub fn character(value: &Value) -> Result<char, Cause> {
    match value {
        Value::Character(character) => Ok(*character),
        _ => Err(mismatch("a character", value)),
    }
}

pub fn string(value: &Value) -> Result<&str, Cause> {
    match value {
        Value::String(text) => Ok(&text.utf8),
        _ => Err(mismatch("a string", value)),
    }
}

pub fn symbol(value: &Value) -> Result<&str, Cause> {
    match value {
        Value::Symbol(name) => Ok(name),
        _ => Err(mismatch("a symbol", value)),
    }
}

pub fn pair(value: &Value) -> Result<&Pair, Cause> {
    match value {
        Value::Pair(pair) => Ok(pair),
        _ => Err(mismatch("a pair", value)),
    }
}

pub fn vector(value: &Value) -> Result<&Vector, Cause> {
    match value {
        Value::Vector(vector) => Ok(vector),
        _ => Err(mismatch("a vector", value)),
    }
}

/// The items of a list that ends, and ends in `()`.
pub fn list(value: &Value) -> Result<Vec<Value>, Cause> {
    let mut items = Vec::new();
    let mut rest = value.clone();
    // Brent's method: a circular list comes back to a mark that is moved ever more rarely.
    let mut mark = value.clone();
    while let Value::Pair(pair) = &rest {
        items.push(pair.car());
        rest = pair.cdr();
        if is_eqv(&rest, &mark) {
            return Err(mismatch("a list that ends", value));
        } else if items.len().is_power_of_two() {
            mark = rest.clone();
        }
    }
    match rest {
        Value::Nil => Ok(items),
        _ => Err(mismatch("a list", value)),
    }
}
