//! A struct or enum as a list of variants and fields, with their attributes resolved.

use proc_macro2::TokenStream;
use quote::quote;
use syn::punctuated::Punctuated;
use syn::{Data, DeriveInput, Error, Fields, Member, Meta, Result, Token, Type};

use crate::attributes::{Options, Place, Tracking, With};

pub(crate) struct Shape<'a> {
    pub(crate) options: Options,
    pub(crate) variants: Vec<Variant<'a>>,
    /// Some part says `tracking(force)`, or is traced by a function that could report anything.
    pub(crate) forces_tracking: bool,
}

pub(crate) struct Variant<'a> {
    /// `Self` or `Self::Name`.
    pub(crate) path: TokenStream,
    /// Empty for a struct.
    pub(crate) name: String,
    /// Those that are not skipped.
    pub(crate) fields: Vec<Field<'a>>,
    /// Those marked `skip`, under the names that a search for leaks shows.
    pub(crate) skipped: Vec<(String, &'a Type)>,
}

pub(crate) struct Field<'a> {
    pub(crate) member: Member,
    pub(crate) ty: &'a Type,
    pub(crate) with: Option<With>,
    /// It is a map whose keys are not traced.
    pub(crate) values: bool,
    /// It has no say in whether the type is tracked or finalized.
    pub(crate) ignored: bool,
}

impl<'a> Shape<'a> {
    pub(crate) fn parse(input: &'a DeriveInput, acyclic: bool) -> Result<Self> {
        refuse_packed(input)?;
        if let Some(borrow) = input.generics.lifetimes().next() {
            return Err(Error::new_spanned(
                borrow,
                "a traced type cannot borrow, as a collection may drop it at any later time; \
                 own the data, or share it through a `Cc`",
            ));
        }
        let options = Options::parse(&input.attrs, Place::Type, acyclic)?;
        let forces_tracking = options.tracking == Some(Tracking::Force);
        let mut shape = Self {
            options,
            variants: Vec::new(),
            forces_tracking,
        };
        match &input.data {
            Data::Struct(data) => shape.add(
                quote!(Self),
                &input.ident.to_string(),
                &data.fields,
                &Options::default(),
                acyclic,
            )?,
            Data::Enum(data) => {
                for variant in &data.variants {
                    let options = Options::parse(&variant.attrs, Place::Variant, acyclic)?;
                    let name = &variant.ident;
                    let label = format!("{}::{name}", input.ident);
                    shape.add(
                        quote!(Self::#name),
                        &label,
                        &variant.fields,
                        &options,
                        acyclic,
                    )?;
                }
            }
            Data::Union(data) => {
                return Err(Error::new_spanned(
                    data.union_token,
                    "a union does not know which field it holds; use an enum, or implement `Trace` by hand",
                ));
            }
        }
        Ok(shape)
    }

    fn add(
        &mut self,
        path: TokenStream,
        label: &str,
        fields: &'a Fields,
        variant: &Options,
        acyclic: bool,
    ) -> Result<()> {
        self.forces_tracking |= variant.tracking == Some(Tracking::Force);
        let (mut traced, mut skipped) = (Vec::new(), Vec::new());
        for (member, field) in fields.members().zip(fields) {
            let options = Options::parse(&field.attrs, Place::Field, acyclic)?;
            self.forces_tracking |= options.tracking == Some(Tracking::Force);
            let levels = [&options, variant, &self.options];
            if is_function_pointer(&field.ty) {
                continue;
            } else if levels.iter().any(|level| level.skip) {
                skipped.push((format!("{label}.{}", quote!(#member)), &field.ty));
                continue;
            }
            let ignored = levels
                .iter()
                .any(|level| level.tracking == Some(Tracking::Ignore));
            self.forces_tracking |= options.with.is_some() && !ignored;
            traced.push(Field {
                member,
                ty: &field.ty,
                with: options.with,
                values: options.values,
                ignored,
            });
        }
        self.variants.push(Variant {
            path,
            name: label
                .split_once("::")
                .map_or("", |(_, name)| name)
                .trim_start_matches("r#")
                .to_owned(),
            fields: traced,
            skipped,
        });
        Ok(())
    }

    /// The fields that are traced through their own `Trace` impl.
    pub(crate) fn plain_fields(&self) -> impl Iterator<Item = &Field<'a>> {
        self.variants
            .iter()
            .flat_map(|variant| &variant.fields)
            .filter(|field| field.with.is_none())
    }
}

/// It owns nothing, and leaving it out here saves the compiler from finding that out.
fn is_function_pointer(ty: &Type) -> bool {
    match ty {
        Type::Group(group) => is_function_pointer(&group.elem),
        ty => matches!(ty, Type::BareFn(_)),
    }
}

fn refuse_packed(input: &DeriveInput) -> Result<()> {
    for attribute in input
        .attrs
        .iter()
        .filter(|attribute| attribute.path().is_ident("repr"))
    {
        let hints = attribute.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated)?;
        if let Some(packed) = hints.iter().find(|hint| hint.path().is_ident("packed")) {
            return Err(Error::new_spanned(
                packed,
                "the fields of a packed struct cannot be borrowed to be traced; remove `packed`",
            ));
        }
    }
    Ok(())
}
