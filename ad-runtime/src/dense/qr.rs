//! The thin QR factors of a matrix of full column rank, and the least-squares problems that they solve.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};

use super::{Triangle, faer, multiply, probe};
use crate::error::{Error, ErrorKind};

/// `Q R = A`, with orthonormal columns in `Q` and a positive diagonal in `R`.
#[derive(Clone, Debug)]
pub struct DenseQr {
    /// `Q`, of the shape of `A`.
    pub q: Array2<f64>,
    /// `R`, square and upper triangular.
    pub r: Array2<f64>,
}

impl DenseQr {
    /// Factors a finite matrix that is not wide, and whose entries were rounded to the relative `precision`.
    #[inline]
    pub fn new(a: ArrayView2<f64>, precision: f64) -> Result<Self, Error> {
        let (rows, columns) = a.dim();
        let (qr, rank) = Self::with_rank(a);
        // With columns of length 1, R⁻¹ magnifies almost any vector by about the condition number.
        let lengths = qr.r.map_axis(Axis(0), |column| column.fold(0.0, |length: f64, &x| length.hypot(x)));
        let mut x = probe(columns) * 4.0;
        Triangle::UPPER.solve((&qr.r / &lengths).view(), x.view_mut().insert_axis(Axis(1)));
        let limit = precision.max(4.0 * (rows as f64).sqrt() * f64::EPSILON).recip();
        if rank == columns && x.iter().all(|x| x.abs() < limit) {
            return Ok(qr);
        }
        let message = format!(
            "the matrix is singular to working precision: its rank is below {columns}; drop the unknowns or \
             equations that repeat others, or regularise the problem"
        );
        Err(Error::new(ErrorKind::Singular, message))
    }

    /// Orthonormal columns, of which the first `k` span what the first `k` of `a` do, up to its rank.
    #[inline]
    pub fn orthonormalize(a: ArrayView2<f64>) -> Array2<f64> {
        Self::with_rank(a).0.q
    }

    #[inline]
    fn with_rank(a: ArrayView2<f64>) -> (Self, usize) {
        let (mut q, mut r, rank) = faer::factor_qr(a);
        for (k, (mut column, mut row)) in q.columns_mut().into_iter().zip(r.rows_mut()).enumerate() {
            if row[k] < 0.0 {
                column.map_inplace(|x| *x = -*x);
                row.map_inplace(|x| *x = 0.0 - *x);
            }
        }
        (Self { q, r }, rank)
    }

    /// Solves `r + A x = b` and `Aᵀ r = c` in place: `[b; c]` becomes `[r; x]`.
    pub fn solve_augmented(&self, stacked: ArrayViewMut2<f64>) {
        // R x = Qᵀ b − R⁻ᵀ c, and r = b − Q R x.
        let (b, mut c) = stacked.split_at(Axis(0), self.q.nrows());
        Triangle::LOWER.solve(self.r.t(), c.view_mut());
        c.map_inplace(|c| *c = -*c);
        multiply(1.0, self.q.t(), b.view(), c.view_mut());
        multiply(-1.0, self.q.view(), c.view(), b);
        Triangle::UPPER.solve(self.r.view(), c);
    }
}
