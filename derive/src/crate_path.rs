//! Finds the name under which the user's crate knows cyclecut.

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::Path;

pub(crate) fn find(given: Option<&Path>) -> TokenStream {
    if let Some(path) = given {
        return path.to_token_stream();
    }
    // The plain name serves cyclecut's own tests and examples, and builds that Cargo does not drive.
    let name = match crate_name("cyclecut") {
        Ok(FoundCrate::Name(name)) => format_ident!("{name}"),
        Ok(FoundCrate::Itself) | Err(_) => format_ident!("cyclecut"),
    };
    quote!(::#name)
}

/// Whether `path` names cyclecut as a stand-in for jrsonnet-gcmodule.
pub(crate) fn is_jrsonnet_gcmodule(path: &TokenStream) -> bool {
    let last = path.clone().into_iter().last();
    matches!(last, Some(TokenTree::Ident(name)) if name == "jrsonnet_gcmodule")
}
