//! Derivatives of what solves an equation `F(x, p) = 0`, by the implicit function theorem.
//!
//! Everything here works on flattened numbers, so it is compiled once and not for each solver. Generated
//! code describes a solver by a [`Solver`] and an [`Equation`], and then calls one of two rules:
//! [`Reversal::run`] from its pullback, or [`differentiate`] from its lifted form. Both solve their linear
//! systems through `system`, which checks the result first (`guards`) and then uses either the Jacobian
//! (`linearize`, `jacobian`, `krylov`) or the user's own code (`own`).

mod adjoint;
mod answers;
mod deferred;
mod guards;
mod jacobian;
mod krylov;
mod lifted;
mod linearize;
mod newton;
mod outputs;
mod own;
mod solver;
mod system;
mod unknowns;

pub use adjoint::Reversal;
pub use answers::{Answer, Infallible, Succeed, returned_or_written};
pub use deferred::Deferred;
pub use jacobian::{Jacobian, Method};
#[cfg(feature = "linalg")]
pub(crate) use lifted::corrected;
pub use lifted::{Lender, differentiate, lender, minus_unknowns};
pub use linearize::{Multiplier, UnknownMatrix, linearize, linearize_in};
pub use newton::{RootOptions, RootStep, newton};
pub use outputs::{Output, Seeded};
pub use solver::{Kind, Solver, TOLERANCE};
pub use system::{Aid, Equation};
pub use unknowns::{Field, Unknowns, WithoutFloats, place_of};
