//! From S-expressions to C.
//!
//! One habit keeps the collector's rules: every parameter, variable and intermediate value lives in
//! a root slot `R[i]` of its function's frame, and each C statement does one operation on slots. So
//! no pointer is ever in a C temporary while something allocates.

use std::fmt::Write;

use crate::reader::{Form, Syntax, SyntaxError, fail};

/// Each primitive's name, its function in `prelude.h`, and its number of operands.
const PRIMITIVES: [(&str, &str, usize); 15] = [
    ("+", "add", 2),
    ("-", "subtract", 2),
    ("*", "multiply", 2),
    ("quotient", "quotient", 2),
    ("remainder", "remainder_of", 2),
    ("<", "less", 2),
    ("=", "same", 2),
    ("cons", "cons", 2),
    ("car", "car", 1),
    ("cdr", "cdr", 1),
    ("set-car!", "set_car", 2),
    ("set-cdr!", "set_cdr", 2),
    ("null?", "is_nil", 1),
    ("pair?", "is_pair", 1),
    ("print", "print", 1),
];
const CONSTANTS: [(&str, &str); 3] = [("nil", "NIL"), ("#t", "TRUE"), ("#f", "FALSE")];

type Emitted<T = ()> = Result<T, SyntaxError>;

/// A function that is being compiled. `R[0]` is its closure, and its parameters follow.
#[derive(Default)]
struct Function<'a> {
    /// The variables in scope, innermost last, each with its slot.
    locals: Vec<(&'a str, usize)>,
    captures: Vec<&'a str>,
    slots: usize,
    body: String,
    indent: usize,
}

#[derive(Default)]
struct Emitter<'a> {
    globals: Vec<&'a str>,
    current: Function<'a>,
    enclosing: Vec<Function<'a>>,
    /// The C of each finished function, which comes before that of the one it is nested in.
    finished: Vec<String>,
    most_arguments: usize,
}

/// Compiles a program. `options` initialize its `GcOptions`.
pub(crate) fn program(forms: &[Form], options: &[String]) -> Emitted<String> {
    let mut emitter = Emitter::default();
    for form in forms {
        if let Some([target, ..]) = operands_of(form, "define") {
            let head = list(target).ok().and_then(<[Form]>::first);
            emitter.globals.push(name(head.unwrap_or(target))?);
        }
    }
    forms.iter().try_for_each(|form| emitter.top_level(form))?;
    emitter.line("LEAVE(NIL);");
    let entry = emitter.finish_function("top level", 0);
    let options = if options.is_empty() {
        "0".into()
    } else {
        options.join(", ")
    };
    Ok(format!(
        "#define GLOBALS {}\n#define REGISTERS {}\n{}\n{}\n\
         int main(void) {{ return run({entry}, (GcOptions){{{options}}}); }}\n",
        emitter.globals.len().max(1),
        emitter.most_arguments + 1,
        include_str!("prelude.h"),
        emitter.finished.join("\n"),
    ))
}

impl<'a> Emitter<'a> {
    fn line(&mut self, code: impl AsRef<str>) {
        let indent = "    ".repeat(self.current.indent + 1);
        self.current.body += &format!("{indent}{}\n", code.as_ref());
    }

    fn assign(&mut self, slot: usize, value: impl AsRef<str>) {
        self.current.slots = self.current.slots.max(slot + 1);
        self.line(format!("R[{slot}] = {};", value.as_ref()));
    }

    fn top_level(&mut self, form: &'a Form) -> Emitted {
        let defined = match operands_of(form, "define") {
            None => return self.expression(form, 1, false),
            Some([target, body @ ..]) if list(target).is_ok_and(|parts| !parts.is_empty()) => {
                let signature: &[Form] = list(target)?;
                let function = name(&signature[0])?;
                self.lambda(function, &signature[1..], body, 1, form.line)?;
                function
            }
            Some([variable, value]) => {
                self.expression(value, 1, false)?;
                name(variable)?
            }
            Some(_) => {
                return fail(
                    form.line,
                    "write (define name value) or (define (name parameter ...) body ...)",
                );
            }
        };
        let index = self.global(defined).expect("all definitions were listed");
        self.line(format!("globals[{index}] = R[1];"));
        Ok(())
    }

    /// Leaves the value of `form` in `R[slot]`, using the slots above it as scratch. In `tail`
    /// position a call leaves the function instead.
    fn expression(&mut self, form: &'a Form, slot: usize, tail: bool) -> Emitted {
        let value = match &form.syntax {
            Syntax::Integer(integer) => format!("gc_from_int({integer})"),
            Syntax::Name(name) => self.variable(name, form.line)?,
            Syntax::List(parts) => return self.combination(parts, slot, tail, form.line),
        };
        self.assign(slot, value);
        Ok(())
    }

    fn combination(&mut self, parts: &'a [Form], slot: usize, tail: bool, line: usize) -> Emitted {
        let [head, operands @ ..] = parts else {
            return fail(line, "the empty list is written `nil`");
        };
        let keyword = name(head).ok().filter(|name| !self.is_bound(name));
        match (keyword, operands) {
            (Some("lambda"), [parameters, body @ ..]) => self.lambda(
                &format!("lambda at line {line}"),
                list(parameters)?,
                body,
                slot,
                line,
            ),
            (Some("let"), [bindings, body @ ..]) => {
                self.bind(list(bindings)?, body, slot, tail, line)
            }
            (Some("if"), [test, then, otherwise]) => {
                self.expression(test, slot, false)?;
                for (opening, branch) in [
                    (&*format!("if (R[{slot}] != FALSE) {{"), then),
                    ("} else {", otherwise),
                ] {
                    self.line(opening);
                    self.current.indent += 1;
                    self.expression(branch, slot, tail)?;
                    self.current.indent -= 1;
                }
                self.line("}");
                Ok(())
            }
            (Some("begin"), body) => self.sequence(body, slot, tail, line),
            (Some("define"), _) => fail(line, "`define` belongs at the top level: use `let`"),
            (Some("if"), _) => fail(line, "write (if test then else)"),
            (Some(keyword @ ("lambda" | "let")), _) => {
                fail(line, format!("write ({keyword} (...) body ...)"))
            }
            (keyword, _) => match keyword.and_then(|name| Some((name, primitive(name)?))) {
                Some((keyword, (function, arity))) => {
                    if operands.len() != arity {
                        return fail(
                            line,
                            format!("`{keyword}` takes {arity}, not {} operands", operands.len()),
                        );
                    }
                    self.operands(operands, slot)?;
                    self.assign(slot, format!("{function}(&R[{slot}])"));
                    Ok(())
                }
                None => {
                    self.operands(parts, slot)?;
                    self.most_arguments = self.most_arguments.max(operands.len());
                    self.line(format!("prepare_call(&R[{slot}], {});", operands.len()));
                    match tail {
                        true => self.line("LEAVE(TAIL_CALL);"),
                        false => self.assign(slot, "call()"),
                    }
                    Ok(())
                }
            },
        }
    }

    /// Evaluates `forms` into consecutive slots.
    fn operands(&mut self, forms: &'a [Form], first: usize) -> Emitted {
        (first..)
            .zip(forms)
            .try_for_each(|(slot, form)| self.expression(form, slot, false))
    }

    fn sequence(&mut self, body: &'a [Form], slot: usize, tail: bool, line: usize) -> Emitted {
        let [effects @ .., last] = body else {
            return fail(line, "a body needs at least one expression");
        };
        effects
            .iter()
            .try_for_each(|form| self.expression(form, slot, false))?;
        self.expression(last, slot, tail)
    }

    fn bind(
        &mut self,
        bindings: &'a [Form],
        body: &'a [Form],
        slot: usize,
        tail: bool,
        line: usize,
    ) -> Emitted {
        let mut variables = Vec::new();
        for (slot, binding) in (slot..).zip(bindings) {
            let [variable, value] = list(binding)? else {
                return fail(binding.line, "write each binding as (name value)");
            };
            self.expression(value, slot, false)?;
            variables.push((name(variable)?, slot));
        }
        let (outer, result) = (self.current.locals.len(), slot + bindings.len());
        self.current.locals.extend(variables);
        self.sequence(body, result, tail, line)?;
        self.current.locals.truncate(outer);
        self.current.slots = self.current.slots.max(result + 1);
        self.assign(slot, format!("R[{result}]"));
        Ok(())
    }

    fn lambda(
        &mut self,
        title: &str,
        parameters: &'a [Form],
        body: &'a [Form],
        slot: usize,
        line: usize,
    ) -> Emitted {
        let (arity, result) = (parameters.len(), parameters.len() + 1);
        self.enclosing.push(std::mem::take(&mut self.current));
        for (slot, parameter) in (1..).zip(parameters) {
            self.current.locals.push((name(parameter)?, slot));
        }
        self.sequence(body, result, true, line)?;
        self.line(format!("LEAVE(R[{result}]);"));
        let captures = std::mem::take(&mut self.current.captures);
        let code = self.finish_function(title, arity);
        self.current = self.enclosing.pop().expect("it was pushed above");

        self.finished.push(format!(
            "CLOSURE_TYPE({code}, {}, {arity}, {});\n",
            c_string(title),
            captures.len()
        ));
        self.assign(slot, format!("allocate(&{code}_type)"));
        for (index, captured) in captures.into_iter().enumerate() {
            // The closure is the newest object, so these stores need no barrier.
            let value = self.variable(captured, line)?;
            self.line(format!("fields(R[{slot}])[{index}] = {value};"));
        }
        Ok(())
    }

    /// Wraps the current body in its frame, and returns the C function's name.
    fn finish_function(&mut self, title: &str, arity: usize) -> String {
        let code = format!("function_{}", self.finished.len());
        let Function { slots, body, .. } = &self.current;
        let (title, slots) = (c_string(title), (arity + 1).max(*slots));
        self.most_arguments = self.most_arguments.max(arity);
        self.finished.push(format!(
            "static GcValue {code}(void) {{\n    ENTER({title}, {slots}, {arity});\n{body}}}\n"
        ));
        code
    }

    fn global(&self, name: &str) -> Option<usize> {
        self.globals.iter().position(|&global| global == name)
    }

    fn is_local(&self, name: &str) -> bool {
        let functions = self.enclosing.iter().chain([&self.current]);
        functions
            .flat_map(|function| &function.locals)
            .any(|&(local, _)| local == name)
    }

    fn is_bound(&self, name: &str) -> bool {
        self.is_local(name) || self.global(name).is_some()
    }

    /// A C expression, which does not allocate, for the value of `name`.
    fn variable(&mut self, name: &'a str, line: usize) -> Emitted<String> {
        if let Some((_, slot)) = self
            .current
            .locals
            .iter()
            .rfind(|&&(local, _)| local == name)
        {
            Ok(format!("R[{slot}]"))
        } else if self.is_local(name) {
            let captures = &mut self.current.captures;
            let index = captures
                .iter()
                .position(|&captured| captured == name)
                .unwrap_or_else(|| {
                    captures.push(name);
                    captures.len() - 1
                });
            Ok(format!("fields(R[0])[{index}]"))
        } else if let Some(index) = self.global(name) {
            Ok(format!("global({index}, {})", c_string(name)))
        } else if let Some(&(_, constant)) = CONSTANTS.iter().find(|&&(known, _)| known == name) {
            Ok(constant.into())
        } else if primitive(name).is_some() {
            fail(
                line,
                format!("`{name}` can only be called: wrap it in a lambda"),
            )
        } else {
            fail(line, format!("`{}` is not defined", name.escape_debug()))
        }
    }
}

fn primitive(name: &str) -> Option<(&'static str, usize)> {
    let &(_, function, arity) = PRIMITIVES.iter().find(|&&(known, ..)| known == name)?;
    Some((function, arity))
}

fn name(form: &Form) -> Emitted<&str> {
    match &form.syntax {
        Syntax::Name(name) => Ok(name),
        _ => fail(form.line, "expected a name"),
    }
}

fn list(form: &Form) -> Emitted<&[Form]> {
    match &form.syntax {
        Syntax::List(parts) => Ok(parts),
        _ => fail(form.line, "expected a list in parentheses"),
    }
}

/// What follows `keyword`, if `form` is a list that starts with it.
fn operands_of<'a>(form: &'a Form, keyword: &str) -> Option<&'a [Form]> {
    let (head, operands) = list(form).ok()?.split_first()?;
    (name(head).ok()? == keyword).then_some(operands)
}

/// A C literal for `text`, in which nothing of the user's can be a quote, an escape or a trigraph.
fn c_string(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || b" -_!".contains(&byte) {
            literal.push(byte.into());
        } else {
            write!(literal, "\\{byte:03o}").expect("a string takes any text");
        }
    }
    literal + "\""
}
