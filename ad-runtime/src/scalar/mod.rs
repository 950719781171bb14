//! Real scalars and their rules, shared by every mode, order and float width.

mod real;
pub mod rules;

pub use real::{Local, Real, Sealed, rarely};
