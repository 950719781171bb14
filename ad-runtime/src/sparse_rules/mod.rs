//! The intrinsics of sparse matrices: `active` lets one hold derivatives, and `product` and `solve` are its rules.

mod active;
mod product;
#[cfg(feature = "linalg")]
mod solve;
mod vector;

pub use vector::Vector;
