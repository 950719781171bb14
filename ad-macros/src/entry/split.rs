//! The statements with which an entry point calls `__forward`, seeds its pullback and runs that.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::*;
use crate::members::lifted::variable;

/// A call of `__forward` on the variables named by `name`, and then one of its pullback, `__pullback`.
/// `handle` gives each active parameter's `&mut`.
pub(super) fn call(
    function: &Function,
    name: impl Fn(&Parameter) -> Ident,
    handle: impl Fn(&Parameter) -> TokenStream,
) -> [TokenStream; 2] {
    let (runtime, option) = (&function.runtime, quote!(::core::option::Option));
    let (mut arguments, mut again) = (Vec::new(), Vec::new());
    for parameter in &function.parameters {
        let (name, is_shown) = (name(parameter), parameter.passing == Passing::Shared);
        let life = match (parameter.active, is_shown) {
            (true, true) => quote!(Stable),
            (true, false) => quote!(Volatile),
            (false, true) => quote!(Constant),
            (false, false) => quote!(Passive),
        };
        let is_borrowed = parameter.passing == Passing::MutableView && !parameter.is_reference();
        let argument = if is_borrowed { quote!(#name.view_mut()) } else { quote!(#name) };
        arguments.push(quote!(#argument, #runtime::direct::#life));
        again.push(if is_shown { quote!(#option::Some(#name)) } else { quote!(#option::None) });
        let handle = parameter.active.then(|| handle(parameter));
        again.push(handle.map_or(quote!(#option::None), |handle| quote!(#option::Some(#handle))));
    }
    let (forward, generics) = (function.member_name("forward"), function.generic_arguments());
    let owner = function.owner.with_any_lifetimes();
    let lives = function.parameters.iter().map(|_| quote!(_));
    [
        quote!(let (__result, __pullback) = #owner::#forward::<#(#generics,)* #(#lives),*>(#(#arguments),*);),
        quote!(__pullback(#(#again,)* __seed);),
    ]
}

/// As [`call`], with adjoints that start at zero. That of a `&mut` parameter is shaped as its final value.
pub(super) fn call_from_zero(function: &Function, name: impl Fn(&Parameter) -> Ident) -> [TokenStream; 2] {
    let runtime = &function.runtime;
    let [before, after] = [false, true].map(|mutable| {
        let zeros = function.active().filter(|own| own.passing.is_mutable() == mutable).map(|parameter| {
            let (bar, value) = (bar(parameter), shown(parameter, &name(parameter)));
            quote!(let mut #bar = #runtime::tangent::Differentiable::zero_tangent(#value);)
        });
        quote!(#(#zeros)*)
    });
    let [forward, pullback] = call(function, name, |parameter| {
        let bar = bar(parameter);
        quote!(&mut #bar)
    });
    [quote!(#before #forward #after), pullback]
}

/// Statements that take `__seed`, and then the seeds of the `&mut` parameters, from the flat `__seeds`.
pub(super) fn flat_seeds(function: &Function) -> TokenStream {
    let mutable = function.active().filter(|parameter| parameter.passing.is_mutable()).map(bar);
    quote!(let __seed = __seeds.tangent_of(&__result); #(__seeds.add_to(&mut #mutable);)*)
}

/// The variable that holds a parameter's adjoint.
pub(super) fn bar(parameter: &Parameter) -> Ident {
    format_ident!("{}_bar", variable(parameter))
}

/// `statements`, which run unless the result is an `Err` or `None`. They see its payload as `__value`.
pub(super) fn on_success(function: &Function, statements: &TokenStream) -> TokenStream {
    if function.is_fallible() {
        quote!(if let ::core::option::Option::Some(__value) = __result.iter().next() { #statements })
    } else {
        quote!({ let __value = &__result; #statements })
    }
}
