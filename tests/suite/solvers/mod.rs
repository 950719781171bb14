//! `#[solver]`, `root`, hand-written rules, rerun functions and sparse matrices.

mod closures;
mod forms;
mod generic;
mod guards;
mod higher;
mod linear;
mod newton;
mod nonlinear;
mod published;
mod rerun;
mod rules;
mod sparse;

use costate::ndarray::Array2;

/// Gaussian elimination with row exchanges, in place, as a user might write it.
pub struct Elimination {
    lu: Array2<f64>,
    order: Vec<usize>,
}

impl Elimination {
    pub fn new(a: &Array2<f64>) -> Option<Self> {
        let (mut lu, n) = (a.clone(), a.nrows());
        let mut order: Vec<usize> = (0..n).collect();
        for k in 0..n {
            let best = (k..n).max_by(|&i, &j| lu[[i, k]].abs().total_cmp(&lu[[j, k]].abs()))?;
            (0..n).for_each(|j| lu.swap([k, j], [best, j]));
            order.swap(k, best);
            if lu[[k, k]] == 0.0 {
                return None;
            }
            for i in k + 1..n {
                lu[[i, k]] /= lu[[k, k]];
                (k + 1..n).for_each(|j| lu[[i, j]] -= lu[[i, k]] * lu[[k, j]]);
            }
        }
        Some(Self { lu, order })
    }

    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let (mut x, n): (Vec<f64>, _) = (self.order.iter().map(|&i| b[i]).collect(), b.len());
        for i in 0..n {
            x[i] -= (0..i).map(|j| self.lu[[i, j]] * x[j]).sum::<f64>();
        }
        for i in (0..n).rev() {
            x[i] = (x[i] - (i + 1..n).map(|j| self.lu[[i, j]] * x[j]).sum::<f64>()) / self.lu[[i, i]];
        }
        x
    }

    pub fn solve_transposed(&self, b: &[f64]) -> Vec<f64> {
        let (mut y, n) = (b.to_vec(), b.len());
        for i in 0..n {
            y[i] = (y[i] - (0..i).map(|j| self.lu[[j, i]] * y[j]).sum::<f64>()) / self.lu[[i, i]];
        }
        for i in (0..n).rev() {
            y[i] -= (i + 1..n).map(|j| self.lu[[j, i]] * y[j]).sum::<f64>();
        }
        let mut x = vec![0.0; n];
        self.order.iter().zip(y).for_each(|(&i, y)| x[i] = y);
        x
    }
}

#[costate::differentiate]
pub fn times(a: &Array2<f64>, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; a.nrows()];
    for i in 0..a.nrows() {
        for j in 0..a.ncols() {
            y[i] += a[[i, j]] * x[j];
        }
    }
    y
}

/// Unsymmetric, and its pivots form a cycle, so that confusing it with its transpose shows.
pub fn lopsided() -> Array2<f64> {
    costate::ndarray::array![[0.1, 2.0, 1.0], [1.0, 0.5, -1.0], [3.0, 1.0, 4.0]]
}

#[track_caller]
pub fn assert_near(got: &[f64], want: &[f64], tolerance: f64) {
    assert_eq!(got.len(), want.len());
    for (got, want) in got.iter().zip(want) {
        assert!((got - want).abs() <= tolerance * want.abs().max(1.0), "{got} is not {want}");
    }
}
