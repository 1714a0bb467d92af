use cyclecut::{Cc, closure};
use std::rc::Rc;

fn unlisted(value: Cc<u8>) -> impl Fn() -> u8 {
    closure!(impl Fn [] move || *value)
}

fn shared(value: Rc<Cc<dyn cyclecut::Trace>>) -> impl Fn() {
    closure!(impl Fn [value] move || drop(value.clone()))
}

fn made_a_pointer() -> fn() {
    closure!(impl Fn [] move || ())
}

fn no_such_kind() -> impl Fn() {
    closure!(impl Function [] move || ())
}

fn main() {}
