//! Vectors: mutable, and of a fixed length.

use super::super::error::ensure_room;
use super::super::expect;
use super::super::value::{MANY, Outcome, Pair, Primitive, Value};

pub static TABLE: &[Primitive] = &[
    Primitive::new("vector?", 1..=1, |args| {
        Ok(Value::Boolean(matches!(args[0], Value::Vector(_))))
    }),
    Primitive::new("vector", 0..=MANY, |args| Ok(Value::vector(args.to_vec()))),
    Primitive::new("make-vector", 1..=2, make_vector),
    Primitive::new("vector-length", 1..=1, |args| {
        Ok(Value::count(expect::vector(&args[0])?.len()))
    }),
    Primitive::new("vector-ref", 2..=2, |args| {
        let vector = expect::vector(&args[0])?;
        let index = expect::index_below(vector.len(), &args[1])?;
        Ok(vector.items.borrow()[index].clone())
    }),
    Primitive::new("vector-set!", 3..=3, |args| {
        let vector = expect::vector(&args[0])?;
        let index = expect::index_below(vector.len(), &args[1])?;
        vector.items.borrow_mut()[index] = args[2].clone();
        Ok(Value::Unspecified)
    }),
    Primitive::new("vector-fill!", 2..=2, |args| {
        let vector = expect::vector(&args[0])?;
        vector.items.borrow_mut().fill(args[1].clone());
        Ok(Value::Unspecified)
    }),
    Primitive::new("list->vector", 1..=1, |args| {
        Ok(Value::vector(expect::list(&args[0])?))
    }),
    Primitive::new("vector->list", 1..=1, |args| {
        let vector = expect::vector(&args[0])?;
        ensure_room(vector.len().saturating_mul(size_of::<Pair>()))?;
        Ok(Value::list(vector.items.borrow().iter().cloned()))
    }),
];

fn make_vector(args: &[Value]) -> Outcome {
    let length = expect::count(&args[0])?;
    ensure_room(length.saturating_mul(size_of::<Value>()))?;
    let fill = args.get(1).cloned().unwrap_or(Value::Integer(0));
    Ok(Value::vector(vec![fill; length]))
}
