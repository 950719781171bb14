//! Lift: a function's body to the same text over another scalar.
//!
//! ```text
//! let mut s = 0.0;                     let mut s = up(&0.0);
//! for v in x { s += g(*v, 2.0); }      for v in x { s += g::__lifted(mode, Live(*v), Plain(2.0)); }
//! ```
//!
//! [`prepare`] puts the body in a regular form, [`activity`] decides which values are lifted and where the two
//! kinds meet, and [`rewrite`] carries that out. Code that touches only passive values is left as written.
//!
//! Invariant: lifted and plain floats are different types, so a wrong decision is a type error.

mod activity;
mod float_patterns;
mod macros;
mod prepare;
mod rewrite;

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::Parser;
use syn::{Block, Pat, Result};

use crate::function::Function;
use crate::function::types::Types;
use crate::survey::Survey;

pub use macros::open as open_macro;
pub use prepare::strip_checkpoints;
pub use rewrite::prelude;

/// The statements of a function's lifted body. Each parameter is in scope under its generated name, and is
/// lifted if it is active.
pub fn body(function: &Function, body: &Block, types: &Types) -> Result<TokenStream> {
    let mut prepared = prepare::prepare(function, body);
    strip_checkpoints(&mut prepared.block);
    let plan = activity::analyse(function, &prepared, types, None)?;
    let rebound = rewrite::rewrite(function, &mut prepared, &plan, types, true);
    let (prelude, bindings, block) =
        (prelude(types), rewrite::bindings(function, &prepared), &prepared.block);
    Ok(quote!(#prelude #bindings #(#rebound)* #block))
}

/// The parameters' patterns and the lifted body, in a form that can be reversed, to follow the [`prelude`].
/// An error names a construct that has no such form.
pub fn along(function: &Function, body: &Block, types: &Types, survey: &Survey) -> Result<(Vec<Pat>, Block)> {
    let mut prepared = prepare::prepare(function, body);
    let plan = activity::analyse(function, &prepared, types, Some(survey))?;
    let rebound = rewrite::rewrite(function, &mut prepared, &plan, types, false);
    let patterns = prepared.patterns.iter().map(|pattern| Pat::parse_single.parse2(quote!(#pattern)));
    let statements = &prepared.block.stmts;
    Ok((patterns.collect::<Result<_>>()?, syn::parse2(quote!({ #(#rebound)* #(#statements)* }))?))
}

/// Whether a loop in it has `#[checkpoint]`.
pub fn has_checkpoints(body: &Block) -> bool {
    strip_checkpoints(&mut body.clone()).is_some()
}
