//! Sparse matrices and their factors. They compute values; [`crate::sparse_rules`] has their derivatives.

pub(crate) mod factor;
mod jacobian;
mod matrix;
mod pattern;

pub use matrix::Matrix;
pub(crate) use pattern::Pattern;
