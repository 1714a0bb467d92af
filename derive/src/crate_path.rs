//! Finds the name under which the user's crate knows cyclecut.

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::TokenStream;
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
