//! Source-to-source automatic differentiation for stable Rust.
//!
//! Put [`macro@differentiate`] on ordinary `f64` code, and get its derivatives as generated Rust.
//!
//! ```
//! #[costate::differentiate(wrt(rate))]
//! fn misfit(rate: f64, samples: &[(f64, f64)]) -> f64 {
//!     samples.iter().map(|(t, y)| ((-rate * t).exp() - y).powi(2)).sum()
//! }
//!
//! assert_eq!(misfit::gradient(0.0, &[(2.0, 0.5)]), (0.25, -2.0));
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | differentiate a function, an `impl`, a module or a file | [`macro@differentiate`], [`differentiate_items!`] |
//! | differentiate a solver by its equation | [`macro@solver`] |
//! | differentiate by a struct, and hand it to an optimiser | [`derive@Differentiable`], [`Flatten`] |
//! | treat a value as a constant | [`passive!`] |
//! | compute with matrices | `linalg`, `blas`, [`sparse`] |
//! | write a likelihood | [`special`] |
//!
//! The manual is in the package's folder `docs`; start with `docs/tutorial.md`.
//!
//! # Features
//!
//! | feature | gives |
//! | --- | --- |
//! | `std` (default) | everything else; it is required |
//! | `linalg` (default) | the modules `linalg` and `blas`, and sparse solves, on `faer` |
//! | `rayon` | parallel sums, Jacobians and dense kernels |
//! | `argmin_0_11` | the module of that name, which makes a function a problem for `argmin` |
//! | `nalgebra_0_35` | `nalgebra`'s vectors and matrices as active types |
//!
//! A feature names the version that it is for, so that a later version can come beside it.

#[cfg(not(feature = "std"))]
compile_error!(
    "`costate` needs its feature `std`; beside `default-features = false`, write `features = [\"std\"]`"
);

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
    pub use costate_runtime::sparse::Matrix;
    pub use costate_runtime::sparse_rules::Vector;
}

/// Gives a function its derivatives, and leaves the function as it was.
///
/// ```
/// #[costate::differentiate]
/// fn energy(x: &[f64], stiffness: f64) -> f64 {
///     x.windows(2).map(|pair| 0.5 * stiffness * (pair[1] - pair[0]).powi(2)).sum()
/// }
///
/// let (value, (by_x, by_stiffness)) = energy::gradient(&[0.0, 2.0], 3.0);
/// assert_eq!((value, by_x, by_stiffness), (6.0, vec![-6.0, 6.0], 2.0));
/// ```
///
/// On an `impl`, a trait or an inline module it applies to every function inside, and an inner attribute refines
/// it. A function's derivatives live in a type of its own name, so `use model::energy` brings them along. A
/// method's have suffixes, as in `model.energy_gradient(&x)`.
///
/// # Entry points
///
/// For `fn f(x: &[f64], s: f64, n: usize) -> f64`:
///
/// | call | returns |
/// | --- | --- |
/// | `f::gradient(&x, s, n)` | `(value, (dx, ds))`; with one active parameter, `(value, dx)` |
/// | `f::tangent(&x, &dx, s, ds, n)` | `(value, dvalue)` |
/// | `f::adjoint(&x, &mut dx, s, &mut ds, n, seed)` | `value`, and adds `seed` times the derivative to `dx` and `ds` |
/// | `f::jacobian(&x, s, n)` | `(value, matrix)`, with a row for each output and a column for each active input |
/// | `f::hessian_vector(&x, &vx, s, vs, n)` | `(value, gradient, H·v)` |
/// | `f::hessian(&x, s, n)` | `(value, gradient, matrix)` |
/// | `f::sparse_jacobian(..)`, `f::sparse_hessian(..)` | the same with a [`sparse::Matrix`] |
/// | `f::tangent_of_tangent(..)`, `f::tangent_of_adjoint(..)` | what `tangent` would, of `f::tangent` or `f::adjoint` |
/// | `f::check(&x, s, n)` | `Ok(())` if tangent, adjoint and finite differences agree here |
///
/// - A `&mut` parameter is an output too. Its adjoint goes in as a seed, and comes out as that of the input.
/// - If the function returns a `Result` or an `Option`, so do its entry points.
/// - Where a derivative does not exist they panic; `try_gradient` and its siblings return the [`Error`] instead.
/// - Differentiated code may call `tangent`, `adjoint`, `gradient` and `jacobian`, to any depth.
///
/// # Options
///
/// | option | meaning |
/// | --- | --- |
/// | `wrt(a, b)` | the active parameters; by default, all but those that are plainly integers, `bool`s or text |
/// | `reverse = direct` | a construct that needs the tape, which is right but slower, is a compile error |
/// | `reverse = taped` | always use the tape |
/// | `order = 2` | second derivatives get direct code, here and in this crate's callees, and `check` covers them; without it they are taped |
/// | `order = 1` | no such code, even for a caller that has `order = 2` |
/// | `checkpoint` | a caller's reverse sweep reruns this function instead of recording it |
/// | `root` | the function is a residual in its first parameter, and gains `root` and `state_jacobian` |
/// | `derivative = \|x, y\| ..` | the derivative of a scalar function `y = f(x)`, whose body is then not read |
/// | `tangent = path`, `adjoint = path` | hand-written rules with the signatures of those entry points |
/// | `show` | print the generated code while compiling, and say whether the function is taped and why |
/// | `skip` | leave out one item of an annotated `impl`, trait or module |
/// | `name = other` | put the derivatives under another name, which differentiated callers then call |
/// | `crate = path` | where `costate` is, if it is renamed or re-exported |
pub use costate_macros::differentiate;

/// [`macro@differentiate`] for the items of a whole file, whose paths and visibility stay as they are.
///
/// ```
/// costate::differentiate_items! {
///     fn square(x: f64) -> f64 {
///         x * x
///     }
///
///     pub fn fourth_power(x: f64) -> f64 {
///         square(square(x))
///     }
/// }
///
/// assert_eq!(fourth_power::gradient(2.0), (16.0, 32.0));
/// ```
///
/// Options for all of them go in a first line, `#![differentiate(..)]`.
pub use costate_macros::differentiate_items;

/// Lets a struct or an enum hold active values, and gives it a [`Tangent`] with the same fields.
///
/// ```
/// use costate::{Differentiable, differentiate};
///
/// #[derive(Differentiable)]
/// struct Spring {
///     stiffness: f64,
///     #[passive]
///     rest: f64,
/// }
///
/// #[differentiate]
/// fn force(spring: &Spring) -> f64 {
///     spring.stiffness * (3.0 - spring.rest)
/// }
///
/// let (_, gradient) = force::gradient(&Spring { stiffness: 5.0, rest: 1.0 });
/// assert_eq!(gradient.stiffness, 2.0);
/// ```
///
/// Discrete fields carry nothing, and `#[passive]` marks any other as constant data.
/// `#[differentiable(crate = path)]` says where `costate` is, if it is renamed or re-exported.
pub use costate_macros::Differentiable;

/// Evaluates an expression as plain Rust, and makes its result a constant.
///
/// ```
/// use costate::{differentiate, passive};
///
/// #[differentiate]
/// fn f(x: f64) -> f64 {
///     x * passive!(x)
/// }
///
/// assert_eq!(f::gradient(3.0), (9.0, 3.0));
/// ```
///
/// It may call anything and read active variables, but not change them. A variable that it initialises stays
/// passive when it is lent to a differentiated call.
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

    pub use crate::passive;
}

/// The manual's examples are tests.
#[cfg(doctest)]
mod manual {
    macro_rules! pages {
        ($($feature:literal: $($page:ident $file:literal),*;)*) => {$($(
            #[cfg(feature = $feature)]
            #[doc = include_str!(concat!("../", $file))]
            mod $page {}
        )*)*};
    }
    pages! {
        "std": readme "README.md", conventions "docs/conventions.md", direct_code "docs/direct-code.md",
            errors "docs/errors.md", language "docs/language.md", newton "docs/newton.md", rules "docs/rules.md",
            higher_order "docs/higher-order.md",
            solvers "docs/solvers.md", special_functions "docs/special-functions.md", threads "docs/threads.md";
        "linalg": blas "docs/blas.md", linear_algebra "docs/linear-algebra.md", sparse "docs/sparse.md",
            tutorial "docs/tutorial.md";
        "argmin_0_11": optimisers "docs/optimisers.md";
        "nalgebra_0_35": nalgebra "docs/nalgebra.md";
    }
}
