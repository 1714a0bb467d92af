//! Turns [`Syntax`] into instructions, with one function for each special form.

use std::{mem, slice};

use super::assembler::{Assembler, Jump};
use super::code::Position::{self, Inner, Tail};
use super::code::{Op, Variable};
use super::error::Error;
use super::forms::{self, Definition, DoLoop, Procedure};
use super::heap::Cc;
use super::syntax::{Shape, Syntax};
use super::value::{Lambda, Value};

type Compiled = Result<(), Error>;

/// Appends the code for a whole file.
pub fn compile(program: &[Syntax], out: &mut Assembler) -> Compiled {
    let mut compiler = Compiler { out };
    for form in compiler.splice_begins(program) {
        compiler.out.line = form.line;
        compiler.statement(form)?;
    }
    out.emit(Op::Halt);
    Ok(())
}

struct Compiler<'a> {
    out: &'a mut Assembler,
}

/// Expressions.
impl Compiler<'_> {
    fn expression(&mut self, form: &Syntax, position: Position) -> Compiled {
        let outer_line = mem::replace(&mut self.out.line, form.line);
        match &form.shape {
            Shape::Literal(value) => self.out.emit(Op::Push(value.clone())),
            Shape::Symbol(name) => self.access(Op::Get, name),
            Shape::List(items) => self.combination(form, items, position)?,
            Shape::Dotted(..) => return Err(form.expected("a call without a dot")),
        }
        self.out.line = outer_line;
        Ok(())
    }

    fn combination(&mut self, form: &Syntax, items: &[Syntax], position: Position) -> Compiled {
        let [head, parts @ ..] = items else {
            return Err(form.expected("a procedure to call; the empty list is '()"));
        };
        match (self.keyword(head).unwrap_or_default(), parts) {
            ("quote", [datum]) => self.constant(datum.to_value()),
            ("quote", _) => Err(form.expected("(quote datum)")),
            ("set!", [variable, value]) => self.assignment(forms::name(variable)?, value),
            ("set!", _) => Err(form.expected("(set! name value)")),
            ("lambda", _) => self.procedure(&Procedure::from_lambda("lambda", form, parts)?),
            ("define", _) => Err(form.error("define belongs at the top level or in a body")),
            ("begin", _) => self.sequence(parts, position),

            ("if", [test, then, otherwise @ ..]) if otherwise.len() <= 1 => {
                self.branch(test, slice::from_ref(then), otherwise, position)
            }
            ("if", _) => Err(form.expected("(if test then) or (if test then else)")),
            ("when", [test, body @ ..]) => self.branch(test, body, &[], position),
            ("unless", [test, body @ ..]) => self.branch(test, &[], body, position),
            ("when" | "unless", _) => Err(form.expected("a test and a body")),
            ("and", _) => self.short_circuit(false, parts, position),
            ("or", _) => self.short_circuit(true, parts, position),
            ("cond", _) => self.cond(parts, position),
            ("case", [key, clauses @ ..]) => self.case(key, clauses, position),
            ("case", _) => Err(form.expected("(case key ((datum ...) result ...) ...)")),

            ("let", [name, bindings, body @ ..]) if name.symbol().is_some() => {
                self.named_let(forms::name(name)?, bindings, body, position)
            }
            ("let", [bindings, body @ ..]) => self.plain_let(bindings, body, position),
            ("let*", [bindings, body @ ..]) => self.let_star(bindings, body, position),
            ("letrec" | "letrec*", [bindings, body @ ..]) => self.letrec(bindings, body, position),
            ("let" | "let*" | "letrec" | "letrec*", _) => Err(form.expected("bindings and a body")),
            ("do", _) => self.do_loop(form, parts, position),

            _ => {
                self.expression(head, Inner)?;
                self.call(parts, position)
            }
        }
    }

    /// The name that `head` is, unless a local variable has taken it over.
    fn keyword<'s>(&self, head: &'s Syntax) -> Option<&'s str> {
        head.symbol().filter(|name| !self.out.is_local(name))
    }

    /// The parts of `form`, if it is the special form `keyword`.
    fn special<'s>(&self, keyword: &str, form: &'s Syntax) -> Option<&'s [Syntax]> {
        let (head, parts) = form.list()?.split_first()?;
        (self.keyword(head)? == keyword).then_some(parts)
    }

    fn constant(&mut self, value: Value) -> Compiled {
        self.out.emit(Op::Push(value));
        Ok(())
    }

    fn access(&mut self, op: fn(Variable) -> Op, name: &str) {
        let variable = self.out.variable(name);
        self.out.emit(op(variable));
    }

    fn assignment(&mut self, name: &str, value: &Syntax) -> Compiled {
        self.named_value(name, value)?;
        self.access(Op::Set, name);
        self.constant(Value::Unspecified)
    }

    /// Calls the procedure on top of the stack.
    fn call<'s>(
        &mut self,
        arguments: impl IntoIterator<Item = &'s Syntax>,
        position: Position,
    ) -> Compiled {
        let count = self.values(arguments)?;
        self.out.emit(Op::Call(count, position));
        Ok(())
    }

    /// Leaves the value of each form on the stack, and returns how many that is.
    fn values<'s>(&mut self, forms: impl IntoIterator<Item = &'s Syntax>) -> Result<usize, Error> {
        let mut count = 0;
        for form in forms {
            self.expression(form, Inner)?;
            count += 1;
        }
        Ok(count)
    }

    fn sequence(&mut self, forms: &[Syntax], position: Position) -> Compiled {
        let Some((last, effects)) = forms.split_last() else {
            return self.constant(Value::Unspecified);
        };
        for form in effects {
            self.expression(form, Inner)?;
            self.out.emit(Op::Pop);
        }
        self.expression(last, position)
    }
}

/// Conditionals.
impl Compiler<'_> {
    fn branch(
        &mut self,
        test: &Syntax,
        then: &[Syntax],
        otherwise: &[Syntax],
        position: Position,
    ) -> Compiled {
        self.expression(test, Inner)?;
        let exit = self.clause(|this| this.sequence(then, position))?;
        self.sequence(otherwise, position)?;
        self.out.land([exit]);
        Ok(())
    }

    /// Pops a test. If it is true, runs `body` and leaves by the jump that this returns.
    fn clause(&mut self, body: impl FnOnce(&mut Self) -> Compiled) -> Result<Jump, Error> {
        let skip = self.out.jump_if(false);
        body(self)?;
        let exit = self.out.jump();
        self.out.land([skip]);
        Ok(exit)
    }

    /// Leaves by the returned jump, with the value of `test`, if its truth is `truth`.
    fn exit_if(&mut self, truth: bool, test: &Syntax) -> Result<Jump, Error> {
        self.expression(test, Inner)?;
        self.out.emit(Op::Duplicate);
        let exit = self.out.jump_if(truth);
        self.out.emit(Op::Pop);
        Ok(exit)
    }

    fn short_circuit(&mut self, stop_at: bool, tests: &[Syntax], position: Position) -> Compiled {
        let Some((last, tests)) = tests.split_last() else {
            return self.constant(Value::Boolean(!stop_at));
        };
        let exits = tests.iter().map(|test| self.exit_if(stop_at, test));
        let exits = exits.collect::<Result<Vec<Jump>, Error>>()?;
        self.expression(last, position)?;
        self.out.land(exits);
        Ok(())
    }

    fn cond(&mut self, clauses: &[Syntax], position: Position) -> Compiled {
        let (clauses, otherwise) = self.split_else(clauses)?;
        let mut exits = Vec::new();
        for clause in clauses {
            exits.push(match clause.list() {
                Some([test]) => self.exit_if(true, test)?,
                Some([test, arrow, receiver]) if self.keyword(arrow) == Some("=>") => {
                    self.arrow_clause(test, receiver, position)?
                }
                Some([test, body @ ..]) => {
                    self.expression(test, Inner)?;
                    self.clause(|this| this.sequence(body, position))?
                }
                _ => return Err(clause.expected("(test result ...)")),
            });
        }
        self.sequence(otherwise, position)?;
        self.out.land(exits);
        Ok(())
    }

    fn arrow_clause(
        &mut self,
        test: &Syntax,
        receiver: &Syntax,
        position: Position,
    ) -> Result<Jump, Error> {
        self.expression(test, Inner)?;
        self.out.emit(Op::Duplicate);
        let exit = self.clause(|this| {
            this.expression(receiver, Inner)?;
            this.out.emit(Op::Swap);
            this.out.emit(Op::Call(1, position));
            Ok(())
        })?;
        self.out.emit(Op::Pop);
        Ok(exit)
    }

    fn case(&mut self, key: &Syntax, clauses: &[Syntax], position: Position) -> Compiled {
        let (clauses, otherwise) = self.split_else(clauses)?;
        let mut exits = Vec::new();
        self.expression(key, Inner)?;
        for clause in clauses {
            let (data, body) = forms::case_clause(clause)?;
            let data = data.iter().map(Syntax::to_value).collect();
            self.out.emit(Op::IsAnyOf(data));
            exits.push(self.clause(|this| {
                this.out.emit(Op::Pop);
                this.sequence(body, position)
            })?);
        }
        self.out.emit(Op::Pop);
        self.sequence(otherwise, position)?;
        self.out.land(exits);
        Ok(())
    }

    /// The ordinary clauses, and the body of the `else` clause, which is empty if there is none.
    fn split_else<'s>(&self, clauses: &'s [Syntax]) -> Result<(&'s [Syntax], &'s [Syntax]), Error> {
        for (index, clause) in clauses.iter().enumerate() {
            match self.special("else", clause) {
                Some(body) if index + 1 == clauses.len() => return Ok((&clauses[..index], body)),
                Some(_) => return Err(clause.error("else must be the last clause")),
                None => {}
            }
        }
        Ok((clauses, &[]))
    }
}

/// Procedures and variables.
impl Compiler<'_> {
    fn procedure(&mut self, procedure: &Procedure<'_>) -> Compiled {
        let over_body = self.out.jump();
        let lambda = Lambda {
            name: procedure.name.to_owned(),
            arity: procedure.arity.clone(),
            entry: self.out.next_address(),
        };
        self.out.bind(&procedure.parameters);
        self.out.emit(Op::SafePoint);
        self.body(procedure.body, Tail)?;
        self.out.finish_procedure(procedure.parameters.len());
        self.out.land([over_body]);
        self.out.emit(Op::Close(Cc::new(lambda)));
        Ok(())
    }

    /// An expression whose value goes into the variable `name`, which a `lambda` is then known by.
    fn named_value(&mut self, name: &str, value: &Syntax) -> Compiled {
        match self.special("lambda", value) {
            Some(parts) => self.procedure(&Procedure::from_lambda(name, value, parts)?),
            None => self.expression(value, Inner),
        }
    }

    /// A sequence that may hold definitions, each of which can see all the others.
    fn body(&mut self, forms: &[Syntax], position: Position) -> Compiled {
        let forms = self.splice_begins(forms);
        let Some((last, statements)) = forms.split_last() else {
            return Err(Error::new(self.out.line, "this body is empty"));
        };
        if self.definition(last)?.is_some() {
            return Err(last.error("a body must end with an expression, not a definition"));
        }
        let mut names = Vec::new();
        for statement in statements {
            names.extend(self.definition(statement)?.as_ref().map(Definition::name));
        }
        self.out.declare(&names);
        for statement in statements {
            self.statement(statement)?;
        }
        self.expression(last, position)?;
        self.out.unbind(names.len());
        Ok(())
    }

    /// A definition, or an expression whose value nobody wants.
    fn statement(&mut self, form: &Syntax) -> Compiled {
        let outer_line = mem::replace(&mut self.out.line, form.line);
        if let Some(definition) = self.definition(form)? {
            match &definition {
                Definition::Variable(name, value) => self.named_value(name, value)?,
                Definition::Procedure(procedure) => self.procedure(procedure)?,
            }
            self.access(Op::Define, definition.name());
        } else {
            self.expression(form, Inner)?;
            self.out.emit(Op::Pop);
        }
        self.out.line = outer_line;
        Ok(())
    }

    fn definition<'s>(&self, form: &'s Syntax) -> Result<Option<Definition<'s>>, Error> {
        let parts = self.special("define", form);
        parts.map(|parts| Definition::new(form, parts)).transpose()
    }

    /// Replaces each `(begin form ...)` by its forms, so that definitions among them count.
    fn splice_begins<'s>(&self, forms: &'s [Syntax]) -> Vec<&'s Syntax> {
        let splice = |form| match self.special("begin", form) {
            None | Some([]) => vec![form],
            Some(inner) => self.splice_begins(inner),
        };
        forms.iter().flat_map(splice).collect()
    }

    fn plain_let(&mut self, bindings: &Syntax, body: &[Syntax], position: Position) -> Compiled {
        let (variables, values) = forms::bindings(bindings)?;
        let count = self.values(values)?;
        self.out.bind(&forms::distinct_names(variables)?);
        self.scoped_body(count, body, position)
    }

    fn let_star(&mut self, bindings: &Syntax, body: &[Syntax], position: Position) -> Compiled {
        let (variables, values) = forms::bindings(bindings)?;
        for (variable, value) in variables.iter().zip(values) {
            self.expression(value, Inner)?;
            self.out.bind(&[forms::name(variable)?]);
        }
        self.scoped_body(variables.len(), body, position)
    }

    fn letrec(&mut self, bindings: &Syntax, body: &[Syntax], position: Position) -> Compiled {
        let (variables, values) = forms::bindings(bindings)?;
        let names = forms::distinct_names(variables)?;
        self.out.declare(&names);
        for (name, value) in names.iter().zip(values) {
            self.named_value(name, value)?;
            self.access(Op::Define, name);
        }
        self.scoped_body(names.len(), body, position)
    }

    /// A body, after which the innermost `variables` go out of scope.
    fn scoped_body(&mut self, variables: usize, body: &[Syntax], position: Position) -> Compiled {
        self.body(body, position)?;
        self.out.unbind(variables);
        Ok(())
    }

    fn named_let(
        &mut self,
        name: &str,
        bindings: &Syntax,
        body: &[Syntax],
        position: Position,
    ) -> Compiled {
        let (variables, values) = forms::bindings(bindings)?;
        self.out.declare(&[name]);
        self.procedure(&Procedure::new(name, variables, None, body)?)?;
        self.out.emit(Op::Duplicate);
        self.access(Op::Define, name);
        self.out.unbind(1);
        self.call(values, position)
    }

    fn do_loop(&mut self, form: &Syntax, parts: &[Syntax], position: Position) -> Compiled {
        let DoLoop {
            names,
            starts,
            steps,
            test,
            results,
            body,
        } = DoLoop::new(form, parts)?;
        self.values(starts)?;
        let top = self.out.next_address();
        // Each turn gets new variables, since a closure may have kept those of the last.
        self.out.bind(&names);
        self.out.emit(Op::SafePoint);
        self.expression(test, Inner)?;
        let exit = self.out.jump_if(true);
        self.sequence(body, Inner)?;
        self.out.emit(Op::Pop);
        self.values(steps)?;
        self.out.emit(Op::Unbind(names.len()));
        self.out.emit(Op::Jump(top));
        self.out.land([exit]);
        self.sequence(results, position)?;
        self.out.unbind(names.len());
        Ok(())
    }
}
