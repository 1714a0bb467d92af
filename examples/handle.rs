//! A stack machine whose values live in a handle heap: `cargo run --example handle --features handle`

#![forbid(unsafe_code)]

use cyclecut::handle::{Gc, Heap, Trace};

/// The heap is left alone until it has this many values.
const SMALLEST_THRESHOLD: usize = 1000;

#[derive(Clone, Copy, Trace)]
enum Value {
    Nil,
    Number(u64),
    Pair(Gc<Pair>),
}

#[derive(Trace)]
struct Pair {
    head: Value,
    tail: Value,
}

#[derive(Default)]
struct Machine {
    heap: Heap<Pair>,
    stack: Vec<Value>,
    threshold: usize,
    freed: usize,
}

impl Machine {
    fn pop(&mut self) -> Value {
        self.stack.pop().expect("the stack is empty")
    }

    /// Replaces a tail and a head, on top of the stack, with their pair.
    fn cons(&mut self) -> Gc<Pair> {
        // Collect first, while the operands are still on the stack and so are roots.
        if self.heap.len() >= self.threshold {
            self.collect();
        }
        let (head, tail) = (self.pop(), self.pop());
        let pair = self.heap.alloc(Pair { head, tail });
        self.stack.push(Value::Pair(pair));
        pair
    }

    fn collect(&mut self) {
        let stats = self.heap.collect_with(|tracer| self.stack.trace(tracer));
        self.freed += stats.freed;
        self.threshold = SMALLEST_THRESHOLD.max(2 * stats.live);
    }

    fn sum(&self, mut list: Value) -> u64 {
        let mut sum = 0;
        while let Value::Pair(pair) = list {
            if let Value::Number(number) = self.heap[pair].head {
                sum += number;
            }
            list = self.heap[pair].tail;
        }
        sum
    }
}

fn main() {
    let mut machine = Machine::default();
    machine.stack.push(Value::Nil);
    for number in 1..=10_000 {
        // One more item for a list that stays on the stack…
        machine.stack.push(Value::Number(number));
        machine.cons();

        // …and a pair that is its own tail, and is abandoned.
        machine.stack.extend([Value::Nil, Value::Nil]);
        let ring = machine.cons();
        machine.heap[ring].tail = machine.pop();
    }
    machine.collect();

    let list = machine.pop();
    let (sum, live, freed) = (machine.sum(list), machine.heap.len(), machine.freed);
    println!("the list adds up to {sum}; {live} pairs are live and {freed} were freed");
    assert_eq!((sum, live, freed), (50_005_000, 10_000, 10_000));
}
