//! `__sweep`, which runs `__forward` and its pullback on copies of `__repeat`'s arguments, with flat seeds and adjoints.

use proc_macro2::TokenStream;
use quote::quote;

use super::split::{bar, on_success};
use super::*;
use crate::members::lifted::variable;

/// The member.
pub(super) fn member(function: &Function) -> TokenStream {
    let (runtime, body) = (&function.runtime, body(function, false));
    let declared = generics(function, &[quote!(f64), mode(function, &["Var"])], false, true);
    let (preamble, member) = (preamble(function, None), function.member_name("sweep"));
    let (generics, clause) = (declared.list(), declared.clause());
    let (types, numbers) =
        (function.parameters.iter().map(evaluate::parameter_type), quote!(#runtime::lift::Numbers<f64>));
    quote! {
        #preamble fn #member #generics(__arguments: &mut (#(#types,)*), mut __seeds: #numbers) -> [#numbers; 2] #clause {
            #body
        }
    }
}

/// Its path.
pub(super) fn path(function: &Function) -> TokenStream {
    let (name, generics) = (function.member_name("sweep"), function.generic_arguments());
    quote!(Self::#name::<#(#generics),*>)
}

/// A closure like it that gives only the adjoints that are added to, and starts them at the runtime's mark.
pub(super) fn marked(function: &Function) -> TokenStream {
    let body = body(function, true);
    quote!(|__arguments, mut __seeds| { #body })
}

fn body(function: &Function, marked: bool) -> TokenStream {
    let runtime = &function.runtime;
    let (copies, arguments) = evaluate::repeated_arguments(function, &quote!(false));
    let names: Vec<_> = function.parameters.iter().map(variable).collect();
    let bindings =
        function.parameters.iter().zip(&names).zip(arguments).map(|((parameter, name), argument)| {
            let copy = quote!(#runtime::drivers::duplicate(&**#name, &__held));
            match parameter.passing {
                Passing::Value if parameter.active => quote!(let #name = #copy;),
                Passing::Mutable if parameter.active => quote!(let #name = &mut #copy;),
                Passing::MutableView if parameter.active => {
                    let borrow = parameter.is_reference().then(|| quote!(&mut));
                    quote!(let mut #name = #copy; let mut #name = #borrow #name.view_mut();)
                }
                _ => quote!(let mut #name = #argument;),
            }
        });
    let ([forward, pullback], seeds) =
        (split::call_from_zero(function, variable), split::flat_seeds(function));
    let bars: Vec<_> =
        function.active().filter(|parameter| !(marked && parameter.passing.is_mutable())).map(bar).collect();
    let marks = marked.then(|| quote!(#(#runtime::drivers::mark(&mut #bars);)*));
    let noted = on_success(function, &quote!(__values.note(__value, &__held);));
    quote! {
        let ((#(#names,)*), __held) = (__arguments, #runtime::lift::Hold::new());
        let [mut __values, mut __adjoints]: [#runtime::lift::Numbers<f64>; 2] = ::core::default::Default::default();
        #copies
        #(#bindings)*
        #forward #noted #seeds #marks #pullback
        #(__adjoints.extend(&#bars);)*
        [__values, __adjoints]
    }
}
