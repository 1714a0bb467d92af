use cyclecut::sync::Cc;
use std::rc::Rc;

fn sent() {
    let local = Cc::new_untraced(Rc::new(0));
    std::thread::spawn(move || drop(local));
}

fn left_to_another_threads_collection() {
    Cc::new_host(Rc::new(0));
}

fn main() {}
