//! The derive macros of cyclecut. Use them through that crate.

#![cfg_attr(docsrs, feature(doc_cfg))]

mod attributes;
mod bounds;
mod crate_path;
mod expand;
mod manifest;
#[cfg(feature = "object")]
mod object;
mod plans;
mod settings;
mod shape;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

use crate::bounds::Required;

/// Implements `Trace` by tracing each field. It is safe, and works under `#![forbid(unsafe_code)]`.
///
/// A field is `Trace`, or a function pointer, or a `Cc` or `sync::Cc` to anything. It may also hold
/// these in std's containers and in generic types that have this derive.
///
/// The type is tracked if any of its fields is. One that contains itself is always tracked.
///
/// | attribute | on | effect |
/// | --- | --- | --- |
/// | `#[trace(skip)]` | field, variant, type | Not traced, and need not be `Trace`. A cycle through it leaks. |
/// | `#[trace(values)]` | field | Traces a map's values. Its keys need not be `Trace`, and a cycle through one leaks. |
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
    expand::derive(&input, Required::Trace)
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
    expand::derive(&input, Required::Acyclic)
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// Makes a struct an object of the rooted heap. It is safe, and works under
/// `#![forbid(unsafe_code)]`.
///
/// Put `#[gc(ref)]` on each field of type `Gc<T>`, `Option<Gc<T>>` or `GcVec<T>`. The other fields
/// are plain: they may have any `'static` type, and are dropped when the object is freed. The
/// struct itself must not implement `Drop`.
///
/// It also defines a macro with the struct's name and visibility, which takes the fields as a
/// struct expression does and gives an initializer. The struct must be in scope, under its own
/// name, where the macro is used; one `use` brings in both.
///
/// `#[object(crate = path)]` says where cyclecut is, if it is not a direct dependency.
#[cfg(feature = "object")]
#[proc_macro_attribute]
pub fn object(arguments: TokenStream, input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    object::attribute(arguments.into(), input)
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// What `#[object]` expands to.
#[cfg(feature = "object")]
#[doc(hidden)]
#[proc_macro_derive(__Object, attributes(gc))]
pub fn derive_object(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    object::derive(&input)
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// What an object's own macro expands to.
#[cfg(feature = "object")]
#[doc(hidden)]
#[proc_macro]
pub fn __initializer(input: TokenStream) -> TokenStream {
    parse_macro_input!(input with object::initializer).into()
}
