//! The rules and drivers that `costate`'s generated code calls.
//!
//! Depend on `costate`, which re-exports what users need. Nothing else here is stable.

pub mod dense;
#[macro_use]
pub mod tangent;

pub mod direct;
pub mod error;
pub mod flag;
pub mod implicit;
pub mod lift;
pub mod mode;
pub mod num;
pub mod opaque;
pub mod scalar;
pub mod sparse;
