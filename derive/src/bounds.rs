//! Works out the `where` clause of a derived impl.
//!
//! Bounding each field's whole type would send the compiler in circles on a recursive type, so the
//! bounds go on the parameters, and the associated types, that the fields hold.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::visit::{self, Visit};
use syn::{
    DeriveInput, GenericArgument, Generics, Ident, PathArguments, PathSegment, TraitBoundModifier,
};
use syn::{Type, TypeParamBound, TypePath, WherePredicate, parse_quote};

use crate::shape::{Field, Shape};

/// The type's own generics, with what the impl of `required`, a trait of `krate`, needs.
pub(crate) fn for_impl(
    input: &DeriveInput,
    shape: &Shape<'_>,
    krate: &TokenStream,
    required: Required,
) -> Generics {
    let mut search = Search {
        input,
        krate,
        required,
        found: Vec::new(),
    };
    match &shape.options.bound {
        Some(bounds) => search.found.extend(bounds.iter().cloned()),
        None => shape
            .plain_fields()
            .for_each(|field| search.visit_field(field)),
    }
    let mut result: Generics = all_static(&input.generics);
    result.make_where_clause().predicates.extend(search.found);
    result
}

/// The same generics, for types that borrow nothing.
pub(crate) fn all_static(generics: &Generics) -> Generics {
    let mut result: Generics = generics.clone();
    let names = generics.type_params().map(|parameter| &parameter.ident);
    (result.make_where_clause().predicates)
        .extend(names.map(|name| -> WherePredicate { parse_quote!(#name: 'static) }));
    result
}

/// Whether a type could depend on one of the parameters. `Self` does, and a macro might.
pub(crate) fn may_name_a_parameter(generics: &Generics, ty: TokenStream) -> bool {
    let is_parameter = |name: &Ident| {
        (generics.type_params()).any(|parameter| parameter.ident == *name)
            || (generics.const_params()).any(|parameter| parameter.ident == *name)
    };
    any_token(ty, &|token| match token {
        TokenTree::Ident(name) => name == "Self" || is_parameter(name),
        TokenTree::Punct(mark) => mark.as_char() == '!',
        _ => false,
    })
}

/// It looks inside brackets too.
fn any_token(tokens: TokenStream, is_wanted: &dyn Fn(&TokenTree) -> bool) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => any_token(group.stream(), is_wanted),
        token => is_wanted(&token),
    })
}

/// What is asked of a parameter in some place.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Required {
    Trace,
    Acyclic,
}

/// Whether `ty` is a parameter that is declared `?Sized`.
fn is_unsized_parameter(generics: &Generics, ty: &Type) -> bool {
    let name_of = |ty: &Type| match ty {
        Type::Path(path) => path.path.get_ident().cloned(),
        _ => None,
    };
    let Some(name) = name_of(ty) else {
        return false;
    };
    let inline = generics
        .type_params()
        .filter(|parameter| parameter.ident == name)
        .map(|parameter| &parameter.bounds);
    let predicates = generics
        .where_clause
        .iter()
        .flat_map(|clause| &clause.predicates);
    let in_clause = predicates.filter_map(|predicate| match predicate {
        WherePredicate::Type(predicate)
            if name_of(&predicate.bounded_ty).as_ref() == Some(&name) =>
        {
            Some(&predicate.bounds)
        }
        _ => None,
    });
    inline.chain(in_clause).flatten().any(|bound| {
        matches!(bound, TypeParamBound::Trait(bound) if matches!(bound.modifier, TraitBoundModifier::Maybe(_)))
    })
}

struct Search<'a> {
    input: &'a DeriveInput,
    krate: &'a TokenStream,
    required: Required,
    found: Vec<WherePredicate>,
}

fn type_arguments(segment: &PathSegment) -> Vec<&Type> {
    let PathArguments::AngleBracketed(arguments) = &segment.arguments else {
        return Vec::new();
    };
    let types = arguments.args.iter().filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    types.collect()
}

impl Search<'_> {
    fn is_parameter(&self, name: &Ident) -> bool {
        (self.input.generics.type_params()).any(|parameter| parameter.ident == *name)
    }

    /// `T`, `T::Item` or `<T as Iterator>::Item`.
    fn starts_at_parameter(&self, ty: &Type) -> bool {
        let Type::Path(ty) = ty else { return false };
        match &ty.qself {
            Some(qself) => self.starts_at_parameter(&qself.ty),
            None => {
                ty.path.leading_colon.is_none() && self.is_parameter(&ty.path.segments[0].ident)
            }
        }
    }

    /// The type that is being derived, with its own parameters. It needs nothing more than it has.
    fn is_self(&self, ty: &Type) -> bool {
        let (name, (_, arguments, _)) = (&self.input.ident, self.input.generics.split_for_impl());
        let squeeze = |tokens: TokenStream| tokens.to_string().replace(' ', "");
        squeeze(quote!(#ty)) == squeeze(quote!(#name #arguments))
    }

    /// For `values`, the map is the outermost type that has two arguments, and its keys are the first.
    fn visit_field(&mut self, field: &Field<'_>) {
        let mut ty: &Type = field.ty;
        while let (true, Type::Path(path)) = (field.values, ty) {
            match path.path.segments.last().map(type_arguments).as_deref() {
                Some([contents]) => ty = contents,
                Some([_, values, ..]) => return self.visit_type(values),
                _ => break,
            }
        }
        self.visit_type(ty);
    }

    /// Looks into the arguments that a type of this name holds. A user's type that shares a name
    /// with one of these may get the wrong bounds, and then needs `bound`.
    fn visit_arguments(&mut self, segment: &PathSegment) {
        let types: Vec<&Type> = type_arguments(segment);
        let (held, required) = match (segment.ident.to_string().as_str(), &types[..]) {
            ("PhantomData" | "Weak", _) => return,
            ("HashSet", _) => (1, self.required),
            ("HashMap", _) => (2, self.required),
            ("Rc" | "Arc", _) => (1, Required::Acyclic),
            _ => (usize::MAX, self.required),
        };
        let outer: Required = std::mem::replace(&mut self.required, required);
        types
            .into_iter()
            .take(held)
            .for_each(|ty| self.visit_type(ty));
        self.required = outer;
    }

    /// Whether `path` is named as a type of ours that asks less of its argument than `Trace`. It may
    /// be the user's own, so the whole type is bounded, unless that would go in a circle.
    fn may_ask_less(&self, path: &TypePath) -> bool {
        let Some(last) = path.path.segments.last() else {
            return false;
        };
        match (last.ident.to_string().as_str(), &type_arguments(last)[..]) {
            ("Untraced", [contents]) => {
                let names_self = |token: &TokenTree| match token {
                    TokenTree::Ident(name) => name == "Self" || *name == self.input.ident,
                    _ => false,
                };
                may_name_a_parameter(&self.input.generics, quote!(#contents))
                    && !any_token(quote!(#contents), &names_self)
            }
            ("Cc", [target]) => self.required == Required::Trace && self.is_unsized(target),
            _ => false,
        }
    }

    fn require(&mut self, ty: &Type) {
        let krate: &TokenStream = self.krate;
        self.found.push(match self.required {
            Required::Trace => parse_quote!(#ty: #krate::Trace),
            Required::Acyclic => parse_quote!(#ty: #krate::Acyclic),
        });
    }

    fn is_unsized(&self, ty: &Type) -> bool {
        is_unsized_parameter(&self.input.generics, ty)
    }
}

impl Visit<'_> for Search<'_> {
    fn visit_type(&mut self, ty: &Type) {
        let krate: &TokenStream = self.krate;
        match ty {
            Type::Path(_) if self.starts_at_parameter(ty) => {
                self.require(ty);
                if self.is_unsized(ty) {
                    self.found.push(parse_quote!(#ty: #krate::Pointee));
                }
            }
            Type::Path(_) if self.is_self(ty) => {}
            Type::Path(path) if self.may_ask_less(path) => self.require(ty),
            Type::Path(path) => {
                (path.path.segments.iter()).for_each(|segment| self.visit_arguments(segment));
            }
            Type::BareFn(_) | Type::Reference(_) | Type::Ptr(_) | Type::TraitObject(_) => {}
            Type::Array(array) => self.visit_type(&array.elem),
            _ => visit::visit_type(self, ty),
        }
    }
}
