//! Extension traits that give foreign types their `__name_lifted` methods. Lifted code imports all of them.

pub use crate::dot::DotLifted as _;
