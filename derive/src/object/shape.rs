//! Reads the struct, and refuses what cannot be an object.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{
    Attribute, Data, DeriveInput, Error, Fields, GenericParam, Generics, Ident, Member, Path,
    Result, Token, Type, Visibility, parse_quote,
};

use crate::crate_path;

pub(super) struct Shape<'a> {
    pub(super) name: &'a Ident,
    pub(super) visibility: &'a Visibility,
    /// The path of the module `rooted`.
    pub(super) rooted: TokenStream,
    /// Without defaults and `Self`, and with each type `'static`.
    pub(super) generics: Generics,
    pub(super) fields: Vec<Field<'a>>,
    pub(super) is_tuple: bool,
    pub(super) non_exhaustive: Option<&'a Attribute>,
}

pub(super) struct Field<'a> {
    pub(super) member: Member,
    pub(super) visibility: &'a Visibility,
    /// Without `Self`, so that it means the same in the generated structs.
    pub(super) ty: Type,
    pub(super) is_reference: bool,
    /// The local variable that holds the field. Errors about it point at the field's type.
    pub(super) binding: Ident,
}

impl<'a> Shape<'a> {
    pub(super) fn read(input: &'a DeriveInput) -> Result<Self> {
        let name = &input.ident;
        let Data::Struct(data) = &input.data else {
            return Err(Error::new_spanned(name, "only a struct can be an object"));
        };
        if let Some(lifetime) = input.generics.lifetimes().next() {
            let message = "an object must be `'static`, as it is dropped at some later collection: \
                           let it own its data";
            return Err(Error::new_spanned(lifetime, message));
        }
        let mut krate = None;
        for attribute in ours(&input.attrs) {
            attribute.parse_nested_meta(|meta| parse_crate(&meta, &mut krate))?;
        }
        let krate = crate_path::find(krate.as_ref());

        let arguments = input.generics.split_for_impl().1;
        let arguments = arguments.as_turbofish();
        let own_type = quote!(#name #arguments);
        let fields = data.fields.iter().zip(data.fields.members()).enumerate();
        let fields = fields.map(|(index, (field, member))| {
            let span = Span::mixed_site().located_at(field.ty.span());
            Ok(Field {
                member,
                visibility: &field.vis,
                ty: syn::parse2(replace_self(field.ty.to_token_stream(), &own_type))?,
                is_reference: is_reference(&field.attrs)?,
                binding: format_ident!("__field{index}", span = span),
            })
        });
        Ok(Self {
            name,
            visibility: &input.vis,
            rooted: quote!(#krate::rooted),
            generics: portable(&input.generics, &own_type)?,
            fields: fields.collect::<Result<_>>()?,
            is_tuple: matches!(data.fields, Fields::Unnamed(_)),
            non_exhaustive: input
                .attrs
                .iter()
                .find(|attribute| attribute.path().is_ident("non_exhaustive")),
        })
    }

    pub(super) fn references(&self) -> impl DoubleEndedIterator<Item = &Field<'a>> {
        self.fields.iter().filter(|field| field.is_reference)
    }

    /// The name of a generated item.
    pub(super) fn helper(&self, suffix: &str) -> Ident {
        format_ident!("__{}{suffix}", self.name, span = Span::call_site())
    }

    /// The extra field through which a generated struct uses all its parameters.
    pub(super) fn marker(&self) -> Member {
        if self.is_tuple {
            self.fields.len().into()
        } else {
            format_ident!("__object").into()
        }
    }
}

pub(super) fn parse_crate(meta: &ParseNestedMeta<'_>, krate: &mut Option<Path>) -> Result<()> {
    if !meta.path.is_ident("crate") {
        return Err(meta.error("an object takes only `crate = path`"));
    }
    *krate = Some(meta.value()?.call(Path::parse_mod_style)?);
    Ok(())
}

fn ours(attributes: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("gc"))
}

fn is_reference(attributes: &[Attribute]) -> Result<bool> {
    ours(attributes).try_fold(false, |_, attribute| {
        match attribute.parse_args::<Token![ref]>() {
            Ok(_) => Ok(true),
            Err(_) => Err(Error::new_spanned(
                attribute,
                "a field takes only `#[gc(ref)]`",
            )),
        }
    })
}

fn portable(original: &Generics, own_type: &TokenStream) -> Result<Generics> {
    let (parameters, _, bounds) = original.split_for_impl();
    let mut generics: Generics = syn::parse2(replace_self(quote!(#parameters), own_type))?;
    generics.where_clause = syn::parse2(replace_self(quote!(#bounds), own_type))?;
    for parameter in &original.params {
        if let GenericParam::Type(syn::TypeParam { ident, .. }) = parameter {
            let bounds = &mut generics.make_where_clause().predicates;
            bounds.push(parse_quote!(#ident: 'static));
        }
    }
    Ok(generics)
}

fn replace_self(tokens: TokenStream, own_type: &TokenStream) -> TokenStream {
    let replace = |token: TokenTree| match token {
        TokenTree::Ident(ident) if ident == "Self" => own_type.clone(),
        TokenTree::Group(old) => {
            let mut new = Group::new(old.delimiter(), replace_self(old.stream(), own_type));
            new.set_span(old.span());
            new.into_token_stream()
        }
        other => other.into(),
    };
    tokens.into_iter().flat_map(replace).collect()
}
