//! The derive macros of cyclecut. Use them through that crate.

mod attributes;
mod bounds;
mod crate_path;
mod expand;
mod shape;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

/// Implements `Trace` by tracing each field. It is safe, and works under `#![forbid(unsafe_code)]`.
///
/// The type is tracked if any of its fields is. One that contains itself is always tracked.
///
/// | attribute | on | effect |
/// | --- | --- | --- |
/// | `#[trace(skip)]` | field, variant, type | Not traced, and need not be `Trace`. A cycle through it leaks. |
/// | `#[trace(unsafe(with(path)))]` | field | Calls `path(&field, tracer)`, which must keep the rules of `Trace`. |
/// | `#[trace(tracking(force))]` | field, variant, type | Counts as tracked, whatever it holds. |
/// | `#[trace(tracking(ignore))]` | field, variant, type | Counts as untracked, and is not finalized. A cycle through it may leak. |
/// | `#[trace(finalize)]` | type | Calls the type's `Finalize` impl before its object is dropped. |
/// | `#[trace(bound = "T: Trace")]` | type | Replaces the bounds worked out from the fields. |
/// | `#[trace(crate = path)]` | type | Where cyclecut is, if it is not a direct dependency. |
///
/// A type parameter must be `Trace` only if a traced field holds it. One that appears only in
/// `PhantomData`, a `Weak`, a function pointer, a hasher or a skipped field need only be `'static`.
#[proc_macro_derive(Trace, attributes(trace))]
pub fn derive_trace(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    expand::trace(&input)
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// Implements `Acyclic` and `Trace` for a type whose fields are all `Acyclic`. Use it in place of
/// `#[derive(Trace)]`. The type is untracked, even if it contains itself, as a syntax tree does.
///
/// It takes the attributes `skip`, `bound` and `crate` of `#[derive(Trace)]`.
///
/// In a crate that depends on cyclecut under the name `jrsonnet-gcmodule`, every field is skipped
/// and none is checked, as with that crate's derive.
#[proc_macro_derive(Acyclic, attributes(trace))]
pub fn derive_acyclic(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    expand::acyclic(&input)
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
