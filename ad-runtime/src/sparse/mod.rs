//! Sparse matrices whose values may be active.

pub(crate) mod factor;
mod matrix;
mod pattern;

pub use matrix::Matrix;
pub(crate) use pattern::Pattern;
