//! A solver's lifted form: it lowers the arguments, solves, and has the runtime give the solution derivatives.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Result;

use super::solution::output_name;
use super::{Solver, closures};
use crate::function::Passing;
use crate::members::evaluate::map_payload;
use crate::opaque::arguments::Argument;

impl Solver<'_> {
    pub(super) fn lifted(&self) -> Result<TokenStream> {
        let (function, runtime, option) =
            (self.function, &self.function.runtime, quote!(::core::option::Option));
        let read = self.read();
        let mut lowered = TokenStream::new();
        for argument in Argument::all(function) {
            lowered.extend(argument.make_writable());
            if argument.active && argument.passing == Passing::Callable {
                lowered.extend(closures::bind_plain(function, argument)?);
            } else if argument.active || read.contains(&argument) {
                lowered.extend(
                    argument.bind_lowered(
                        |ty, base| quote!(#runtime::opaque::lowered::<__S, #ty>(#base, &__held)),
                    ),
                );
            }
        }
        let works = Argument::outputs(function).map(|argument| argument.again().0);
        let solve =
            self.solve(|argument| match (argument.active, argument.passing, read.contains(&argument)) {
                (true, Passing::Value, false) if !argument.is_view() => {
                    argument.lend(&argument.variable("own"))
                }
                (true, ..) => argument.again().1,
                (false, _, true) if !argument.is_mutable() => argument.again().1,
                (false, ..) => argument.reborrowed(),
            });
        let final_value = |argument: Argument| {
            let (ty, work) = (argument.base_type(), argument.work());
            quote!({ let __work: &#ty = &#work; __work })
        };
        let (describe, capture) = (self.describe(), self.solution.capture(final_value));
        let places = Argument::outputs(function).map(Some).chain([None]).map(|output| {
            let (place, variable) = (self.solution.place_in(output), place_variable(output));
            quote!(let #variable = #place;)
        });

        let (name, place) = (output_name(None), place_variable(None));
        let returned = quote!(#runtime::implicit::Output::new(#name, &[], &__value, #place).lifted(&__solver, &[], &__value, &__x, &__held));
        let result = map_payload(function, &quote!(__result), &returned);
        let written = Argument::outputs(function).map(|argument| {
            let (name, place, ty) = (output_name(Some(argument)), place_variable(Some(argument)), argument.base_type());
            let (plain, base, after) = (argument.plain(), argument.own_base(), final_value(argument));
            let put = argument.put(&quote!(__output.lifted(&__solver, &__before, #after, &__x, &__held)));
            quote! {
                let __before = #runtime::opaque::numbers::<__S, #ty>(#base);
                let __output = #runtime::implicit::Output::new(#name, &#runtime::opaque::Floats::floats(#plain), #after, #place);
                #put
            }
        });
        let differentiate = self.differentiate();
        Ok(quote! {
            #lowered
            #describe
            #(#works)*
            #solve
            #capture
            #(#places)*
            let __x = match __unknowns {
                #option::Some(__unknowns) => { #differentiate }
                #option::None => #runtime::opaque::Vec::new(),
            };
            let __result = #result;
            #(#written)*
            __result
        })
    }

    /// Statements that end in the solution's numbers.
    fn differentiate(&self) -> TokenStream {
        let (runtime, option) = (&self.function.runtime, quote!(::core::option::Option));
        let lifted =
            self.lifted_equation(&quote!(__S), |argument| match (argument.active, argument.passing) {
                (true, Passing::Callable) => argument.own_base(),
                (true, _) => {
                    let value = argument.read(&argument.own_base());
                    quote!(#runtime::lift::Arg::Live(#value))
                }
                (false, _) => {
                    let value = argument.read(&argument.plain());
                    quote!(#runtime::lift::Arg::Plain(#value))
                }
            });
        let rhs = self.rhs.map_or(quote!(#option::None), |rhs| {
            let (ty, base, plain) = (rhs.base_type(), rhs.own_base(), rhs.plain());
            if rhs.active {
                quote!(#option::Some(&#runtime::opaque::numbers::<__S, #ty>(#base)))
            } else {
                quote!(#option::Some(&#runtime::opaque::constants(&#runtime::opaque::Floats::floats(#plain))))
            }
        });
        let (factors, system, (share, lender)) = (self.factors(), self.system(), self.lender());
        quote! {
            if <__S as #runtime::mode::Mode>::ORDER == 0 {
                #runtime::opaque::constants(&__unknowns.floats())
            } else {
                #factors
                #share
                let __lender = #lender;
                let __lifted = #lifted;
                #system
                #runtime::implicit::differentiate(&__solver, &__unknowns.floats(), #rhs, &__equation, __lender, &__lifted)
            }
        }
    }

    /// A `Lender` for a tape, if the user's code is needed in its sweep and all that it reads can be kept.
    /// The statements before it make shareable what both it and this call use.
    fn lender(&self) -> (TokenStream, TokenStream) {
        let (runtime, needed, none) =
            (&self.function.runtime, self.needed(), quote!(::core::option::Option::None));
        if !self.has_aid() || !needed.iter().all(|argument| argument.may_be_kept()) {
            return (TokenStream::new(), none);
        }
        let shared: Vec<_> =
            [quote!(__unknowns)].into_iter().chain(self.factors().map(|_| quote!(__factors))).collect();
        let keep = needed.iter().map(|argument| argument.keep(&argument.plain(), &quote!(true)));
        let (kept, recalled) = (
            needed.iter().map(|argument| argument.variable("kept")),
            needed.iter().map(|argument| argument.recall(&none)),
        );
        let system = self.system();
        let lender = quote! {
            <__S as #runtime::mode::Layered>::TAPED.then(|| {
                #(#keep)*
                #(let #shared = #runtime::opaque::Rc::clone(&#shared);)*
                (true #(&& #kept.is_possible())*).then(|| #runtime::implicit::lender(move |__borrower| {
                    #(#recalled)*
                    #system
                    __borrower(&__equation);
                }))
            }).flatten()
        };
        (quote!(#(let #shared = #runtime::opaque::Rc::new(#shared);)*), lender)
    }
}

fn place_variable(output: Option<Argument>) -> syn::Ident {
    output.map_or_else(|| crate::opaque::local("__place"), |argument| argument.variable("place"))
}
