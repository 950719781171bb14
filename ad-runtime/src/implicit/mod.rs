//! Derivatives of what solves an equation.

mod adjoint;
mod guards;
mod jacobian;
mod krylov;
mod newton;
mod own;
mod solver;
mod system;
pub(crate) mod vector;

pub use adjoint::pull_back;
pub use jacobian::{Jacobian, Method};
pub use newton::{RootOptions, RootStep};
pub use solver::{Kind, Solver};
pub use system::{Aid, Equation};
