//! Further evaluations, for a rule that had to make a choice, such as the basis of a repeated eigenvalue.
//!
//! A rule cannot see how its results are used, so one evaluation does not show whether the derivative depends
//! on its choice. It notes that it chose, and the entry point evaluates again while the rule chooses otherwise.

mod adjoint;
mod tangent;

pub use adjoint::{leave_open, observe, round, until_known};
pub(crate) use tangent::{Mark, refuse_unverified, verify};
pub use tangent::{Trial, current, note};
