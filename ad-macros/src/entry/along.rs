//! `__pull`, through which the entry points of second order reach direct code.
//!
//! It is to the function along a direction what `__evaluate` is to the lifted form: it lifts its arguments
//! through a port, runs both sweeps, and returns the plain result and the lifted adjoints.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::split::{bar, on_success};
use super::*;
use crate::members::evaluate::{map_payload, parameter_type};
use crate::members::lifted::variable;

/// The modes that second order evaluates a function in: on the tape, and in direct code.
pub(super) fn modes(function: &Function) -> [TokenStream; 2] {
    [mode(function, &["Var", "Dual"]), mode(function, &["Dual"])]
}

/// The member. `along` is the function along a direction.
pub(super) fn member(function: &Function, along: &Function) -> TokenStream {
    let (runtime, mode) = (&function.runtime, mode(function, &["Dual"]));
    let (mut entered, mut stored) = (TokenStream::new(), TokenStream::new());
    let name = |parameter: &Parameter| match parameter.active {
        true => format_ident!("{}_along", variable(parameter)),
        false => variable(parameter),
    };
    for (k, parameter) in along.parameters.iter().enumerate().filter(|(_, own)| own.active) {
        let (plain, lifted, copy) = (variable(parameter), name(parameter), format_ident!("__copy{k}"));
        let [statement, value] = evaluate::enter(parameter, &copy);
        let ty = spelling::with_lifetimes(&parameter.ty, "'_");
        entered.extend(quote!(#statement let mut #lifted: #ty = #value;));
        stored.extend(parameter.passing.is_mutable().then(|| evaluate::store(&plain, &copy)));
        stored
            .extend((parameter.passing == Passing::Shared).then(|| quote!(__port.release(&*#plain, #copy);)));
    }
    let ([forward, pullback], seeds) = (split::call_from_zero(along, name), split::flat_seeds(along));
    let (sweep, bars, payload) =
        (on_success(along, &quote!(#seeds #pullback)), along.active().map(bar), function.payload());
    let leave = map_payload(
        function,
        &quote!(__result),
        &quote!(__port.leave_if::<__Wanted, #payload>(&__value, &__held)),
    );

    let mut declared = function.plain_generics(&modes(function));
    declared.parameters.push(quote!(__Wanted: #runtime::direct::Flag));
    let (preamble, member) = (preamble(function, None), function.member_name("pull"));
    let (generics, clause, output) = (declared.list(), declared.clause(), &function.output);
    let (names, types) =
        (function.parameters.iter().map(variable), function.parameters.iter().map(parameter_type));
    let adjoints = along.active().map(|parameter| tangent_type(function, parameter.target()));
    quote! {
        #preamble fn #member #generics(
            __port: &mut #runtime::drivers::Port<'_, #mode>,
            __seeds: &mut #runtime::lift::Numbers<#mode>
            #(, #names: #types)*
        ) -> (#output, (#(#adjoints,)*)) #clause {
            let __held = #runtime::lift::Hold::new();
            #entered
            let __pulled = {
                #forward #sweep
                (#leave, (#(#bars,)*))
            };
            #stored
            __pulled
        }
    }
}

/// A call of the member, with `__port` and `__seeds` in scope. The port gets the result's tangents if they are `wanted`.
pub(super) fn call(function: &Function, arguments: &TokenStream, wanted: bool) -> TokenStream {
    let (name, generics) = (function.member_name("pull"), function.generic_arguments());
    let (runtime, wanted) = (&function.runtime, if wanted { quote!(Yes) } else { quote!(No) });
    quote!(Self::#name::<#(#generics,)* #runtime::direct::#wanted>(__port, __seeds, #arguments))
}

/// That call, with the adjoints as flat numbers.
pub(super) fn flat_call(function: &Function, arguments: &TokenStream, wanted: bool) -> TokenStream {
    let (runtime, call) = (&function.runtime, call(function, arguments, wanted));
    let positions = (0..function.active().count()).map(syn::Index::from);
    quote!({
        let ((__result, __bars), mut __adjoints) = (#call, #runtime::lift::Numbers::default());
        #(__adjoints.extend(&__bars.#positions);)*
        (__result, __adjoints)
    })
}

/// A closure that makes a flat call on the tuple of `__repeat`'s arguments.
pub(super) fn repeated(function: &Function) -> TokenStream {
    let (copies, arguments) = evaluate::repeated_arguments(function, &quote!(__port.is_last()));
    let (names, call) =
        (function.parameters.iter().map(variable), flat_call(function, &quote!(#(#arguments),*), false));
    quote!(|__port, __seeds, (#(#names,)*)| { #copies #call })
}
