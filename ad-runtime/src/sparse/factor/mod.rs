//! Factors a square matrix by whatever method suits its pattern, and decides whether it is singular.
//!
//! # Note: singular, or badly scaled
//!
//! Rows and columns may be in any units, so no pivot is small in itself. The rows are scaled to one size
//! and the norm of the inverse is estimated by two solves. If that is huge, the columns' units may be to
//! blame: the solution that showed it is taken as the unknowns' natural sizes, and the test is repeated.
//! This approaches the least condition number under any scaling; a singular matrix fails every time.

mod band;
#[cfg(feature = "linalg")]
mod general;
#[cfg(feature = "linalg")]
mod stretch;

use band::BandLu;
#[cfg(feature = "linalg")]
pub(crate) use general::Analysis;

use super::Matrix;
use crate::dense::norms::{largest, norm, power_of_two, probe};
use crate::error::{Error, ErrorKind};

/// Without `faer`, no method has anything to reuse.
#[cfg(not(feature = "linalg"))]
#[derive(Default)]
pub(crate) struct Analysis {}

/// A scaled matrix whose inverse is larger than this is singular: its solutions would have no two digits.
const SINGULAR: f64 = 1e14;
/// How often the columns are scaled anew before a matrix is called singular.
const RESCALINGS: usize = 3;
/// Band LU beats a general sparse one up to this many multiplications for each row.
const NARROW: usize = 800;

/// The solves of a matrix `A`, from the factors of `diag(rows) · A · diag(columns)`.
pub(crate) struct Factors {
    rows: Vec<f64>,
    columns: Vec<f64>,
    method: Method,
}

enum Method {
    Band(BandLu),
    #[cfg(feature = "linalg")]
    Cholesky(general::Cholesky),
    #[cfg(feature = "linalg")]
    Lu(general::Lu),
}

impl Factors {
    /// Whether [`Self::new`] can factor `a` in reasonable memory. With `faer` it always can.
    pub(crate) fn in_reach(a: &Matrix) -> bool {
        cfg!(feature = "linalg") || a.shape().0 * BandLu::row_length(a.pattern.bandwidths()) <= 1 << 25
    }

    /// Factors `a`, which must be square and finite.
    pub(crate) fn new(a: &Matrix, analysis: &mut Analysis) -> Result<Self, Error> {
        let bandwidths @ (below, above) = a.pattern.bandwidths();
        let banded = below * (below + above) <= NARROW && a.shape().0 * above <= 40 * a.values.len();
        #[cfg(feature = "linalg")]
        if !banded
            && a.is_symmetric()
            && let Ok(factors) = Self::definite(a, a.values.first().map_or(1.0, |a| a.signum()), analysis)
        {
            return Ok(factors);
        }

        let mut columns = vec![1.0; a.shape().1];
        for _ in 0..=RESCALINGS {
            let row_size = |i| a.row(i).fold(0.0_f64, |most, (j, a)| most.max((a * columns[j]).abs()));
            let rows: Vec<f64> = (0..columns.len()).map(|i| power_of_two(row_size(i)).recip()).collect();
            let scaled = a.scaled(&rows, &columns);
            let method = if banded { None } else { Method::general(&scaled, analysis) };
            let Some(method) = method.unwrap_or_else(|| BandLu::new(&scaled, bandwidths).map(Method::Band))
            else {
                break;
            };
            match method.amplified(rows.len()) {
                None => return Ok(Self { rows, columns, method }),
                Some(sizes) if sizes.iter().all(|size| size.is_finite()) => {
                    let unit = largest(&sizes).sqrt();
                    columns.iter_mut().zip(sizes).for_each(|(c, size)| *c *= power_of_two(size.abs() / unit));
                }
                Some(_) => break,
            }
        }
        Err(singular())
    }

    /// Cholesky factors of `sign · a`, of which the lower triangle is read.
    #[cfg(feature = "linalg")]
    pub(crate) fn definite(a: &Matrix, sign: f64, analysis: &mut Analysis) -> Result<Self, Error> {
        let indefinite = || {
            let message = "the matrix is not positive definite; use `solve`, which does not need it to be";
            Error::new(ErrorKind::NotPositiveDefinite, message)
        };
        let scale = |i| {
            let diagonal = sign * a.values[a.pattern.find(i, i)?];
            (diagonal > 0.0).then(|| power_of_two(diagonal.sqrt()).recip())
        };
        let columns: Vec<f64> = (0..a.shape().0).map(scale).collect::<Option<_>>().ok_or_else(indefinite)?;
        let rows: Vec<f64> = columns.iter().map(|scale| sign * scale).collect();
        let cholesky = general::Cholesky::new(&a.scaled(&rows, &columns), analysis).ok_or_else(indefinite)?;
        let method = Method::Cholesky(cholesky);
        match method.amplified(rows.len()) {
            None => Ok(Self { rows, columns, method }),
            Some(_) => Err(singular()),
        }
    }

    /// Overwrites `x` with `A⁻¹ x`, or with `A⁻ᵀ x`.
    pub(crate) fn solve(&self, x: &mut [f64], transposed: bool) {
        let (before, after) =
            if transposed { (&self.columns, &self.rows) } else { (&self.rows, &self.columns) };
        x.iter_mut().zip(before).for_each(|(x, scale)| *x *= scale);
        self.method.solve(x, transposed);
        x.iter_mut().zip(after).for_each(|(x, scale)| *x *= scale);
    }
}

fn singular() -> Error {
    Error::new(ErrorKind::Singular, "the matrix is singular to working precision")
}

impl Method {
    /// The outer `None` means that there is no general method, the inner one that `a` is singular.
    #[cfg(feature = "linalg")]
    fn general(a: &Matrix, analysis: &mut Analysis) -> Option<Option<Self>> {
        Some(general::Lu::new(a, analysis).map(Self::Lu))
    }

    #[cfg(not(feature = "linalg"))]
    fn general(_: &Matrix, _: &mut Analysis) -> Option<Option<Self>> {
        None
    }

    fn solve(&self, x: &mut [f64], transposed: bool) {
        match self {
            Self::Band(lu) if transposed => lu.solve_transposed(x),
            Self::Band(lu) => lu.solve(x),
            #[cfg(feature = "linalg")]
            Self::Cholesky(cholesky) => cholesky.solve(x),
            #[cfg(feature = "linalg")]
            Self::Lu(lu) => lu.solve(x, transposed),
        }
    }

    /// A solution that shows the inverse to be larger than [`SINGULAR`], if one power iteration finds one.
    fn amplified(&self, n: usize) -> Option<Vec<f64>> {
        let mut x = probe(n);
        self.solve(&mut x, true);
        let size = norm(&x);
        x.iter_mut().for_each(|x| *x /= size);
        self.solve(&mut x, false);
        if norm(&x) < SINGULAR {
            return None;
        }
        // Every row takes part in this one, so that every unknown gets a size.
        x = probe(n);
        self.solve(&mut x, false);
        Some(x)
    }
}

#[cfg(test)]
mod tests;
