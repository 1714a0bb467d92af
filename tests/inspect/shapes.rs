//! The types that the tests build graphs of.

use std::cell::RefCell;

use cyclecut::inspect::Object;
use cyclecut::{Cc, Trace};

/// Holds pointers to anything. `NAME` tells its kinds apart, and puts odd text into their names.
#[derive(Trace, Default)]
pub(crate) struct Bag<const NAME: char = 'a'>(pub(crate) RefCell<Vec<Box<dyn Trace>>>);

impl<const NAME: char> Bag<NAME> {
    pub(crate) fn hold(&self, pointer: &(impl Trace + Clone)) {
        self.0.borrow_mut().push(Box::new(pointer.clone()));
    }
}

pub(crate) fn bag<const NAME: char>() -> Cc<Bag<NAME>> {
    Cc::new(Bag::default())
}

#[derive(Trace, Default)]
pub(crate) struct Scope {
    pub(crate) natives: RefCell<Vec<Cc<Native>>>,
    pub(crate) outer: Option<Cc<Scope>>,
}

#[derive(Trace)]
pub(crate) struct Native {
    #[trace(skip)]
    _name: String,
    #[trace(skip)]
    _arity: usize,
    #[trace(skip)]
    _call: Box<dyn Fn()>,
}

/// Leaks a scope, through the capture of a closure that it owns.
pub(crate) fn leak_a_scope() -> cyclecut::Weak<Scope> {
    let scope = Cc::new(Scope::default());
    let captured = scope.clone();
    scope.natives.borrow_mut().push(Cc::new(Native {
        _name: "print".into(),
        _arity: 1,
        _call: Box::new(move || _ = &captured),
    }));
    Cc::downgrade(&scope)
}

pub(crate) fn mend(leak: &cyclecut::Weak<Scope>) {
    leak.upgrade().unwrap().natives.take();
}

pub(crate) fn address<T: ?Sized>(pointer: &Cc<T>) -> usize {
    Cc::as_ptr(pointer).addr()
}

pub(crate) fn addresses(objects: &[Object<'_>]) -> Vec<usize> {
    objects.iter().map(Object::address).collect()
}

/// What `answer` prints, without addresses, retained sizes and this module's path.
pub(crate) fn text(answer: impl std::fmt::Display) -> String {
    let printed = answer.to_string().replace("inspect::shapes::", "");
    let printed = blank_out(&printed, "0x", "_");
    blank_out(
        &blank_out(&printed, "retains ", "retains _"),
        "retaining ",
        "retaining _",
    )
}

/// Replaces each `lead` and the number after it.
fn blank_out(printed: &str, lead: &str, blank: &str) -> String {
    let mut pieces = printed.split(lead);
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |text, piece| {
        text + blank + piece.trim_start_matches(|c: char| c.is_ascii_hexdigit())
    })
}
