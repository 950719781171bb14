//! Source-to-source automatic differentiation for stable Rust.

pub use costate_macros::{Differentiable, differentiate, differentiate_items};
pub use costate_runtime::ecosystem::Flatten;
#[cfg(feature = "argmin_0_11")]
pub use costate_runtime::ecosystem::argmin_0_11;
pub use costate_runtime::error::{Error, ErrorKind};
pub use costate_runtime::special;
pub use costate_runtime::tangent::{Differentiable, Tangent};
#[cfg(feature = "linalg")]
pub use costate_runtime::{blas, linalg};
pub use ndarray;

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
