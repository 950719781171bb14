//! The integration tests, as one program.

mod checkpoints;
mod direct;
mod ecosystem;
mod jacobians;
mod kernels;
mod language;
mod matrix;
mod recursion;
mod scalar_rules;
mod second_order;
mod selections;
mod solvers;
mod sums;
mod threads;
mod ui;
