//! Extension traits that give foreign types their `__name_lifted` methods. Lifted code imports all of them.

pub use crate::dot::DotLifted as _;
#[doc(hidden)]
pub use ndarray as __ndarray;

pub use super::probe::{
    ProbeFn1 as _, ProbeFn2 as _, ProbeFn3 as _, ProbeFn4 as _, ProbeOpaque as _, ProbePlain as _,
};
#[cfg(feature = "nalgebra_0_35")]
pub use crate::ecosystem::nalgebra_0_35::lifted::methods::*;
