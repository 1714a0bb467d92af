//! Turns the input of an object's macro into a struct expression of its initializer.
//!
//! The output is safe code, so the compiler checks the fields as it would in any such expression.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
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
        if is_none(expr) && references.iter().any(|reference| reference == member) {
            let value = quote_spanned!(expr.span()=> #rooted::__private::NoObject);
            quote!(#(#attrs)* #member: #value)
        } else {
            quote!(#field)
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

fn is_none(expr: &Expr) -> bool {
    match expr {
        Expr::Path(path) => path.path.is_ident("None"),
        Expr::Group(group) => is_none(&group.expr),
        _ => false,
    }
}
