//! Reads `#[trace(…)]`.

use syn::meta::ParseNestedMeta;
use syn::punctuated::Punctuated;
use syn::{Attribute, ExprPath, Ident, LitStr, Path, Result, Token, WherePredicate, parenthesized};

/// What an attribute is written on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place {
    Type,
    Variant,
    Field,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tracking {
    Force,
    Ignore,
}

#[derive(Clone)]
pub(crate) struct With {
    /// The user's own token, so that `forbid(unsafe_code)` sees it.
    pub(crate) marker: Token![unsafe],
    pub(crate) function: ExprPath,
}

#[derive(Default)]
pub(crate) struct Options {
    pub(crate) skip: bool,
    pub(crate) values: bool,
    pub(crate) with: Option<With>,
    pub(crate) tracking: Option<Tracking>,
    pub(crate) finalize: bool,
    pub(crate) bound: Option<Punctuated<WherePredicate, Token![,]>>,
    pub(crate) crate_path: Option<Path>,
}

impl Options {
    /// An acyclic type takes only the options that cannot make it tracked.
    pub(crate) fn parse(attributes: &[Attribute], place: Place, acyclic: bool) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes
            .iter()
            .filter(|attribute| attribute.path().is_ident("trace"))
        {
            attribute.parse_nested_meta(|meta| options.parse_one(&meta, place, acyclic))?;
        }
        Ok(options)
    }

    fn parse_one(&mut self, meta: &ParseNestedMeta<'_>, place: Place, acyclic: bool) -> Result<()> {
        let name = meta
            .path
            .get_ident()
            .map(Ident::to_string)
            .unwrap_or_default();
        let repeated = match name.as_str() {
            "unsafe" | "with" if place != Place::Field => {
                return Err(
                    meta.error("`with` goes on a field; for a whole type, implement `Trace`")
                );
            }
            "values" if place != Place::Field => {
                return Err(meta.error("`values` goes on a field that is a map"));
            }
            "finalize" | "bound" | "crate" if place != Place::Type => {
                return Err(meta.error(format!("`{name}` goes on the type")));
            }
            "unsafe" | "with" | "values" | "tracking" | "finalize" if acyclic => {
                return Err(
                    meta.error("an `Acyclic` type is never tracked; use `#[derive(Trace)]`")
                );
            }
            "with" => {
                return Err(meta.error(
                    "the function must keep the safety rules of `Trace`; \
                     write `#[trace(unsafe(with(path)))]` to promise that it does",
                ));
            }
            "skip" => std::mem::replace(&mut self.skip, true),
            "values" => std::mem::replace(&mut self.values, true),
            "finalize" => std::mem::replace(&mut self.finalize, true),
            "unsafe" => self.with.replace(parse_with(meta)?).is_some(),
            "tracking" => self.tracking.replace(parse_tracking(meta)?).is_some(),
            "crate" => self
                .crate_path
                .replace(meta.value()?.call(Path::parse_mod_style)?)
                .is_some(),
            "bound" => {
                let bounds = meta
                    .value()?
                    .parse::<LitStr>()?
                    .parse_with(Punctuated::parse_terminated)?;
                self.bound.replace(bounds).is_some()
            }
            _ => {
                return Err(meta.error(
                    "unknown attribute; expected `skip`, `values`, `unsafe(with(path))`, `tracking(force)`, \
                     `tracking(ignore)`, `finalize`, `bound = \"…\"` or `crate = path`",
                ));
            }
        };
        if repeated {
            Err(meta.error(format!("`{name}` is given twice")))
        } else if self.skip && self.with.is_some() {
            Err(meta.error("a skipped field is not traced; remove `skip` or `with`"))
        } else if self.values && (self.skip || self.with.is_some()) {
            Err(meta.error("`values` says how to trace the field; remove `skip` or `with`"))
        } else if self.finalize && self.tracking == Some(Tracking::Ignore) {
            Err(meta.error("a type with a finalizer is always tracked; remove `tracking(ignore)`"))
        } else {
            Ok(())
        }
    }
}

fn parse_with(meta: &ParseNestedMeta<'_>) -> Result<With> {
    let marker = Token![unsafe](meta.path.require_ident()?.span());
    let (inner, function);
    parenthesized!(inner in meta.input);
    let name: Ident = inner.parse()?;
    if name != "with" {
        return Err(syn::Error::new(
            name.span(),
            "expected `unsafe(with(path))`",
        ));
    }
    parenthesized!(function in inner);
    Ok(With {
        marker,
        function: function.parse()?,
    })
}

fn parse_tracking(meta: &ParseNestedMeta<'_>) -> Result<Tracking> {
    let inner;
    parenthesized!(inner in meta.input);
    let name: Ident = inner.parse()?;
    match name.to_string().as_str() {
        "force" => Ok(Tracking::Force),
        "ignore" => Ok(Tracking::Ignore),
        _ => Err(syn::Error::new(name.span(), "expected `force` or `ignore`")),
    }
}
