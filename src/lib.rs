//! Source-to-source automatic differentiation for stable Rust.

pub use costate_macros::{Differentiable, differentiate, differentiate_items, solver};
pub use costate_runtime::ecosystem::Flatten;
#[cfg(feature = "argmin_0_11")]
pub use costate_runtime::ecosystem::argmin_0_11;
pub use costate_runtime::error::{Error, ErrorKind};
pub use costate_runtime::implicit::{RootOptions, RootStep};
pub use costate_runtime::special;
pub use costate_runtime::tangent::{Differentiable, Tangent};
#[cfg(feature = "linalg")]
pub use costate_runtime::{blas, linalg};
pub use ndarray;

/// Sparse matrices whose values may be active.
pub mod sparse {
    pub use costate_runtime::sparse::{Matrix, Vector};
}

/// Evaluates an expression as plain Rust, and makes its result a constant.
#[macro_export]
macro_rules! passive {
    ($value:expr $(,)?) => {
        $value
    };
}

/// What only generated code names. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use costate_runtime::*;
}

#[cfg(all(doctest, feature = "linalg"))]
#[doc = include_str!("../docs/linear-algebra.md")]
struct LinearAlgebraPage;
