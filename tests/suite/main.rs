//! The integration tests, as one program.

mod ecosystem;
mod matrix;
mod solvers;
mod threads;
