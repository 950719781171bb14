//! A solver's `__forward`. It keeps the solution, and those arguments that will not be shown again.

use proc_macro2::TokenStream;
use quote::quote;

use super::Solver;
use super::solution::output_name;
use crate::function::Passing;
use crate::members::arguments::Argument;
use crate::members::evaluate::success;
use crate::members::forward;
use crate::opaque::{self, helper};
use crate::options::solver::Systems;

impl Solver<'_> {
    pub(super) fn forward(&self) -> TokenStream {
        let (function, runtime, needed) = (self.function, &self.function.runtime, self.needed());
        let shape = quote!(#runtime::tangent::Differentiable::tangent_shape);
        let by_tolerance =
            self.options.tolerance.iter().flat_map(|tolerance| helper::used_by(function, tolerance));
        let (plains, bases): (Vec<_>, Vec<_>) =
            by_tolerance.map(|argument| (argument.plain(), argument.own_base())).unzip();
        let describe = self.describe();

        // What `factor` reads is borrowed while the right-hand side is passed, so it reads copies of the rest.
        let by_factor = match &self.options.systems {
            Systems::Factors { factor, .. } if self.rhs.is_some() => helper::used_by(function, factor),
            _ => Vec::new(),
        };
        let entry_values = by_factor.iter().map(|argument| {
            let base = argument.own_base();
            let is_lent =
                argument.is_mutable() || argument.passing == Passing::Value && Some(*argument) == self.rhs;
            argument.recall(&if is_lent {
                quote!(::core::option::Option::None)
            } else {
                quote!(::core::option::Option::Some(#base))
            })
        });

        let (mut before, mut after) = (TokenStream::new(), TokenStream::new());
        for argument in Argument::outputs(function) {
            let [first, floats, seeded] = ["first", "floats", "seeded"].map(|role| argument.variable(role));
            let (base, name, place) =
                (argument.own_base(), output_name(Some(argument)), self.solution.place_in(Some(argument)));
            let is_overwritten = Some(argument) == self.solution.parameter && self.solution.fields.is_empty();
            before.extend(quote!(let (#first, #floats) = (#shape(#base), #runtime::opaque::floats_of((!#is_overwritten).then_some(#base)));));
            let overwritten = self.solution.overwritten(argument, &base);
            after.extend(quote! {
                let #seeded = #runtime::implicit::Output::new(#name, #place).keeping(&#floats, #base, #overwritten).seeded(#base);
            });
        }
        let receiver = Argument::all(function)
            .find(|argument| argument.is_receiver() && argument.active && !argument.is_mutable());
        before.extend(receiver.map(|receiver| {
            let (life, base) = (forward::life(0), receiver.own_base());
            quote!(let __receiver = #runtime::drivers::shape_if_needed::<#life, _>(|| #shape(#base));)
        }));

        let (solve, capture) = (
            self.solve(|argument| argument.reborrowed()),
            self.solution.capture(|argument| argument.own_base()),
        );
        let (success, name, place) = (success(function), output_name(None), self.solution.place_in(None));
        let (writable, pullback) =
            (Argument::all(function).filter_map(Argument::make_writable), self.pullback(receiver));
        let direct = quote! {
            #(let #plains = #bases;)*
            #describe
            #(#writable)*
            #before
            #(#entry_values)*
            #solve
            #capture
            let __returned = #success.map(|__value| #runtime::implicit::Output::new(#name, #place).seeded(__value));
            #after
            (__result, #pullback)
        };
        opaque::keeping(function, &needed, &direct, || forward::taped(function))
    }

    fn pullback(&self, receiver: Option<Argument>) -> TokenStream {
        let (function, runtime, option) =
            (self.function, &self.function.runtime, quote!(::core::option::Option));
        let named = |output| if output == self.solution.parameter { quote!(__x_bar) } else { quote!(_) };
        let (returned, seed) = (named(None), opaque::payload_seed(function));
        let written = Argument::outputs(function).map(|argument| {
            let (name, handle, first, seeded) = (
                named(Some(argument)),
                argument.handle(),
                argument.variable("first"),
                argument.variable("seeded"),
            );
            quote!(let #name = #seeded.written(&__solver, #handle.as_deref_mut(), #first);)
        });
        let conform = receiver.map(Argument::handle).map(|handle| quote! {
            if let (#option::Some(__handle), #option::Some(__shape)) = (#handle.as_deref_mut(), __receiver) {
                #runtime::tangent::Bar::conform(__handle, __shape);
            }
        });
        let recalled = self.needed().into_iter().map(Argument::recall_in_pullback);
        let rhs = self.rhs.map(Argument::plain).map_or(
            quote!(#option::None),
            |rhs| quote!(#option::Some(&#runtime::opaque::Floats::floats(#rhs))),
        );
        let (factors, system, pull) = (self.factors(), self.system(false), self.pull());
        opaque::pullback(
            function,
            &quote! {
                let #returned = __returned.map(|__returned| __returned.returned(&__solver, #seed)).unwrap_or_default();
                #(#written)*
                #conform
                let #option::Some(__unknowns) = __unknowns else { return };
                #(#recalled)*
                #factors
                #system
                #runtime::implicit::Reversal { solver: &__solver, x: &__unknowns.floats(), rhs: #rhs, equation: &__equation }.run(__x_bar, &mut #pull);
            },
        )
    }

    /// The closure that runs the equation's own forward sweep and pullback.
    fn pull(&self) -> TokenStream {
        let (runtime, option) = (&self.function.runtime, quote!(::core::option::Option));
        let (mut arguments, mut again) = (Vec::new(), Vec::new());
        for argument in &self.equation.arguments {
            let (value, handle) = (argument.read(&argument.plain()), argument.handle());
            let is_shown = matches!(crate::syntax::bare_type(&argument.read_type()), syn::Type::Reference(_));
            let life = argument.life_onward(is_shown);
            arguments.push(quote!(#value, #life));
            again.push(if is_shown { quote!(#option::Some(#value)) } else { quote!(#option::None) });
            again.push(if argument.active { quote!(#handle.as_deref_mut()) } else { quote!(#option::None) });
        }
        // The adjoint of the unknowns verifies what the user's code solved.
        let is_verified = !matches!(self.options.systems, Systems::Jacobian { .. });
        let (holder, shown, life) = match (self.equation.is_by_value, is_verified) {
            (true, true) => (quote!(::core::clone::Clone::clone(__holder)), quote!(None), quote!(Volatile)),
            (true, false) => (quote!(::core::clone::Clone::clone(__holder)), quote!(None), quote!(Passive)),
            (false, true) => (quote!(__holder), quote!(Some(__holder)), quote!(Stable)),
            (false, false) => (quote!(__holder), quote!(Some(__holder)), quote!(Constant)),
        };
        let (zero, handle, image) = if is_verified {
            let zero = quote!(let mut __image = #runtime::tangent::Differentiable::zero_tangent(__holder););
            (zero, quote!(Some(&mut __image)), quote!(Some(__unknowns.adjoint(__image))))
        } else {
            (quote!(), quote!(None), quote!(None))
        };
        let rhs = self.rhs.filter(|rhs| rhs.active).map(Argument::handle).into_iter();
        let forward = self.equation.helper.forward();
        quote!(|__trade| {
            let __holder = __unknowns.holder();
            let (__value, __pullback) = #forward(#holder, #runtime::direct::#life #(, #arguments)*);
            let __seed = __trade(__value)?;
            #(#runtime::opaque::add_floats(#rhs.as_deref_mut(), -1.0, &__seed);)*
            #zero
            __pullback(#option::#shown, #option::#handle #(, #again)*, __seed);
            #option::#image
        })
    }
}
