//! What the derivatives of a dense solve cost, by three ways to differentiate it.
//!
//! The function is `‖A⁻¹ b‖²`, with `A` and `b` both active. Times are multiples of the same row's plain function.
//! With the factors reused they tend to 1, since the derivatives add O(n²) to O(n³). Through the solver's own
//! statements they do not.
//!
//! That last adjoint needs several gigabytes at n = 1000, so it goes so far only if it is named:
//! `cargo bench --bench linear_solve -- discrete`.

mod measure;

use costate::ndarray::{Array1, Array2};
use costate::{differentiate, linalg, solver};
use measure::{cold_megabytes, duration, job, seconds, selected};

#[differentiate(reverse = direct)]
fn built_in(a: &Array2<f64>, b: &Array1<f64>) -> f64 {
    let x = linalg::solve(a, b).unwrap();
    x.dot(&x)
}

#[differentiate(reverse = direct)]
fn continuous(a: &Array2<f64>, b: &Array1<f64>) -> f64 {
    let x = gauss(a, b);
    x.dot(&x)
}

#[differentiate(reverse = direct)]
fn discrete(a: &Array2<f64>, b: &Array1<f64>) -> f64 {
    let (lu, order) = factor(a);
    let x = substitute(&lu, &order, b);
    x.dot(&x)
}

#[solver(linear = |x| a.dot(x), rhs = b, factor = factor(a), solve = solve, transposed = solve_transposed)]
fn gauss(a: &Array2<f64>, b: &Array1<f64>) -> Array1<f64> {
    solve(&factor(a), b)
}

/// `L` and `U`, row after row, and the order of the rows.
type Factors = (Vec<f64>, Vec<usize>);

/// Gaussian elimination with row exchanges.
#[differentiate(reverse = direct)]
fn factor(a: &Array2<f64>) -> (Vec<f64>, Vec<usize>) {
    let n = a.nrows();
    let mut lu = vec![0.0; n * n];
    let mut order: Vec<usize> = (0..n).collect();
    for i in 0..n {
        for j in 0..n {
            lu[i * n + j] = a[[i, j]];
        }
    }
    for k in 0..n {
        let mut best = k;
        for i in k + 1..n {
            if lu[i * n + k].abs() > lu[best * n + k].abs() {
                best = i;
            }
        }
        order.swap(k, best);
        for j in 0..n {
            lu.swap(k * n + j, best * n + j);
        }
        for i in k + 1..n {
            let (above, below) = lu.split_at_mut(i * n);
            let multiplier = below[k] / above[k * n + k];
            below[k] = multiplier;
            for (entry, pivot) in below[k + 1..n].iter_mut().zip(&above[k * n + k + 1..k * n + n]) {
                *entry -= multiplier * pivot;
            }
        }
    }
    (lu, order)
}

#[differentiate(reverse = direct)]
fn substitute(lu: &[f64], order: &[usize], b: &Array1<f64>) -> Array1<f64> {
    let n = order.len();
    let mut x = Array1::<f64>::zeros(n);
    for i in 0..n {
        let mut rest = b[order[i]];
        for j in 0..i {
            rest -= lu[i * n + j] * x[j];
        }
        x[i] = rest;
    }
    for i in (0..n).rev() {
        let mut rest = x[i];
        for j in i + 1..n {
            rest -= lu[i * n + j] * x[j];
        }
        x[i] = rest / lu[i * n + i];
    }
    x
}

fn solve((lu, order): &Factors, b: &Array1<f64>) -> Array1<f64> {
    substitute(lu, order, b)
}

fn solve_transposed((lu, order): &Factors, b: &Array1<f64>) -> Array1<f64> {
    let (n, mut y, mut x) = (order.len(), b.to_vec(), b.clone());
    for i in 0..n {
        y[i] /= lu[i * n + i];
        for j in i + 1..n {
            y[j] -= lu[i * n + j] * y[i];
        }
    }
    for i in (0..n).rev() {
        x[order[i]] = y[i];
        for j in 0..i {
            y[j] -= lu[i * n + j] * y[i];
        }
    }
    x
}

fn matrix(n: usize, salt: usize) -> Array2<f64> {
    Array2::from_shape_fn((n, n), |(i, j)| (((salt + i * n + j) as f64).powi(2) * 0.7).sin())
}

macro_rules! rows {
    ($title:literal, $f:ident, up to $largest:expr) => {
        for n in [50, 100, 200, 400, 1000].into_iter().filter(|&n| n <= $largest && selected(stringify!($f)))
        {
            let (a, da) = (matrix(n, 1), matrix(n, 2 * n * n));
            let (b, db) = (da.row(0).to_owned(), da.row(1).to_owned());
            let (mut a_bar, mut b_bar) = (da.clone(), db.clone());

            let (slope, (_, (by_a, by_b))) = ($f::tangent(&a, &da, &b, &db).1, $f::gradient(&a, &b));
            let pairing = (by_a * &da).sum() + by_b.dot(&db);
            assert!(
                (pairing / slope - 1.0).abs() < 1e-7,
                "the adjoint gives {pairing}, and the tangent {slope}"
            );

            let memory = [
                cold_megabytes(|| $f(&a, &b)),
                cold_megabytes(|| $f::tangent(&a, &da, &b, &db)),
                cold_megabytes(|| $f::gradient(&a, &b)),
            ];
            let [plain, tangent, gradient, adjoint] = seconds(
                2.0,
                [
                    &mut job(|| $f(&a, &b)),
                    &mut job(|| $f::tangent(&a, &da, &b, &db)),
                    &mut job(|| $f::gradient(&a, &b)),
                    &mut job(|| $f::adjoint(&a, &mut a_bar, &b, &mut b_bar, 1.0)),
                ],
            );
            println!(
                "| {:<26} | {n:>4} | {:>8} | {:>7.2} | {:>8.2} | {:>7.2} | {:>8.2} | {:>10.2} | {:>11.2} |",
                $title,
                duration(plain),
                tangent / plain,
                gradient / plain,
                adjoint / plain,
                memory[0],
                memory[1],
                memory[2],
            );
        }
    };
}

fn main() {
    println!(
        "| solver                     |    n |    plain | tangent | gradient | adjoint | plain MB | tangent MB | gradient MB |"
    );
    println!(
        "| -------------------------- | ---: | -------: | ------: | -------: | ------: | -------: | ---------: | ----------: |"
    );
    rows!("`linalg::solve`", built_in, up to 1000);
    rows!("own LU, `#[solver]`", continuous, up to 1000);
    let named = std::env::args().any(|argument| argument == "discrete");
    rows!("own LU, `#[differentiate]`", discrete, up to if named { 1000 } else { 400 });
}
