//! The compiler behind `costate`'s attributes. Depend on `costate`, which re-exports them.

mod reverse;
