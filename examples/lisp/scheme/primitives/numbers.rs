//! Arithmetic on 64-bit integers, where overflow is an error, and on reals.

use std::cmp::Ordering;

use super::super::error::Cause;
use super::super::expect;
use super::super::value::{MANY, Outcome, Primitive, Value};

pub static TABLE: &[Primitive] = &[
    Primitive::new("number?", 1..=1, |args| {
        let is_number = matches!(args[0], Value::Integer(_) | Value::Real(_));
        Ok(Value::Boolean(is_number))
    }),
    Primitive::new("integer?", 1..=1, |args| {
        let is_whole = matches!(args[0], Value::Real(real) if real.fract() == 0.0);
        Ok(Value::Boolean(
            is_whole || matches!(args[0], Value::Integer(_)),
        ))
    }),
    Primitive::new("+", 0..=MANY, |args| fold(0, args, add)),
    Primitive::new("-", 1..=MANY, |args| fold(0, args, subtract)),
    Primitive::new("*", 0..=MANY, |args| fold(1, args, multiply)),
    Primitive::new("/", 1..=MANY, |args| fold(1, args, divide)),
    Primitive::new("quotient", 2..=2, |args| {
        let (dividend, divisor) = division(&args[0], &args[1])?;
        fitted(dividend.checked_div(divisor))
    }),
    Primitive::new("remainder", 2..=2, |args| {
        let (dividend, divisor) = division(&args[0], &args[1])?;
        Ok(Value::Integer(dividend.wrapping_rem(divisor)))
    }),
    Primitive::new("modulo", 2..=2, modulo),
    Primitive::new("=", 2..=MANY, |args| chain(args, Ordering::is_eq)),
    Primitive::new("<", 2..=MANY, |args| chain(args, Ordering::is_lt)),
    Primitive::new(">", 2..=MANY, |args| chain(args, Ordering::is_gt)),
    Primitive::new("<=", 2..=MANY, |args| chain(args, Ordering::is_le)),
    Primitive::new(">=", 2..=MANY, |args| chain(args, Ordering::is_ge)),
    Primitive::new("sqrt", 1..=1, |args| {
        Ok(Value::Real(expect::real(&args[0])?.sqrt()))
    }),
    Primitive::new("floor", 1..=1, |args| rounded(&args[0], f64::floor)),
    Primitive::new("round", 1..=1, |args| {
        rounded(&args[0], f64::round_ties_even)
    }),
    Primitive::new("inexact", 1..=1, |args| {
        expect::real(&args[0]).map(Value::Real)
    }),
    Primitive::new("exact", 1..=1, |args| match args[0] {
        Value::Real(real) if real.fract() == 0.0 => fitted((real as i128).try_into().ok()),
        _ => expect::integer(&args[0]).map(Value::Integer),
    }),
];

/// Combines from the left. A lone argument is combined with `identity`, so `(- 1)` is `(- 0 1)`.
fn fold(identity: i64, args: &[Value], combine: impl Fn(&Value, &Value) -> Outcome) -> Outcome {
    let identity = Value::Integer(identity);
    match args {
        [] => Ok(identity),
        [only] => combine(&identity, only),
        [first, second, rest @ ..] => {
            let start = combine(first, second)?;
            rest.iter().try_fold(start, |sum, next| combine(&sum, next))
        }
    }
}

fn add(left: &Value, right: &Value) -> Outcome {
    match (left, right) {
        (Value::Integer(left), Value::Integer(right)) => fitted(left.checked_add(*right)),
        _ => Ok(Value::Real(expect::real(left)? + expect::real(right)?)),
    }
}

fn subtract(left: &Value, right: &Value) -> Outcome {
    match (left, right) {
        (Value::Integer(left), Value::Integer(right)) => fitted(left.checked_sub(*right)),
        _ => Ok(Value::Real(expect::real(left)? - expect::real(right)?)),
    }
}

fn multiply(left: &Value, right: &Value) -> Outcome {
    match (left, right) {
        (Value::Integer(left), Value::Integer(right)) => fitted(left.checked_mul(*right)),
        _ => Ok(Value::Real(expect::real(left)? * expect::real(right)?)),
    }
}

/// There are no fractions: integers that do not divide evenly give a real.
fn divide(left: &Value, right: &Value) -> Outcome {
    if let (Value::Integer(_), Value::Integer(_)) = (left, right) {
        let (dividend, divisor) = division(left, right)?;
        if dividend.wrapping_rem(divisor) == 0 {
            return fitted(dividend.checked_div(divisor));
        }
    }
    Ok(Value::Real(expect::real(left)? / expect::real(right)?))
}

/// The remainder that has the divisor's sign.
fn modulo(args: &[Value]) -> Outcome {
    let (dividend, divisor) = division(&args[0], &args[1])?;
    let remainder = dividend.wrapping_rem(divisor);
    let has_wrong_sign = remainder.signum() == -divisor.signum();
    let correction = if has_wrong_sign { divisor } else { 0 };
    Ok(Value::Integer(remainder + correction))
}

fn division(dividend: &Value, divisor: &Value) -> Result<(i64, i64), Cause> {
    match (expect::integer(dividend)?, expect::integer(divisor)?) {
        (_, 0) => Err("division by zero".to_owned()),
        operands => Ok(operands),
    }
}

fn fitted(result: Option<i64>) -> Outcome {
    let overflow = || "integer overflow: the result does not fit in 64 bits".to_owned();
    result.map(Value::Integer).ok_or_else(overflow)
}

fn rounded(number: &Value, round: fn(f64) -> f64) -> Outcome {
    match number {
        Value::Integer(_) => Ok(number.clone()),
        _ => Ok(Value::Real(round(expect::real(number)?))),
    }
}

/// Whether each number stands in the relation `holds` to the next.
fn chain(args: &[Value], holds: impl Fn(Ordering) -> bool) -> Outcome {
    let mut all_hold = true;
    for neighbours in args.windows(2) {
        let order = match (&neighbours[0], &neighbours[1]) {
            (Value::Integer(left), Value::Integer(right)) => Some(left.cmp(right)),
            (left, right) => expect::real(left)?.partial_cmp(&expect::real(right)?),
        };
        all_hold &= order.is_some_and(&holds);
    }
    Ok(Value::Boolean(all_hold))
}
