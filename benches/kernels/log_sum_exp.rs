//! Log-sum-exp, shifted by the maximum: a sum of dear terms.

use costate::differentiate;

use crate::{Gradient, Taped, noise};

#[differentiate(reverse = direct, order = 2)]
pub fn objective(x: &[f64]) -> f64 {
    let mut largest = f64::NEG_INFINITY;
    for &v in x {
        if v > largest {
            largest = v;
        }
    }
    let sum: f64 = x.iter().map(|v| (v - largest).exp()).sum();
    largest + sum.ln()
}

pub fn point(scale: usize) -> Vec<f64> {
    noise(10_000 * scale)
}

pub fn by_hand(x: &[f64]) -> Gradient {
    let largest = x.iter().fold(f64::NEG_INFINITY, |largest, &v| if v > largest { v } else { largest });
    let mut x_bar: Vec<f64> = x.iter().map(|v| (v - largest).exp()).collect();
    let sum: f64 = x_bar.iter().sum();
    let share = sum.recip();
    x_bar.iter_mut().for_each(|term| *term *= share);
    (largest + sum.ln(), x_bar)
}

pub fn on_tape<'t>(x: &[Taped<'t>]) -> Taped<'t> {
    let largest = x.iter().fold(x[0], |largest, &v| if v.value() > largest.value() { v } else { largest });
    let sum: Taped<'t> = x.iter().map(|&v| (v - largest).exp()).sum();
    largest + sum.ln()
}
