//! The standard traits of a twin. It has each if its plain type does, and asks that type for the answer.
//!
//! A `for<'__any>` defers a bound that may not hold from the definition to the use.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Definition, Role, bound};
use crate::function::spelling;
use crate::syntax::{mentions, twin_name};

/// The impls.
pub(super) fn impls(plain: &Definition) -> TokenStream {
    let (runtime, twin) = (&plain.runtime, plain.twin());
    let any = spelling::with_lifetimes(&plain.ty(), "'__any");
    let implement = |name: TokenStream, also: &[TokenStream], body: TokenStream| {
        let mut declared = plain.declared_lifted();
        declared.predicates.extend(plain.convertible(None));
        declared.predicates.push(quote!(for<'__any> #any: ::core::#name));
        declared.predicates.extend_from_slice(also);
        let (generics, clause) = (declared.list(), declared.clause());
        quote!(impl #generics ::core::#name for #twin #clause { #body })
    };
    let (elided, hold) = (spelling::with_lifetimes(&plain.ty(), "'_"), quote!(&#runtime::lift::Hold::new()));
    let lower = |twin: TokenStream| quote!(#runtime::lift::down::<__S, #elided, _>(#twin, #hold));
    let (own, other) = (lower(quote!(self)), lower(quote!(__other)));

    let mut impls = copies(plain, &implement, &own);
    for name in [quote!(fmt::Debug), quote!(fmt::Display)] {
        let body = quote!(fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result { ::core::#name::fmt(&#own, __f) });
        impls.extend(implement(name, &[], body));
    }
    // The provided methods are asked too, if the crate may override them.
    let tests = |of_trait: TokenStream, names: &[&str]| -> TokenStream {
        let names = names.iter().map(|name| syn::Ident::new(name, proc_macro2::Span::call_site()));
        let asked = names.filter(|name| name == "eq" || crate::sources::declares_function(name));
        asked.map(|name| quote!(fn #name(&self, __other: &Self) -> bool { ::core::cmp::#of_trait::#name(&#own, &#other) })).collect()
    };
    impls.extend(implement(quote!(cmp::PartialEq), &[], tests(quote!(PartialEq), &["eq", "ne"])));
    impls.extend(implement(quote!(cmp::Eq), &[], quote!()));
    let order = quote!(::core::option::Option<::core::cmp::Ordering>);
    let body = quote!(fn partial_cmp(&self, __other: &Self) -> #order { ::core::cmp::PartialOrd::partial_cmp(&#own, &#other) });
    let provided = tests(quote!(PartialOrd), &["lt", "le", "gt", "ge"]);
    impls.extend(implement(quote!(cmp::PartialOrd), &[], quote!(#body #provided)));
    let body = quote!(fn cmp(&self, __other: &Self) -> ::core::cmp::Ordering { ::core::cmp::Ord::cmp(&#own, &#other) });
    impls.extend(implement(quote!(cmp::Ord), &[], body));
    let body = quote!(fn hash<__H: ::core::hash::Hasher>(&self, __state: &mut __H) { ::core::hash::Hash::hash(&#own, __state) });
    impls.extend(implement(quote!(hash::Hash), &[], body));
    if plain.generics.lifetimes().next().is_none() {
        let body = quote!(fn default() -> Self { #runtime::lift::up::<__S, #elided, _>(&::core::default::Default::default(), #hold) });
        impls.extend(implement(quote!(default::Default), &[], body));
    }
    impls
}

/// `Clone` and `Copy`. A clone is made field by field, after a check that the plain type's keeps every float.
/// Its passive fields are those of the plain clone, which may count its copies.
fn copies(
    plain: &Definition,
    implement: &impl Fn(TokenStream, &[TokenStream], TokenStream) -> TokenStream,
    lowered: &TokenStream,
) -> TokenStream {
    let (runtime, name) = (&plain.runtime, plain.name.to_string());
    // A bound on a field that holds the type itself could never be proved.
    let own = name.strip_prefix("__").and_then(|name| name.strip_suffix("Tangent")).unwrap_or(&name);
    let bounds = |name: TokenStream, with_recursive: bool| -> Vec<TokenStream> {
        let fields =
            plain.fields().filter(|field| with_recursive || !mentions(&field.ty, &|word| word == own));
        fields.map(|field| plain.lifted(field)).map(|ty| quote!(for<'__any> #ty: ::core::#name)).collect()
    };
    let is_convertible = plain.fields().all(|field| field.role != Role::Dynamic);
    // What the plain clone borrows does not last.
    let is_copied = is_convertible && plain.generics.lifetimes().next().is_none();
    let arms = plain.variants.iter().map(|variant| {
        let pattern = variant.pattern(&twin_name(&plain.name), "own");
        let copy = plain.make_twin(variant, |k, field| {
            let part = bound(if is_copied && field.role == Role::Passive { "plain" } else { "own" }, k);
            quote!(::core::clone::Clone::clone(#part))
        });
        let original = variant.pattern(&plain.name, "plain");
        let message = format!("cannot differentiate: the `Clone` of `{name}` changes its variant");
        let parts = is_copied.then(|| quote!(let #original = &__plain else { ::core::panic!(#message) };));
        quote!(#pattern => { #parts #copy })
    });
    let clone =
        quote!(#runtime::lift::faithful_clone::<__S, _>(#name, &#lowered, &#runtime::lift::Hold::new()));
    let check =
        if is_copied { Some(quote!(let __plain = #clone;)) } else { is_convertible.then(|| quote!(#clone;)) };
    let body = quote!(#[inline] fn clone(&self) -> Self { #check match self { #(#arms),* } });
    let clone = implement(quote!(clone::Clone), &bounds(quote!(clone::Clone), false), body);
    let copy = implement(quote!(marker::Copy), &bounds(quote!(marker::Copy), true), quote!());
    quote!(#clone #copy)
}
