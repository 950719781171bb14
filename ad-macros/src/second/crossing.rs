//! The `__forward` along a direction of a function that has no direct code there: it records the lifted form.

use proc_macro2::TokenStream;
use quote::quote;

use crate::entry::nested;
use crate::function::Function;
use crate::members::forward;

/// Its statements. They lower the arguments as a derivative inside differentiated code does.
pub(super) fn statements(plain: &Function, along: &Function) -> TokenStream {
    let (runtime, (arguments, evaluate)) = (&plain.runtime, nested::call(plain, "evaluate"));
    let (point, finish) = (nested::point(plain), nested::finish(plain, &quote!(__lifted), &quote!()));
    let record = quote! {
        type __S = #runtime::mode::Along;
        let __held = #runtime::lift::Hold::new();
        #point
        let (__result, mut __crossing) = #runtime::drivers::Crossing::record_at(&__point, |__port| #evaluate(__port, #arguments));
        let mut __outputs = __crossing.outputs();
        let __result = { #finish };
    };
    forward::around_crossing(along, &record)
}
