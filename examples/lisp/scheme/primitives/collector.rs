//! Lets a program drive and watch the collector. None of them has to.

use super::super::value::{Outcome, Primitive, Value};
use super::super::{expect, heap};

pub static TABLE: &[Primitive] = &[
    Primitive::new("gc", 0..=0, |_| Ok(Value::count(heap::collect_all()))),
    Primitive::new("gc-young", 0..=0, |_| {
        Ok(Value::count(heap::collect_young()))
    }),
    Primitive::new("gc-step", 1..=1, |args| {
        let budget = expect::count(&args[0])?;
        Ok(Value::Boolean(heap::collect_step(budget)))
    }),
    Primitive::new("gc-stats", 0..=0, stats),
];

fn stats(_: &[Value]) -> Outcome {
    let entry = |(name, count)| Value::cons(Value::symbol(name), Value::count(count));
    Ok(Value::list(heap::counters().into_iter().map(entry)))
}
