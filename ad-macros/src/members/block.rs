//! Lets a tape hold a whole call as one node, whose pullback is the function's own.

use proc_macro2::TokenStream;
use quote::quote;

use super::arguments::Argument;
use super::evaluate::{map_payload, success};
use crate::function::Function;

/// Statements for the start of a lifted body, which return early if the mode takes such a node.
///
/// A tape cannot hold a pullback that may borrow, so a function with a type parameter gets none.
pub fn early_return(function: &Function) -> TokenStream {
    if !Argument::all(function).all(Argument::may_be_kept) {
        return TokenStream::new();
    }
    let (runtime, option) = (&function.runtime, quote!(::core::option::Option));
    let (mut lowered, mut arguments, mut handles) = (Vec::new(), Vec::new(), Vec::new());
    let (mut zeros, mut seeded, mut written) = (Vec::new(), Vec::new(), Vec::new());
    for argument in Argument::all(function) {
        if !argument.active {
            let passed = argument.reborrowed();
            arguments.push(quote!(#passed, #runtime::direct::Passive));
            handles.push(quote!(#option::None, #option::None));
            continue;
        }
        let (work, bar, ty, base) =
            (argument.work(), argument.handle(), argument.base_type(), argument.own_base());
        let (passed, zero) = (
            argument.lend(&work),
            quote!(let mut #bar = <#ty as #runtime::tangent::Differentiable>::zero_tangent(&#work);),
        );
        lowered.push(quote!(let mut #work = __inputs.lower::<#ty>(#base, &__held);));
        arguments.push(quote!(#passed, #runtime::direct::Volatile));
        handles.push(quote!(#option::None, #option::Some(&mut #bar)));
        if argument.is_mutable() {
            zeros.push(
                quote!(#zero __values.extend_from_slice(&<#ty as #runtime::opaque::Floats>::floats(&#work));),
            );
            seeded.push(quote!(__seeds.add_to(&mut #bar);));
            written.push(argument.put(&quote!(__outputs.raise::<#ty>(&#work, &__held))));
        } else {
            lowered.push(zero);
        }
    }
    let (owner, forward, success) =
        (super::owner(function), function.member_name("forward"), success(function));
    let bars = Argument::all(function).filter(|argument| argument.active).map(Argument::handle);
    let writable = Argument::all(function).filter_map(Argument::make_writable);
    let result = map_payload(function, &quote!(__result), &quote!(__outputs.raise(&__value, &__held)));
    quote! {
        if <__S as #runtime::mode::Mode>::takes_pullbacks() {
            let mut __inputs = #runtime::lift::Numbers::<__S>::default();
            #(#writable)*
            #(#lowered)*
            let (__result, __pullback) = #owner::#forward(#(#arguments),*);
            let __zero = #runtime::tangent::Differentiable::zero_tangent(&__result);
            let mut __values = #runtime::opaque::floats_of(#success);
            #(#zeros)*
            let mut __outputs = #runtime::opaque::block(&__inputs, &__values, move |mut __seeds| {
                let __seed = __seeds.fill(__zero);
                #(#seeded)*
                __pullback(#(#handles,)* __seed);
                let mut __adjoints = #runtime::lift::Numbers::<f64>::default();
                #(__adjoints.extend(&#bars);)*
                __adjoints
            });
            let __result = #result;
            #(#written)*
            return __result;
        }
    }
}
