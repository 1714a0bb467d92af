//! Collects instructions, and keeps track of jumps and of the variables in scope.

use std::collections::HashMap;

use super::code::{Instruction, Op, Place, Variable};
use super::error::Line;
use super::heap::Cc;
use super::value::{Binding, Value};

#[derive(Default)]
pub struct Assembler {
    /// The line that the next instruction comes from.
    pub line: Line,
    code: Vec<Instruction>,
    /// The names in the machine's scope when the next instruction runs, innermost last.
    locals: Vec<String>,
    globals: HashMap<String, Cc<Binding>>,
}

/// A forward jump that is waiting for [`Assembler::land`].
#[must_use]
pub struct Jump(usize);

impl Assembler {
    pub fn code(&self) -> &[Instruction] {
        &self.code
    }

    pub fn next_address(&self) -> usize {
        self.code.len()
    }

    pub fn emit(&mut self, op: Op) {
        let line = self.line;
        self.code.push(Instruction { op, line });
    }

    pub fn jump(&mut self) -> Jump {
        self.emit(Op::Jump(0));
        Jump(self.code.len() - 1)
    }

    pub fn jump_if(&mut self, truth: bool) -> Jump {
        self.emit(Op::JumpIf(truth, 0));
        Jump(self.code.len() - 1)
    }

    /// Points `jumps` at the next instruction.
    pub fn land(&mut self, jumps: impl IntoIterator<Item = Jump>) {
        let here = self.next_address();
        for Jump(address) in jumps {
            if let Op::Jump(target) | Op::JumpIf(_, target) = &mut self.code[address].op {
                *target = here;
            }
        }
    }

    /// Brings variables into scope before they have values, so that those may refer to them.
    pub fn declare(&mut self, names: &[&str]) {
        for &name in names {
            self.emit(Op::Declare);
            self.locals.push(name.to_owned());
        }
    }

    /// Brings variables into scope, with the values on top of the stack.
    pub fn bind(&mut self, names: &[&str]) {
        self.emit(Op::Bind(names.len()));
        self.locals.extend(names.iter().map(ToString::to_string));
    }

    pub fn unbind(&mut self, count: usize) {
        if count > 0 {
            self.emit(Op::Unbind(count));
            self.forget(count);
        }
    }

    /// Ends a procedure. Its parameters go out of scope with it.
    pub fn finish_procedure(&mut self, parameters: usize) {
        self.emit(Op::Return);
        self.forget(parameters);
    }

    fn forget(&mut self, count: usize) {
        self.locals.truncate(self.locals.len() - count);
    }

    pub fn is_local(&self, name: &str) -> bool {
        self.locals.iter().any(|local| local == name)
    }

    pub fn variable(&mut self, name: &str) -> Variable {
        let place = match self.locals.iter().rev().position(|local| local == name) {
            Some(depth) => Place::Local(depth),
            None => Place::Global(self.global(name).clone()),
        };
        let name = name.into();
        Variable { name, place }
    }

    /// Gives a global variable its value at once.
    pub fn define(&mut self, name: &str, value: Value) {
        self.global(name).value.replace(Some(value));
    }

    /// Gives the code to come its own copy of each global, so that a program can redefine `reverse`
    /// without breaking the `map` in the prelude.
    pub fn fork_globals(&mut self) {
        for global in self.globals.values_mut() {
            let value = global.value.borrow().clone();
            *global = Binding::new(value, None);
        }
    }

    fn global(&mut self, name: &str) -> &Cc<Binding> {
        let entry = self.globals.entry(name.to_owned());
        entry.or_insert_with(|| Binding::new(None, None))
    }
}
