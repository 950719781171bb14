//! Loops whose reverse is vectorised or interchanged, and their near misses, against the tape.

#![allow(clippy::needless_range_loop)]

use costate::differentiate;
use ndarray::Array2;

const N: usize = 3;

macro_rules! tests {
    ($(fn $name:ident($x:ident) $body:tt)*) => {$(
        #[test]
        fn $name() {
            #[differentiate(reverse = direct)]
            fn tested($x: &[f64]) -> f64 $body

            let x: Vec<f64> = (0..2 * N * N).map(|i| 0.6 * (1.3 * i as f64 + 0.2).sin()).collect();
            // Second derivatives go through the tape, so this gradient is the taped one.
            let (direct, taped) = (tested::gradient(&x).1, tested::hessian_vector(&x, &x).1);
            for (direct, taped) in direct.iter().zip(&taped) {
                assert!((direct - taped).abs() <= 1e-12 * (1.0 + taped.abs()), "{direct} is not {taped}");
            }
            tested::check(&x).unwrap();
        }
    )*};
}

#[differentiate(reverse = direct)]
fn multiply(a: &[f64], b: &[f64], c: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 1..n {
            let mut sum = c[j] * 0.5;
            for k in 0..n {
                sum += a[i * n + k] * b[k * n + j];
            }
            c[i * n + j] = sum * sum;
        }
    }
}

tests! {
    fn product_with_a_factor_that_changes_afterwards(x) {
        let (mut c, mut b) = (x[..9].to_vec(), x[9..].to_vec());
        multiply(&x[..9], &b, &mut c, N);
        b[2] *= c[4];
        multiply(&b, &b, &mut c, N);
        multiply(&[], &[], &mut c, 0);
        c.iter().map(|c| c.sin()).sum()
    }

    fn product_of_arrays_in_other_orders(x) {
        let a = Array2::from_shape_fn((N, N), |(i, j)| x[N * i + j]);
        let b = Array2::from_shape_fn((N, N), |(i, j)| x[9 + N * i + j]).t().to_owned();
        let mut total = 0.0;
        for i in 0..a.nrows() {
            for j in 0..b.ncols() {
                let mut sum = 0.0;
                for k in (0..a.ncols()).rev() {
                    sum -= a[[i, k]] * b[[k, j]] * b[[k, j]];
                }
                total += sum.exp();
            }
        }
        total
    }

    fn product_in_place(x) {
        let mut b = x[9..].to_vec();
        for j in 0..N {
            let mut sum = 0.0;
            for k in 0..N {
                sum += x[k] * b[k * N + j];
            }
            b[(j + 1) % N] = sum;
        }
        b.iter().map(|b| b * b).sum()
    }

    fn triangular_product(x) {
        let mut total = 0.0;
        for j in 0..N {
            let mut sum = 0.0;
            for k in 0..=j {
                sum += x[k] * x[9 + k * N + j];
            }
            total += sum * sum;
        }
        total
    }

    fn product_with_a_weight_for_each_column(x) {
        let mut total = 0.0;
        for j in 0..N {
            let (mut sum, weight) = (0.0, x[j].cos() + total);
            for k in 0..N {
                sum += weight * x[9 + k * N + j];
            }
            total += sum * sum;
        }
        total
    }

    fn product_weighted_by_the_running_total(x) {
        let mut total = x[0];
        for j in 0..N {
            let mut sum = 0.0;
            for k in 0..N {
                sum += total * x[9 + k * N + j] * (j + k) as f64;
            }
            total += sum * sum;
        }
        total
    }

    fn product_that_skips_a_column(x) {
        let mut total = 0.0;
        for j in 0..N {
            if j == 1 {
                continue;
            }
            let mut sum = 0.0;
            for k in 0..N {
                sum += x[k] * x[9 + k * N + j];
            }
            total += sum * sum;
        }
        total
    }

    fn two_sums_down_each_column(x) {
        let mut total = 0.0;
        for j in 0..N {
            let mut sum = 0.0;
            for k in 0..N {
                sum += x[k] * x[9 + k * N + j];
            }
            let first = sum;
            for k in 1..N {
                sum += x[k * N + j] * x[k * N + j];
            }
            total += first * sum;
        }
        total
    }

    fn stencil(x) {
        let (mut u, mut next) = (x.to_vec(), x.to_vec());
        for _ in 0..3 {
            for i in 1..u.len() - 1 {
                next[i] = next[i] * 0.5 + u[i - 1] * u[i + 1] - u[i] * x[3];
            }
            std::mem::swap(&mut u, &mut next);
        }
        u.iter().zip(x).map(|(u, x)| u * x).sum()
    }

    fn recurrence(x) {
        let mut u = x.to_vec();
        for i in 1..u.len() {
            u[i] += u[i - 1] * x[i];
        }
        u.iter().map(|u| u * u).sum()
    }
}
