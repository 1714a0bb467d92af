//! Workers run scripts whose closures hold their own scopes, while another thread collects.
//!
//! `cargo run --release --features sync --example threads`

use std::collections::HashMap;
use std::sync::RwLock;
use std::thread;
use std::time::Duration;

use cyclecut::Trace;
use cyclecut::sync::{self, Cc};

const WORKERS: u64 = 4;
const CALLS: u64 = 50_000;

#[derive(Trace, Clone)]
enum Value {
    Number(u64),
    Closure(Cc<Scope>),
}

#[derive(Trace, Default)]
struct Scope {
    parent: Option<Cc<Scope>>,
    names: RwLock<HashMap<&'static str, Value>>,
}

impl Scope {
    fn define(&self, name: &'static str, value: Value) {
        let mut names = self.names.write().expect("no worker panics");
        names.insert(name, value);
    }

    fn look_up(&self, name: &str) -> Option<Value> {
        let own = self
            .names
            .read()
            .expect("no worker panics")
            .get(name)
            .cloned();
        own.or_else(|| self.parent.as_ref()?.look_up(name))
    }
}

/// Defines an inner function, which makes the call's scope a cycle, and reads a global through it.
fn call(globals: &Cc<Scope>) -> u64 {
    let scope = Cc::new(Scope {
        parent: Some(globals.clone()),
        ..Scope::default()
    });
    scope.define("inner", Value::Closure(scope.clone()));
    match scope.look_up("inner") {
        Some(Value::Closure(captured)) => match captured.look_up("step") {
            Some(Value::Number(step)) => step,
            _ => panic!("`step` is a global number"),
        },
        _ => panic!("`inner` was just defined"),
    }
}

fn main() {
    let globals = Cc::new(Scope::default());
    globals.define("step", Value::Number(2));

    let mut freed = 0;
    let total: u64 = thread::scope(|threads| {
        let work = || (0..CALLS).map(|_| call(&globals)).sum::<u64>();
        let workers: Vec<_> = (0..WORKERS).map(|_| threads.spawn(work)).collect();
        while !workers.iter().all(|worker| worker.is_finished()) {
            freed += sync::collect_cycles();
            thread::sleep(Duration::from_millis(1));
        }
        workers
            .into_iter()
            .map(|worker| worker.join().expect("no worker panics"))
            .sum()
    });
    let at_the_end = sync::collect_cycles();

    println!("{} calls added up to {total}", WORKERS * CALLS);
    println!("{freed} scopes were freed while the workers ran, and {at_the_end} afterwards");
    assert_eq!((freed + at_the_end) as u64, WORKERS * CALLS);
    assert_eq!(sync::count_tracked(), 1);
}
