//! The instructions that the compiler writes and the machine runs.

use super::error::Line;
use super::heap::Cc;
use super::value::{Binding, Lambda, Value};

pub struct Instruction {
    pub op: Op,
    pub line: Line,
}

/// The code for an expression leaves one more value on the stack than it found.
pub enum Op {
    Push(Value),
    Pop,
    Duplicate,
    Swap,
    /// Pushes a closure over the current scope.
    Close(Cc<Lambda>),
    /// Pushes whether the top value is `eqv?` to one of these.
    IsAnyOf(Box<[Value]>),

    Get(Variable),
    /// Pops a value into a variable that has one already.
    Set(Variable),
    /// Pops a value into a variable.
    Define(Variable),
    /// Adds a variable with no value yet to the scope.
    Declare,
    /// Pops this many values into new variables, the top one innermost.
    Bind(usize),
    /// Takes this many variables out of the scope.
    Unbind(usize),

    Jump(usize),
    /// Pops a value, and jumps if its truth is this.
    JumpIf(bool, usize),
    /// Calls the procedure that lies under this many arguments, which it finds on the stack.
    Call(usize, Position),
    Return,
    /// Lets the collector run. Every procedure and every loop starts with one.
    SafePoint,
    Halt,
}

/// Where an expression stands in its procedure.
#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    /// Its value is the procedure's value, so a call here need not come back.
    Tail,
    Inner,
}

pub struct Variable {
    pub name: Box<str>,
    pub place: Place,
}

pub enum Place {
    /// This many bindings out from the innermost.
    Local(usize),
    Global(Cc<Binding>),
}
