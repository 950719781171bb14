//! What functions share whose bodies are never read: solvers, hand-written rules and rerun functions.
//!
//! Their generated code calls the user's function on plain values, and hands the rest to rules over
//! flattened numbers. This module flattens values, rebuilds them, and keeps copies of arguments.

mod floats;
mod kept;
mod partials;
mod rerun;
mod rules;

pub use floats::*;
pub use kept::*;
pub use partials::*;
pub use rerun::*;
pub use rules::*;

// Generated code names only `core` and `costate`.
pub use std::rc::Rc;
pub use std::vec::Vec;
