//! What fits derivatives to other crates. Nothing else in the runtime depends on it.

#[cfg(feature = "argmin_0_11")]
pub mod argmin_0_11;
mod flatten;

pub use flatten::Flatten;
