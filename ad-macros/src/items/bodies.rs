//! Chooses how a function is differentiated: by transforming it, by its equation, by a rule, or by rerunning it.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{Error, Result};

use crate::function::Function;
use crate::members::{self, Bodies};
use crate::opaque::{partials, rerun, rules};
use crate::second::Second;
use crate::solver;

/// The two derivative bodies of a function, as its options ask.
pub fn bodies(function: &Function) -> Result<Bodies> {
    let options = &function.options;
    let given = [
        ("#[solver]", options.solver.as_ref().map(|_| Span::call_site())),
        ("derivative", options.derivative.as_ref().map(Spanned::span)),
        ("tangent", options.tangent.as_ref().or(options.adjoint.as_ref()).map(Spanned::span)),
        ("checkpoint", options.checkpoint),
    ];
    let mut given = given.into_iter().filter_map(|(option, span)| Some((option, span?)));
    let first = given.next();
    if let (Some((first, _)), Some((second, span))) = (first, given.next()) {
        return Err(Error::new(
            span,
            format!("`{first}` and `{second}` each say how to differentiate it; keep one"),
        ));
    }
    if let Some((option, span)) = first.or(options.root.map(|span| ("root", span)))
        && function.owner.is_of_trait()
    {
        let message = format!(
            "`{option}` does not apply to a trait's own method, or to one for another crate's type; put it on a function \
             that this one calls"
        );
        return Err(Error::new(span, message));
    }

    let mut bodies = match (&options.solver, &options.derivative, first) {
        (Some(solver), ..) => solver::bodies(function, &*solver.clone()?)?,
        (_, Some(partials), _) => partials::bodies(function, partials)?,
        (.., Some(("checkpoint", span))) => rerun::bodies(function, span)?,
        (.., Some((_, span))) => rules::bodies(function, span)?,
        (.., None) => members::transformed(function)?,
    };
    if let Some(span) = options.root {
        bodies.helpers.extend(solver::newton::members(function, span)?);
        for root in solver::newton::models(function) {
            Second::of(&root).iter().for_each(|second| bodies.helpers.extend(second.members(&root)));
        }
    }
    Ok(bodies)
}
