//! Chains of whole-array operators, on arrays of several blocks and of every layout, against the tape.
#![allow(clippy::op_ref, clippy::reversed_empty_ranges)] // `ndarray` code is written so.

use costate::ndarray::{Array1, Array2, Array3, ArrayView2, Axis, s};
use costate::{Differentiable, differentiate};

use crate::harness::against_the_tape;

/// Rows that straddle the blocks of a sweep.
#[differentiate(reverse = direct, order = 2)]
fn grid(x: &[f64]) -> Array2<f64> {
    Array2::from_shape_fn((21, 29), |(i, j)| 1.5 + x[i % 18] * x[(i + j) % 17])
}

#[derive(Differentiable)]
struct Layer {
    weights: Array1<f64>,
    gain: f64,
    #[passive]
    offsets: Array1<f64>,
}

#[differentiate(reverse = direct, order = 2)]
fn blend(a: ArrayView2<f64>, b: &Array2<f64>, share: f64) -> Array2<f64> {
    &a * share + (1.0 - share) * b * a
}

against_the_tape! {
    fn with_a_result_that_is_computed_again(x) {
        let (a, b): (Array2<f64>, Array2<f64>) = (grid(x), grid(x).mapv(f64::sin));
        let error = (&a * 2.0 - &b) / &a;
        (&error * &error + (-&a).exp() * b.powi(3).sqrt()).sum()
    }

    fn with_operands_that_are_broadcast(x) {
        let a: Array2<f64> = grid(x);
        let (row, column) = (a.row(3).to_owned(), a.slice(s![.., 4..5]));
        let corner = a.slice(s![..1, ..1]);
        ((&a - &row) * &column * x[2] + &a.slice(s![2..3, ..]) / &corner).mapv(f64::sin).sum()
    }

    fn with_views_that_overlap_in_a_loop_that_writes(x) {
        let mut u: Array2<f64> = grid(x);
        for _ in 0..3 {
            let change = (&u.slice(s![2.., 1..-1]) - &u.slice(s![..-2, 1..-1])) * &u.slice(s![1..-1, 2..;-1]) * 0.1;
            u.slice_mut(s![1..-1, 1..-1]).scaled_add(0.5, &change);
        }
        (&u.t() * &u.t().sin()).sum()
    }

    fn with_three_axes(x) {
        let a: Array3<f64> = Array3::from_shape_fn((7, 9, 11), |(i, j, k)| x[(i + 2 * j) % 18] + x[k]);
        let plane = a.index_axis(Axis(1), 2).to_owned().insert_axis(Axis(1));
        (&a.slice(s![.., 1.., ..]) * &a.slice(s![.., ..8, ..;-1]) * &plane).sum()
    }

    fn with_fields_and_passive_operands(x) {
        let weights: Array1<f64> = Array1::from_shape_fn(18, |k| x[k]);
        let layer = Layer { weights: weights.cos(), gain: x[1], offsets: Array1::linspace(0.0, 1.0, 18) };
        let fixed = Array2::from_elem((21, 29), 0.3);
        (&weights * &layer.weights * layer.gain * &layer.offsets).sum()
            + blend(fixed.view(), &grid(x), x[0]).sum() * blend(grid(x).view(), &fixed, 0.25)[[1, 2]]
    }

    fn with_an_infinite_slope_that_meets_a_zero(x) {
        let a: Array2<f64> = grid(x);
        let mask: Array2<f64> = Array2::from_shape_fn((21, 29), |(i, _)| f64::from(i != 11));
        ((&a * &mask).sqrt() * &mask).sum()
    }

    fn with_a_result_that_is_empty_or_unused(x) {
        let a: Array2<f64> = grid(x);
        let unused = &a * &a + 1.0;
        let none = a.slice(s![..0, ..]);
        (&none * &a.row(0) * 2.0).sum() + if x[0] > 1e3 { unused.sum() } else { a[[1, 1]] }
    }

    fn with_a_write_between_its_operations(x) {
        let mut a: Array2<f64> = grid(x);
        let before = &a * &a;
        a[[0, 0]] = x[3].sin();
        (before * &a).sum()
    }
}

#[differentiate(reverse = direct, order = 2)]
fn misfit(model: &Array2<f64>, measured: &Array2<f64>, scale: f64) -> f64 {
    let error = (model * scale - measured) / measured;
    (&error * &error * model.powi(3).sqrt() * 0.5).sum() + error[[0, 1]].sin()
}

#[test]
fn at_second_order_and_at_a_zero() {
    let measured = Array2::from_shape_fn((2, 3), |(i, j)| (1 + i + 2 * j) as f64);
    misfit::check(&measured.sqrt(), &measured, 0.7).unwrap();
    let (zeros, ones) = (Array2::zeros((2, 3)), Array2::ones((2, 3)));
    let (_, (_, by_measured, _), (_, product, _)) =
        misfit::hessian_vector(&zeros, &zeros, &measured, &ones, 0.7, 0.0);
    assert!(by_measured.iter().chain(&product).all(|entry| entry.abs() < 1e-15));
}
