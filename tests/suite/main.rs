//! The integration tests, but for those of direct code.

mod ecosystem;
mod jacobians;
mod language;
mod layers;
mod matrix;
mod scalar_rules;
mod solvers;
mod threads;
mod ui;
