//! Floats, plain and lifted, and the derivative of each operation on them.
//!
//! These parts are one unit, since each is defined by the others: [`rules`] are written over any [`Real`], a
//! [`mode`] applies them to the numbers of the layer below it, and such a number is a `Real` as a [`num::Num`].

pub mod mode;
pub mod num;
mod real;
pub mod rules;
pub mod trace;

pub use real::{Local, Real, Sealed, rarely};
