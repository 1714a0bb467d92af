//! Writes the functions in which the compiler works out how to trace each field.
//!
//! Only there is anything asked of a field's type, so one that cannot be traced is reported once.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::Ident;
use syn::spanned::Spanned;

use crate::bounds::Required;
use crate::shape::Field;

/// The steps that a plan gets for the parts of a type that its aliases and wrappers hide.
const HIDDEN_PARTS: usize = 12;

/// The fields' types, without repeats.
pub(crate) struct Plans<'a> {
    fields: Vec<(String, &'a Field<'a>)>,
}

impl<'a> Plans<'a> {
    pub(crate) fn new(all: impl Iterator<Item = &'a Field<'a>>) -> Self {
        let mut fields: Vec<(String, &Field<'_>)> = Vec::new();
        for field in all {
            let key: String = key(field);
            if fields.iter().all(|(known, _)| *known != key) {
                fields.push((key, field));
            }
        }
        Self { fields }
    }

    /// One field for each plan, in order.
    pub(crate) fn fields(&self) -> impl Iterator<Item = &'a Field<'a>> {
        self.fields.iter().map(|&(_, field)| field)
    }

    pub(crate) fn index_of(&self, field: &Field<'_>) -> usize {
        let key: String = key(field);
        (self.fields.iter().position(|(known, _)| *known == key)).expect("every field has a plan")
    }

    /// The associated functions for some of the fields, each named by [`name`]. They are never
    /// called, and `inline` keeps them out of the object file.
    pub(crate) fn functions(
        &self,
        krate: &TokenStream,
        required: Required,
        wanted: impl Fn(&Field<'_>) -> bool,
    ) -> TokenStream {
        let fields = self.fields().enumerate().filter(|(_, field)| wanted(field));
        let functions = fields.map(|(index, field)| {
            let (name, ty, span) = (name(index), field.ty, field.ty.span());
            let calls: TokenStream = if required == Required::Acyclic {
                quote_spanned!(span=> .acyclic())
            } else {
                let steps: usize = HIDDEN_PARTS + count_names(ty.to_token_stream());
                let steps = std::iter::repeat_n(quote_spanned!(span=> .step()), steps);
                quote_spanned!(span=> #(#steps)*.finish())
            };
            let start: Ident = Ident::new(if field.values { "for_values" } else { "start" }, span);
            // An error points at this, so it begins and ends with the field's span.
            let private: TokenStream = quote!(#krate::__private);
            let planner = quote_spanned!(span=> <#private::Planner<#ty>>::#start());
            quote! {
                #[inline]
                fn #name() -> #krate::__private::Planned<#ty, impl #krate::__private::Plan<#ty>> {
                    #planner #calls
                }
            }
        });
        functions.collect()
    }
}

pub(crate) fn name(index: usize) -> Ident {
    format_ident!("__trace_plan_{index}")
}

/// Equal for fields that can share a plan. `$crate` may be a different one each time.
fn key(field: &Field<'_>) -> String {
    let text: String = field.ty.to_token_stream().to_string();
    let place: Option<*const syn::Type> = text.contains('$').then_some(field.ty);
    format!("{text} {} {} {place:?}", field.values, field.ignored)
}

fn count_names(tokens: TokenStream) -> usize {
    let counts = tokens.into_iter().map(|token| match token {
        TokenTree::Ident(_) => 1,
        TokenTree::Group(group) => 1 + count_names(group.stream()),
        _ => 0,
    });
    counts.sum()
}
