//! The functions and types that the random programs may use.

#![allow(dead_code, unused_imports, reason = "which of them are used depends on the seed")]

pub use std::collections::VecDeque;

pub use costate::differentiate;
pub use costate::ndarray::{Array1, Array2, Axis, Zip, array, s};
pub use num_complex::Complex;

pub use crate::types::{Body, Point, Shape};

pub const TABLE: [f64; 3] = [0.35, -0.65, 0.85];

/// It has no derivatives, and changes an index that they may need.
pub fn count(counter: &mut usize) -> usize {
    *counter += 1;
    *counter - 1
}

/// A sum in which the order of the elements shows.
#[differentiate(reverse = direct, order = 2)]
pub fn weigh(values: &[f64]) -> f64 {
    values.iter().enumerate().map(|(k, value)| value.sin() / (k + 1) as f64).sum()
}

#[differentiate(reverse = direct, order = 2)]
pub fn blend(a: f64, b: f64) -> f64 {
    a * b.cos() + 0.5 * b
}

#[differentiate(reverse = direct, order = 2)]
pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>().sin()
}

#[differentiate(reverse = taped, order = 2)]
pub fn taped(values: &[f64], by: f64) -> f64 {
    (values[0] * by).sin() + values[values.len() - 1]
}

#[differentiate(reverse = direct, order = 2)]
pub fn descend(value: f64, depth: usize) -> f64 {
    if depth == 0 { value } else { descend(value.sin(), depth - 1) * value.cos() }
}

#[differentiate(reverse = direct, order = 2)]
pub fn checked(value: f64) -> Result<f64, usize> {
    if value > 0.817 { Err(1) } else { Ok(value.exp()) }
}

#[differentiate(reverse = direct, order = 2)]
pub fn bump(target: &mut f64, by: f64) -> f64 {
    let old = *target;
    *target = old.sin() * by;
    old
}

#[differentiate(reverse = direct, order = 2)]
pub fn tail(values: &[f64]) -> &[f64] {
    &values[values.len() / 2..]
}

#[differentiate(reverse = direct, order = 2)]
pub fn divide(values: &[f64]) -> (f64, Vec<f64>) {
    (values[0].cos(), values.to_vec())
}

#[differentiate(reverse = direct, order = 2)]
pub fn scaled(values: &[f64], by: f64) -> Vec<f64> {
    values.iter().map(|value| value * by.sin()).collect()
}

#[differentiate(reverse = direct, order = 2)]
pub fn consume(values: Vec<f64>) -> f64 {
    values.into_iter().fold(0.5, |sum, value| sum * value.cos() + value)
}

#[differentiate(reverse = direct, order = 2)]
pub fn grown(mut values: Vec<f64>, by: f64) -> Vec<f64> {
    values.push(values[0].sin() * by);
    values
}

#[differentiate(reverse = direct, order = 2)]
pub fn rotated([a, b, c]: [f64; 3]) -> [f64; 3] {
    [b, c * a.sin(), a]
}

#[differentiate(reverse = direct, order = 2)]
pub fn ramp(slope: f64) -> Array2<f64> {
    Array2::from_shape_fn((3, 3), |(i, j)| (slope * i as f64 - j as f64).sin())
}

#[differentiate(reverse = direct, order = 2)]
pub fn relax(values: &mut [f64], rate: f64) {
    for k in 0..values.len() {
        values[k] += rate.sin() * values[k / 2].cos();
    }
}

#[differentiate(reverse = direct, order = 2)]
pub fn accumulate(sums: &mut [f64], terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += term * sum.cos();
    }
}

#[differentiate(reverse = direct, order = 2)]
pub fn lengthen(values: &mut Vec<f64>, by: f64) {
    if values.len() > 3 {
        *values = vec![values[3] * by.cos()];
    } else {
        values.push(by * values[0].sin());
    }
}

#[differentiate(reverse = direct)]
pub fn twice(value: f64, mut f: impl FnMut(f64) -> f64) -> f64 {
    let first = f(value).sin();
    if f(0.5) > 0.317 { f(first) } else { first }
}

#[differentiate(reverse = direct)]
pub fn between(values: &[f64], f: impl Fn(f64) -> f64, g: &dyn Fn(&[f64]) -> f64) -> f64 {
    twice(g(values), &f) * g(&[f(values[0]).cos(), 0.5]).sin()
}

#[differentiate(reverse = direct)]
pub fn revise(values: &mut [f64], mut change: impl FnMut(usize, &mut f64)) {
    values.iter_mut().take(2).enumerate().for_each(|(k, value)| change(k, value));
}
