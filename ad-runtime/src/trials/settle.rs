//! Finds the derivative where an entry point's first evaluation left a [`Doubt`].

use std::iter::Zip;
use std::vec::IntoIter;

use super::parts::{Parts, distance, is_same, size};
use super::{Trial, during, limit, rounds};
use crate::error::{self, Doubt};
use crate::tangent::Adjoint;

/// For each part in turn, what the first evaluation gave and what is right.
pub struct Corrections(Zip<IntoIter<Vec<f64>>, IntoIter<Vec<f64>>>);

impl Corrections {
    /// Corrects the next part. An adjoint keeps what it held before the first evaluation added to it.
    pub fn apply(&mut self, part: &mut (impl Adjoint + ?Sized)) {
        let Some((given, right)) = self.0.next() else { return };
        let mut pairs = given.into_iter().zip(right).map(|pair| Some(pair).filter(|&(a, b)| !is_same(a, b)));
        part.update(&mut |own: f64| match pairs.next().flatten() {
            Some((given, right)) if is_same(own, given) => right,
            Some((given, right)) => own - given + right,
            None => own,
        });
    }
}

/// Replaces the doubt about the derivative in progress, if there is one, by corrections or by a failure.
///
/// `evaluate` repeats the first evaluation, unless it has no copy of an argument.
#[inline]
pub fn settle(evaluate: &mut dyn FnMut() -> Option<Parts>) -> Option<Corrections> {
    resolve(error::take_doubt()?, evaluate)
}

/// The numbers that `evaluate` gives, corrected.
pub(crate) fn settled<const N: usize>(evaluate: &mut dyn FnMut() -> [Vec<f64>; N]) -> [Vec<f64>; N] {
    let mut first = evaluate();
    let corrections = settle(&mut || {
        let mut parts = Parts::default();
        evaluate().iter().for_each(|part| parts.push(part));
        Some(parts)
    });
    corrections.into_iter().for_each(|mut all| first.iter_mut().for_each(|part| all.apply(part)));
    first
}

#[cold]
fn resolve(doubt: Doubt, evaluate: &mut dyn FnMut() -> Option<Parts>) -> Option<Corrections> {
    let Some(given) = error::ignoring(&mut *evaluate) else {
        error::fail(doubt.unsettled());
        return None;
    };
    let mut attempt = || {
        let parts = error::ignoring(|| error::catch("", &mut *evaluate));
        parts.ok()?.filter(|parts| parts.has_shape_of(&given))
    };
    let exact = rounds::until_known(&mut attempt);
    let is_confirmed = |exact: &Parts| {
        let other = during(Trial::Opposite, || rounds::until_known(&mut attempt));
        let agree = |(a, b): (&Vec<f64>, &Vec<f64>)| distance(a, b) <= doubt.precision.powf(0.6) * size(a);
        other.is_some_and(|other| exact.numbers.iter().zip(&other.numbers).all(agree))
    };
    let exact = exact.filter(is_confirmed);
    let right = exact.map(|exact| exact.numbers).or_else(|| limit::find(doubt.precision, &mut attempt));
    if right.is_none() {
        error::fail(doubt.upheld());
    }
    Some(Corrections(given.numbers.into_iter().zip(right?)))
}
