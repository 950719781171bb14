//! The matrix `J = ∂F/∂x` of an equation, and the choice of how to solve with it.

use std::cmp::Ordering;
use std::rc::Rc;

use ndarray::{Array2, ArrayView2, ArrayViewMut2};

use super::krylov::{Product, gmres};
use crate::dense::norms::{axpy, largest, power_of_two, probe};
use crate::dense::{self, DenseLu};
use crate::error::{Error, ErrorKind};
use crate::sparse::Matrix;
use crate::sparse::factor::{Analysis, Factors};

/// The option `jacobian`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Chosen by size and by the sparsity found.
    Automatic,
    /// Dense LU.
    Dense,
    /// Band LU, sparse Cholesky or sparse LU.
    Sparse,
    /// GMRES.
    MatrixFree,
}

/// Gives `J v`, or `Jᵀ v` if the flag is set.
pub type Products = Rc<dyn Fn(&[f64], bool) -> Vec<f64>>;

/// A square Jacobian, in the form in which it was found.
pub enum Jacobian {
    /// Every entry that the equation's operations reach.
    Entries(Matrix),
    /// The `a` of `a.dot(x)`, which acts on each column of `x`.
    Dense(Array2<f64>),
    /// Only its products.
    Products(Products),
}

/// How the systems of a [`Jacobian`] are solved.
pub(crate) enum Inverse {
    Scalar(f64),
    Dense(DenseLu),
    Sparse(Factors),
    /// GMRES on `diag(rows) · J · diag(columns)`.
    Krylov {
        rows: Vec<f64>,
        columns: Vec<f64>,
    },
}

impl Jacobian {
    /// `J v`, or `Jᵀ v`.
    pub(crate) fn product(&self, v: &[f64], transposed: bool) -> Vec<f64> {
        match self {
            Self::Entries(matrix) => matrix.product(v, transposed),
            Self::Dense(a) => dense_product(if transposed { a.t() } else { a.view() }, v),
            Self::Products(products) => products(v, transposed),
        }
    }

    /// The size of each row's terms, `|J| |x|`. Products only give an estimate, which may be too low.
    pub(crate) fn terms(&self, x: &[f64]) -> Vec<f64> {
        match self {
            Self::Entries(matrix) => {
                (0..x.len()).map(|i| matrix.row(i).map(|(j, a)| (a * x[j]).abs()).sum()).collect()
            }
            Self::Dense(a) => dense_product(a.abs().view(), &x.iter().map(|x| x.abs()).collect::<Vec<_>>()),
            Self::Products(products) => estimated_terms(&|v| products(v, false), x, 1),
        }
    }

    /// Whether `J v` and `Jᵀ v` agree to this `tolerance`, for a `v` of `n` numbers without structure.
    pub(crate) fn is_symmetric(&self, n: usize, tolerance: f64) -> bool {
        let v = probe(n);
        let (image, mut gap) = (self.product(&v, false), self.product(&v, true));
        axpy(-1.0, &image, &mut gap);
        largest(&gap).partial_cmp(&(tolerance * largest(&image))) != Some(Ordering::Greater)
    }

    /// Factors the Jacobian of `n` unknowns, or prepares to iterate.
    pub(crate) fn invert(&self, n: usize, method: Method, analysis: &mut Analysis) -> Result<Inverse, Error> {
        let matrix = match self {
            Self::Entries(matrix) if method != Method::MatrixFree => matrix,
            Self::Dense(a) if method != Method::MatrixFree => {
                return DenseLu::new(a.clone()).map(Inverse::Dense);
            }
            _ => return self.equilibrated(n),
        };
        if !largest(&matrix.values).is_finite() {
            return Err(not_finite());
        }
        if let (1, &[slope]) = (n, &matrix.values[..])
            && slope != 0.0
        {
            return Ok(Inverse::Scalar(slope));
        }
        if method == Method::Dense || method == Method::Automatic && 5 * matrix.values.len() >= n * n {
            DenseLu::new(matrix.to_dense()).map(Inverse::Dense)
        } else if Factors::in_reach(matrix) {
            Factors::new(matrix, analysis).map(Inverse::Sparse)
        } else {
            self.equilibrated(n)
        }
    }

    /// GMRES would overlook rows in small units, so their sizes are estimated from a few products.
    fn equilibrated(&self, n: usize) -> Result<Inverse, Error> {
        const PROBES: usize = 4;
        /// Estimates are too rough to help where sizes are less than this far apart.
        const SPREAD: f64 = 1e4;

        let probes = probe(PROBES * n);
        let scales = |others: &[f64], transposed| {
            let mut sizes = vec![0.0; n];
            for probe in probes.chunks(n) {
                let image = self.product(&times(probe, others), transposed);
                sizes.iter_mut().zip(image).for_each(|(size, image)| *size += image.abs());
            }
            match largest(&sizes) {
                most if !most.is_finite() => Err(not_finite()),
                _ if sizes.contains(&0.0) => {
                    Err(Error::new(ErrorKind::Singular, "a row or a column is zero"))
                }
                most if sizes.iter().all(|size| size * SPREAD > most) => Ok(vec![1.0; n]),
                _ => Ok(sizes.into_iter().map(|size| power_of_two(size).recip()).collect::<Vec<_>>()),
            }
        };
        let rows = scales(&vec![1.0; n], false)?;
        Ok(Inverse::Krylov { columns: scales(&rows, true)?, rows })
    }
}

impl Inverse {
    /// `J⁻¹ b`, or `J⁻ᵀ b`. `preconditioner` approximates `J⁻¹`.
    pub(crate) fn solve(
        &self,
        jacobian: &Jacobian,
        preconditioner: Option<Product>,
        mut b: Vec<f64>,
        transposed: bool,
    ) -> Result<Vec<f64>, Error> {
        match self {
            Self::Scalar(slope) => b[0] /= slope,
            Self::Dense(lu) => {
                let shape = (lu.size(), b.len() / lu.size());
                lu.solve_columns(ArrayViewMut2::from_shape(shape, &mut b).expect(WHOLE_COLUMNS), transposed);
            }
            Self::Sparse(factors) => factors.solve(&mut b, transposed),
            Self::Krylov { rows, columns } => {
                let (left, right) = if transposed { (columns, rows) } else { (rows, columns) };
                let apply = |v: &[f64]| times(&jacobian.product(&times(v, right), transposed), left);
                let b = times(&b, left);
                let plain = || gmres(&apply, &<[f64]>::to_vec, &b);
                let x = match preconditioner {
                    // What approximates the inverse may be no help with the transposed one.
                    Some(inverse) => gmres(&apply, &|r| over(&inverse(&over(r, left)), right), &b)
                        .or_else(|stalled| if transposed { plain() } else { Err(stalled) }),
                    None => plain(),
                };
                return Ok(times(&x?, right));
            }
        }
        Ok(b)
    }
}

const WHOLE_COLUMNS: &str = "the unknowns fill whole columns";

fn dense_product(a: ArrayView2<f64>, v: &[f64]) -> Vec<f64> {
    let v = ArrayView2::from_shape((a.ncols(), v.len() / a.ncols()), v).expect(WHOLE_COLUMNS);
    dense::product(a, v).into_iter().collect()
}

/// At most `|J| |x|`, and in most rows not much less, from a few `products`.
pub(crate) fn estimated_terms(apply: Product, x: &[f64], products: usize) -> Vec<f64> {
    let mut terms = vec![0.0_f64; x.len()];
    for probe in probe(products * x.len()).chunks(x.len()) {
        let image = apply(&times(probe, x));
        terms.iter_mut().zip(image).for_each(|(term, image)| *term = term.max(image.abs() / 1.5));
    }
    terms
}

fn times(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

fn over(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a / b).collect()
}

fn not_finite() -> Error {
    Error::new(ErrorKind::NotFinite, "the Jacobian holds a NaN or an infinity")
}
