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
mod macros;
mod prepare;
mod rewrite;
pub mod types;

use proc_macro2::TokenStream;
use syn::Result;

use crate::function::Function;

pub use prepare::strip_checkpoints;
pub use rewrite::is_nested_entry_point;

/// The statements of a function's lifted body. Each parameter is in scope under its generated name, and is
/// lifted if it is active.
pub fn body(function: &Function, body: &syn::Block, types: &types::Types) -> Result<TokenStream> {
    let mut prepared = prepare::prepare(function, body);
    let plan = activity::analyse(function, &prepared, types)?;
    Ok(rewrite::rewrite(function, &mut prepared, &plan, types))
}
