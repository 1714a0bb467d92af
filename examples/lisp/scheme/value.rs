//! Scheme's values. Written with `Rc`, this file would be the same but for `Trace`.
//!
//! No type here needs a `Drop` of its own: `Cc` lets go of a list of any length without recursing.

use std::cell::RefCell;
use std::io::Write;
use std::ops::RangeInclusive;

use super::error::Cause;
use super::heap::{self, Cc, ExternalBytes, Trace};

#[derive(Clone, Trace)]
// A whole word for the tag: with a byte, values are copied in odd pieces that stall the processor.
#[repr(u64)]
pub enum Value {
    /// What `set!` and `display` return.
    Unspecified,
    /// The empty list.
    Nil,
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Character(char),
    Primitive(#[trace(skip)] &'static Primitive),

    // These two cannot be part of a cycle. The derive sees that, and the collector never visits them.
    Symbol(Cc<String>),
    String(Cc<Text>),

    Pair(Cc<Pair>),
    Vector(Cc<Vector>),
    Closure(Cc<Closure>),
    Native(Cc<Native>),
}

#[derive(Trace)]
pub struct Pair {
    pub car: RefCell<Value>,
    pub cdr: RefCell<Value>,
}

#[derive(Trace)]
pub struct Vector {
    pub items: RefCell<Vec<Value>>,
    /// Makes a collection due sooner, since one small dead cycle may hold a huge vector.
    _buffer: ExternalBytes,
}

#[derive(Trace)]
pub struct Text {
    pub utf8: String,
    _buffer: ExternalBytes,
}

/// A procedure, with the variables that were in scope where it was made.
///
/// A local procedure that can call itself is held by one of those variables, which makes a cycle.
#[derive(Trace)]
pub struct Closure {
    pub lambda: Cc<Lambda>,
    pub scope: Scope,
}

/// The local variables in scope, innermost first.
pub type Scope = Option<Cc<Binding>>;

/// One variable.
#[derive(Trace)]
pub struct Binding {
    /// `None` until its definition has run.
    pub value: RefCell<Option<Value>>,
    pub outer: Scope,
}

/// What all the closures made from one `lambda` expression share.
#[derive(Trace)]
pub struct Lambda {
    pub name: String,
    #[trace(skip)]
    pub arity: Arity,
    /// The address of its first instruction.
    pub entry: usize,
}

/// How many arguments a procedure takes.
pub type Arity = RangeInclusive<usize>;

/// Ends the [`Arity`] of a procedure that takes any number.
pub const MANY: usize = usize::MAX;

/// A procedure written in Rust. The machine checks its arity, so it may index its arguments.
pub struct Primitive {
    pub name: &'static str,
    pub arity: Arity,
    pub action: Action,
}

pub enum Action {
    Compute(fn(&[Value]) -> Outcome),
    Print(fn(&[Value], &mut dyn Write) -> std::io::Result<()>),
    /// `apply`, which only the machine can carry out.
    Apply,
}

/// A procedure written in Rust that holds values, and so can be part of a cycle.
#[derive(Trace)]
pub struct Native {
    #[trace(skip)]
    pub name: &'static str,
    #[trace(skip)]
    pub arity: Arity,
    pub compute: Compute,
}

/// With `Rc` this would be a `Box<dyn Fn…>`, whose captures no collector can see.
pub type Compute = heap::Closure<dyn Fn(&[Value]) -> Outcome>;

pub type Outcome = Result<Value, Cause>;

impl Value {
    pub fn count(count: impl TryInto<i64>) -> Self {
        Self::Integer(count.try_into().unwrap_or(i64::MAX))
    }

    pub fn symbol(name: &str) -> Self {
        Self::Symbol(Cc::new(name.to_owned()))
    }

    pub fn string(utf8: String) -> Self {
        let _buffer = ExternalBytes::new(utf8.capacity());
        Self::String(Cc::new(Text { utf8, _buffer }))
    }

    pub fn cons(car: Self, cdr: Self) -> Self {
        let (car, cdr) = (RefCell::new(car), RefCell::new(cdr));
        Self::Pair(Cc::new(Pair { car, cdr }))
    }

    pub fn list(items: impl DoubleEndedIterator<Item = Self>) -> Self {
        Self::dotted_list(items, Self::Nil)
    }

    pub fn dotted_list(items: impl DoubleEndedIterator<Item = Self>, tail: Self) -> Self {
        items.rfold(tail, |rest, item| Self::cons(item, rest))
    }

    pub fn vector(items: Vec<Self>) -> Self {
        let _buffer = ExternalBytes::new(items.capacity() * size_of::<Self>());
        let items = RefCell::new(items);
        Self::Vector(Cc::new(Vector { items, _buffer }))
    }

    pub fn native(name: &'static str, arity: Arity, compute: Compute) -> Self {
        Self::Native(Cc::new(Native {
            name,
            arity,
            compute,
        }))
    }

    /// Everything but `#f` counts as true.
    pub fn is_true(&self) -> bool {
        !matches!(self, Self::Boolean(false))
    }

    /// Identifies a pair or a vector, the two values that data can loop through.
    pub fn container_id(&self) -> Option<usize> {
        match self {
            Self::Pair(pair) => Some(Cc::as_ptr(pair).addr()),
            Self::Vector(vector) => Some(Cc::as_ptr(vector).addr()),
            _ => None,
        }
    }

    /// What a pair or a vector holds at `index`, counting a pair's car as 0 and its cdr as 1.
    pub fn child(&self, index: usize) -> Option<Self> {
        match (self, index) {
            (Self::Pair(pair), 0) => Some(pair.car()),
            (Self::Pair(pair), 1) => Some(pair.cdr()),
            (Self::Vector(vector), _) => vector.items.borrow().get(index).cloned(),
            _ => None,
        }
    }
}

impl Pair {
    pub fn car(&self) -> Value {
        self.car.borrow().clone()
    }

    pub fn cdr(&self) -> Value {
        self.cdr.borrow().clone()
    }
}

impl Vector {
    pub fn len(&self) -> usize {
        self.items.borrow().len()
    }
}

impl Binding {
    pub fn new(value: Option<Value>, outer: Scope) -> Cc<Self> {
        let value = RefCell::new(value);
        Cc::new(Self { value, outer })
    }
}

impl Primitive {
    pub const fn new(name: &'static str, arity: Arity, compute: fn(&[Value]) -> Outcome) -> Self {
        Self::acting(name, arity, Action::Compute(compute))
    }

    pub const fn acting(name: &'static str, arity: Arity, action: Action) -> Self {
        Self {
            name,
            arity,
            action,
        }
    }
}
