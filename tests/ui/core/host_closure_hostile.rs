use cyclecut::closure;

unsafe fn danger() -> u8 {
    0
}

fn unsafe_capture() -> impl Fn() -> u8 {
    closure!(impl Fn [value = danger()] move || *value)
}

fn unsafe_body() -> impl FnOnce() -> u8 {
    closure!(impl FnOnce [] move || danger())
}

fn gives_the_block_another_value() -> impl Fn() {
    closure!(impl Fn [_value = break '__closure || ()] move || ())
}

fn kept(value: u8) -> impl FnMut() -> &'static mut u8 {
    closure!(impl FnMut [value] move || value)
}

fn main() {}
