//! Derivative bodies for functions that are not simply transformed: those with hand-written rules, those
//! that are rerun, and, in [`crate::solver`], solvers.
//!
//! All of them call the user's function on plain values. [`arguments`] says how those are kept and passed
//! again, and a [`helper`] makes differentiable code of a closure in the attribute.

pub mod arguments;
pub mod block;
pub mod helper;
pub mod partials;
mod rerun;
mod rules;

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::spanned::Spanned;
use syn::{Error, Ident, Result};

use crate::function::Function;
use crate::members::{self, Bodies, Forward, forward};
use crate::options::Reverse;
use crate::solver;
use arguments::Argument;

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
            "`{option}` does not apply to a trait's method; put it on a function that this one calls"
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
    }
    Ok(bodies)
}

/// A name in generated code.
pub fn local(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

/// The type on which the function's hidden members are, as the start of a path.
pub fn owner(function: &Function) -> TokenStream {
    let base = &function.base;
    function.owner.self_type().map_or(quote!(<#base>), |ty| quote!(<#ty>))
}

/// The path of the user's own function.
pub fn callee(function: &Function) -> TokenStream {
    let name = &function.name;
    function.owner.self_type().map_or(quote!(#name), |ty| quote!(<#ty>::#name))
}

/// `Some` of a borrow of the payload of `__result`, unless that is a failure.
pub fn success(function: &Function) -> TokenStream {
    if function.is_fallible() {
        quote!(__result.iter().next())
    } else {
        quote!(::core::option::Option::Some(&__result))
    }
}

/// In a pullback, the seed of the payload. It may be empty.
pub fn payload_seed(function: &Function) -> TokenStream {
    let runtime = &function.runtime;
    if function.is_fallible() {
        quote!(__seed.unwrap_or_else(#runtime::tangent::Bar::empty))
    } else {
        quote!(__seed)
    }
}

/// The names of a pullback's parameters.
fn pullback_names(function: &Function) -> Vec<Ident> {
    Argument::all(function)
        .flat_map(|argument| [argument.shown(), argument.handle()])
        .chain([local("__seed")])
        .collect()
}

/// A pullback with these statements.
pub fn pullback(function: &Function, statements: &TokenStream) -> TokenStream {
    let (names, types) = (pullback_names(function), forward::pullback_types(function));
    quote!(move |#(mut #names: #types),*| { #statements })
}

/// A `__forward` whose pullback needs these arguments again.
///
/// `direct` are its statements, which find them kept. If one can be neither copied nor shown, `otherwise` runs.
pub fn keeping(
    function: &Function,
    needed: &[Argument],
    direct: &TokenStream,
    otherwise: impl FnOnce() -> TokenStream,
) -> TokenStream {
    let keep = needed.iter().map(|argument| argument.keep_for_pullback());
    let doubtful: Vec<_> = needed.iter().filter_map(|argument| argument.is_at_hand()).collect();
    if doubtful.is_empty() {
        return quote!(#(#keep)* #direct);
    }
    let (otherwise, names, either) = (otherwise(), pullback_names(function), quote!(::core::result::Result));
    let [kept, other] = ["kept", "other"].map(|which| format_ident!("__{which}_pullback"));
    let pullback = pullback(
        function,
        &quote! {
            match __either {
                #either::Ok(#kept) => #kept(#(#names),*),
                #either::Err(#other) => #other(#(#names),*),
            }
        },
    );
    quote! {
        #(#keep)*
        let (__result, __either) = if #(#doubtful)&&* {
            let (__result, #kept) = { #direct };
            (__result, #either::Ok(#kept))
        } else {
            let (__result, #other) = { #otherwise };
            (__result, #either::Err(#other))
        };
        (__result, #pullback)
    }
}

/// `__forward` from `statements`, unless the function asks for the tape or direct code cannot call it.
pub fn forward_or_taped(function: &Function, statements: impl FnOnce() -> TokenStream) -> Forward {
    if function.options.reverse == Some(Reverse::Taped) {
        Forward::Taped("it has `reverse = taped`".into())
    } else if !function.is_convertible() {
        Forward::Taped("it takes a closure, an iterator or a `dyn`".into())
    } else {
        Forward::Given(statements())
    }
}

/// Refuses a function whose active arguments or whose result have no plain form that owns its floats.
pub fn expect_data(function: &Function, option: &str, span: Span) -> Result<()> {
    if function.is_convertible() {
        return Ok(());
    }
    let message = format!(
        "`{option}` needs a function that returns no borrow and has no active closure, iterator or `dyn`; \
         leave those out of `wrt(..)`, or remove `{option}`"
    );
    Err(Error::new(span, message))
}
