//! Source-to-source automatic differentiation for stable Rust.

pub use costate_macros::{Differentiable, differentiate, differentiate_items};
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

/// States the equation that a function's result satisfies, and differentiates that in place of its body.
///
/// ```
/// #[costate::solver(root = |x| x * x * x + x - p)]
/// fn newton(p: f64) -> f64 {
///     (0..20).fold(1.0, |x, _| x - (x * x * x + x - p) / (3.0 * x * x + 1.0))
/// }
///
/// assert_eq!(newton::gradient(2.0), (1.0, 0.25));
/// ```
///
/// The function gets the entry points of [`macro@differentiate`], and differentiated code may call it. The
/// closure is differentiable code over the solution and the parameters, as they were on entry.
///
/// | option | meaning |
/// | --- | --- |
/// | `linear = \|x\| .., rhs = b` | the closure equals the parameter `b` |
/// | `root = \|x\| ..` | the closure is zero |
/// | `fixed_point = \|x\| ..` | the closure equals `x` |
/// | `minimum = \|x\| ..` | the closure is stationary |
/// | `solution = u`, `solution = result.0` | where the solution is, if it is neither what is returned nor the `&mut` parameter that the closure's argument is named after |
/// | `symmetric`, `transposed = path` | `linear`: the function itself, or `path`, solves the transposed system |
/// | `factor = expr, solve = path` | with one of those: your own factors serve every derivative. For `root`, `factor = \|x\| expr`. |
/// | `jacobian = dense`, `sparse`, `matrix_free` | otherwise, how the derivative's system is solved; by default, as suits its pattern |
/// | `preconditioner = \|r\| ..` | `matrix_free`: plain code that approximates the inverse |
/// | `tolerance = 1e-3` | when the result counts as a solution |
/// | `wrt`, `order`, `reverse`, `name`, `show`, `crate` | as on [`macro@differentiate`] |
///
/// A result that does not solve the equation, a singular Jacobian and a false `symmetric` are each an
/// [`Error`]. The guide is `docs/solvers.md`.
pub use costate_macros::solver;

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

#[cfg(doctest)]
#[doc = include_str!("../docs/threads.md")]
struct ThreadsPage;

#[cfg(all(doctest, feature = "linalg"))]
#[doc = include_str!("../docs/linear-algebra.md")]
struct LinearAlgebraPage;

#[cfg(all(doctest, feature = "linalg"))]
#[doc = include_str!("../docs/solvers.md")]
struct SolversPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/rules.md")]
struct RulesPage;

#[cfg(all(doctest, feature = "argmin_0_11"))]
#[doc = include_str!("../docs/ecosystem.md")]
struct EcosystemPage;
