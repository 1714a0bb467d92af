//! An evaluator on the rooted heap. A recursive function and its scope refer to each other, and
//! every call leaves garbage, which is collected while the evaluation is under way.

use std::rc::Rc;

use cyclecut::rooted::{self as gc, Gc, GcCtx, Rooted, UninitRoot, let_root};

enum Expr {
    Number(i64),
    Variable(&'static str),
    Add(Box<Expr>, Box<Expr>),
    /// The second if the first is less than two, and otherwise the third.
    IfSmall(Box<[Expr; 3]>),
    Call(Box<Expr>, Box<Expr>),
    /// Binds a name to a function that can call itself, for the length of an expression.
    LetFunction(&'static str, Rc<Function>, Box<Expr>),
}

struct Function {
    parameter: &'static str,
    body: Expr,
}

enum Kind {
    Number(i64),
    Closure(Rc<Function>),
}

#[gc::object]
struct Value {
    kind: Kind,
    #[gc(ref)]
    captured: Option<Gc<Scope>>,
}

#[gc::object]
struct Scope {
    name: &'static str,
    #[gc(ref)]
    value: Gc<Value>,
    #[gc(ref)]
    parent: Option<Gc<Scope>>,
}

fn number(out: UninitRoot<'_, Value>, number: i64) -> Rooted<'_, Value> {
    out.init(Value! { kind: Kind::Number(number), captured: None })
}

fn eval_number(gc: &mut GcCtx, scope: Rooted<'_, Scope>, expr: &Expr) -> i64 {
    let_root!(in gc; out);
    match eval(gc, scope, expr, out).deref(gc).kind {
        Kind::Number(number) => number,
        Kind::Closure(_) => panic!("a function is not a number"),
    }
}

fn eval<'root>(
    gc: &mut GcCtx,
    scope: Rooted<'_, Scope>,
    expr: &Expr,
    out: UninitRoot<'root, Value>,
) -> Rooted<'root, Value> {
    gc.collect_if_due();
    match expr {
        Expr::Number(value) => number(out, *value),
        Expr::Variable(name) => {
            let mut scope = scope.deref(gc);
            while scope.name != *name {
                scope = scope.parent.as_ref().expect("unbound variable").deref(gc);
            }
            scope.value.root(out)
        }
        Expr::Add(left, right) => {
            let sum = eval_number(gc, scope, left) + eval_number(gc, scope, right);
            number(out, sum)
        }
        Expr::IfSmall(parts) => {
            let [test, small, large] = &**parts;
            let is_small = eval_number(gc, scope, test) < 2;
            eval(gc, scope, if is_small { small } else { large }, out)
        }
        Expr::Call(callee, argument) => {
            let_root!(in gc; closure);
            let closure = eval(gc, scope, callee, closure);
            let_root!(in gc; value);
            let value = eval(gc, scope, argument, value);
            let Value {
                kind: Kind::Closure(function),
                captured,
            } = closure.deref(gc)
            else {
                panic!("a number is not a function");
            };
            let function = Rc::clone(function);
            let parent = captured.as_ref();
            let_root!(in gc; frame = Scope! { name: function.parameter, value, parent });
            eval(gc, frame, &function.body, out)
        }
        Expr::LetFunction(name, function, rest) => {
            let kind = Kind::Closure(Rc::clone(function));
            let_root!(in gc; value = Value! { kind, captured: None });
            let_root!(in gc; inner = Scope! { name, value, parent: Some(scope) });
            value.edit(gc).captured.set(Some(inner));
            eval(gc, inner, rest, out)
        }
    }
}

/// `let fib(n) = if n < 2 then n else fib(n - 1) + fib(n - 2) in fib(n)`
fn fibonacci() -> Expr {
    let n = || Expr::Variable("n");
    let fib = |argument| Expr::Call(Expr::Variable("fib").into(), Box::new(argument));
    let back = |steps: i64| Box::new(fib(Expr::Add(n().into(), Expr::Number(-steps).into())));
    let body = Expr::IfSmall(Box::new([n(), n(), Expr::Add(back(1), back(2))]));
    let parameter = "n";
    Expr::LetFunction(
        "fib",
        Rc::new(Function { parameter, body }),
        fib(n()).into(),
    )
}

fn main() {
    let gc = &mut GcCtx::new();
    let value = gc::from_fn(|out| number(out, 25));
    let_root!(in gc; globals = Scope! { name: "n", value, parent: None });

    println!("fib(25) = {}", eval_number(gc, globals, &fibonacci()));
    let freed = gc.collect();
    println!(
        "the last collection freed {freed} objects and left {}",
        gc.len()
    );
}
