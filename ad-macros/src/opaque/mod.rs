//! Derivative bodies for functions that are not simply transformed: those with hand-written rules, those
//! that are rerun, and, in `solver`, solvers.
//!
//! All of them call the user's function on plain values. [`Argument`] says how those are kept and passed
//! again, and a [`helper`] makes differentiable code of a closure in the attribute.

pub mod helper;
pub mod partials;
pub mod rerun;
pub mod rules;

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::{Error, Ident, Result};

use crate::function::Function;
use crate::members::arguments::Argument;
use crate::members::{Forward, forward};
use crate::options::Reverse;
use crate::syntax::local;

/// The path of the user's own function.
pub fn callee(function: &Function) -> TokenStream {
    let name = &function.name;
    function.owner.self_type().map_or(quote!(#name), |ty| quote!(<#ty>::#name))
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
