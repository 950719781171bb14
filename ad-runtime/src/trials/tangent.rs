//! Finds out whether a tangent depends on a rule's choice.
//!
//! The function is evaluated with the rule's results blurred, which shows how large rounding errors can be in each
//! output, and with two other choices. The derivative exists if those change no output by more than the blur did.

use std::cell::Cell;

use crate::error::{Error, ErrorKind, fail};
use crate::scalar::mode::Dual;

/// How a rule is to choose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trial {
    /// As suits the direction.
    First,
    /// The same, with errors in its results that are small, but far above rounding.
    Blurred,
    /// As suits an arbitrary direction, so that only the values are of use.
    Aside,
    /// As suits the opposite direction, and with other tangents wherever those are free.
    Opposite,
}

thread_local! {
    static TRIAL: Cell<Trial> = const { Cell::new(Trial::First) };
    static CHOICES: Cell<usize> = const { Cell::new(0) };
}

/// The trial in progress.
pub fn current() -> Trial {
    TRIAL.get()
}

/// Notes that a rule has so many vectors to choose.
pub fn note(choices: usize) {
    CHOICES.set(CHOICES.get().wrapping_add(choices));
}

/// A moment from which choices are counted.
#[derive(Clone, Copy)]
pub(crate) struct Mark(usize);

impl Mark {
    #[inline]
    pub fn now() -> Self {
        Self(CHOICES.get())
    }

    /// How many choices have been noted since.
    #[inline]
    pub fn choices(self) -> usize {
        CHOICES.get().wrapping_sub(self.0)
    }
}

/// Fails unless the `first` outputs, which took so many `choices`, are independent of them.
///
/// `again` evaluates, and gives the outputs. It is told when it does so for the last time.
#[cold]
pub(crate) fn verify(first: &[Dual<f64>], choices: usize, again: &mut dyn FnMut(bool) -> Vec<Dual<f64>>) {
    /// Ends a trial, after a panic too.
    struct Outer(Trial);
    impl Drop for Outer {
        fn drop(&mut self) {
            TRIAL.set(self.0);
        }
    }

    let outcomes = [Trial::Blurred, Trial::Aside, Trial::Opposite].map(|trial| {
        let (_outer, start) = (Outer(TRIAL.replace(trial)), Mark::now());
        Some(again(trial == Trial::Opposite))
            .filter(|outputs| outputs.len() == first.len() && start.choices() == choices)
    });
    let agree = matches!(&outcomes, [Some(blurred), Some(aside), Some(opposite)] if (0..first.len()).all(|i| {
        is_rounding(first[i].primal, blurred[i].primal, aside[i].primal)
            && is_rounding(first[i].primal, blurred[i].primal, opposite[i].primal)
            && is_rounding(first[i].tangent, blurred[i].tangent, opposite[i].tangent)
    }));
    if !agree {
        refuse(
            "the result depends on their order or on the choice of their vectors, so it has no derivative. \
             Move the point a little",
        );
    }
}

/// Fails a derivative that met a choice, and cannot be evaluated again.
#[cold]
pub(crate) fn refuse_unverified() {
    refuse(
        "it takes more evaluations to see whether there is a derivative. Pass the passive arguments by `&`, \
         or use `jacobian`",
    );
}

fn refuse(why: &str) {
    let message = format!("`eigh` or `svd` met values that are repeated, or a singular value of 0; {why}");
    fail(Error::new(ErrorKind::NoDerivative, message));
}

/// Whether `other` differs from `first` by no more than rounding errors can.
fn is_rounding(first: f64, blurred: f64, other: f64) -> bool {
    // The blur may be lost in the last digits of a sum.
    let last_digits = if f64::from(first as f32) == first { f32::EPSILON.into() } else { 1e3 * f64::EPSILON };
    first.total_cmp(&other).is_eq()
        || (other - first).abs() <= (blurred - first).abs() + 4.0 * last_digits * first.abs()
}
