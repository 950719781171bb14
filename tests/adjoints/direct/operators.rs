//! Users' operators in all their forms, their indexing, and their methods that are named like a float's.
#![allow(clippy::suspicious_op_assign_impl)] // An operator may mean anything.

use std::num::Wrapping;
use std::ops::{Add, BitOrAssign, Deref, Div, Index, IndexMut, Mul, MulAssign, Sub};

use costate::{Differentiable, differentiate};
use ndarray::Array1;
use num_traits::Float;

use super::weigh;

/// A square matrix of order 2.
#[derive(Clone, Differentiable)]
struct Matrix(Vec<f64>);

#[differentiate(order = 2)]
impl Index<(usize, usize)> for Matrix {
    type Output = f64;
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.0[2 * i + j]
    }
}

#[differentiate(order = 2)]
impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.0[2 * i + j]
    }
}

#[differentiate(reverse = direct, order = 2)]
impl Mul<&[f64]> for &Matrix {
    type Output = Vec<f64>;
    fn mul(self, v: &[f64]) -> Vec<f64> {
        (0..2).map(|i| self[(i, 0)] * v[0] + self[(i, 1)] * v[1]).collect()
    }
}

#[differentiate(reverse = taped, order = 2)]
impl Add<Matrix> for &Matrix {
    type Output = Matrix;
    fn add(self, other: Matrix) -> Matrix {
        Matrix(self.0.iter().zip(other.0).map(|(a, b)| a + b * b).collect())
    }
}

#[differentiate(reverse = direct, order = 2)]
impl MulAssign<f64> for Matrix {
    fn mul_assign(&mut self, by: f64) {
        self.0.iter_mut().for_each(|entry| *entry *= by);
    }
}

#[derive(Clone, Copy, Differentiable)]
struct Pair<T>([T; 2]);

#[differentiate(order = 2)]
impl<T: Float> Sub<&Pair<T>> for Pair<T> {
    type Output = Self;
    fn sub(self, other: &Self) -> Self {
        Pair([self.0[0] - other.0[0], self.0[1] - other.0[1]])
    }
}

#[differentiate(order = 2)]
impl<T: Float> Div<T> for Pair<T> {
    type Output = Self;
    fn div(self, by: T) -> Self {
        Pair(self.0.map(|part| part / by))
    }
}

#[differentiate(order = 2)]
impl<T: Float> Pair<T> {
    fn abs(&self) -> T {
        self.0[0].hypot(self.0[1])
    }
    fn max(self, other: Self) -> Self {
        if self.abs() > other.abs() { self } else { other }
    }
}

#[derive(Clone, Copy, Differentiable)]
struct Position([f64; 3]);

#[differentiate(order = 2)]
impl Deref for Position {
    type Target = [f64; 3];
    fn deref(&self) -> &[f64; 3] {
        &self.0
    }
}

direct! {
    fn operands_by_reference_and_by_value(x) {
        let a = Matrix(x[..4].to_vec());
        let mut b = &a + a.clone();
        b *= x[4];
        b[(0, 1)] *= a[(1, 0)];
        weigh(&(&b * &x[4..]))
    }
    fn generic_operands_and_familiar_names(x) {
        let (p, q) = (Pair([x[0], x[1]]), Pair([x[2], 0.5]));
        ((p - &q) / x[3]).max(q).abs()
    }
    fn indexing_through_deref(x) {
        let p = Position([x[0], x[1] * x[2], 1.0]);
        p[1] * p[0]
    }
}

#[derive(Clone, Copy, Differentiable)]
struct Gain {
    factor: f64,
    flags: u8,
    #[passive]
    seen: Wrapping<u8>,
}

#[differentiate]
impl BitOrAssign<f64> for Gain {
    fn bitor_assign(&mut self, factor: f64) {
        self.factor *= factor;
    }
}

#[differentiate]
fn gain(factor: f64) -> (Gain, bool, Array1<bool>) {
    (Gain { factor, flags: 1, seen: Wrapping(0) }, factor > 0.0, Array1::from_elem(2, true))
}

direct! {
    fn operators_on_bits_beside_floats(x) {
        let (mut gain, mut positive, mut mask) = gain(x[0]);
        gain.flags |= 2;
        gain.seen ^= Wrapping(1);
        positive &= x[1] > 0.0;
        mask &= positive;
        gain.factor * f64::from(gain.flags) * if mask[0] { x[1] } else { x[2] }
    }
}

#[differentiate(reverse = taped)]
fn tripled(mut gain: Gain) -> f64 {
    gain |= 3.0;
    gain.factor
}

#[test]
fn the_tape_follows_an_operator_on_bits_that_changes_floats() {
    let (_, gradient) = tripled::gradient(gain(2.0).0);
    assert_eq!(gradient.factor, 3.0);
}
