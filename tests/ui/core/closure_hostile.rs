use cyclecut::{Closure, closure};

unsafe fn danger() -> u8 {
    0
}

fn unsafe_capture() -> Closure<dyn Fn() -> u8> {
    closure!([value = danger()] move || *value)
}

fn unsafe_body() -> Closure<dyn Fn() -> u8> {
    closure!([] move || danger())
}

fn names_the_captures() -> Closure<dyn Fn()> {
    closure!([_value = 1] move || drop(__captures))
}

fn replaces_the_captures() -> Closure<dyn Fn()> {
    #[allow(non_upper_case_globals)]
    const __captures: () = ();
    closure!([] move || ())
}

fn main() {}
