//! A stack machine that makes a million allocations in 4 KiB.
//!
//! Run it with `cargo run --release --example tiny --features tiny`.

use cyclecut::tiny::Heap;

const LIST_LEN: u32 = 33;
const LISTS: u32 = 10_000;

/// Every value is boxed, so that even adding allocates.
#[derive(Clone, Copy)]
enum Value<'heap> {
    Nil,
    Number(u32),
    Pair(&'heap Value<'heap>, &'heap Value<'heap>),
}

#[derive(Clone, Copy)]
enum Op {
    Nil,
    Number(u32),
    /// Pushes the value this far below the top.
    Pick(usize),
    Drop,
    Swap,
    /// Brings the third value to the top.
    Rotate,
    Add,
    Decrement,
    /// `tail head -- pair`
    Cons,
    /// `pair -- tail head`
    Uncons,
    /// Jumps unless the top is nil or zero, and leaves it there.
    JumpIf(usize),
}

/// Builds the list 1, 2, … `LIST_LEN`, adds it to a total, and does that `LISTS` times.
#[rustfmt::skip]
const PROGRAM: &[Op] = {
    use Op::*;
    &[
        Number(0), Number(LISTS),                        //     total lists
        Swap, Nil, Number(LIST_LEN),                     //  2: lists total list n
        Swap, Pick(1), Cons, Swap, Decrement, JumpIf(5), //  5: lists total list n
        Drop,                                            //     lists total list
        Uncons, Rotate, Add, Swap, JumpIf(12),           // 12: lists total list
        Drop, Swap, Decrement, JumpIf(2),                //     total lists
        Drop,                                            //     total
    ]
};

struct Machine<'heap> {
    heap: Heap<'heap>,
    stack: [Option<&'heap Value<'heap>>; 8],
    depth: usize,
    allocations: u32,
    collections: u32,
}

impl<'heap> Machine<'heap> {
    fn run(&mut self, program: &[Op]) -> u32 {
        let mut next = 0;
        while let Some(&op) = program.get(next) {
            next += 1;
            match op {
                Op::Nil => self.push(&Value::Nil),
                Op::Number(number) => self.push_new(Value::Number(number)),
                Op::Pick(below) => self.push(self.peek(below)),
                Op::Drop => _ = self.pop(),
                Op::Swap => self.stack[self.depth - 2..self.depth].rotate_left(1),
                Op::Rotate => self.stack[self.depth - 3..self.depth].rotate_left(1),
                Op::Add => {
                    let sum = self.pop_number() + self.pop_number();
                    self.push_new(Value::Number(sum));
                }
                Op::Decrement => {
                    let less = self.pop_number() - 1;
                    self.push_new(Value::Number(less));
                }
                Op::Cons => {
                    let pair = Value::Pair(self.pop(), self.pop());
                    self.push_new(pair);
                }
                Op::Uncons => {
                    let &Value::Pair(head, tail) = self.pop() else {
                        panic!("expected a pair");
                    };
                    self.push(tail);
                    self.push(head);
                }
                Op::JumpIf(target) => {
                    if !matches!(self.peek(0), Value::Nil | Value::Number(0)) {
                        next = target;
                    }
                }
            }
        }
        self.pop_number()
    }

    /// Boxes `value`, collecting if the heap is full.
    fn push_new(&mut self, value: Value<'heap>) {
        let boxed = self.heap.allocate_value(value).or_else(|| {
            self.collections += 1;
            // SAFETY: the machine's only references are on its stack, and in the value on its way
            // there, whose parts have just been popped.
            unsafe { self.heap.gc(&[&(self.stack, value)]) };
            self.heap.allocate_value(value)
        });
        self.allocations += 1;
        self.push(boxed.expect("out of memory"));
    }

    fn push(&mut self, value: &'heap Value<'heap>) {
        self.stack[self.depth] = Some(value);
        self.depth += 1;
    }

    fn peek(&self, below: usize) -> &'heap Value<'heap> {
        self.stack[self.depth - 1 - below].expect("the stack is full up to its depth")
    }

    fn pop(&mut self) -> &'heap Value<'heap> {
        let top = self.peek(0);
        self.depth -= 1;
        self.stack[self.depth] = None;
        top
    }

    fn pop_number(&mut self) -> u32 {
        match self.pop() {
            Value::Number(number) => *number,
            _ => panic!("expected a number"),
        }
    }
}

fn main() {
    let mut buffer = [0; 4096];
    let mut machine = Machine {
        heap: Heap::from_bytes(&mut buffer),
        stack: [None; 8],
        depth: 0,
        allocations: 0,
        collections: 0,
    };
    let total = machine.run(PROGRAM);
    assert_eq!(total, LISTS * (1..=LIST_LEN).sum::<u32>());
    assert!(machine.allocations >= 1_000_000);
    println!(
        "total {total}, after {} allocations and {} collections in {} bytes",
        machine.allocations,
        machine.collections,
        machine.heap.get_stats().total_bytes,
    );
}
