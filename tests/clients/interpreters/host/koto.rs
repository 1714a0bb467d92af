//! An embedder of Koto. It builds on the published crate too, without the lines that opt in.
#![forbid(unsafe_code)]

#[macro_use]
mod common;

use koto::derive::{KotoCopy, KotoType};
use koto::prelude::*;
use koto::runtime::Result;

/// A host type that has not opted in, and need not.
#[derive(Clone, KotoCopy, KotoType)]
struct Token(#[allow(dead_code, reason = "it is counted")] common::Token);

impl KotoEntries for Token {}
impl KotoObject for Token {}

/// A host type that holds a script's value, and gives it when it is called.
#[derive(Clone, KotoCopy, KotoType)]
#[cfg_attr(feature = "ported", derive(cyclecut::Trace))]
struct Holder(KValue);

impl KotoEntries for Holder {}

impl KotoObject for Holder {
    fn is_callable(&self) -> bool {
        true
    }

    fn call(&mut self, _: &mut CallContext) -> Result<KValue> {
        Ok(self.0.clone())
    }
}

fn token(_: &mut CallContext) -> Result<KValue> {
    Ok(KObject::from(Token(common::Token::new())).into())
}

fn holder(context: &mut CallContext) -> Result<KValue> {
    Ok(KObject::from(Holder(context.args()[0].clone())).into())
}

/// A host closure that returns the argument.
fn constantly(context: &mut CallContext) -> Result<KValue> {
    let value: KValue = context.args()[0].clone();
    Ok(KNativeFunction::new(traced!([value] move |_| Ok(value.clone()))).into())
}

/// The same, from an embedder that has not opted in.
fn not_opted_in(context: &mut CallContext) -> Result<KValue> {
    let value: KValue = context.args()[0].clone();
    Ok(KNativeFunction::new(move |_| Ok(value.clone())).into())
}

/// Runs the argument as a new module, and returns what that exports.
fn new_module(context: &mut CallContext) -> Result<KValue> {
    let [KValue::Str(source)] = context.args() else {
        return unexpected_args("|String|", context.args());
    };
    let mut vm: KotoVm = context.vm.spawn_shared_vm();
    let chunk = (vm.loader().borrow_mut()).compile_script(source, None, Default::default())?;
    *vm.exports_mut() = KMap::new();
    vm.run(chunk)?;
    Ok(vm.exports().clone().into())
}

fn evaluate(source: &str, rounds: i64) -> String {
    let mut koto: Koto = Koto::new();
    let prelude: &KMap = koto.prelude();
    prelude.insert("rounds", rounds);
    prelude.add_fn("token", token);
    prelude.add_fn("holder", holder);
    prelude.add_fn("constantly", constantly);
    prelude.add_fn("not_opted_in", not_opted_in);
    prelude.add_fn("new_module", new_module);

    (koto.compile_and_run(source))
        .and_then(|result: KValue| koto.value_to_string(result))
        .unwrap_or_else(|error: koto::Error| panic!("{error}"))
}

fn main() {
    #[cfg(feature = "ported")]
    cyclecut::register_host_type::<KCell<Holder>>();
    common::main(evaluate);
}
