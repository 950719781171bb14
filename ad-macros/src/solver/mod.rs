//! `#[solver]`: the derivative bodies of a function whose result satisfies a stated equation.
//!
//! The closure becomes a hidden differentiated function of the solution and the parameters ([`equation`]).
//! Both bodies call the user's function on plain values, describe the equation to the runtime by closures
//! over flat numbers ([`system`]), and leave the mathematics to its `implicit` module.

mod closures;
mod equation;
mod forward;
mod lifted;
pub mod newton;
mod solution;
mod system;
mod writes;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, Expr, Result};

use crate::function::{Function, Passing};
use crate::members::Bodies;
use crate::members::arguments::Argument;
use crate::opaque::{self, helper};
use crate::options::solver::{Kind, Options, Systems};
use equation::Equation;
use solution::Solution;

/// A solver whose options fit its signature.
struct Solver<'a> {
    function: &'a Function,
    options: &'a Options,
    solution: Solution<'a>,
    /// The right-hand side of a `linear` equation.
    rhs: Option<Argument<'a>>,
    equation: Equation<'a>,
}

/// The derivative bodies of a solver.
pub fn bodies(function: &Function, options: &Options) -> Result<Bodies> {
    let solver = Solver::new(function, options, &function.base)?;
    Ok(Bodies { helpers: solver.equation.members()?, ..solver.bodies()? })
}

impl<'a> Solver<'a> {
    /// The equation's members are named after `family`.
    fn new(function: &'a Function, options: &'a Options, family: &syn::Ident) -> Result<Self> {
        if let Some(parameter) = function.active().find(|parameter| parameter.passing == Passing::Opaque) {
            let message = "a solver's active parameter cannot be a `dyn`, an iterator or a nested `&mut`; pass \
                           the data itself, or leave it out of `wrt(..)`";
            return Err(Error::new_spanned(&parameter.written, message));
        }
        if function.returns_borrow() {
            let message =
                "a solver's result cannot borrow; return an owned value, or solve in a `&mut` parameter";
            return Err(Error::new_spanned(&function.output, message));
        }
        let solution = Solution::find(function, options)?;
        let rhs = options.rhs.as_ref().map(|name| solution::parameter_named(function, name)).transpose()?;
        let equation = Equation::new(function, options, &solution, family)?;
        Ok(Self { function, options, solution, rhs, equation })
    }

    fn bodies(&self) -> Result<Bodies> {
        let forward = opaque::forward_or_taped(self.function, || self.forward());
        Ok(Bodies { lifted: Some(self.lifted()?), forward, helpers: Default::default() })
    }

    /// The arguments that the derivative's linear systems read, after the solver has returned.
    fn needed(&self) -> Vec<Argument<'a>> {
        let mut needed = self.equation.arguments.clone();
        needed.extend(self.rhs);
        match &self.options.systems {
            Systems::Itself { .. } => needed.extend(Argument::all(self.function)),
            Systems::Jacobian { preconditioner: Some(closure), .. } => {
                needed.extend(helper::used_by(self.function, &Expr::Closure(closure.clone())));
            }
            Systems::Jacobian { .. } => {}
            Systems::Factors { factor, .. } => {
                needed.extend(helper::used_by(self.function, factor));
                needed.extend(self.solution.parameter.filter(|_| self.rhs.is_some()));
            }
        }
        Argument::all(self.function).filter(|argument| needed.contains(argument)).collect()
    }

    /// Whether user's code takes part in solving those systems.
    fn has_aid(&self) -> bool {
        !matches!(self.options.systems, Systems::Jacobian { preconditioner: None, .. })
    }

    /// The statement that binds `__solver`.
    fn describe(&self) -> TokenStream {
        let (runtime, name) = (
            &self.function.runtime,
            self.options.label.clone().unwrap_or_else(|| crate::syntax::shown_name(&self.function.name)),
        );
        let kind = match self.options.kind {
            Kind::Linear => quote!(Linear),
            Kind::Root => quote!(Root),
            Kind::FixedPoint => quote!(FixedPoint),
            Kind::Minimum => quote!(Minimum),
        };
        let (method, symmetric) = match &self.options.systems {
            Systems::Jacobian { method, .. } => (method.to_token_stream(), false),
            Systems::Itself { transposed } | Systems::Factors { transposed, .. } => {
                (quote!(Automatic), transposed.is_none())
            }
        };
        let tolerance =
            self.options.tolerance.as_ref().map_or(quote!(#runtime::implicit::TOLERANCE), |tolerance| {
                let (names, tolerance) = (
                    helper::name_arguments(self.function, tolerance),
                    helper::detached(self.function, tolerance),
                );
                quote!({ #names #tolerance })
            });
        quote! {
            let __solver = #runtime::implicit::Solver {
                name: #name,
                kind: #runtime::implicit::Kind::#kind,
                method: #runtime::implicit::Method::#method,
                symmetric: #symmetric,
                tolerance: #tolerance,
            };
        }
    }

    /// The arguments that are read on the way to the solution: by `tolerance`, and by what [`Self::needed`] lists.
    fn read(&self) -> Vec<Argument<'a>> {
        let mut read = self.needed();
        let by_tolerance =
            self.options.tolerance.iter().flat_map(|tolerance| helper::used_by(self.function, tolerance));
        read.extend(by_tolerance.filter(|argument| !self.needed().contains(argument)));
        read
    }

    /// Statements that solve, and bind `__result`. `pass` gives each argument. A `linear` solver that has
    /// `factor` solves with those in place of its body, and leaves them in `__factors`.
    fn solve(&self, pass: impl Fn(Argument) -> TokenStream) -> TokenStream {
        let (function, runtime, output) = (self.function, &self.function.runtime, &self.function.output);
        let (Systems::Factors { factor, solve, .. }, Some(rhs)) = (&self.options.systems, self.rhs) else {
            let (callee, arguments) = (opaque::callee(function), Argument::all(function).map(pass));
            return quote!(let __result: #output = #callee(#(#arguments),*););
        };
        let names = helper::name_arguments(function, factor);
        let [factor, solve] = [factor, solve].map(|code| helper::detached(function, code));
        let arguments =
            [rhs].into_iter().chain(self.solution.parameter.filter(|holder| *holder != rhs)).map(pass);
        quote! {
            let mut __factors = ::core::option::Option::None;
            let __result = (|| -> #output {
                let __made = &*__factors.insert({ #names #factor });
                #runtime::implicit::Succeed::succeed(#solve(__made #(, #arguments)*))
            })();
        }
    }

    /// The statement that binds `__factors`, once `__unknowns` is known to be there.
    fn factors(&self) -> Option<TokenStream> {
        match &self.options.systems {
            Systems::Factors { factor, .. } if self.rhs.is_none() => {
                let Expr::Closure(closure) = helper::detached(self.function, factor) else { return None };
                let (names, body) = (helper::name_arguments(self.function, factor), &closure.body);
                let binding = self.solution.bind(&closure, &quote!(__unknowns.holder()));
                Some(quote!(let __factors = { #names #binding #body };))
            }
            Systems::Factors { .. } => Some(quote!(let __factors = __factors.unwrap();)),
            _ => None,
        }
    }
}
