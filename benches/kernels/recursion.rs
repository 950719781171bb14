//! The resistance of a network whose halves are joined alternately in series and in parallel: a binary
//! recursion with little work in each call.

use costate::differentiate;

use crate::{Gradient, Taped, noise};

#[differentiate(reverse = direct, order = 2)]
fn resistance(resistors: &[f64], series: bool) -> f64 {
    if resistors.len() == 1 {
        return resistors[0];
    }
    let (left, right) = resistors.split_at(resistors.len() / 2);
    let a = resistance(left, !series);
    let b = resistance(right, !series);
    if series { a + b } else { a * b / (a + b) }
}

#[differentiate(reverse = direct, order = 2)]
pub fn objective(x: &[f64]) -> f64 {
    resistance(x, true)
}

pub fn point(scale: usize) -> Vec<f64> {
    noise(10_000 * scale).iter().map(|x| 2.0 + x).collect()
}

pub fn by_hand(x: &[f64]) -> Gradient {
    /// Pushes the two partials of each parallel joint.
    fn forward(resistors: &[f64], series: bool, partials: &mut Vec<[f64; 2]>) -> f64 {
        if resistors.len() == 1 {
            return resistors[0];
        }
        let (left, right) = resistors.split_at(resistors.len() / 2);
        let (a, b) = (forward(left, !series, partials), forward(right, !series, partials));
        if series {
            return a + b;
        }
        let inverse = (a + b).recip();
        partials.push([(b * inverse).powi(2), (a * inverse).powi(2)]);
        a * b * inverse
    }

    fn reverse(resistors_bar: &mut [f64], series: bool, partials: &mut Vec<[f64; 2]>, seed: f64) {
        if resistors_bar.len() == 1 {
            resistors_bar[0] = seed;
            return;
        }
        let [by_a, by_b] = if series { [1.0; 2] } else { partials.pop().unwrap() };
        let (left, right) = resistors_bar.split_at_mut(resistors_bar.len() / 2);
        reverse(right, !series, partials, seed * by_b);
        reverse(left, !series, partials, seed * by_a);
    }

    let (mut partials, mut x_bar) = (Vec::with_capacity(x.len()), vec![0.0; x.len()]);
    let value = forward(x, true, &mut partials);
    reverse(&mut x_bar, true, &mut partials, 1.0);
    (value, x_bar)
}

pub fn on_tape<'t>(x: &[Taped<'t>]) -> Taped<'t> {
    fn resistance<'t>(resistors: &[Taped<'t>], series: bool) -> Taped<'t> {
        if resistors.len() == 1 {
            return resistors[0];
        }
        let (left, right) = resistors.split_at(resistors.len() / 2);
        let (a, b) = (resistance(left, !series), resistance(right, !series));
        if series { a + b } else { a * b / (a + b) }
    }
    resistance(x, true)
}
