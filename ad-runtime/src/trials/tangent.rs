//! Finds out whether a tangent depends on a rule's choice.
//!
//! The function is evaluated with the rule's results blurred, which shows how large rounding errors can be in each
//! output, and with two other choices. The derivative exists if those change no output by more than the blur did.

use std::cell::Cell;

use super::{Trial, during};
use crate::error::{Doubt, doubt, fail};
use crate::scalar::mode::Dual;

thread_local! {
    static CHOICES: Cell<usize> = const { Cell::new(0) };
    /// What the last choice was about.
    static DOUBT: Cell<Option<Doubt>> = const { Cell::new(None) };
}

/// Notes that a rule has so many vectors to choose.
pub fn note(choices: usize, doubt: Doubt) {
    DOUBT.set(Some(doubt));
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
    let outcomes = [Trial::Blurred, Trial::Aside, Trial::Opposite].map(|trial| {
        let start = Mark::now();
        Some(during(trial, || again(trial == Trial::Opposite)))
            .filter(|outputs| outputs.len() == first.len() && start.choices() == choices)
    });
    let agree = matches!(&outcomes, [Some(blurred), Some(aside), Some(opposite)] if (0..first.len()).all(|i| {
        is_rounding(first[i].primal, blurred[i].primal, aside[i].primal)
            && is_rounding(first[i].primal, blurred[i].primal, opposite[i].primal)
            && is_rounding(first[i].tangent, blurred[i].tangent, opposite[i].tangent)
    }));
    if !agree {
        DOUBT.get().map(Doubt::upheld).into_iter().for_each(fail);
    }
}

/// Leaves the choices of a driver that cannot evaluate again to its entry point.
#[cold]
pub(crate) fn leave_unverified() {
    DOUBT.get().into_iter().for_each(doubt);
}

/// Whether `other` differs from `first` by no more than rounding errors can.
fn is_rounding(first: f64, blurred: f64, other: f64) -> bool {
    // The blur may be lost in the last digits of a sum.
    let last_digits = if f64::from(first as f32) == first { f32::EPSILON.into() } else { 1e3 * f64::EPSILON };
    first.total_cmp(&other).is_eq()
        || (other - first).abs() <= (blurred - first).abs() + 4.0 * last_digits * first.abs()
}
