//! Loops whose reverse is vectorised or interchanged, and their near misses, against the tape.

#![allow(clippy::needless_range_loop)]

use costate::differentiate;
use ndarray::Array2;

use crate::harness::against_the_tape;

const N: usize = 3;

const RATE: f64 = 0.3;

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

#[differentiate(reverse = direct)]
fn smooth(u: ndarray::ArrayView1<f64>, mut out: ndarray::ArrayViewMut1<f64>) {
    for i in 1..u.len() - 1 {
        out[i] *= u[i - 1] * u[i + 1];
    }
}

#[differentiate(reverse = direct)]
fn mean(x: &[f64]) -> f64 {
    x.iter().sum::<f64>() / x.len() as f64
}

#[differentiate(reverse = direct)]
fn doubled(x: &[f64]) -> Vec<f64> {
    x.iter().map(|x| 2.0 * x).collect()
}

#[derive(Clone, costate::Differentiable)]
struct Rod {
    u: Vec<f64>,
    next: Vec<f64>,
    rate: f64,
    from: usize,
    #[passive]
    weights: Vec<f64>,
}

#[differentiate(reverse = direct)]
impl Rod {
    fn step(&mut self) {
        for i in self.from..self.u.len() - 1 {
            self.next[i] = self.u[i] + self.rate * self.u[i - self.from] * self.u[i + 1];
        }
        for i in 0..self.u.len() {
            self.u[i] += self.weights[i] * self.next[i];
        }
        for i in 0..self.u.len() {
            self.next[i] *= self.u[i];
        }
        self.rate *= self.u[2];
    }
}

/// Roots of neighbours' products, of which only those with a weight count.
#[differentiate(reverse = direct, wrt(x, scale))]
fn weighted_roots(x: &[f64], scale: f64, weights: &[f64]) -> f64 {
    let mut y = vec![1.0; weights.len()];
    for i in 0..y.len() {
        y[i] *= (scale * x[i] * x[i + 1]).sqrt() / weights[i];
    }
    (0..y.len()).filter(|&i| weights[i] != 0.0).map(|i| y[i]).sum()
}

#[test]
fn an_infinity_that_does_not_reach_the_result_does_not_reach_the_gradient() {
    for (at, bad) in (0..14).flat_map(|at| [0.0, f64::INFINITY, f64::NAN].map(|bad| (at, bad))) {
        let mut x: Vec<f64> = (0..14).map(|i| 1.0 + f64::from(i)).collect();
        let weights: Vec<f64> = (0..13).map(|i| if i == at || i + 1 == at { 0.0 } else { 2.0 }).collect();
        let (value, expected) = weighted_roots::gradient(&x, 0.7, &weights);
        x[at] = bad;
        assert!(expected.0.iter().all(|part| part.is_finite()) && expected.0[at] == 0.0);
        assert!((expected.1 - value / 1.4).abs() < 1e-12);
        assert_eq!(weighted_roots::gradient(&x, 0.7, &weights), (value, expected));
    }
}

#[test]
fn a_nan_that_reaches_the_result_reaches_only_its_own_part_of_the_gradient() {
    for at in 0..14 {
        let x: Vec<f64> = (0..14_usize).map(|i| if i == at { f64::NAN } else { 1.5 }).collect();
        let (x_bar, scale_bar) = weighted_roots::gradient(&x, 0.7, &[2.0; 13]).1;
        assert!(scale_bar.is_nan() && (0..14).all(|i| x_bar[i].is_nan() == (at.abs_diff(i) < 2)));
    }
}

#[test]
fn zero_over_a_subnormal_has_no_slope_in_the_divisor() {
    #[differentiate(reverse = direct, wrt(b))]
    fn quotient(a: f64, b: f64) -> f64 {
        a / b
    }
    assert_eq!(quotient::gradient(0.0, 1e-310), (0.0, 0.0));
}

against_the_tape! {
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

    fn product_that_adds_to_its_elements(x) {
        let mut c = x[4..13].to_vec();
        for i in 0..N {
            for j in 0..N {
                c[i * N + j] *= x[j];
                for k in 0..N {
                    c[i * N + j] += x[i * N + k] * x[9 + k * N + j];
                }
                c[j] = c[i * N + j].sin();
                for k in 0..i / N {
                    c[100 + j] -= x[k * N + j] * x[k];
                }
            }
        }
        c.iter().map(|c| c.sin()).sum()
    }

    fn product_whose_element_moves_or_is_read(x) {
        let mut c = x[4..13].to_vec();
        for j in 0..N {
            for k in 0..N {
                c[k * N + j] += x[k] * x[9 + k * N + j];
            }
            for k in 0..N {
                c[j] += c[j] * x[k * N + j];
            }
        }
        c.iter().map(|c| c.sin()).sum()
    }

    fn loops_over_what_calls_return(x) {
        let (scale, y) = (mean(x), doubled(x));
        let mean = |a: f64| [a, 2.0];
        (0..y.len()).map(|i| scale * y[i] * x[i]).sum::<f64>() * mean(scale)[0]
    }

    fn loops_over_fields(x) {
        let mut rod = Rod { u: x.to_vec(), next: x.to_vec(), rate: x[0], from: 1, weights: vec![0.5; 18] };
        for _ in 0..3 {
            rod.step();
        }
        let rods = [rod.clone(), rod];
        (0..x.len()).map(|i| rods[0].u[i] * rods[1].next[i]).sum()
    }

    fn lines_that_are_read_ahead_of_where_they_are_written(x) {
        let mut v = x.to_vec();
        for m in (0..v.len() - 2).rev() {
            for i in 0..m {
                v[i] = (x[0] * v[i + 1] + v[i] * v[i + 2]).max(x[i] - 0.3);
            }
            for i in 1..m {
                v[i - 1] += 0.3 * v[i] * x[i];
            }
            for i in 1..m {
                v[i] = 0.5 * v[i + 1] + 0.4 * v[i - 1];
            }
            for i in (0..m).rev() {
                v[i] += 0.2 * v[i + 1];
            }
            for i in 0..m {
                v[m - i] -= 0.2 * v[m - i + 1];
            }
        }
        v.iter().map(|v| v.sin()).sum()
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

    fn wide_stencil_at_every_length(x) {
        let mut total = 0.0;
        for len in 0..12 {
            let mut y = vec![0.0; len];
            for i in 0..len {
                y[i] = RATE * x[i + 5] * x[i] - x[2 + i] * x[i + 2] * x[i + 6];
            }
            total += y.iter().map(|y| y.sin()).sum::<f64>();
        }
        total
    }

    fn stencil_of_more_lines_than_one_gather_takes(x) {
        let mut y = vec![0.0; x.len()];
        for i in 0..x.len() - 10 {
            y[i] = x[i] + x[i + 1] - x[i + 2] + x[i + 3] + 2.0 * x[i + 4] + x[i + 5] + x[i + 6] + x[i + 7] * x[i + 10];
        }
        y.iter().zip(&y[1..]).map(|(a, b)| a * b).sum()
    }

    fn stencil_in_two_dimensions(x) {
        let (width, mut y) = (x.len() / 3, x.to_vec());
        let grid = Array2::from_shape_fn((3, width), |(i, j)| x[width * i + j]);
        for j in 1..width - 1 {
            y[j] *= x[width + j - 1] * x[j] + x[width + j + 1] * x[2 * width + j] - grid[[1, j - 1]] * grid[[1, j + 1]] * grid[[0, j]];
        }
        y.iter().map(|y| y * y).sum()
    }

    fn stencil_down_a_column(x) {
        let grid = Array2::from_shape_fn((9, 2), |(i, j)| x[2 * i + j]);
        let mut out = grid.clone();
        smooth(grid.column(1), out.column_mut(0));
        out.iter().map(|y| y.sin()).sum()
    }

    fn two_widths_in_one_loop(x) {
        let narrow: Vec<f32> = x.iter().map(|_| 0.5).collect();
        let (mut scaled, mut total) = (vec![0.0_f32; x.len()], 0.0);
        for i in 0..x.len() {
            scaled[i] = narrow[i] * narrow[i];
            total += x[i] * x[0];
        }
        total * f64::from(scaled[3])
    }

    fn an_element_that_an_empty_loop_does_not_reach(x) {
        let (mut u, mut y) = (x.to_vec(), x.to_vec());
        for j in 15..20 {
            for i in j..x.len() {
                y[i] += u[j] * u[i];
            }
            u[17] *= y[16];
        }
        y.iter().map(|y| y * y).sum()
    }

    fn an_iterator_that_does_not_know_its_length(x) {
        let mut y = x.to_vec();
        let weights = std::iter::successors(Some(1.0_f64), |weight| Some(0.5 * weight).filter(|next| *next > 0.01));
        for (i, weight) in weights.enumerate() {
            y[i] = (weight * x[i]).exp();
        }
        y.iter().map(|y| y * y).sum()
    }

    fn lines_that_fall(x) {
        let (n, mut u) = (x.len(), x.to_vec());
        let mut a = Array2::<f64>::zeros((n, n));
        for i in 0..n {
            for j in 1..n {
                a[[i, j]] = x[i] * x[n - 1 - j] + u[n - j] * u[n - 1 - j] * u[j];
            }
            u[i] *= 0.5;
        }
        let mut y = vec![0.0; n];
        for j in 2..n - 1 {
            let back = n - j;
            y[j] = a[[3, back]] * a[[5, back - 1]];
        }
        y.iter().zip(x.iter().rev()).map(|(y, x)| y * x).collect::<Vec<_>>().iter().map(|y| y * y).sum()
    }

    fn convolution(x) {
        let mut y = vec![0.0; x.len()];
        for i in 0..x.len() {
            let mut sum = 0.0;
            for k in 0..i {
                sum += x[k] * x[i - k];
            }
            y[i] = sum;
        }
        for i in 0..9 {
            y[i] *= y[17 - i];
        }
        y.iter().map(|y| y * y).sum()
    }

    fn lines_that_depend_only_on_themselves(x) {
        let mut u = x.to_vec();
        for i in 0..u.len() {
            u[i] *= u[i];
        }
        for u in &mut u[..x.len() / 2] {
            *u = 1.0;
        }
        u.iter().map(|u| u.sin()).sum()
    }

    fn recurrence(x) {
        let mut u = x.to_vec();
        for i in 1..u.len() {
            u[i] += u[i - 1] * x[i];
        }
        u.iter().map(|u| u * u).sum()
    }
}
