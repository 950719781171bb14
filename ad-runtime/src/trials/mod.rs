//! Further evaluations, for a rule that had to make a choice, such as the basis of a repeated eigenvalue.
//!
//! A rule cannot see how its results are used, so one evaluation does not show whether the derivative depends
//! on its choice. It notes that it chose, and the entry point evaluates again while the rule chooses otherwise.
//!
//! | file | serves | result |
//! | --- | --- | --- |
//! | `tangent` | a first-order tangent, whose driver verifies it | exact |
//! | `settle` | every other derivative; it tries the two below in turn | |
//! | `rounds` | an adjoint whose rule needs its seeds in several bases | exact |
//! | `limit` | what a rule cannot find at the tie itself | extrapolated |

mod copies;
mod limit;
mod parts;
mod rounds;
mod settle;
mod tangent;

use std::cell::Cell;

pub use copies::{Argument, Copied, Unique};
pub use limit::Split;
pub use parts::Parts;
pub use rounds::{leave_open, observe, round};
pub use settle::settle;
pub(crate) use settle::settled;
pub use tangent::note;
pub(crate) use tangent::{Mark, leave_unverified, verify};

/// How a rule is to choose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trial {
    /// As suits the direction.
    First,
    /// The same, with errors in its results that are small, but far above rounding.
    Blurred,
    /// As suits an arbitrary direction, so that only the values are of use.
    Aside,
    /// As suits the opposite direction, and otherwise wherever that leaves it free.
    Opposite,
    /// It moves the tied values apart, and so has nothing to choose.
    Split(Split),
}

thread_local!(static TRIAL: Cell<Trial> = const { Cell::new(Trial::First) });

/// The trial in progress.
pub fn current() -> Trial {
    TRIAL.get()
}

/// Whether rules on this thread choose as those on another would not.
pub(crate) fn in_progress() -> bool {
    current() != Trial::First || rounds::in_progress()
}

fn during<R>(trial: Trial, evaluate: impl FnOnce() -> R) -> R {
    /// Ends a trial, after a panic too.
    struct Outer(Trial);
    impl Drop for Outer {
        fn drop(&mut self) {
            TRIAL.set(self.0);
        }
    }

    let _outer = Outer(TRIAL.replace(trial));
    evaluate()
}
