//! Derivatives of what solves an equation.

pub(crate) mod krylov;
pub(crate) mod vector;
