//! Pairs and lists. The prelude has more.

use super::super::expect;
use super::super::value::{MANY, Primitive, Value};

pub static TABLE: &[Primitive] = &[
    Primitive::new("pair?", 1..=1, |args| {
        Ok(Value::Boolean(matches!(args[0], Value::Pair(_))))
    }),
    Primitive::new("null?", 1..=1, |args| {
        Ok(Value::Boolean(matches!(args[0], Value::Nil)))
    }),
    Primitive::new("list?", 1..=1, |args| {
        Ok(Value::Boolean(expect::list(&args[0]).is_ok()))
    }),
    Primitive::new("cons", 2..=2, |args| {
        Ok(Value::cons(args[0].clone(), args[1].clone()))
    }),
    Primitive::new("car", 1..=1, |args| Ok(expect::pair(&args[0])?.car())),
    Primitive::new("cdr", 1..=1, |args| Ok(expect::pair(&args[0])?.cdr())),
    Primitive::new("set-car!", 2..=2, |args| {
        expect::pair(&args[0])?.car.replace(args[1].clone());
        Ok(Value::Unspecified)
    }),
    Primitive::new("set-cdr!", 2..=2, |args| {
        expect::pair(&args[0])?.cdr.replace(args[1].clone());
        Ok(Value::Unspecified)
    }),
    Primitive::new("list", 0..=MANY, |args| {
        Ok(Value::list(args.iter().cloned()))
    }),
    Primitive::new("length", 1..=1, |args| {
        Ok(Value::count(expect::list(&args[0])?.len()))
    }),
    Primitive::new("reverse", 1..=1, |args| {
        Ok(Value::list(expect::list(&args[0])?.into_iter().rev()))
    }),
];
