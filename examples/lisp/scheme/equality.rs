//! `eqv?` and `equal?`.

use std::collections::HashMap;
use std::ptr;

use super::heap::Cc;
use super::value::Value;

/// Whether two values are the same object, or the same number, character or symbol.
pub fn is_eqv(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Unspecified, Value::Unspecified) | (Value::Nil, Value::Nil) => true,
        (Value::Boolean(left), Value::Boolean(right)) => left == right,
        (Value::Integer(left), Value::Integer(right)) => left == right,
        (Value::Real(left), Value::Real(right)) => left.to_bits() == right.to_bits(),
        (Value::Character(left), Value::Character(right)) => left == right,
        (Value::Symbol(left), Value::Symbol(right)) => **left == **right,
        (Value::Primitive(left), Value::Primitive(right)) => ptr::eq(*left, *right),
        (Value::String(left), Value::String(right)) => Cc::ptr_eq(left, right),
        (Value::Pair(left), Value::Pair(right)) => Cc::ptr_eq(left, right),
        (Value::Vector(left), Value::Vector(right)) => Cc::ptr_eq(left, right),
        (Value::Closure(left), Value::Closure(right)) => Cc::ptr_eq(left, right),
        (Value::Native(left), Value::Native(right)) => Cc::ptr_eq(left, right),
        _ => false,
    }
}

/// Whether two values have the same contents, however deep or circular they are.
pub fn is_equal(left: &Value, right: &Value) -> bool {
    // Containers count as equal from the moment their comparison starts, which ends every loop.
    let mut assumed_equal = Classes::default();
    let mut pending = vec![(left.clone(), right.clone())];
    while let Some((left, right)) = pending.pop() {
        if !is_alike(&left, &right) {
            return false;
        }
        let ids = left.container_id().zip(right.container_id());
        if ids.is_some_and(|ids| assumed_equal.join(ids)) {
            pending.extend((0..).map_while(|index| left.child(index).zip(right.child(index))));
        }
    }
    true
}

/// Whether two values are equal if what they contain is.
fn is_alike(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Pair(_), Value::Pair(_)) => true,
        (Value::Vector(left), Value::Vector(right)) => left.len() == right.len(),
        (Value::String(left), Value::String(right)) => left.utf8 == right.utf8,
        _ => is_eqv(left, right),
    }
}

/// Union-find over container ids.
#[derive(Default)]
struct Classes {
    parents: HashMap<usize, usize>,
}

impl Classes {
    /// Puts two ids in one class, and returns whether they were apart.
    fn join(&mut self, (left, right): (usize, usize)) -> bool {
        let (left, right) = (self.root(left), self.root(right));
        if left != right {
            self.parents.insert(left, right);
        }
        left != right
    }

    fn root(&mut self, mut id: usize) -> usize {
        while let Some(&parent) = self.parents.get(&id) {
            if let Some(&grandparent) = self.parents.get(&parent) {
                self.parents.insert(id, grandparent);
            }
            id = parent;
        }
        id
    }
}
