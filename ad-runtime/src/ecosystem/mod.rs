//! What fits derivatives to other crates.

#[cfg(feature = "argmin_0_11")]
pub mod argmin_0_11;
mod flatten;
#[cfg(feature = "nalgebra_0_35")]
pub mod nalgebra_0_35;

pub use flatten::Flatten;
