//! Expands an annotated item: the item itself, as it was, and the derivatives beside it.

pub mod free;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Block, Error, Item, Result, parse_quote};

use crate::function::{Function, Owner, Surroundings, Written};
use crate::members::{self, Bodies, Forward};
use crate::options::Options;

/// The expansion of `#[differentiate(options)] item`.
pub fn expand(item: Item, options: &Options, surroundings: &Surroundings) -> TokenStream {
    match item {
        _ if options.skip => item.into_token_stream(),
        Item::Fn(mut function) => {
            let written = Written {
                attributes: &function.attrs,
                visibility: &function.vis,
                signature: &function.sig,
                body: Some(&function.block),
            };
            let derivatives =
                Function::new(&written, options.clone(), Owner::Free, surroundings).map(|function| {
                    let (bodies, errors) = bodies_or_stubs(&function);
                    let items = free::beside(&function, &members::all(&function, &bodies));
                    show(&function, &bodies, &items);
                    quote!(#items #errors)
                });
            tidy(&mut function.attrs, Some(&mut function.block));
            let derivatives = derivatives.unwrap_or_else(Error::into_compile_error);
            quote!(#function #derivatives)
        }
        item => {
            let message = "`#[differentiate]` goes on a function, an `impl`, a trait or an inline module; \
                           for a struct or an enum, write `#[derive(Differentiable)]`";
            let error = Error::new(proc_macro2::Span::call_site(), message).into_compile_error();
            quote!(#item #error)
        }
    }
}

/// The two derivative bodies of a function, as its options ask.
fn bodies(function: &Function) -> Result<Bodies> {
    members::transformed(function)
}

/// Its bodies; or else its errors, with bodies that let its callers compile, so that one mistake is one error.
pub fn bodies_or_stubs(function: &Function) -> (Bodies, TokenStream) {
    match bodies(function) {
        Ok(bodies) => (bodies, TokenStream::new()),
        Err(error) => (
            Bodies { lifted: None, forward: Forward::Taped("it has an error".into()) },
            error.into_compile_error(),
        ),
    }
}

/// Prepares the user's own function to be emitted: it may be used only through its derivatives.
pub fn tidy(attributes: &mut Vec<Attribute>, body: Option<&mut Block>) {
    attributes.push(parse_quote!(#[allow(dead_code)]));
    body.map(crate::lift::strip_checkpoints);
}

/// Prints a function's generated items if it has the option `show`.
pub fn show(function: &Function, bodies: &Bodies, items: &TokenStream) {
    if !function.options.show {
        return;
    }
    let kind = match &bodies.forward {
        Forward::Given(_) => "has a direct adjoint".into(),
        Forward::Taped(reason) => format!("is taped: {reason}"),
    };
    eprintln!(
        "// costate: `{}` {kind}.\n{}",
        function.name,
        crate::pretty::derivative_bodies(function, items)
    );
}
