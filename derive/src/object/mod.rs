//! `#[object]`, for the rooted heap.
//!
//! The attribute only adds a hidden derive, which does the work. A derive sees the struct after
//! `#[cfg]` has been applied to its fields, and an attribute does not.

mod expand;
mod initializer;
mod shape;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::parse::Parser;
use syn::{DeriveInput, Path, Result, parse_quote};

use crate::crate_path;

pub(crate) use expand::derive;
pub(crate) use initializer::initializer;

pub(crate) fn attribute(arguments: TokenStream, mut input: DeriveInput) -> Result<TokenStream> {
    let mut given: Option<Path> = None;
    syn::meta::parser(|meta| shape::parse_crate(&meta, &mut given)).parse2(arguments)?;
    let krate = crate_path::find(given.as_ref());
    input.attrs.extend([
        parse_quote!(#[derive(#krate::rooted::__private::Object)]),
        parse_quote!(#[gc(crate = #krate)]),
    ]);
    Ok(input.into_token_stream())
}
