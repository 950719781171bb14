//! The discrete Lyapunov equation `X − A X Aᵀ = M`, also named after Stein, and its transpose.
//!
//! If the powers of `A` die out without first growing much, the solution is the series `Σ Aᵏ M Aᵏᵀ`, summed
//! by doubling: a few products. Otherwise `A` is brought to complex Schur form, in which
//! the equation is triangular. Either is computed once, and serves both equations.

use ndarray::{Array2, ArrayView2, ArrayViewMut1, ArrayViewMut2, Zip, s};
use num_complex::Complex64;

use super::{multiply, product};
use crate::error::{Error, ErrorKind};

/// What is kept of `A`.
#[derive(Clone, Debug)]
pub enum Stein {
    /// `A`, `A²`, `A⁴` and so on, until they are negligible.
    Powers(Vec<Array2<f64>>),
    /// `U` and `T` of `A = U T Uᴴ`.
    Schur(Array2<Complex64>, Array2<Complex64>),
}

impl Stein {
    /// Decomposes a finite square matrix whose entries were rounded to the relative `precision`.
    pub fn new(a: ArrayView2<f64>, precision: f64) -> Result<Self, Error> {
        if let Some(powers) = powers(a) {
            return Ok(Self::Powers(powers));
        }
        let (u, t) = schur(a)?;
        let floor = precision.max(8.0 * a.nrows() as f64 * f64::EPSILON);
        for (p, q) in t.diag().iter().flat_map(|&p| t.diag().into_iter().map(move |&q| (p, q))) {
            if (1.0 - p * q.conj()).norm() <= floor {
                let message = format!(
                    "the Lyapunov equation is singular, since the eigenvalues {p:.3} and {:.3} of the matrix \
                     have the product 1; a stationary process has them all inside the unit circle",
                    q.conj()
                );
                return Err(Error::new(ErrorKind::Singular, message));
            }
        }
        Ok(Self::Schur(u, t))
    }

    /// Replaces `M` by `X`. If `transposed`, the equation is `X − Aᵀ X A = M`.
    pub fn solve(&self, mut x: ArrayViewMut2<f64>, transposed: bool) {
        match self {
            Self::Powers(powers) => {
                for power in powers {
                    let power = if transposed { power.t() } else { power.view() };
                    let half = product(power, x.view());
                    multiply(1.0, half.view(), power.t(), x.view_mut());
                }
            }
            // Aᵀ = U Tᴴ Uᴴ, and Tᴴ is upper triangular if it is read from its last row and column.
            Self::Schur(u, t) if transposed => {
                let t = hermitian(t.slice(s![..;-1, ..;-1]));
                solve_triangular(u.slice(s![.., ..;-1]), t.as_standard_layout().view(), x);
            }
            Self::Schur(u, t) => solve_triangular(u.view(), t.view(), x),
        }
    }
}

fn powers(a: ArrayView2<f64>) -> Option<Vec<Array2<f64>>> {
    let (mut powers, mut power) = (Vec::new(), a.to_owned());
    while powers.len() < 24 {
        // A power enters the sum twice, so its square is what must vanish.
        let squared_norm = power.fold(0.0, |sum, x| sum + x * x);
        if squared_norm < f64::EPSILON.powi(2) {
            return Some(powers);
        } else if squared_norm > 100.0 * a.nrows() as f64 {
            break;
        }
        let next = product(power.view(), power.view());
        powers.push(std::mem::replace(&mut power, next));
    }
    None
}

fn hermitian(a: ArrayView2<Complex64>) -> Array2<Complex64> {
    a.t().map(Complex64::conj)
}

/// With `Y = Uᴴ X U`, the equation is `Y − T Y Tᴴ = Uᴴ M U`. Its columns are found from the last.
fn solve_triangular(u: ArrayView2<Complex64>, t: ArrayView2<Complex64>, mut x: ArrayViewMut2<f64>) {
    let (n, u_h) = (t.nrows(), hermitian(u));
    let mut y = u_h.dot(&x.mapv(Complex64::from)).dot(&u);
    for j in (0..n).rev() {
        let t_jj = t[[j, j]].conj();
        // Column j of Y Tᴴ, completed entry by entry as those of Y become known.
        let mut w = y.slice(s![.., j + 1..]).dot(&t.slice(s![j, j + 1..]).map(Complex64::conj));
        for i in (0..n).rev() {
            y[[i, j]] = (y[[i, j]] + t.slice(s![i, i..]).dot(&w.slice(s![i..]))) / (1.0 - t[[i, i]] * t_jj);
            w[i] += y[[i, j]] * t_jj;
        }
    }
    x.zip_mut_with(&u.dot(&y).dot(&u_h), |x, solution| *x = solution.re);
}

/// `U` and `T`, by a reduction to Hessenberg form and then shifted QR steps.
fn schur(a: ArrayView2<f64>) -> Result<(Array2<Complex64>, Array2<Complex64>), Error> {
    let n = a.nrows();
    let (mut u, mut t) = (Array2::eye(n).reversed_axes(), a.as_standard_layout().mapv(Complex64::from));
    for (i, j) in (0..n).flat_map(|j| (j + 2..n).rev().map(move |i| (i, j))) {
        rotate(i - 1, (t[[i - 1, j]], t[[i, j]]), &mut t, &mut u);
        t[[i, j]] = Complex64::ZERO;
    }
    let (mut last, mut steps) = (n.saturating_sub(1), 0);
    while last > 0 {
        let negligible = |k: usize| {
            t[[k, k - 1]].norm() <= f64::EPSILON * (t[[k, k]].norm() + t[[k - 1, k - 1]].norm() + 1e-3)
        };
        let first = (1..=last).rev().find(|&k| negligible(k)).unwrap_or(0);
        if first > 0 {
            t[[first, first - 1]] = Complex64::ZERO;
        }
        if first == last {
            (last, steps) = (last - 1, 0);
            continue;
        }
        steps += 1;
        if steps > 300 {
            let message =
                "the Schur form of the Lyapunov equation's matrix did not converge; rescale the variables";
            return Err(Error::new(ErrorKind::NoConvergence, message));
        }
        // The eigenvalue of the last 2 × 2 block that is nearer its corner; now and then, one that breaks a cycle.
        let (corner, below) = (t[[last, last]], t[[last, last - 1]]);
        let (half, coupling) = ((t[[last - 1, last - 1]] - corner) / 2.0, below * t[[last - 1, last]]);
        let root = (half * half + coupling).sqrt();
        let nearer = if (half + root).norm() < (half - root).norm() { half + root } else { half - root };
        let shift = corner + if steps % 10 == 0 { below * Complex64::new(0.6, 0.5) } else { nearer };
        rotate(first, (t[[first, first]] - shift, t[[first + 1, first]]), &mut t, &mut u);
        for k in first + 1..last {
            rotate(k, (t[[k, k - 1]], t[[k + 1, k - 1]]), &mut t, &mut u);
            t[[k + 1, k - 1]] = Complex64::ZERO;
        }
    }
    Ok((u, t))
}

/// Applies to axes `k` and `k + 1` the similarity that turns the vector `(a, b)` onto the first.
fn rotate(k: usize, (a, b): (Complex64, Complex64), t: &mut Array2<Complex64>, u: &mut Array2<Complex64>) {
    if b == Complex64::ZERO {
        return;
    }
    let length = a.norm().hypot(b.norm());
    let (c, s) = (a / length, b / length);
    let mix = |(x, y): (ArrayViewMut1<Complex64>, ArrayViewMut1<Complex64>), c: Complex64, s: Complex64| {
        Zip::from(x).and(y).for_each(|x, y| (*x, *y) = (c * *x + s * *y, c.conj() * *y - s.conj() * *x));
    };
    mix(t.multi_slice_mut((s![k, ..], s![k + 1, ..])), c.conj(), s.conj());
    mix(t.multi_slice_mut((s![.., k], s![.., k + 1])), c, s);
    mix(u.multi_slice_mut((s![.., k], s![.., k + 1])), c, s);
}
