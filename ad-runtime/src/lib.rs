//! The rules and drivers that `costate`'s generated code calls.
//!
//! Depend on `costate`, which re-exports what users need. Nothing else here is stable.

#[cfg(feature = "linalg")]
pub mod blas;
pub mod dense;
#[macro_use]
pub mod tangent;

pub mod direct;
pub mod dot;
pub mod drivers;
pub mod ecosystem;
pub mod error;
pub mod flag;
mod hash;
pub mod implicit;
#[cfg(feature = "linalg")]
mod intrinsic;
pub mod lift;
#[cfg(feature = "linalg")]
pub mod linalg;
pub mod methods;
pub mod opaque;
pub mod parallel;
pub mod scalar;
pub mod soundness;
mod spare;
pub mod sparse;
pub mod sparse_rules;
pub mod special;
pub mod trials;

// For generated code, which names these often.
pub use std::boxed::Box;

pub use lift::Unannotated;
pub use ndarray;
pub use scalar::{mode, num, trace};
