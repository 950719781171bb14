//! What generated reverse code is written in.
//!
//! # Note: split calls
//!
//! Every differentiated function, solver and intrinsic `f(a: A, b: &B, c: &mut C) -> R` has
//!
//! ```text
//! fn __forward<La: Life, Lb: Life, Lc: Life>(a: A, _: La, b: &B, _: Lb, c: &mut C, _: Lc) -> (R, impl FnOnce(
//!     Option<&A>, Option<&mut Handle<A>>,
//!     Option<&B>, Option<&mut Handle<B>>,
//!     Option<&C>, Option<&mut Handle<C>>,
//!     Tangent<R>,
//! ) + use<La, Lb, Lc>)
//! ```
//!
//! It runs the function and returns its *pullback*, which borrows nothing and runs at most once.
//!
//! - Each argument, a discrete one too, is followed by its [`Life`]. The `Life` parameters come after the
//!   function's own generic ones. A method is `__name_forward(self, life, ..)`.
//! - The pullback is shown an argument again if and only if its life is [`Life::Shown`]; a `&mut` never is.
//! - A handle is `None` if the argument is passive. Where the *parameter* is passive (discrete, or outside
//!   `wrt`), its type is `Option<&mut Inert>`.
//! - The pullback adds to the handles of `a` and `b`. That of `c` holds the seed of `c`'s final value, and is
//!   left holding the adjoint of its first value, in that value's shape.
//! - The last argument is the result's seed: `Inert` for `()`, and an `Option` for a `Result`. It may be
//!   empty; see the note in [`crate::tangent`].
//! - A parameter that is a closure comes after the others, as a `&mut dyn FnMut` that runs its forward sweep. Its
//!   handle is the closure's reverse, which takes a handle for each argument and a seed. The caller owns the logs,
//!   so the callee reverses every call that it made, last first.
//!
//! # Note: inlining
//!
//! All but the smallest functions here are `inline(always)` only in a release build. A debug build obeys that
//! too, and then compiles ten times the code at every edit.

mod branch;
mod chain;
mod checkpoint;
mod cloned;
mod detach;
mod entries;
mod fusion;
mod handle;
mod iteration;
pub mod joining;
mod keep;
mod kernel;
mod lanes;
mod life;
mod lines;
mod locate;
mod log;
mod mapping;
pub mod methods;
mod operand;
mod operators;
mod parts;
mod project;
mod rare;
mod reads;
mod replica;
mod sequence;
mod tally;
mod witness;
mod zipped;

pub use branch::*;
pub use chain::*;
pub use checkpoint::*;
pub use cloned::*;
pub use detach::*;
pub use entries::*;
pub use fusion::*;
pub use handle::*;
pub use iteration::*;
pub use keep::*;
pub use kernel::*;
pub use lanes::*;
pub use life::*;
pub use lines::*;
pub use locate::*;
pub use log::*;
pub use mapping::*;
pub use operand::*;
pub use operators::*;
pub use parts::*;
pub use project::*;
pub use reads::*;
pub use replica::*;
pub use sequence::*;
pub use witness::*;
pub use zipped::*;

pub use crate::flag::{Flag, No, Yes};
pub use crate::lift::{Hold, Unannotated};
pub use crate::parallel::{merge_spare, share_sum, zero_like};
pub use crate::scalar::rarely;
pub use crate::tangent::Inert;
pub use core::option::Option::{self, None, Some};
pub use ndarray::{Axis, Zip};
pub use num_traits::one;
pub use std::boxed::Box;
pub use std::vec::Vec;
