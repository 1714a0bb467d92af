//! Works out the `where` clause of a derived impl.
//!
//! Bounding each field's whole type would send the compiler in circles on a recursive type, so the
//! bounds go on the parameters, and the associated types, that the fields hold.

use proc_macro2::TokenStream;
use quote::quote;
use syn::visit::{self, Visit};
use syn::{GenericArgument, Generics, Ident, PathArguments, PathSegment, TraitBoundModifier};
use syn::{Type, TypeParamBound, TypePath, WherePredicate, parse_quote};

use crate::shape::Shape;

/// The type's own generics, with what the impl of `required`, a trait of `krate`, needs.
pub(crate) fn for_impl(
    generics: &Generics,
    shape: &Shape<'_>,
    krate: &TokenStream,
    required: &TokenStream,
) -> Generics {
    let mut search = Search {
        generics,
        krate,
        required: required.clone(),
        found: Vec::new(),
    };
    match &shape.options.bound {
        Some(bounds) => search.found.extend(bounds.iter().cloned()),
        None => shape
            .plain_fields()
            .for_each(|field| search.visit_type(field.ty)),
    }
    let mut result = generics.clone();
    let predicates = &mut result.make_where_clause().predicates;
    predicates.extend(search.found);
    for parameter in generics.type_params() {
        let name = &parameter.ident;
        predicates.push(parse_quote!(#name: 'static));
    }
    result
}

/// Whether `ty` is a parameter that is declared `?Sized`.
pub(crate) fn is_unsized_parameter(generics: &Generics, ty: &Type) -> bool {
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

/// `T` for `RefCell<T>`, which is unsized if `T` is, and otherwise `ty` itself.
pub(crate) fn without_cell(ty: &Type) -> &Type {
    let Type::Path(path) = ty else { return ty };
    let arguments: Option<&PathArguments> = path
        .path
        .segments
        .last()
        .filter(|last| last.ident == "RefCell")
        .map(|last| &last.arguments);
    let Some(PathArguments::AngleBracketed(arguments)) = arguments else {
        return ty;
    };
    match arguments.args.first() {
        Some(GenericArgument::Type(contents)) => contents,
        _ => ty,
    }
}

struct Search<'a> {
    generics: &'a Generics,
    krate: &'a TokenStream,
    required: TokenStream,
    found: Vec<WherePredicate>,
}

impl Search<'_> {
    fn is_parameter(&self, name: &Ident) -> bool {
        self.generics
            .type_params()
            .any(|parameter| parameter.ident == *name)
    }

    /// `T`, `T::Item` or `<T as Iterator>::Item`.
    fn starts_at_parameter(&self, ty: &TypePath) -> bool {
        match ty.qself.as_ref().map(|qself| &*qself.ty) {
            Some(Type::Path(inner)) => self.starts_at_parameter(inner),
            Some(_) => false,
            None => {
                ty.path.leading_colon.is_none() && self.is_parameter(&ty.path.segments[0].ident)
            }
        }
    }

    /// Looks into the arguments that a type of this name holds. A user's type that shares a name
    /// with one of these may get the wrong bounds, and then needs `bound`.
    fn visit_arguments(&mut self, segment: &PathSegment) {
        let PathArguments::AngleBracketed(arguments) = &segment.arguments else {
            return;
        };
        let types = arguments.args.iter().filter_map(|argument| match argument {
            GenericArgument::Type(ty) => Some(ty),
            _ => None,
        });
        let krate = self.krate;
        let (held, required) = match segment.ident.to_string().as_str() {
            "PhantomData" | "Weak" => return,
            "HashSet" => (1, self.required.clone()),
            "HashMap" => (2, self.required.clone()),
            "Rc" | "Arc" | "Cell" => (1, quote!(#krate::Acyclic)),
            _ => (usize::MAX, self.required.clone()),
        };
        let outer = std::mem::replace(&mut self.required, required);
        types.take(held).for_each(|ty| self.visit_type(ty));
        self.required = outer;
    }
}

impl Visit<'_> for Search<'_> {
    fn visit_type(&mut self, ty: &Type) {
        let (krate, required) = (self.krate, &self.required);
        match ty {
            Type::Path(path) if self.starts_at_parameter(path) => {
                self.found.push(parse_quote!(#ty: #required));
                if is_unsized_parameter(self.generics, ty) {
                    self.found.push(parse_quote!(#ty: #krate::Pointee));
                }
            }
            Type::Path(path) => path
                .path
                .segments
                .iter()
                .for_each(|segment| self.visit_arguments(segment)),
            Type::BareFn(_) | Type::Reference(_) | Type::Ptr(_) | Type::TraitObject(_) => {}
            Type::Array(array) => self.visit_type(&array.elem),
            _ => visit::visit_type(self, ty),
        }
    }
}
