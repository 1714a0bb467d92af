//! Runs instructions. Calls go on a stack of the machine's own, never on Rust's.
//!
//! None of the machine's state is `Trace`, and none of it is registered anywhere. The collector sees
//! that a value has an owner it was not told about, and keeps it.

use std::io::Write;
use std::mem;

use super::code::{Instruction, Op, Place, Position, Variable};
use super::equality::is_eqv;
use super::error::{Cause, Error, Line, ensure_room, unwritable};
use super::expect;
use super::heap::{self, Cc};
use super::value::{Action, Arity, Binding, Closure, MANY, Scope, Value};

/// How many calls may be waiting for a result.
const MAX_CALL_DEPTH: usize = 2_000_000;

const BALANCED: &str = "compiled code uses only the values and variables that it made";

/// Runs `code` from the address `entry` to the next `Halt`.
pub fn run(code: &[Instruction], entry: usize, output: &mut dyn Write) -> Result<(), Error> {
    let mut machine = Machine {
        frame: Frame {
            next: entry,
            scope: None,
            called_from: None,
        },
        callers: Vec::new(),
        stack: Vec::new(),
        output,
    };
    machine.execute(code).map_err(|cause| {
        let failed = &code[machine.frame.next - 1];
        Error::new(failed.line.or(machine.frame.called_from), cause)
    })
}

struct Machine<'a> {
    frame: Frame,
    callers: Vec<Frame>,
    stack: Vec<Value>,
    output: &'a mut dyn Write,
}

/// One call in progress.
struct Frame {
    /// The address of its next instruction.
    next: usize,
    scope: Scope,
    /// The last line of the user's on the way here.
    called_from: Line,
}

impl Frame {
    /// Its scope without the `depth` innermost variables.
    fn scope_at(&self, depth: usize) -> &Scope {
        let mut scope = &self.scope;
        for _ in 0..depth {
            scope = &scope.as_ref().expect(BALANCED).outer;
        }
        scope
    }

    #[inline]
    fn binding<'a>(&'a self, variable: &'a Variable) -> &'a Binding {
        match &variable.place {
            Place::Local(depth) => self.scope_at(*depth).as_ref().expect(BALANCED),
            Place::Global(binding) => binding,
        }
    }
}

impl Machine<'_> {
    fn execute(&mut self, code: &[Instruction]) -> Result<(), Cause> {
        loop {
            let Instruction { op, line } = &code[self.frame.next];
            self.frame.next += 1;
            match op {
                Op::Push(value) => self.stack.push(value.clone()),
                Op::Pop => drop(self.pop()),
                Op::Duplicate => self.stack.push(self.top().clone()),
                Op::Swap => self.stack.last_chunk_mut::<2>().expect(BALANCED).reverse(),
                Op::Close(lambda) => self.stack.push(Value::Closure(Cc::new(Closure {
                    lambda: lambda.clone(),
                    scope: self.frame.scope.clone(),
                }))),
                Op::IsAnyOf(data) => {
                    let found = data.iter().any(|datum| is_eqv(datum, self.top()));
                    self.stack.push(Value::Boolean(found));
                }

                Op::Get(variable) => match &*self.frame.binding(variable).value.borrow() {
                    Some(value) => self.stack.push(value.clone()),
                    None => return Err(undefined(variable)),
                },
                Op::Set(variable) => {
                    self.store(variable).ok_or_else(|| undefined(variable))?;
                }
                Op::Define(variable) => drop(self.store(variable)),
                Op::Declare => self.frame.scope = Some(Binding::new(None, self.frame.scope.take())),
                Op::Bind(count) => self.bind(*count),
                Op::Unbind(count) => self.frame.scope = self.frame.scope_at(*count).clone(),

                Op::Jump(target) => self.frame.next = *target,
                Op::JumpIf(truth, target) => {
                    if self.pop().is_true() == *truth {
                        self.frame.next = *target;
                    }
                }
                Op::Call(count, position) => self.call(*count, *position, *line)?,
                Op::Return => self.frame = self.callers.pop().expect(BALANCED),
                Op::SafePoint => {
                    heap::safe_point();
                    ensure_room(0)?;
                }
                Op::Halt => return self.output.flush().map_err(unwritable),
            }
        }
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().expect(BALANCED)
    }

    fn top(&self) -> &Value {
        self.stack.last().expect(BALANCED)
    }

    /// Pops a value into `variable`, and returns what it held before.
    fn store(&mut self, variable: &Variable) -> Option<Value> {
        let value = self.pop();
        self.frame.binding(variable).value.replace(Some(value))
    }

    fn bind(&mut self, count: usize) {
        for value in self.stack.drain(self.stack.len() - count..) {
            self.frame.scope = Some(Binding::new(Some(value), self.frame.scope.take()));
        }
    }

    fn call(&mut self, count: usize, position: Position, line: Line) -> Result<(), Cause> {
        let base = self.stack.len() - count - 1;
        // Only `apply` goes round again.
        loop {
            let arguments = &self.stack[base + 1..];
            let primitive = match &self.stack[base] {
                Value::Primitive(primitive) => *primitive,
                Value::Closure(_) => return self.enter(base, position, line),
                _ => return self.call_native(base),
            };
            check_arity(primitive.name, &primitive.arity, arguments.len())?;
            let named = |cause| format!("{}: {cause}", primitive.name);
            let result = match primitive.action {
                Action::Compute(compute) => compute(arguments).map_err(named)?,
                Action::Print(print) => {
                    print(arguments, self.output).map_err(unwritable)?;
                    Value::Unspecified
                }
                Action::Apply => {
                    let spread = expect::list(&self.pop()).map_err(named)?;
                    ensure_room(size_of_val(&*spread))?;
                    self.stack.extend(spread);
                    self.stack.remove(base);
                    continue;
                }
            };
            self.stack.truncate(base);
            self.stack.push(result);
            return ensure_room(0);
        }
    }

    /// Calls what is at `base` in the stack, which is neither a primitive nor a closure.
    #[cold]
    fn call_native(&mut self, base: usize) -> Result<(), Cause> {
        let (callee, arguments) = (&self.stack[base], &self.stack[base + 1..]);
        let Value::Native(native) = callee else {
            return Err(expect::mismatch("a procedure to call", callee));
        };
        check_arity(native.name, &native.arity, arguments.len())?;
        let named = |cause| format!("{}: {cause}", native.name);
        let result = (native.compute)(arguments).map_err(named)?;
        self.stack.truncate(base);
        self.stack.push(result);
        ensure_room(0)
    }

    /// Starts the closure at `base` in the stack, leaving one value there for each parameter.
    fn enter(&mut self, base: usize, position: Position, line: Line) -> Result<(), Cause> {
        let Value::Closure(closure) = self.stack.remove(base) else {
            unreachable!("`call` has checked");
        };
        let Closure { lambda, scope } = &*closure;
        check_arity(&lambda.name, &lambda.arity, self.stack.len() - base)?;
        if *lambda.arity.end() == MANY {
            let rest = Value::list(self.stack.drain(base + lambda.arity.start()..));
            self.stack.push(rest);
        }
        if position == Position::Inner && self.callers.len() == MAX_CALL_DEPTH {
            let name = &lambda.name;
            return Err(format!(
                "runaway recursion: {name} is called {MAX_CALL_DEPTH} calls deep"
            ));
        }
        let callee = Frame {
            next: lambda.entry,
            scope: scope.clone(),
            called_from: line.or(self.frame.called_from),
        };
        let caller = mem::replace(&mut self.frame, callee);
        if position == Position::Inner {
            self.callers.push(caller);
        }
        Ok(())
    }
}

#[inline]
fn check_arity(name: &str, arity: &Arity, count: usize) -> Result<(), Cause> {
    if arity.contains(&count) {
        Ok(())
    } else {
        Err(wrong_count(name, arity, count))
    }
}

#[cold]
fn wrong_count(name: &str, arity: &Arity, count: usize) -> Cause {
    let wanted = match (*arity.start(), *arity.end()) {
        (least, MANY) => format!("at least {least}"),
        (least, most) if least == most => least.to_string(),
        (least, most) => format!("{least} to {most}"),
    };
    format!("{name}: wrong number of arguments: expected {wanted}, got {count}")
}

#[cold]
fn undefined(Variable { name, place }: &Variable) -> Cause {
    match place {
        Place::Local(_) => format!("{name} is used before its definition has run"),
        Place::Global(_) => format!("{name} is not defined"),
    }
}
