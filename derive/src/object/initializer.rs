//! Turns the input of an object's macro into a struct expression of its initializer.
//!
//! The output is safe code, so the compiler checks the fields as it would in any such expression.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;
use syn::{Expr, FieldValue, Index, LitBool, Member, Path, Result, Token, Type, bracketed};

pub(crate) fn initializer(input: ParseStream<'_>) -> Result<TokenStream> {
    let rooted: Path = before_comma(input)?;
    let object: Type = before_comma(input)?;
    let is_tuple: LitBool = before_comma(input)?;
    let marker: Member = before_comma(input)?;
    let references;
    bracketed!(references in input);
    let references = references.parse_terminated(Member::parse, Token![,])?;

    let fields = read_fields(input, is_tuple.value)?;
    let fields = fields.iter().map(|field| {
        let FieldValue {
            attrs,
            member,
            expr,
            ..
        } = field;
        let is_reference = references.iter().any(|other| is_same(other, member));
        match typed_empty(expr, &rooted) {
            Some(value) if is_reference => quote!(#(#attrs)* #member: #value),
            _ => quote!(#field),
        }
    });
    let inits = references.iter().map(|_| quote!(_));
    Ok(quote! {
        #rooted::__private::InitializerOf::<#object, (#(#inits,)*)> {
            #(#fields,)*
            #marker: #rooted::__private::PhantomData,
        }
    })
}

fn before_comma<T: Parse>(input: ParseStream<'_>) -> Result<T> {
    let value = input.parse()?;
    input.parse::<Token![,]>()?;
    Ok(value)
}

fn read_fields(input: ParseStream<'_>, is_tuple: bool) -> Result<Vec<FieldValue>> {
    if !is_tuple {
        let fields = input.parse_terminated(FieldValue::parse, Token![,])?;
        return Ok(fields.into_iter().collect());
    }
    let values = input.parse_terminated(Expr::parse, Token![,])?;
    let fields = (0..).zip(values).map(|(index, expr)| FieldValue {
        attrs: Vec::new(),
        member: Member::Unnamed(Index {
            index,
            span: expr.span(),
        }),
        colon_token: Some(Token![:](Span::call_site())),
        expr,
    });
    Ok(fields.collect())
}

fn is_same(a: &Member, b: &Member) -> bool {
    match (a, b) {
        (Member::Named(a), Member::Named(b)) => a.unraw() == b.unraw(),
        _ => a == b,
    }
}

/// What stands for `None`, `[]` or `vec![]`, as nothing would tell the type of their contents.
fn typed_empty(expr: &Expr, rooted: &Path) -> Option<TokenStream> {
    let value = match expr {
        Expr::Group(group) => return typed_empty(&group.expr, rooted),
        Expr::Paren(paren) => return typed_empty(&paren.expr, rooted),
        Expr::Path(path) if is_none(&path.path) => quote!(__private::NoObject),
        Expr::Array(array) if array.elems.is_empty() => quote!(GcVec::new()),
        Expr::Macro(call) if call.mac.path.is_ident("vec") && call.mac.tokens.is_empty() => {
            quote!(GcVec::new())
        }
        _ => return None,
    };
    Some(quote_spanned!(expr.span()=> #rooted::#value))
}

fn is_none(path: &Path) -> bool {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    names.next().is_some_and(|name| name == "None")
        && names.next().is_none_or(|name| name == "Option")
}
