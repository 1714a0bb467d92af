//! An embedder of Rhai. It builds on the published crate too, without the lines that opt in.
#![forbid(unsafe_code)]

#[macro_use]
mod common;

use common::Token;
use rhai::{
    AST, Dynamic, Engine, EvalAltResult, FnPtr, Module, ModuleResolver, NativeCallContext,
    Position, Scope, Shared,
};

type Outcome<T> = Result<T, Box<EvalAltResult>>;

/// A host type that holds a script's value.
#[derive(Clone)]
#[cfg_attr(feature = "ported", derive(cyclecut::Trace))]
struct Holder(Dynamic);

/// A host type that holds a module.
#[derive(Clone)]
#[cfg_attr(feature = "ported", derive(cyclecut::Trace))]
struct Plugin(Shared<Module>);

/// Takes the path of an `import` for the module's source, and so makes a new module each time.
struct InlineModules;

impl ModuleResolver for InlineModules {
    fn resolve(
        &self,
        engine: &Engine,
        _: Option<&str>,
        source: &str,
        _: Position,
    ) -> Outcome<Shared<Module>> {
        let ast: AST = engine.compile(source)?;
        Ok(Module::eval_ast_as_new(Scope::new(), &ast, engine)?.into())
    }
}

/// A host closure that returns `value`.
#[allow(deprecated, reason = "Rhai marks its unstable functions so")]
fn constantly(value: Dynamic) -> Outcome<FnPtr> {
    FnPtr::from_fn("constantly", traced!([value] move |_, _| Ok(value.clone())))
}

/// The same, from an embedder that has not opted in.
#[allow(deprecated, reason = "Rhai marks its unstable functions so")]
fn not_opted_in(value: Dynamic) -> Outcome<FnPtr> {
    FnPtr::from_fn("not_opted_in", move |_, _| Ok(value.clone()))
}

/// A module that holds `value` as a variable, and in a registered function.
fn plugin(value: Dynamic) -> Plugin {
    let mut module: Module = Module::new();
    module.set_var("value", value.clone());
    module.set_native_fn("get", traced!([value] move || Ok(value.clone())));
    Plugin(module.into())
}

fn plugin_value(_: NativeCallContext, plugin: &mut Plugin) -> Dynamic {
    plugin.0.get_var("value").unwrap_or_default()
}

fn evaluate(source: &str, rounds: i64) -> String {
    let mut engine: Engine = Engine::new();
    engine
        .set_max_call_levels(64)
        .set_max_expr_depths(64, 64)
        .set_module_resolver(InlineModules)
        .register_fn("token", Token::new)
        .register_fn("holder", Holder)
        .register_get("value", |holder: &mut Holder| holder.0.clone())
        .register_fn("constantly", constantly)
        .register_fn("not_opted_in", not_opted_in)
        .register_fn("plugin", plugin)
        .register_get("value", plugin_value);

    let mut scope: Scope = Scope::new();
    scope.push("rounds", rounds);
    match engine.eval_with_scope::<Dynamic>(&mut scope, source) {
        Ok(result) => result.to_string(),
        Err(error) => panic!("{error}"),
    }
}

fn main() {
    #[cfg(feature = "ported")]
    {
        cyclecut::register_host_type::<Holder>();
        cyclecut::register_host_type::<Plugin>();
    }
    common::main(evaluate);
}
