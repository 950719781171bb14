//! Each way in which `jacobian` finds its matrix, against the tape, and how often it evaluates the function.

use std::cell::Cell;

use costate::ndarray::Array2;
use costate::special::ln_gamma;
use costate::{ErrorKind, differentiate, solver};

/// Counts the evaluations that are handed it.
#[derive(Default)]
struct Counter(Cell<usize>);

impl Counter {
    fn tick(&self) {
        self.0.set(self.0.get() + 1);
    }
}

fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| 1.5 + (1.3 * i as f64).sin()).collect()
}

#[track_caller]
fn assert_near(got: &Array2<f64>, taped: &Array2<f64>) {
    let close =
        got.dim() == taped.dim() && got.iter().zip(taped).all(|(a, b)| (a - b).abs() <= 1e-12 * b.abs());
    assert!(close && taped.iter().any(|&entry| entry != 0.0), "{got}, but the tape gives {taped}");
}

/// The evaluations that the Jacobian of so many rows and columns takes.
macro_rules! evaluations {
    ($f:ident, $rows:expr, $columns:expr) => {{
        let (x, counter) = (point($columns), Counter::default());
        let (value, matrix) = $f::jacobian(&x, $rows, &counter);
        let count = counter.0.get();
        assert_eq!(value, $f(&x, $rows, &counter));
        assert_near(&matrix, &$f::sparse_jacobian(&x, $rows, &counter).1.to_dense());
        count
    }};
}

#[differentiate(derivative = |a, b, y| (y / a, y / b))]
fn product(a: f64, b: f64) -> f64 {
    a * b
}

#[differentiate(wrt(x), reverse = direct)]
fn mixed(x: &[f64], rows: usize, counter: &Counter) -> Vec<f64> {
    counter.tick();
    let n = x.len();
    (0..rows).map(|k| product(x[k % n], 2.0 + x[(k + 1) % n]) / ln_gamma(3.0 + x[(5 * k + 2) % n])).collect()
}

#[test]
fn a_tall_matrix_takes_eight_columns_at_once() {
    assert_eq!([1, 8, 9, 16, 21].map(|columns| evaluations!(mixed, 30, columns)), [1, 1, 2, 2, 3]);
    assert_eq!(mixed::jacobian(&[], 0, &Counter::default()).1.dim(), (0, 0));
}

#[test]
fn a_wide_matrix_takes_a_direct_adjoint_for_each_row() {
    assert_eq!(evaluations!(mixed, 3, 40), 1 + 3);
}

#[test]
fn a_taped_function_is_recorded_once() {
    #[differentiate(wrt(x), reverse = taped)]
    fn taped(x: &[f64], rows: usize, counter: &Counter) -> Vec<f64> {
        mixed(x, rows, counter)
    }
    assert_eq!(evaluations!(taped, 5, 40), 1 + 1);
}

#[test]
fn a_solve_is_not_repeated_for_each_row_or_column() {
    #[differentiate]
    fn cubes(y: &[f64], x: &[f64]) -> Vec<f64> {
        (0..x.len()).map(|i| y[i].powi(3) - x[i] * x[0]).collect()
    }
    #[solver(root = |y| cubes(y, x))]
    fn roots(x: &[f64]) -> Vec<f64> {
        x.iter().map(|own| (own * x[0]).cbrt()).collect()
    }
    #[differentiate(wrt(x), reverse = direct)]
    fn solved(x: &[f64], rows: usize, counter: &Counter) -> Vec<f64> {
        mixed(&roots(x), rows, counter)
    }
    assert_eq!([evaluations!(solved, 5, 40), evaluations!(solved, 20, 16)], [1 + 1, 2]);
}

#[test]
fn a_hand_written_tangent_takes_one_column_at_a_time() {
    #[differentiate(tangent = square_tangent, adjoint = square_adjoint)]
    fn square(x: f64) -> f64 {
        x * x
    }
    fn square_tangent(x: f64, dx: f64) -> (f64, f64) {
        (x * x, 2.0 * x * dx)
    }
    fn square_adjoint(x: f64, x_bar: &mut f64, seed: f64) -> f64 {
        *x_bar += 2.0 * x * seed;
        x * x
    }
    // The rule sees no tangent in the first eight columns.
    #[differentiate(wrt(x))]
    fn late(x: &[f64], rows: usize, counter: &Counter) -> Vec<f64> {
        let factor = square(x[x.len() - 1]);
        mixed(x, rows, counter).iter().map(|y| y * factor).collect()
    }
    assert_eq!([evaluations!(late, 12, 3), evaluations!(late, 12, 10)], [1 + 3, 2 + 10]);
    evaluations!(late, 2, 20);
}

#[test]
fn an_argument_is_written_once() {
    #[differentiate]
    fn shift(x: &mut [f64], by: &[f64], calls: &mut usize) {
        *calls += 1;
        x.iter_mut().enumerate().for_each(|(i, x)| *x *= by[i % by.len()]);
    }
    // Square, and wide.
    for (rows, factors) in [(20, 0), (2, 20)] {
        let (mut x, by, mut calls) = (point(rows), point(factors.max(1)), 0);
        let (mut taped, mut plain) = (x.clone(), x.clone());
        let (_, matrix) = shift::jacobian(&mut x, &by, &mut calls);
        shift(&mut plain, &by, &mut 0);
        assert_eq!((x, calls), (plain, 1));
        assert_near(&matrix, &shift::sparse_jacobian(&mut taped, &by, &mut 0).1.to_dense());
    }
}

#[test]
fn an_infinite_slope_stays_in_its_own_column() {
    #[differentiate]
    fn roots(x: &[f64]) -> Vec<f64> {
        x.iter().map(|own| own.sqrt() + x[2]).collect()
    }
    let (_, matrix) = roots::jacobian(&[0.0, 4.0, 1.0]);
    assert_eq!(
        matrix,
        costate::ndarray::array![[f64::INFINITY, 0.0, 1.0], [0.0, 0.25, 1.0], [0.0, 0.0, 1.5]]
    );
}

#[test]
fn a_failure_is_reported_in_any_shape() {
    #[solver(root = |y| y * y - x)]
    fn wrong(x: f64) -> f64 {
        x + 1.0
    }
    #[differentiate]
    fn scaled(x: &[f64], rows: usize) -> Vec<f64> {
        vec![wrong(x[x.len() - 1]); rows]
    }
    let kinds = [(1, 20), (3, 20), (20, 20)]
        .map(|(rows, n)| scaled::try_jacobian(&point(n), rows).unwrap_err().kind());
    assert_eq!(kinds, [ErrorKind::NotASolution; 3]);
}

#[cfg(feature = "linalg")]
#[test]
fn products_and_factorizations_carry_every_lane() {
    use costate::linalg;

    #[differentiate(wrt(x))]
    fn factored(x: &[f64], rows: usize, counter: &Counter) -> Vec<f64> {
        counter.tick();
        let a = Array2::from_shape_fn((4, 3), |(i, j)| x[3 * i + j] * (1 + i * j) as f64);
        let gram = a.t().dot(&a);
        let y = linalg::solve(&gram, &linalg::cholesky(&gram).unwrap().dot(&a.row(0))).unwrap();
        (0..rows).map(|k| y[k % 3]).collect()
    }
    let (x, counter) = (point(12), Counter::default());
    let (_, matrix) = factored::jacobian(&x, 12, &counter);
    assert_eq!(counter.0.get(), 2);
    let taped = factored::sparse_jacobian(&x, 12, &counter).1.to_dense();
    assert!((&matrix - &taped).iter().all(|miss| miss.abs() < 1e-10) && taped[[0, 0]].abs() > 1e-3);
}
