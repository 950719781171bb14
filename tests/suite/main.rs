//! The integration tests, but for those of direct code.

mod ecosystem;
mod jacobians;
mod language;
mod matrix;
mod parts;
mod recursion;
mod replicas;
mod scalar_rules;
mod solvers;
mod threads;
mod ui;
