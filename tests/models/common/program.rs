//! Any bytes are a program.
//!
//! ```text
//! | setup: 6 bytes | mode, count, code, a, b, c | mode, count, code, a, b, c | ...
//! ```
//!
//! `code` and its operands are an operation of the model. `mode` says whether it runs once, `count`
//! times, or inside the callback that comes `count` from now. Instructions have one width, so that
//! a fuzzer or a shrinker can change one and leave the rest their meaning.

use super::traps::{Action, Call, Trap};

pub(crate) const WIDTH: usize = 6;
/// A model checks its whole heap after each line, so the time grows as the square of this.
const MAX_LINES: usize = 600;
/// Past the depth at which drops are queued, and the number at which tallies of edges wrap.
const MAX_REPEATS: u8 = 40;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Line<Op> {
    Do(Op),
    Arm(Trap<Op>),
}

/// The setup and the lines of a program, whose traps wait for one of `calls`.
pub(crate) fn decode<Op: Copy>(
    bytes: &[u8],
    calls: &[Call],
    op: impl Fn([u8; 4]) -> Op,
) -> ([u8; WIDTH], Vec<Line<Op>>) {
    let mut instructions = bytes
        .chunks_exact(WIDTH)
        .map(|chunk| <[u8; WIDTH]>::try_from(chunk).unwrap());
    let setup = instructions.next().unwrap_or_default();
    let lines = instructions.flat_map(|[mode, count, code @ ..]| {
        let op = op(code);
        let (line, times) = match mode {
            229..232 => (Line::Do(op), count % MAX_REPEATS + 1),
            232.. if !calls.is_empty() => {
                let actions = [Action::Panic, Action::Do(op), Action::DoToSelf(op)];
                let trap = Trap {
                    call: calls[usize::from(mode / 3) % calls.len()],
                    skip: count.checked_sub(192).unwrap_or(count % 4),
                    action: actions[usize::from(mode % 3)],
                };
                (Line::Arm(trap), 1)
            }
            _ => (Line::Do(op), 1),
        };
        std::iter::repeat_n(line, times.into())
    });
    (setup, lines.take(MAX_LINES).collect())
}

/// Each entry of `table` gets a share of the codes in proportion to its weight.
pub(crate) fn choose<T: Copy>(code: u8, table: &[(usize, T)]) -> T {
    let total: usize = table.iter().map(|(weight, _)| weight).sum();
    let (point, mut end) = (usize::from(code) * total / 256, 0);
    let chosen = table.iter().find(|(weight, _)| {
        end += weight;
        point < end
    });
    chosen.expect("the table has a weight").1
}

/// An operand that names one of however many things there are when it is used. Zero is the newest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pick(pub(crate) usize);

impl Pick {
    pub(crate) fn among(self, len: usize) -> Option<usize> {
        Some(len.checked_sub(1)? - self.0 % len)
    }

    pub(crate) fn of<T>(self, items: &[T]) -> Option<&T> {
        Some(&items[self.among(items.len())?])
    }
}

impl From<u8> for Pick {
    fn from(operand: u8) -> Self {
        Self(operand.into())
    }
}
