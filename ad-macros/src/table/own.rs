//! The names that the crate being compiled gives to its own items, and that the tables must not take for standard.

use std::cell::RefCell;
use std::collections::HashSet;

use super::among;

/// The standard types and traits whose names users often give to their own.
pub const OFTEN_TAKEN: &str =
    "Axis Cell Complex Range Real Scalar Slice Data Dimension Index Inv Num One Product Rng Signed Sum Zero";

/// What the crate's names mean where the macro was called.
#[derive(Default)]
pub struct OwnNames {
    /// Those of [`OFTEN_TAKEN`] that mean a derived type or an annotated trait.
    pub taken: Vec<&'static str>,
    /// Its structs and enums.
    pub types: HashSet<String>,
    /// Its traits that are not annotated and only gather standard bounds, each with whether one is a float's.
    pub bounds: Vec<(String, bool)>,
}

thread_local!(static OWN: RefCell<OwnNames> = RefCell::default());

impl OwnNames {
    /// Has the tables go by these.
    pub fn install(self) {
        OWN.set(self);
    }
}

/// Whether a name is one of the standard items in `list`, and is not the crate's own.
pub fn is_standard(name: &str, list: &str) -> bool {
    among(name, list) && !OWN.with_borrow(|own| own.taken.contains(&name))
}

/// Whether a name is that of one of the crate's structs or enums.
pub fn is_own_type(name: &str) -> bool {
    OWN.with_borrow(|own| own.types.contains(name))
}

/// If a trait only gathers standard bounds, whether they are a float's.
pub(super) fn gathered_bounds(name: &str) -> Option<bool> {
    OWN.with_borrow(|own| own.bounds.iter().find(|(known, _)| known == name).map(|&(_, is_float)| is_float))
}
