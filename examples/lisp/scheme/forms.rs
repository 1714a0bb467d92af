//! Takes apart the larger special forms, and checks their shape.

use std::collections::HashSet;

use super::error::Error;
use super::syntax::{Shape, Syntax};
use super::value::{Arity, MANY};

/// The parts of a `lambda`, however it was written.
pub struct Procedure<'a> {
    pub name: &'a str,
    pub parameters: Vec<&'a str>,
    /// If it ends in [`MANY`], the last parameter takes the spare arguments as a list.
    pub arity: Arity,
    pub body: &'a [Syntax],
}

impl<'a> Procedure<'a> {
    /// From what follows the word `lambda` in `form`.
    pub fn from_lambda(name: &'a str, form: &Syntax, parts: &'a [Syntax]) -> Result<Self, Error> {
        let [parameters, body @ ..] = parts else {
            return Err(form.expected("(lambda (parameter ...) body ...)"));
        };
        let (required, rest) = split_at_dot(parameters);
        Self::new(name, required, rest, body)
    }

    pub fn new(
        name: &'a str,
        required: impl IntoIterator<Item = &'a Syntax>,
        rest: Option<&'a Syntax>,
        body: &'a [Syntax],
    ) -> Result<Self, Error> {
        let parameters = distinct_names(required.into_iter().chain(rest))?;
        let arity = match (parameters.len(), rest) {
            (count, None) => count..=count,
            (count, Some(_)) => count - 1..=MANY,
        };
        Ok(Self {
            name,
            parameters,
            arity,
            body,
        })
    }
}

pub enum Definition<'a> {
    /// `(define name value)`
    Variable(&'a str, &'a Syntax),
    /// `(define (name parameter ...) body ...)`
    Procedure(Procedure<'a>),
}

impl<'a> Definition<'a> {
    /// From what follows the word `define` in `form`.
    pub fn new(form: &Syntax, parts: &'a [Syntax]) -> Result<Self, Error> {
        let malformed =
            || form.expected("(define name value) or (define (name parameter ...) body ...)");
        let (target, body) = parts.split_first().ok_or_else(malformed)?;
        match (split_at_dot(target), body) {
            (([], Some(variable)), [value]) => Ok(Self::Variable(name(variable)?, value)),
            (([variable, required @ ..], rest), _) => {
                Procedure::new(name(variable)?, required, rest, body).map(Self::Procedure)
            }
            _ => Err(malformed()),
        }
    }

    pub fn name(&self) -> &'a str {
        match self {
            Self::Variable(name, _) | Self::Procedure(Procedure { name, .. }) => name,
        }
    }
}

/// The variables and the values in `((variable value) ...)`.
pub fn bindings(list: &Syntax) -> Result<(Vec<&Syntax>, Vec<&Syntax>), Error> {
    let bindings = list.list();
    let bindings = bindings.ok_or_else(|| list.expected("((name value) ...)"))?;
    let split = bindings.iter().map(|binding| match binding.list() {
        Some([variable, value]) => Ok((variable, value)),
        _ => Err(binding.expected("(name value)")),
    });
    split.collect()
}

/// `(do ((name start step) ...) (test result ...) body ...)`
pub struct DoLoop<'a> {
    pub names: Vec<&'a str>,
    pub starts: Vec<&'a Syntax>,
    pub steps: Vec<&'a Syntax>,
    pub test: &'a Syntax,
    pub results: &'a [Syntax],
    pub body: &'a [Syntax],
}

impl<'a> DoLoop<'a> {
    /// From what follows the word `do` in `form`.
    pub fn new(form: &Syntax, parts: &'a [Syntax]) -> Result<Self, Error> {
        let malformed = || form.expected("(do ((name start step) ...) (test result ...) body ...)");
        let [counters, ending, body @ ..] = parts else {
            return Err(malformed());
        };
        let (Some(counters), Some([test, results @ ..])) = (counters.list(), ending.list()) else {
            return Err(malformed());
        };
        let counters = counters.iter().map(|counter| match counter.list() {
            Some([variable, start, step]) => Ok((variable, start, step)),
            Some([variable, start]) => Ok((variable, start, variable)),
            _ => Err(counter.expected("(name start step)")),
        });
        let (variables, starts, steps): (Vec<_>, _, _) = counters.collect::<Result<_, _>>()?;
        Ok(Self {
            names: distinct_names(variables)?,
            starts,
            steps,
            test,
            results,
            body,
        })
    }
}

/// The data and the results in one clause of a `case`.
pub fn case_clause(clause: &Syntax) -> Result<(&[Syntax], &[Syntax]), Error> {
    let parts = clause.list().and_then(<[Syntax]>::split_first);
    let parts = parts.and_then(|(data, results)| Some((data.list()?, results)));
    parts.ok_or_else(|| clause.expected("((datum ...) result ...)"))
}

pub fn name(variable: &Syntax) -> Result<&str, Error> {
    variable.symbol().ok_or_else(|| variable.expected("a name"))
}

pub fn distinct_names<'a>(
    variables: impl IntoIterator<Item = &'a Syntax>,
) -> Result<Vec<&'a str>, Error> {
    let mut seen = HashSet::new();
    let names = variables.into_iter().map(|variable| match name(variable)? {
        name if seen.insert(name) => Ok(name),
        name => Err(variable.error(format!("{name} is bound twice"))),
    });
    names.collect()
}

/// What stands before a list's dot and what stands after. A lone name is all after.
fn split_at_dot(list: &Syntax) -> (&[Syntax], Option<&Syntax>) {
    match &list.shape {
        Shape::List(items) => (items, None),
        Shape::Dotted(items, rest) => (items, Some(rest)),
        _ => (&[], Some(list)),
    }
}
