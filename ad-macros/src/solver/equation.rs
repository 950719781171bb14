//! Makes a solver's closure a differentiated function of the solution and of the parameters that it uses.
//!
//! ```text
//! root = |x| residual(x, p)      fn __equation(x: &Vec<f64>, p: &[f64]) -> Vec<f64> { flatten(residual(x, p)) }
//! ```
//!
//! The signature gives `x` its type, and since the value is flattened, its type is never needed. For
//! `minimum`, the closure becomes one such function, and the equation is that function's gradient.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Expr, Ident, Result, ReturnType, Type, parse_quote};

use super::solution::Solution;
use crate::function::{Function, Owner, Passing, types};
use crate::members::arguments::Argument;
use crate::members::{self, Members, owner};
use crate::opaque::helper::{self, Draft, Helper};
use crate::options::Reverse;
use crate::options::solver::{Kind, Options};
use crate::syntax::{generated_at, hidden, local, mentions, respan, start_of};

pub struct Equation<'a> {
    pub helper: Helper,
    /// The closure of a `minimum`.
    energy: Option<Helper>,
    /// The solver's arguments that it takes, after the solution's holder.
    pub arguments: Vec<Argument<'a>>,
    /// Whether it takes that holder by value.
    pub is_by_value: bool,
}

impl<'a> Equation<'a> {
    pub fn new(
        function: &'a Function,
        options: &Options,
        solution: &Solution,
        family: &Ident,
    ) -> Result<Self> {
        let written = Expr::Closure(options.equation.clone());
        let arguments = helper::used_by(function, &written);
        let Expr::Closure(closure) = helper::detached(function, &written) else {
            unreachable!("it was a closure")
        };
        let is_by_value = solution.fields.is_empty() && solution.is_by_value(&closure);

        let (holder, (pattern, annotation)) =
            (solution.holder_type(), helper::split_parameter(&closure.inputs[0]));
        let inferred = if is_by_value { holder.clone() } else { parse_quote!(&#holder) };
        let (unknowns, binding) = if solution.fields.is_empty() {
            ((pattern.to_token_stream(), annotation.cloned().unwrap_or(inferred), true), TokenStream::new())
        } else {
            ((quote!(__holder), inferred, true), solution.bind(&closure, &quote!(__holder)))
        };
        let others = arguments
            .iter()
            .map(|&argument| (helper::pattern(argument), argument.read_type(), argument.active));
        let parameters: Vec<_> = [unknowns].into_iter().chain(others).collect();

        let name = |role| {
            if matches!(function.owner, Owner::Free) {
                local(&format!("__{role}"))
            } else {
                hidden(family, role)
            }
        };
        let runtime = &function.runtime;
        let output = parse_quote!(#runtime::opaque::Vec<f64>);
        let mut value = match (&closure.output, *closure.body) {
            (ReturnType::Type(_, ty), body) => parse_quote!({ let __value: #ty = #body; __value }),
            (ReturnType::Default, body) => body,
        };
        if options.kind != Kind::Minimum {
            Flatten(function).visit_expr_mut(&mut value);
            let value = flattened(function, &value);
            let draft = Draft { name: name("equation"), parameters, output, body: quote!(#binding #value) };
            return Ok(Self { helper: Helper::new(function, draft)?, energy: None, arguments, is_by_value });
        }

        if let Some(argument) = arguments.iter().find(|argument| argument.passing == Passing::Callable) {
            let message = "`minimum` cannot call a closure parameter; call a `#[differentiate]` function, or take \
                           the gradient as the closure and state `root = ..`";
            return Err(Error::new(argument.label.span(), message));
        }
        if let Some(argument) = arguments.iter().find(|own| function.names_data(&own.ty)) {
            let message = "`minimum` cannot call the methods of a generic type; take a concrete type, or give \
                           the type a method for the gradient and state `root = ..`";
            return Err(Error::new(argument.label.span(), message));
        }
        let draft = Draft {
            name: name("energy"),
            parameters: parameters.clone(),
            output: float_type(function, &holder),
            body: quote!(#binding #value),
        };
        let energy = Helper::new(function, draft)?;
        let names: Vec<_> = (0..parameters.len()).map(|k| format_ident!("__given{k}")).collect();
        let parameters = parameters
            .into_iter()
            .zip(&names)
            .map(|((_, ty, active), name)| (quote!(#name), ty, active))
            .collect();
        let (owner, gradient, projection) =
            (owner(function), energy.function.entry_name("gradient"), solution.projection());
        let first = (energy.function.active().count() > 1).then(|| quote!(.0));
        let body = quote! {
            let (_, __gradient) = #owner::#gradient(#(#names),*);
            #runtime::opaque::flatten(__gradient #first #projection)
        };
        let mut helper = Helper::new(function, Draft { name: name("equation"), parameters, output, body })?;
        helper.function.options.reverse = Some(Reverse::Taped);
        Ok(Self { helper, energy: Some(energy), arguments, is_by_value })
    }

    /// The hidden functions, with their derivatives.
    pub fn members(&self) -> Result<Members> {
        let mut members = self.helper.members(members::hidden)?;
        if let Some(energy) = &self.energy {
            members.extend(energy.members(|function, bodies| {
                let mut members = members::hidden(function, bodies);
                members.extend(crate::entry::members(function, bodies, None));
                members
            })?);
        }
        Ok(members)
    }
}

fn flattened(function: &Function, value: &Expr) -> Expr {
    let span = generated_at(start_of(value));
    let runtime = respan(&function.runtime, span);
    Expr::Verbatim(quote_spanned!(span=> #runtime::opaque::flatten(#value)))
}

/// Flattens what each `return` of the closure gives.
struct Flatten<'a>(&'a Function);

impl VisitMut for Flatten<'_> {
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
    fn visit_expr_closure_mut(&mut self, _: &mut syn::ExprClosure) {}
    fn visit_expr_return_mut(&mut self, exit: &mut syn::ExprReturn) {
        visit_mut::visit_expr_return_mut(self, exit);
        if let Some(value) = &mut exit.expr {
            **value = flattened(self.0, value);
        }
    }
}

/// The float type of which the unknowns are made, as far as their written type shows.
fn float_type(function: &Function, unknowns: &Type) -> Type {
    let parameters =
        function.kinds.iter().filter(|(_, kind)| *kind == types::Kind::Float).map(|(name, _)| name.clone());
    let float = parameters.chain([local("f32")]).find(|float| mentions(unknowns, &|word| word == float));
    float.map_or(parse_quote!(f64), |float| parse_quote!(#float))
}
