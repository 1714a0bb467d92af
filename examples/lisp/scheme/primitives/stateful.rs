//! Procedures that return Rust closures. `closure!` shows the collector what each has captured.

use std::cell::{Cell, RefCell};

use super::super::heap::{ExternalBytes, closure};
use super::super::value::{Compute, MANY, Outcome, Primitive, Value};

pub static TABLE: &[Primitive] = &[
    Primitive::new("make-parameter", 1..=1, make_parameter),
    Primitive::new("circular-generator", 1..=MANY, circular_generator),
];

/// `(p)` gives the parameter's value, and `(p value)` replaces it.
fn make_parameter(args: &[Value]) -> Outcome {
    let current = RefCell::new(args[0].clone());
    let compute: Compute = closure!([current] move |args| match args.first() {
        None => Ok(current.borrow().clone()),
        Some(value) => {
            current.replace(value.clone());
            Ok(Value::Unspecified)
        }
    });
    Ok(Value::native("parameter", 0..=1, compute))
}

/// `(g)` gives the next of the arguments, and starts again after the last.
fn circular_generator(args: &[Value]) -> Outcome {
    let (items, next) = (args.to_vec(), Cell::new(0));
    let _buffer = ExternalBytes::new(size_of_val(args));
    let compute: Compute = closure!([items, next, _buffer] move |_| {
        let index = next.replace((next.get() + 1) % items.len());
        Ok(items[index].clone())
    });
    Ok(Value::native("generator", 0..=0, compute))
}
