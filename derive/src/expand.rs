//! Writes the impls.
//!
//! They are sound whatever the input: fields are bound by a pattern, which admits each of the
//! type's own fields once and never goes through `Deref`, and are passed to methods of `Tracer`.
//! Whatever else `crate = path` could replace is never called.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, Generics, Ident, Result, Type, parse_quote};

use crate::attributes::With;
use crate::bounds::{self, Required};
use crate::crate_path;
use crate::plans::{self, Plans};
use crate::shape::{Field, Shape, Variant};

/// The most shapes that go into one tuple.
const WIDTH: usize = 12;

pub(crate) fn derive(input: &DeriveInput, required: Required) -> Result<TokenStream> {
    let mut shape: Shape<'_> = Shape::parse(input, required == Required::Acyclic)?;
    let krate: TokenStream = crate_path::find(shape.options.crate_path.as_ref());
    if shape.options.crate_path.is_none() {
        crate_path::check(&krate)?;
    }
    if required == Required::Acyclic && crate_path::is_jrsonnet_gcmodule(&krate) {
        // Its derive checks no field, and its users count on that. Skipping a field is always sound.
        for variant in &mut shape.variants {
            variant.fields.clear();
        }
    }
    let derive = Derive {
        input,
        shape: &shape,
        plans: Plans::new(shape.plain_fields()),
        generics: bounds::for_impl(input, &shape, &krate, required),
        krate,
        required,
    };
    let mut impls: TokenStream = derive.implement_trace();
    match required {
        Required::Acyclic => impls.extend(derive.implement_acyclic()),
        Required::Trace if input.generics.type_params().next().is_some() => {
            impls.extend(derive.implement_parts());
        }
        Required::Trace => {}
    }
    Ok(impls)
}

struct Derive<'a> {
    input: &'a DeriveInput,
    shape: &'a Shape<'a>,
    plans: Plans<'a>,
    /// Those of the impl of `required`.
    generics: Generics,
    krate: TokenStream,
    required: Required,
}

/// Names the function that gives the plan with this index.
type PlanOf<'a> = &'a dyn Fn(usize) -> TokenStream;

impl Derive<'_> {
    /// `impl<…> #name Type<…> where …`
    fn header(&self, generics: &Generics, name: TokenStream) -> TokenStream {
        let (parameters, _, clause) = generics.split_for_impl();
        let (ty, (_, arguments, _)) = (&self.input.ident, self.input.generics.split_for_impl());
        quote!(impl #parameters #name #ty #arguments #clause)
    }

    /// It always has `__finalize`, so that `crate = path` cannot point it at another library's
    /// unsafe trait that has a `trace`.
    fn implement_trace(&self) -> TokenStream {
        let krate: &TokenStream = &self.krate;
        let plan_of: PlanOf<'_> = &|index| {
            let name: Ident = plans::name(index);
            quote!(Self::#name)
        };
        let inherent: TokenStream = self.header(&self.generics, quote!());
        let header: TokenStream = self.header(&self.generics, quote!(#krate::Trace for));
        let free: TokenStream = self.header(&bounds::all_static(&self.input.generics), quote!());
        let [generic_plans, plain_plans] = [true, false].map(|generic: bool| {
            (self.plans).functions(krate, self.required, |field| {
                self.is_generic(field) == generic
            })
        });
        let fields: TokenStream = self.shape_of_fields(plan_of);
        let shape: TokenStream = self.shape_of_self();
        let trace: TokenStream = self.trace_method(quote!(trace), plan_of);
        let finalize: TokenStream = self.finalize_method(quote!(__finalize), plan_of);
        let key: Option<TokenStream> = self.key_method(plan_of);
        // With `for`, the compiler accepts the bound also on a type that is never sized.
        let sized: TokenStream = quote!(where for<'__a> Self: ::core::marker::Sized);
        quote! {
            #inherent { #generic_plans }
            #free { #plain_plans }

            #[automatically_derived]
            unsafe #header {
                #trace
                #finalize
                #key

                #[inline]
                fn is_type_tracked() -> ::core::primitive::bool #sized {
                    <Self as #krate::Trace>::__is_shape_tracked()
                }

                #[inline]
                fn __shape() -> impl #krate::__private::Shape #sized { #shape }

                #[inline]
                fn __shape_of_fields() -> impl #krate::__private::Shape #sized { #fields }
            }
        }
    }

    fn implement_acyclic(&self) -> TokenStream {
        let krate: &TokenStream = &self.krate;
        let header: TokenStream = self.header(&self.generics, quote!(#krate::Acyclic for));
        quote! {
            #[automatically_derived]
            unsafe #header {
                fn __fields_are_acyclic(&self) {}
            }
        }
    }

    /// Lets a generic type be a field with whatever arguments its own fields can be traced with. The
    /// plans for those that depend on the arguments come from the type that holds it.
    fn implement_parts(&self) -> TokenStream {
        let private: TokenStream = {
            let krate = &self.krate;
            quote!(#krate::__private)
        };
        let steps = |index: usize| format_ident!("__Steps{index}");
        // A function in `with` may rely on the bounds of the impl of `Trace`.
        let mut generics: Generics = match self.all_fields().any(|field| field.with.is_some()) {
            true => self.generics.clone(),
            false => bounds::all_static(&self.input.generics),
        };
        let mut plans: Vec<TokenStream> = Vec::new();
        let mut taken: usize = 0;
        for (index, field @ Field { ty, values, .. }) in self.plans.fields().enumerate() {
            if !self.is_generic(field) {
                let name: Ident = plans::name(index);
                plans.push(quote!(Self::#name));
                continue;
            }
            let (this, next) = (steps(taken), steps(taken + 1));
            taken += 1;
            let plan = if *values {
                quote!(#private::Values<#this>)
            } else {
                quote!(#this)
            };
            generics.params.push(parse_quote!(#this));
            (generics.make_where_clause().predicates)
                .push(parse_quote!(#plan: #private::Plan<#ty, Rest = #next>));
            plans.push(quote!(#private::Planned::<#ty, #plan>::start));
        }
        let (first, last) = (steps(0), steps(taken));
        generics.params.push(parse_quote!(#last));
        if self.shape.options.finalize {
            let krate: &TokenStream = &self.krate;
            (generics.make_where_clause().predicates).push(parse_quote!(Self: #krate::Finalize));
        }
        let plan_of: PlanOf<'_> = &|index| plans[index].clone();
        let header: TokenStream = self.header(&generics, quote!(#private::Parts<#first> for));
        let trace: TokenStream = self.trace_method(quote!(trace_parts), plan_of);
        let finalize: TokenStream = self.finalize_method(quote!(finalize_parts), plan_of);
        // A plan is finite, so these fields need not be put off as a type's own are.
        let fields: TokenStream = self.shape_of_fields(plan_of);
        let flags: Vec<TokenStream> = self.flags();
        quote! {
            #[automatically_derived]
            unsafe #header {
                type Rest = #last;
                #trace
                #finalize

                fn shape_of_parts() -> impl #private::Shape {
                    (#private::SKIPPED, #(#flags,)* #fields)
                }
            }
        }
    }

    fn is_generic(&self, field: &Field<'_>) -> bool {
        bounds::may_name_a_parameter(&self.input.generics, field.ty.to_token_stream())
    }

    fn all_fields(&self) -> impl Iterator<Item = &Field<'_>> {
        self.shape
            .variants
            .iter()
            .flat_map(|variant| &variant.fields)
    }

    /// A `match` on `self` that runs what `each` gives for each field and its binding, and what
    /// `skip` gives for the name and type of each that is skipped.
    fn for_each_field(
        &self,
        skip: impl Fn(&str, &Type) -> Option<TokenStream>,
        each: impl Fn(&Variant<'_>, &Field<'_>, &Ident) -> Option<TokenStream>,
    ) -> TokenStream {
        let arms = self.shape.variants.iter().map(|variant| {
            let (mut patterns, mut statements) = (Vec::new(), Vec::new());
            for (index, field) in variant.fields.iter().enumerate() {
                let span = Span::mixed_site().located_at(field.ty.span());
                let (member, binding) =
                    (&field.member, format_ident!("__field{index}", span = span));
                if let Some(statement) = each(variant, field, &binding) {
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

    fn trace_method(&self, method: TokenStream, plan_of: PlanOf<'_>) -> TokenStream {
        let krate: &TokenStream = &self.krate;
        let tracer = Ident::new("__tracer", Span::mixed_site());
        let skip = |name: &str, ty: &Type| Some(quote!(#tracer.__skip::<#ty>(#name)));
        let body: TokenStream = self.for_each_field(skip, |variant, field, binding| {
            Some(if let Some(With { marker, function }) = &field.with {
                let call = quote_spanned!(marker.span=> #marker { #function(#binding, #tracer) });
                quote!({ #[allow(unused_unsafe, clippy::undocumented_unsafe_blocks)] #call })
            } else {
                let is_sole: bool = variant.fields.len() + variant.skipped.len() == 1;
                let (plan, variant) = (plan_of(self.plans.index_of(field)), &variant.name);
                let name: String = field.member.to_token_stream().to_string();
                let name: &str = if is_sole && name == "0" {
                    ""
                } else {
                    name.trim_start_matches("r#")
                };
                quote!(#tracer.__field(#binding, #plan, #variant, #name))
            })
        });
        // The compiler copies an inline function, with all that it calls, into each unit that uses it.
        let inline: Option<TokenStream> =
            (self.all_fields().count() <= 2).then(|| quote!(#[inline]));
        let finalizer: Option<TokenStream> =
            (self.shape.options.finalize).then(|| quote!(#tracer.__meet_finalizer();));
        quote! {
            #inline
            fn #method(&self, #tracer: &mut #krate::Tracer<'_>) {
                #tracer.__step();
                #finalizer
                #body
            }
        }
    }

    fn finalize_method(&self, method: TokenStream, plan_of: PlanOf<'_>) -> TokenStream {
        let krate: &TokenStream = &self.krate;
        let [run, found] = ["__run", "__found"].map(|name| Ident::new(name, Span::mixed_site()));
        let has_own: bool = self.shape.options.finalize;
        let own: Option<TokenStream> = has_own.then(|| {
            let ty = quote_spanned!(self.input.ident.span()=> Self);
            quote!(if #run { <#ty as #krate::Finalize>::finalize(self); })
        });
        let fields: TokenStream = self.for_each_field(
            |_, _| None,
            |_, field, binding| {
                self.has_a_say(field).then(|| {
                    let plan: TokenStream = plan_of(self.plans.index_of(field));
                    quote!(#found |= #krate::Tracer::__finalize(#binding, #plan, #run))
                })
            },
        );
        let body: TokenStream = match self.all_fields().any(|field| self.has_a_say(field)) {
            true => quote!(let mut #found = #has_own; #fields #found),
            false => quote!(#has_own),
        };
        quote! {
            #[inline]
            fn #method(&self, #run: ::core::primitive::bool) -> ::core::primitive::bool {
                #own
                #body
            }
        }
    }

    /// A newtype or a variant around a string or a number names a map's entry as that does.
    fn key_method(&self, plan_of: PlanOf<'_>) -> Option<TokenStream> {
        let krate: &TokenStream = &self.krate;
        let binding = Ident::new("__field", Span::mixed_site());
        let arms = self.shape.variants.iter().filter_map(|variant| {
            let [field @ Field { with: None, .. }] = &variant.fields[..] else {
                return None;
            };
            let (path, member) = (&variant.path, &field.member);
            let plan: TokenStream = plan_of(self.plans.index_of(field));
            Some(quote!(#path { #member: ref #binding, .. } => #krate::Tracer::__key(#binding, #plan),))
        });
        let arms: Vec<TokenStream> = arms.collect();
        let rest: Option<TokenStream> = (arms.len() < self.shape.variants.len())
            .then(|| quote!(_ => ::core::option::Option::None));
        (!arms.is_empty()).then(|| {
            quote! {
                #[inline]
                fn __as_key(&self) -> ::core::option::Option<#krate::__private::Key<'_>> {
                    match *self { #(#arms)* #rest }
                }
            }
        })
    }

    /// Whether the field's own type can make this one tracked, or give it a finalizer.
    fn has_a_say(&self, field: &Field<'_>) -> bool {
        self.required == Required::Trace && field.with.is_none() && !field.ignored
    }

    /// The shapes that stand for the type's attributes.
    fn flags(&self) -> Vec<TokenStream> {
        let krate: &TokenStream = &self.krate;
        let is_custom: bool = self.all_fields().any(|field| field.with.is_some());
        let flags = [
            (self.shape.options.finalize, quote!(FINALIZER)),
            (self.shape.forces_tracking, quote!(FORCED)),
            (is_custom, quote!(CUSTOM)),
        ];
        let set = flags.into_iter().filter(|&(is_set, _)| is_set);
        set.map(|(_, flag)| quote!(#krate::__private::#flag))
            .collect()
    }

    fn shape_of_self(&self) -> TokenStream {
        let (krate, flags) = (&self.krate, self.flags());
        let mut shape: TokenStream =
            quote!(#krate::__private::Derived::<Self>(::core::marker::PhantomData));
        if !self.all_fields().any(|field| self.has_a_say(field)) {
            shape = quote!(#krate::__private::ignored(#shape));
        }
        quote!((#(#flags,)* #shape,))
    }

    /// Tuples within tuples, as shallow as may be.
    fn shape_of_fields(&self, plan_of: PlanOf<'_>) -> TokenStream {
        let krate: &TokenStream = &self.krate;
        let shapes = self.plans.fields().enumerate().map(|(index, field)| {
            let plan: TokenStream = plan_of(index);
            match field.ignored {
                true => quote!(#krate::__private::ignored(#plan().shape())),
                false => quote!(#plan().shape()),
            }
        });
        let mut shapes: Vec<TokenStream> = shapes.collect();
        while shapes.len() > 1 {
            shapes = shapes
                .chunks(WIDTH)
                .map(|few| quote!((#(#few,)*)))
                .collect();
        }
        shapes
            .pop()
            .unwrap_or_else(|| quote!(#krate::__private::SKIPPED))
    }
}
