//! Dense matrix kernels. They compute values and know nothing of derivatives.
//!
//! Every kernel is generic over [`Scalar`], so that one text serves floats, complex numbers and lifted
//! floats. With the `linalg` feature, large `f64` and `f32` operands go to `faer`; everything here also
//! works without it.

#[cfg(feature = "linalg")]
mod faer;
mod lu;
mod product;
mod scalar;
mod triangle;
mod vector;

pub use lu::DenseLu;
pub use product::{multiply, product};
pub use scalar::Scalar;
pub use triangle::{Diag, Triangle, Uplo};
pub use vector::{add_scaled, inner, scale};
