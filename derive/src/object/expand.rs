//! Writes an object's impls, its initializer and its macro.
//!
//! The input may be hostile: it chooses what each path and type here means, and may have traits in
//! scope with any methods. So the bodies of the unsafe impls hold no token of the user's but names,
//! reach fields through exhaustive patterns, and call only inherent methods of their arguments.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{DeriveInput, Generics, Ident, LifetimeParam, Result, Type, Visibility, parse_quote};

use super::shape::{Field, Shape};

pub(crate) fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let shape = Shape::read(input)?;
    let parts = [object(&shape), construct(&shape), checks(&shape)];
    let named_macro = named_macro(&shape);
    Ok(quote! {
        #[allow(dead_code, non_camel_case_types, non_snake_case, clippy::all)]
        const _: () = { #(#parts)* };
        #named_macro
    })
}

/// `impl Object`, and the struct that `edit` returns.
fn object(shape: &Shape<'_>) -> TokenStream {
    let Shape { name, rooted, .. } = shape;
    let (parameters, arguments, bounds) = shape.generics.split_for_impl();
    let (view, view_generics) = view(shape, parse_quote!('__edit));
    let view_arguments = view_generics.split_for_impl().1;
    let marker_type = quote!(&'__edit #name #arguments);
    let declaration = declare(shape, &view, &view_generics, marker_type, |field| {
        let ty = &field.ty;
        match field.is_reference {
            true => quote!(#rooted::FieldMut<'__edit, #ty>),
            false => quote!(&'__edit mut #ty),
        }
    });

    let pattern = members(shape, |field| field.binding.to_token_stream());
    // In reverse, as the mark stack then visits objects in the order in which they were built.
    let traced = shape.references().rev().map(|field| &field.binding);
    let edited = members(
        shape,
        |Field {
             binding,
             is_reference,
             ..
         }| match is_reference {
            true => quote!(__editor.field(#binding)),
            false => quote!(#binding),
        },
    );
    let marker = shape.marker();
    quote! {
        #declaration

        #[automatically_derived]
        unsafe impl #parameters #rooted::Object for #name #arguments #bounds {
            type Mut<'__edit> = #view #view_arguments;

            #[inline]
            fn __trace(&self, __marker: &mut #rooted::__private::Marker) {
                let Self { #pattern } = self;
                #(__marker.field(#traced);)*
            }

            #[inline]
            fn __edit<'__edit>(
                &'__edit mut self,
                __editor: #rooted::__private::Editor<'__edit>,
            ) -> Self::Mut<'__edit> {
                let Self { #pattern } = self;
                #view { #edited #marker: #rooted::__private::PhantomData }
            }

            fn __dismantle(self) {
                let Self { #pattern } = self;
            }
        }
    }
}

/// The name and generics of the struct that `edit` returns.
fn view(shape: &Shape<'_>, lifetime: LifetimeParam) -> (Ident, Generics) {
    let mut generics = shape.generics.clone();
    generics.params.insert(0, lifetime.into());
    (shape.helper("Mut"), generics)
}

/// The initializer: the struct's fields, with a type parameter for each reference.
fn construct(shape: &Shape<'_>) -> TokenStream {
    let Shape { name, rooted, .. } = shape;
    let arguments = shape.generics.split_for_impl().1;
    let initializer = shape.helper("Init");
    let (witness, witness_generics) = view(shape, parse_quote!('static));
    let witness_arguments = witness_generics.split_for_impl().1;
    let parameter =
        |field: &Field<'_>| format_ident!("{}Init", field.binding, span = Span::call_site());
    let inits: Vec<Ident> = shape.references().map(parameter).collect();
    let mut generics = shape.generics.clone();
    generics.params.extend(
        inits
            .iter()
            .map(|init| -> syn::GenericParam { parse_quote!(#init) }),
    );
    let marker_type = quote!(fn() -> #name #arguments);
    let declaration = declare(
        shape,
        &initializer,
        &generics,
        marker_type,
        |field| match field.is_reference {
            true => parameter(field).to_token_stream(),
            false => field.ty.to_token_stream(),
        },
    );

    let (parameters, init_arguments, bounds) = generics.split_for_impl();
    let predicates = bounds.iter().flat_map(|bounds| &bounds.predicates);
    let types = shape.references().map(|field| &field.ty);
    let pattern = members(shape, |field| field.binding.to_token_stream());
    let values = members(
        shape,
        |Field {
             binding,
             is_reference,
             ..
         }| match is_reference {
            true => {
                let vacant = Ident::new("vacant", binding.span());
                quote!(__site.#vacant())
            }
            false => quote!(#binding),
        },
    );
    let fills = shape.references().map(
        |Field {
             member, binding, ..
         }| {
            let fill = Ident::new("fill", binding.span());
            quote!(unsafe { __site.#fill(&raw mut (*__object).#member, #binding) };)
        },
    );
    quote! {
        #[must_use = "an initializer makes no object until it fills a root or a field"]
        #declaration

        #[automatically_derived]
        impl #parameters #rooted::__private::HasInitializer<(#(#inits,)*)> for #name #arguments
            #bounds
        {
            type Initializer = #initializer #init_arguments;
        }

        #[automatically_derived]
        unsafe impl #parameters #rooted::__private::Construct for #initializer #init_arguments
        where
            #(#predicates,)*
            #(#inits: #rooted::Init<#types>,)*
        {
            type Object = #name #arguments;
            type Witness = #witness #witness_arguments;

            #[inline]
            #[track_caller]
            fn construct(self, __site: #rooted::__private::Site<Self::Object>) {
                let Self { #pattern .. } = self;
                let __object = __site.allocate(Self::Object { #values });
                #(#fills)*
            }
        }
    }
}

/// Errors that name the mistake. Soundness does not rest on them.
fn checks(shape: &Shape<'_>) -> TokenStream {
    let Shape { name, rooted, .. } = shape;
    let (parameters, arguments, bounds) = shape.generics.split_for_impl();
    let mut suspects = Suspects(Vec::new());
    for field in shape.fields.iter().filter(|field| !field.is_reference) {
        let before = suspects.0.len();
        suspects.visit_type(&field.ty);
        if suspects.0.len() == before {
            suspects.0.push(&field.ty);
        }
    }
    let probes = suspects
        .0
        .iter()
        .map(|ty| quote_spanned!(ty.span()=> __require_plain(__Probe::<#ty>::NEW.kind());));
    quote! {
        #[automatically_derived]
        impl #parameters #rooted::__private::ObjectMustNotImplementDrop for #name #arguments
            #bounds
        {
        }

        fn __check_plain_fields #parameters () #bounds {
            use #rooted::__private::{
                Probe as __Probe, ProbePlain as _, require_plain as __require_plain,
            };
            #(#probes)*
        }
    }
}

/// The types inside a field's type that are named like references, as in `Vec<Gc<T>>`.
struct Suspects<'a>(Vec<&'a Type>);

impl<'a> Visit<'a> for Suspects<'a> {
    fn visit_type(&mut self, ty: &'a Type) {
        match ty {
            Type::Path(path) => match path.path.segments.last() {
                Some(last) if last.ident == "Gc" || last.ident == "GcVec" => self.0.push(ty),
                Some(last) if last.ident == "PhantomData" => {}
                _ => visit::visit_type(self, ty),
            },
            Type::Array(_) | Type::Group(_) | Type::Paren(_) | Type::Slice(_) | Type::Tuple(_) => {
                visit::visit_type(self, ty);
            }
            // A function or a trait object may mention a reference without holding one.
            _ => {}
        }
    }
}

/// The macro that has the struct's name and visibility.
fn named_macro(shape: &Shape<'_>) -> TokenStream {
    let Shape {
        name,
        rooted,
        visibility,
        is_tuple,
        ..
    } = shape;
    // An exported macro lands in the crate's root, where its name must be unique.
    let mut hasher = DefaultHasher::new();
    format!("{:?} {:?}", Span::call_site(), name.span()).hash(&mut hasher);
    let unique = shape.helper(&format!("_{:x}", hasher.finish()));
    let export = matches!(visibility, Visibility::Public(_)).then(|| quote!(#[macro_export]));
    let parameters = shape.generics.params.iter().map(|_| quote!(_));
    let references = shape.references().map(|field| &field.member);
    let marker = shape.marker();
    let summary = format!("The initializer of a [`struct@{}`].", name.unraw());
    quote! {
        #export
        #[doc(hidden)]
        #[allow(unused_macros, non_local_definitions)]
        macro_rules! #unique {
            ($($fields:tt)*) => {
                #rooted::__private::initializer! {
                    #rooted, #name<#(#parameters),*>, #is_tuple, #marker, [#(#references),*]
                    $($fields)*
                }
            };
        }
        #[doc = #summary]
        #[allow(unused_imports)]
        #visibility use #unique as #name;
    }
}

/// `member: value,` for each field.
fn members(shape: &Shape<'_>, value: impl Fn(&Field<'_>) -> TokenStream) -> TokenStream {
    let members = shape.fields.iter().map(|field| &field.member);
    let values = shape.fields.iter().map(value);
    quote!(#(#members: #values,)*)
}

/// A struct whose fields have the names and visibilities of the object's.
fn declare(
    shape: &Shape<'_>,
    name: &Ident,
    generics: &Generics,
    marker_type: TokenStream,
    field_type: impl Fn(&Field<'_>) -> TokenStream,
) -> TokenStream {
    let Shape {
        rooted, visibility, ..
    } = shape;
    let bounds = &generics.where_clause;
    let visibilities = shape.fields.iter().map(|field| field.visibility);
    let types = shape.fields.iter().map(field_type);
    let marker_type = quote!(#rooted::__private::PhantomData<#marker_type>);
    let body = if shape.is_tuple {
        quote!((#(#visibilities #types,)* pub #marker_type) #bounds;)
    } else {
        let (members, marker) = (
            shape.fields.iter().map(|field| &field.member),
            shape.marker(),
        );
        quote!(#bounds { #(#visibilities #members: #types,)* pub #marker: #marker_type })
    };
    let non_exhaustive = shape.non_exhaustive;
    quote!(#[doc(hidden)] #non_exhaustive #visibility struct #name #generics #body)
}
