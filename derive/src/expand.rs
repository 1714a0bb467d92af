//! Writes the impls.
//!
//! They are sound whatever the input: fields are bound by a pattern, which admits each of the
//! type's own fields once and never goes through `Deref`, and are traced by the trait's full path.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, Ident, Result, Type};

use crate::attributes::With;
use crate::shape::{Field, Shape};
use crate::{bounds, crate_path};

pub(crate) fn trace(input: &DeriveInput) -> Result<TokenStream> {
    let derive = Derive::new(input, false)?;
    let krate = &derive.krate;
    let required = quote!(#krate::Trace);
    Ok(derive.implement_trace(&required, &derive.answer(), &derive.finalize()))
}

pub(crate) fn acyclic(input: &DeriveInput) -> Result<TokenStream> {
    let mut derive = Derive::new(input, true)?;
    if crate_path::is_jrsonnet_gcmodule(&derive.krate) {
        // Its derive checks no field, and its users count on that. Skipping a field is always sound.
        for variant in &mut derive.shape.variants {
            variant.fields.clear();
        }
    }
    let krate = &derive.krate;
    let required = quote!(#krate::Acyclic);
    let checks = derive
        .shape
        .plain_fields()
        .map(|Field { ty, .. }| quote_spanned!(ty.span()=> field_is_acyclic::<#ty>();));
    let mut impls = derive.implement_trace(&required, &quote!(false), &quote!(false));
    let check_fields = quote! {
        fn __fields_are_acyclic(&self) {
            fn field_is_acyclic<T: #required + ?::core::marker::Sized>() {}
            #(#checks)*
        }
    };
    impls.extend(derive.implement(&required, &required, &check_fields));
    Ok(impls)
}

struct Derive<'a> {
    input: &'a DeriveInput,
    shape: Shape<'a>,
    krate: TokenStream,
}

impl<'a> Derive<'a> {
    fn new(input: &'a DeriveInput, acyclic: bool) -> Result<Self> {
        let shape = Shape::parse(input, acyclic)?;
        let krate = crate_path::find(shape.options.crate_path.as_ref());
        Ok(Self {
            input,
            shape,
            krate,
        })
    }

    /// An impl of `name`, for parameters that implement `required`.
    fn implement(
        &self,
        name: &TokenStream,
        required: &TokenStream,
        items: &TokenStream,
    ) -> TokenStream {
        let generics = bounds::for_impl(&self.input.generics, &self.shape, &self.krate, required);
        let (parameters, arguments, clause) = generics.split_for_impl();
        let ty = &self.input.ident;
        quote! {
            #[automatically_derived]
            unsafe impl #parameters #name for #ty #arguments #clause { #items }
        }
    }

    /// The impl of `Trace`. It always has `__finalize`, so that `crate = path` cannot point it at
    /// another library's unsafe trait that has a `trace`.
    fn implement_trace(
        &self,
        required: &TokenStream,
        answer: &TokenStream,
        finalize: &TokenStream,
    ) -> TokenStream {
        let krate = &self.krate;
        let (trace, sized_methods) = (self.trace_method(), self.sized_methods(answer));
        let items = quote! {
            #trace
            #sized_methods

            #[inline]
            fn __finalize(&self) -> ::core::primitive::bool {
                #finalize
            }
        };
        self.implement(&quote!(#krate::Trace), required, &items)
    }

    /// On a struct that is never sized these could not be called, and must not be written.
    fn sized_methods(&self, answer: &TokenStream) -> Option<TokenStream> {
        let krate = &self.krate;
        self.may_be_sized().then(|| {
            quote! {
                #[inline]
                fn is_type_tracked() -> ::core::primitive::bool where Self: ::core::marker::Sized {
                    <Self as #krate::Trace>::__answer::<#krate::__private::IsTracked>()
                }

                #[inline]
                fn __answer<__Q: #krate::__private::Query>() -> ::core::primitive::bool
                where
                    Self: ::core::marker::Sized,
                {
                    #answer
                }
            }
        })
    }

    fn may_be_sized(&self) -> bool {
        let syn::Data::Struct(data) = &self.input.data else {
            return true;
        };
        match data
            .fields
            .iter()
            .last()
            .map(|field| bounds::without_cell(&field.ty))
        {
            Some(syn::Type::Slice(_) | syn::Type::TraitObject(_)) => false,
            Some(syn::Type::Path(ty)) => !ty.path.is_ident("str"),
            _ => true,
        }
    }

    /// A `match` on `self` that runs what `each` gives for each field and its binding, and what
    /// `skip` gives for the name and type of each that is skipped.
    fn for_each_field(
        &self,
        skip: impl Fn(&str, &Type) -> Option<TokenStream>,
        each: impl Fn(&Field<'_>, &Ident) -> Option<TokenStream>,
    ) -> TokenStream {
        let arms = self.shape.variants.iter().map(|variant| {
            let (mut patterns, mut statements) = (Vec::new(), Vec::new());
            for (index, field) in variant.fields.iter().enumerate() {
                let span = Span::mixed_site().located_at(field.ty.span());
                let (member, binding) =
                    (&field.member, format_ident!("__field{index}", span = span));
                if let Some(statement) = each(field, &binding) {
                    patterns.push(quote!(#member: ref #binding));
                    statements.push(statement);
                }
            }
            statements.extend((variant.skipped.iter()).filter_map(|(name, ty)| skip(name, ty)));
            let path = &variant.path;
            quote!(#path { #(#patterns,)* .. } => { #(#statements;)* })
        });
        quote!(match *self { #(#arms)* })
    }

    fn trace_method(&self) -> TokenStream {
        let krate = &self.krate;
        let tracer = Ident::new("__tracer", Span::mixed_site());
        let skip = |name: &str, ty: &Type| Some(quote!(#tracer.__skip::<#ty>(#name)));
        let body = self.for_each_field(skip, |field, binding| {
            Some(if let Some(With { marker, function }) = &field.with {
                let call = quote_spanned!(marker.span=> #marker { #function(#binding, #tracer) });
                quote!({ #[allow(unused_unsafe, clippy::undocumented_unsafe_blocks)] #call })
            } else {
                // Naming the type would let a field of another type reach it through `Deref`.
                quote!(#krate::Trace::trace(#binding, #tracer))
            })
        });
        quote! {
            #[inline]
            fn trace(&self, #tracer: &mut #krate::Tracer<'_>) { #body }
        }
    }

    fn answer(&self) -> TokenStream {
        if self.shape.options.finalize {
            return quote!(true);
        }
        let (krate, forced) = (&self.krate, self.shape.forces_tracking);
        let fields: Vec<TokenStream> = (self.shape.plain_fields().filter(|field| !field.ignored))
            .map(|Field { ty, .. }| {
                let tail = bounds::without_cell(ty);
                if bounds::is_unsized_parameter(&self.input.generics, tail) {
                    quote!(<#krate::__private::Box<#tail> as #krate::Trace>::__answer::<__Q::Deeper>())
                } else {
                    quote!(<#ty as #krate::Trace>::__answer::<__Q::Deeper>())
                }
            })
            .collect();
        let fields = (!fields.is_empty()).then(|| quote!(|| __Q::SPENT #(|| #fields)*));
        quote!((#forced && __Q::ABOUT_TRACKING) #fields)
    }

    fn finalize(&self) -> TokenStream {
        let krate = &self.krate;
        let ran = Ident::new("__ran", Span::mixed_site());
        let has_own = self.shape.options.finalize;
        let own = has_own.then(|| {
            let ty = quote_spanned!(self.input.ident.span()=> Self);
            quote!(<#ty as #krate::Finalize>::finalize(self);)
        });
        let fields = self.for_each_field(
            |_, _| None,
            |field, binding| {
                (field.with.is_none() && !field.ignored)
                    .then(|| quote!(#ran |= #krate::Trace::__finalize(#binding)))
            },
        );
        if self.shape.variants.is_empty() {
            return fields;
        }
        quote! {
            #own
            let mut #ran = #has_own;
            #fields
            #ran
        }
    }
}
