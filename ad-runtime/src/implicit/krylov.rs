//! Restarted GMRES (Saad and Schultz), preconditioned on the right, so that it minimises the true residual.

use crate::dense::norms::{axpy, dot, norm};
use crate::error::{Error, ErrorKind};

/// The relative residual at which an iteration stops.
const GOAL: f64 = 1e-14;
/// The relative residual that still counts, where rounding lets the iteration get no further.
const ENOUGH: f64 = 1e-8;
/// How many numbers the basis may take: 128 MB. A system of up to `LONGEST` unknowns is never restarted.
const BASIS: usize = 1 << 24;
const SHORTEST: usize = 30;
const LONGEST: usize = 400;
const RESTARTS: usize = 200;

/// A linear map that is known by its products.
pub(crate) type Product<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

/// Solves `apply(x) = b`. `precondition` approximates the inverse.
pub(crate) fn gmres(apply: Product, precondition: Product, b: &[f64]) -> Result<Vec<f64>, Error> {
    let (n, size) = (b.len(), norm(b));
    let length = (BASIS / n.max(1)).clamp(SHORTEST, LONGEST).min(n);
    let (mut x, mut residual, mut left, mut products) = (vec![0.0; n], b.to_vec(), size, 0);
    for _ in 0..RESTARTS {
        if left <= 100.0 * GOAL * size {
            break;
        }
        let (step, steps) = cycle(&|v| apply(&precondition(v)), &residual, GOAL * size, length);
        products += steps;
        let mut next = precondition(&step);
        axpy(1.0, &x, &mut next);
        residual = b.iter().zip(apply(&next)).map(|(b, ax)| b - ax).collect();
        let (before, now) = (left, norm(&residual));
        if now < before {
            (x, left) = (next, now);
        }
        if left > before * if left <= ENOUGH * size { 0.5 } else { 0.98 } {
            break;
        }
    }
    if left <= ENOUGH * size {
        return Ok(x);
    }
    let message = format!(
        "GMRES stalled on the derivative's linear system, at a relative residual of {:.1e} after {products} \
         products; the Jacobian is singular or needs a better `preconditioner`; or choose `jacobian = sparse`",
        left / size
    );
    Err(Error::new(ErrorKind::NoConvergence, message))
}

/// The best solution of `apply(x) = b` in a Krylov space of up to `length` dimensions, and their number.
fn cycle(apply: Product, b: &[f64], goal: f64, length: usize) -> (Vec<f64>, usize) {
    let size = norm(b);
    let mut basis = vec![b.iter().map(|b| b / size).collect::<Vec<_>>()];
    // The Hessenberg matrix's columns and the right-hand side, after the rotations that make it triangular.
    let (mut triangle, mut rhs) = (Vec::<Vec<f64>>::new(), vec![size]);
    let mut rotations: Vec<(f64, f64)> = Vec::new();
    for k in 0..length {
        let mut w = apply(&basis[k]);
        let mut column = Vec::with_capacity(k + 1);
        for v in &basis {
            let along = dot(v, &w);
            axpy(-along, v, &mut w);
            column.push(along);
        }
        for (i, &(cos, sin)) in rotations.iter().enumerate() {
            (column[i], column[i + 1]) =
                (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
        }
        let rest = norm(&w);
        let diagonal = column[k].hypot(rest);
        if !diagonal.is_normal() {
            break;
        }
        let (cos, sin) = (column[k] / diagonal, rest / diagonal);
        column[k] = diagonal;
        rotations.push((cos, sin));
        triangle.push(column);
        rhs.push(-sin * rhs[k]);
        rhs[k] *= cos;
        if rhs[k + 1].abs() <= goal {
            break;
        }
        w.iter_mut().for_each(|w| *w /= rest);
        basis.push(w);
    }

    let mut x = vec![0.0; b.len()];
    for (k, column) in triangle.iter().enumerate().rev() {
        let weight = rhs[k] / column[k];
        axpy(-weight, &column[..k], &mut rhs[..k]);
        axpy(weight, &basis[k], &mut x);
    }
    (x, triangle.len())
}
