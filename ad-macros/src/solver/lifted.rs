//! A solver's lifted form: it lowers the arguments, solves, and has the runtime give the solution derivatives.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Ident, Result};

use super::solution::output_name;
use super::{Solver, closures};
use crate::function::Passing;
use crate::members::arguments::Argument;
use crate::members::evaluate::map_payload;
use crate::syntax::local;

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
        let returned = quote!(#runtime::implicit::Output::new(#name, #place).lifted(&__solver, &[], &__value, &__x, &__held));
        let result = map_payload(function, &quote!(__result), &returned);
        let written = Argument::outputs(function).map(|argument| {
            let (name, place, ty) = (output_name(Some(argument)), place_variable(Some(argument)), argument.base_type());
            let (plain, base, after) = (argument.plain(), argument.own_base(), final_value(argument));
            let overwritten = self.solution.overwritten(argument, &after);
            let put = argument.put(&quote!(__output.lifted(&__solver, &__before, #after, &__x, &__held)));
            quote! {
                let __before = #runtime::opaque::numbers::<__S, #ty>(#base);
                let __output = #runtime::implicit::Output::new(#name, #place).keeping(&#runtime::opaque::Floats::floats(#plain), #after, #overwritten);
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
        let lifted = self
            .lifted_equation(&quote!(__S), |argument| self.lifted_argument(argument, &argument.own_base()));
        let rhs = self.rhs.map_or(quote!(#option::None), |rhs| {
            let (ty, base, plain) = (rhs.base_type(), rhs.own_base(), rhs.plain());
            if rhs.active {
                quote!(#option::Some(&#runtime::opaque::numbers::<__S, #ty>(#base)))
            } else {
                quote!(#option::Some(&#runtime::opaque::constants(&#runtime::opaque::Floats::floats(#plain))))
            }
        });
        let (factors, system, lender, deferred) =
            (self.factors(), self.system(self.is_confined()), self.lender(), self.deferred());
        let shared = self.shared();
        quote! {
            if <__S as #runtime::mode::Mode>::ORDER == 0 {
                #runtime::opaque::constants(&__unknowns.floats())
            } else {
                #factors
                #(let #shared = #runtime::opaque::Rc::new(#shared);)*
                let (__lender, __deferred) = (#lender, #deferred);
                let __lifted = #lifted;
                #system
                #runtime::implicit::differentiate(&__solver, &__unknowns.floats(), #rhs, &__equation, __lender, __deferred, &__lifted)
            }
        }
    }

    /// Whether the equation can be lifted only in the caller's mode. A closure exists in no other, and the caller
    /// vouches in no other for the bounds of a type parameter.
    fn is_confined(&self) -> bool {
        let is_closure = |argument: &Argument| argument.active && argument.passing == Passing::Callable;
        self.equation
            .arguments
            .iter()
            .any(|argument| is_closure(argument) || self.function.names_data(&argument.ty))
    }

    /// The variables that both this call and a tape may use.
    fn shared(&self) -> Vec<TokenStream> {
        [quote!(__unknowns)].into_iter().chain(self.factors().map(|_| quote!(__factors))).collect()
    }

    /// `Some(make)`, if it `is_wanted` and copies of `arguments` can be kept for a tape. `make` is given the
    /// statements that bind their plain forms to those copies.
    fn for_tape(
        &self,
        is_wanted: &TokenStream,
        arguments: &[Argument],
        make: impl FnOnce(TokenStream) -> TokenStream,
    ) -> TokenStream {
        let (runtime, shared, none) =
            (&self.function.runtime, self.shared(), quote!(::core::option::Option::None));
        if !arguments.iter().all(|argument| argument.may_be_kept()) {
            return none;
        }
        let keep = arguments.iter().map(|argument| argument.keep(&argument.plain(), &quote!(true)));
        let kept = arguments.iter().map(|argument| argument.variable("kept"));
        let made = make(arguments.iter().map(|argument| argument.recall(&none)).collect());
        quote! {
            if #is_wanted {
                #(#keep)*
                #(let #shared = #runtime::opaque::Rc::clone(&#shared);)*
                (true #(&& #kept.is_possible())*).then(|| #made)
            } else {
                #none
            }
        }
    }

    /// The `Lender` of a solver whose sweep needs the user's code.
    fn lender(&self) -> TokenStream {
        let (runtime, system) = (&self.function.runtime, self.system(false));
        if !self.has_aid() {
            return quote!(::core::option::Option::None);
        }
        self.for_tape(&quote!(<__S as #runtime::mode::Layered>::TAPED), &self.needed(), |recalled| {
            quote!(#runtime::implicit::lender(move |__borrower| { #recalled #system __borrower(&__equation); }))
        })
    }

    /// The `Deferred` equation.
    fn deferred(&self) -> TokenStream {
        let (runtime, arguments) = (&self.function.runtime, &self.equation.arguments);
        let (mut lowered, mut raised) = (TokenStream::new(), TokenStream::new());
        for argument in arguments.iter().filter(|argument| argument.active) {
            let (ty, base, plain, lifted) =
                (argument.base_type(), argument.own_base(), argument.plain(), argument.variable("lifted"));
            lowered.extend(quote!(__numbers.lower::<#ty>(#base, &__held);));
            raised.extend(quote!(let #lifted = __numbers.raise(#plain, &__held);));
        }
        let equation = self.lifted_equation(&quote!(__S), |argument| {
            let lifted = argument.variable("lifted");
            self.lifted_argument(argument, &quote!(&#lifted))
        });
        let deferred = quote!(#runtime::implicit::Deferred::<__S>);
        self.for_tape(&quote!(#deferred::IS_WANTED), arguments, |recalled| {
            quote!({
                let mut __numbers = #runtime::lift::Numbers::<__S>::default();
                #lowered
                #deferred::new(__numbers, move |mut __numbers, __x| {
                    let __held = #runtime::lift::Hold::new();
                    #recalled
                    #raised
                    (#equation)(__x)
                })
            })
        })
    }

    /// An argument of the lifted equation. `lifted` borrows its base, if it is active.
    fn lifted_argument(&self, argument: Argument, lifted: &TokenStream) -> TokenStream {
        let (runtime, plain) = (&self.function.runtime, argument.read(&argument.plain()));
        let live = argument.read(lifted);
        match (argument.active, argument.passing) {
            (true, Passing::Callable) => live,
            (true, _) => quote!(#runtime::lift::Arg::Live(#live)),
            (false, _) => quote!(#runtime::lift::Arg::Plain(#plain)),
        }
    }
}

fn place_variable(output: Option<Argument>) -> Ident {
    output.map_or_else(|| local("__place"), |argument| argument.variable("place"))
}
