//! Describes a solver's equation to the runtime, by closures over flat numbers.
//!
//! The generated code finds in scope `__solver`, `__unknowns`, `__factors` if there are any, and the plain
//! form of each argument that is needed.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprClosure};

use super::Solver;
use crate::members::arguments::Argument;
use crate::opaque::{self, helper};
use crate::options::solver::Systems;
use crate::syntax::{bare, mentions, name_of};

impl Solver<'_> {
    /// Statements that bind `__equation`. If it `is_confined`, its Jacobian is found from `__lifted`.
    pub(super) fn system(&self, is_confined: bool) -> TokenStream {
        let (runtime, equation) = (&self.function.runtime, self.equation.helper.plain());
        let (holder, arguments) = (
            self.pass_holder(&quote!(__holder)),
            self.equation.arguments.iter().map(|argument| argument.read(&argument.plain())),
        );
        let in_mode = quote!(#runtime::implicit::linearize_in(&__lifted, __x));
        let (linearize, (helpers, aid)) = (if is_confined { in_mode } else { self.linearize() }, self.aid());
        quote! {
            let __value = |__x: &[f64]| {
                let __holder = __unknowns.with(__x.to_vec());
                #runtime::implicit::minus_unknowns(&__solver, #equation(#holder #(, #arguments)*), __x)
            };
            let __linearize = |__x: &[f64], __method: #runtime::implicit::Method| { #linearize };
            #helpers
            let __equation = #runtime::implicit::Equation { value: &__value, linearize: &__linearize, aid: #runtime::implicit::Aid::#aid };
        }
    }

    /// An owned holder of the solution, as the equation's first argument.
    fn pass_holder(&self, owned: &TokenStream) -> TokenStream {
        if self.equation.is_by_value { owned.clone() } else { quote!(&#owned) }
    }

    /// A closure that evaluates the equation on flat numbers of `mode`. `pass` gives each of its other arguments.
    pub(super) fn lifted_equation(
        &self,
        mode: &TokenStream,
        pass: impl Fn(Argument) -> TokenStream,
    ) -> TokenStream {
        let (runtime, lifted, holder) =
            (&self.function.runtime, self.equation.helper.lifted(), self.pass_holder(&quote!(__holder)));
        let arguments = self.equation.arguments.iter().copied().map(pass);
        quote!(|__x: &[#mode]| {
            let __held = #runtime::lift::Hold::new();
            let __holder = __unknowns.lifted::<#mode>(__x, &__held);
            let __value = #lifted(#runtime::lift::In::<#mode>::MODE, #runtime::lift::Arg::Live(#holder) #(, #arguments)*);
            #runtime::implicit::minus_unknowns(&__solver, #runtime::opaque::bare(__value), __x)
        })
    }

    /// The statements of the closure that gives the equation's value and Jacobian.
    fn linearize(&self) -> TokenStream {
        let runtime = &self.function.runtime;
        let taped = self.lifted_equation(&quote!(#runtime::mode::Var<f64>), |argument| {
            let value = argument.read(&argument.plain());
            quote!(#runtime::lift::Arg::Plain(#value))
        });
        let shortcut = self.multiplier().map(|matrix| {
            let (names, matrix) = (helper::name_arguments(self.function, matrix), helper::detached(self.function, matrix));
            quote! {
                use #runtime::implicit::UnknownMatrix as _;
                if let ::core::option::Option::Some(__jacobian) = { #names #runtime::implicit::Multiplier(&#matrix).jacobian() } {
                    return (__value(__x), __jacobian);
                }
            }
        });
        quote!(#shortcut #runtime::implicit::linearize(&#taped, __x, __method))
    }

    /// The `a` of a `linear` equation that is written `|x| a.dot(x)`.
    fn multiplier(&self) -> Option<&Expr> {
        let (closure, _) = (&self.options.equation, self.rhs?);
        let (Expr::MethodCall(call), [x]) = (bare(&closure.body), &helper::bound_by(&closure.inputs[0])[..])
        else {
            return None;
        };
        let is_product = call.method == "dot" && call.args.len() == 1 && name_of(&call.args[0]) == Some(x);
        (is_product && !mentions(&call.receiver, &|word| word == x)).then_some(&call.receiver)
    }

    /// The statements that make the user's aid, and the variant of `Aid` that holds it.
    fn aid(&self) -> (TokenStream, TokenStream) {
        let statements = match &self.options.systems {
            Systems::Jacobian { preconditioner: None, .. } => return (TokenStream::new(), quote!(Nothing)),
            Systems::Jacobian { preconditioner: Some(closure), .. } => {
                return (self.preconditioner(closure), quote!(Preconditioner(&__aid)));
            }
            Systems::Itself { transposed } => {
                let (copies, arguments) = self.arguments_for_derivative(Argument::all(self.function));
                let answer = self.either(&opaque::callee(self.function), transposed.as_ref(), &arguments);
                quote!(#copies #answer)
            }
            Systems::Factors { solve, transposed, .. } => {
                let solve = helper::detached(self.function, solve);
                let (copies, arguments) = match self.rhs {
                    Some(rhs) => self.arguments_for_derivative(
                        [rhs].into_iter().chain(self.solution.parameter.filter(|holder| *holder != rhs)),
                    ),
                    None => self.residual_for_derivative(),
                };
                let answer =
                    self.either(&quote!(#solve), transposed.as_ref(), &quote!(&__factors, #arguments));
                quote!(#copies #answer)
            }
        };
        let runtime = &self.function.runtime;
        let closure = quote!(|__rhs: #runtime::opaque::Vec<f64>, __transposed: bool| { #statements });
        (quote!(let __aid = #closure;), quote!(Solver(&__aid)))
    }

    fn preconditioner(&self, written: &ExprClosure) -> TokenStream {
        let (runtime, written) = (&self.function.runtime, Expr::Closure(written.clone()));
        let names = helper::name_arguments(self.function, &written);
        let Expr::Closure(closure) = helper::detached(self.function, &written) else {
            unreachable!("it was a closure")
        };
        let (binding, body, ty) =
            (self.solution.bind(&closure, &quote!(__holder)), &closure.body, self.solution.holder_type());
        quote! {
            let __aid = |__residual: &[f64]| {
                let __holder: &#ty = &__unknowns.with(__residual.to_vec());
                #names
                #binding
                #runtime::opaque::flatten(#body)
            };
        }
    }

    /// The statements and arguments of a call whose right-hand side is `__rhs`.
    fn arguments_for_derivative<'a>(
        &self,
        arguments: impl Iterator<Item = Argument<'a>>,
    ) -> (TokenStream, TokenStream) {
        let runtime = &self.function.runtime;
        let prepare = |argument: Argument| {
            if Some(argument) != self.rhs {
                return argument.again();
            }
            let (work, plain) = (argument.work(), argument.plain());
            (
                quote!(let mut #work = #runtime::opaque::Floats::with_floats(#plain, __rhs);),
                argument.lend(&work),
            )
        };
        let (copies, arguments): (TokenStream, Vec<_>) = arguments.map(prepare).unzip();
        (copies, quote!(#(#arguments),*))
    }

    /// The same for the factors of a nonlinear equation, whose right-hand side is shaped as the solution.
    fn residual_for_derivative(&self) -> (TokenStream, TokenStream) {
        let (runtime, projection) = (&self.function.runtime, self.solution.projection());
        let copy = quote!(let mut __work = #runtime::opaque::Floats::with_floats(&(*__unknowns.holder()) #projection, __rhs););
        let borrow = match self.solution.parameter {
            Some(_) => quote!(&mut),
            None if self.solution.is_scalar() => quote!(),
            None => quote!(&),
        };
        (copy, quote!(#borrow __work))
    }

    /// An expression that calls `solve` or `transposed` and gives the floats of its solution, if it succeeds.
    fn either(&self, solve: &TokenStream, transposed: Option<&Expr>, arguments: &TokenStream) -> TokenStream {
        let (runtime, projection) = (&self.function.runtime, self.solution.projection());
        let floats = match (self.rhs, self.solution.parameter) {
            (Some(_), None) => quote!(#runtime::opaque::flatten(__answer #projection)),
            (Some(_), Some(holder)) => {
                let work = holder.work();
                quote!(#runtime::opaque::flatten(#work #projection))
            }
            (None, _) => quote!(#runtime::implicit::returned_or_written(__answer, __work)),
        };
        let call = |path: &dyn quote::ToTokens| {
            quote!({
                use #runtime::implicit::Infallible as _;
                let __answer = #runtime::implicit::Answer(#path(#arguments)).payload()?;
                ::core::option::Option::Some(#floats)
            })
        };
        let Some(transposed) = transposed else { return call(solve) };
        let (transposed, solve) = (call(&helper::detached(self.function, transposed)), call(solve));
        quote!(if __transposed { #transposed } else { #solve })
    }
}
