//! The derivatives that one evaluation gave, as plain numbers.

use crate::tangent::Adjoint;

/// Each part is one tangent, adjoint or matrix. Its entries are compared by the size of the largest.
#[derive(Clone, Default)]
pub struct Parts {
    pub(super) numbers: Vec<Vec<f64>>,
    outline: Vec<usize>,
}

impl Parts {
    /// Appends a part.
    pub fn push(&mut self, part: &(impl Adjoint + ?Sized)) {
        let mut numbers = Vec::new();
        part.visit(&mut |number| numbers.push(number));
        part.outline(&mut self.outline);
        self.outline.push(numbers.len());
        self.numbers.push(numbers);
    }

    pub(super) fn has_shape_of(&self, other: &Self) -> bool {
        self.outline == other.outline
    }
}

/// The size of the largest finite entry.
pub(super) fn size(part: &[f64]) -> f64 {
    part.iter().filter(|entry| entry.is_finite()).fold(0.0, |most, entry| entry.abs().max(most))
}

/// The largest difference of two entries. One that is not finite is infinitely far from all but its like.
pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    let differences = a.iter().zip(b).filter(|&(&a, &b)| !is_same(a, b)).map(|(a, b)| (a - b).abs());
    differences.fold(0.0, |most, own| if own.is_nan() { f64::INFINITY } else { own.max(most) })
}

pub(super) fn is_same(a: f64, b: f64) -> bool {
    a == b || a.is_nan() && b.is_nan()
}
