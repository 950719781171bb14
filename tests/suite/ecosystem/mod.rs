//! Special functions, flattening, and other crates.

mod argmin;
mod flatten;
#[cfg(feature = "nalgebra_0_35")]
mod nalgebra;
mod special;
mod trace;
