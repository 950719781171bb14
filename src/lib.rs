//! Source-to-source automatic differentiation for stable Rust.

pub use costate_runtime::error::{Error, ErrorKind};
pub use costate_runtime::tangent::{Differentiable, Tangent};
#[cfg(feature = "linalg")]
pub use costate_runtime::{blas, linalg};
pub use ndarray;

/// What only generated code names. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use costate_runtime::*;
}
