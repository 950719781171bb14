//! Sparse matrices whose values may be active.
//!
//! `matrix` is the plain type; `active` lets it hold derivatives, and `product` and `solve` are its rules.

mod active;
pub(crate) mod factor;
mod matrix;
mod pattern;
mod product;
#[cfg(feature = "linalg")]
mod solve;
mod vector;

pub use matrix::Matrix;
pub(crate) use pattern::Pattern;
pub use vector::Vector;
