//! Extension traits that give foreign types the hidden methods which generated code calls. It imports all of them.

/// The `__name_lifted` methods, for lifted code.
pub mod lifted {
    #[doc(hidden)]
    pub use ndarray as __ndarray;

    pub use crate::dot::DotLifted as _;
    #[cfg(feature = "nalgebra_0_35")]
    pub use crate::ecosystem::nalgebra_0_35::lifted::methods::*;
    pub use crate::lift::probe::{
        ProbeFn1 as _, ProbeFn2 as _, ProbeFn3 as _, ProbeFn4 as _, ProbeOpaque as _, ProbePlain as _,
    };
}

/// The `__name_forward` methods, for direct code.
pub mod direct {
    pub use crate::direct::methods::*;
    pub use crate::dot::DotForward as _;
    #[cfg(feature = "nalgebra_0_35")]
    pub use crate::ecosystem::nalgebra_0_35::direct::methods::*;
}
