//! Loops that read the same lines again and again, which change afterwards.

#![allow(clippy::needless_range_loop)]

use costate::differentiate;
use ndarray::Array2;

use crate::harness::against_the_tape;

/// Enough rows that the first few are logged and the others are read from a copy.
const ROWS: usize = 30;

#[differentiate(reverse = direct)]
fn apply(a: &[f64], v: &[f64]) -> Vec<f64> {
    let row = |i: usize| a[i % 9..].iter().zip(v).map(|(a, v)| a * v).sum::<f64>();
    (0..ROWS).map(|i| row(i).sin()).collect()
}

against_the_tape! {
    fn an_argument_that_is_replaced(x) {
        let mut v = x[3..].to_vec();
        for _ in 0..3 {
            v = apply(x, &v);
        }
        v.iter().sum()
    }

    fn a_variable_that_changes_between_runs_of_the_loop(x) {
        let (mut v, mut next) = (x.to_vec(), x.to_vec());
        for step in 0..4 {
            for i in 0..ROWS.min(12 * step) {
                for j in i % 3..v.len() - 1 {
                    next[i % 18] += 0.1 * x[j] * v[j] * v[j + 1];
                }
            }
            std::mem::swap(&mut v, &mut next);
        }
        v.iter().map(|v| v.sin()).sum()
    }

    fn a_variable_that_changes_in_the_loop(x) {
        let mut v = x.to_vec();
        for i in 0..ROWS {
            let mut sum = 0.0;
            for j in 0..v.len() {
                sum += x[j] * v[j];
            }
            v[i % 18] = sum.sin();
        }
        v.iter().sum()
    }

    fn rows_that_are_containers_of_their_own(x) {
        let mut rows: Vec<Vec<f64>> = vec![x[..9].to_vec(), x[9..].to_vec()];
        let mut y = vec![0.0; x.len() / 2];
        for i in 0..ROWS {
            let own: Vec<f64> = x.iter().map(|x| x * i as f64).collect();
            for j in 0..y.len() {
                y[j] += 0.01 * rows[i % 2][j] * own[j];
            }
        }
        rows[0][0] = y[3];
        rows[0][0] * y.iter().sum::<f64>()
    }

    fn a_sum_that_is_reversed_while_it_runs(x) {
        let mut v = x.to_vec();
        let mut total = 0.0;
        for i in 0..6000 {
            let mut sum = 1e-3 * i as f64;
            for j in 0..v.len() {
                sum += x[j] * v[j];
            }
            total += 1e-3 * sum.sin();
        }
        v[0] = total;
        v[0] * v[1]
    }

    fn a_search_and_a_jump(x) {
        let (mut v, mut best) = (x.to_vec(), -9.0);
        'steps: for step in 0..3 {
            for i in 0..ROWS {
                let mut sum = 0.0;
                for j in 0..v.len() - i % 7 {
                    sum += x[j + i % 7] * v[j];
                }
                if sum + 0.1 * i as f64 > best {
                    best = sum + 0.1 * i as f64;
                }
            }
            for i in 0..ROWS {
                for j in 0..v.len() {
                    best += 1e-3 * v[j] * v[j];
                }
                if step == 1 && i == 20 {
                    break 'steps;
                }
            }
            v[step] *= best;
        }
        best
    }

    fn a_product_of_arrays_that_is_repeated(x) {
        let n = 6;
        let a = Array2::<f64>::from_shape_fn((n, n), |(i, j)| x[2 * i + j]);
        let mut b: Array2<f64> = a.t().to_owned();
        for _ in 0..2 {
            let mut c = Array2::<f64>::zeros((n, n));
            for i in 0..n {
                for j in 0..n {
                    for k in 0..n {
                        c[[i, j]] += a[[i, k]] * b[[k, j]];
                    }
                }
            }
            b = c;
        }
        b.iter().map(|b| b.sin()).sum()
    }
}
