//! What functions share whose bodies are never read: solvers, hand-written rules and rerun functions.
//!
//! Their generated code calls the user's function on plain values, and hands the rest to rules over
//! flattened numbers. This module flattens values, rebuilds them, and keeps copies of arguments.

mod floats;
mod kept;

pub use floats::*;
pub use kept::*;
