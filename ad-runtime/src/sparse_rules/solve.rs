//! `A x = b`, and its adjoint `Aᵀ z = x̄`, `b̄ += z`, `Ā −= z xᵀ` on the pattern. The factors are kept.

use std::rc::Rc;

use super::Vector;
use super::active::Lifted;
use super::product::lifted_method;
use super::vector::{add_entries, lifted_entries};
use crate::dense::RealScalar;
use crate::direct::Life;
use crate::error::{Error, ErrorKind};
use crate::implicit::corrected;
use crate::lift::{Arg, In, Lift, Lower};
use crate::scalar::Real;
use crate::scalar::mode::{LinearMap, Mode};
use crate::scalar::num::Num;
use crate::sparse::Matrix;
use crate::sparse::factor::{Analysis, Factors};
use crate::tangent::{Differentiable, Handle};

/// Which entries make the matrix.
#[derive(Clone, Copy, PartialEq)]
enum Read {
    All,
    /// Those of the lower triangle, mirrored. The matrix is positive definite.
    Lower,
}

macro_rules! split_call {
    ($($forward:ident: $read:expr;)*) => {$(
        #[doc(hidden)]
        #[allow(clippy::type_complexity)]
        pub fn $forward<V, A: Life, B: Life>(&self, _: A, b: &V, _: B) -> (
            Result<V::Owned, Error>,
            impl FnOnce(Option<&Self>, Option<&mut Self>, Option<&V>, Option<&mut Handle<V>>, Option<V::Owned>) + use<T, V, A, B>,
        )
        where
            V: Vector<Entry = T, Owned: Vector<Entry = T>> + Differentiable + ?Sized,
        {
            let (solved, pattern) = (self.solved(&b.entries(), $read), self.tangent_shape());
            let x = solved.as_ref().map(|(x, _)| V::owning(x.clone())).map_err(Error::clone);
            (x, move |_: Option<&Self>, a_bar: Option<&mut Self>, _: Option<&V>, b_bar: Option<&mut Handle<V>>, x_bar: Option<V::Owned>| {
                let x_bar = x_bar.as_ref().map(Vector::entries).unwrap_or_default();
                let Some((x, factored)) = solved.ok().filter(|_| !x_bar.is_empty()) else { return };
                let z = factored.solve(&x_bar, true);
                b_bar.into_iter().for_each(|b_bar| add_entries(b_bar, &z));
                if let Some(a_bar) = a_bar {
                    a_bar.add_each(pattern, |i, j| -$read.outer(&z, &x, i, j));
                }
            })
        }
    )*};
}

impl<T: RealScalar> Matrix<T> {
    /// The `x` of `A x = b`, by a sparse LU. It is a `Vec` for a slice, and an `Array1` for an `ndarray` array.
    ///
    /// ```
    /// use costate::sparse::Matrix;
    ///
    /// let a = Matrix::from_triplets((2, 2), &[(0, 1, 2.0), (1, 0, 4.0)]);
    /// assert_eq!(a.solve(&[1.0, 1.0])?, [0.25, 0.5]);
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the shapes do not fit, an entry is not finite, or the matrix is singular. Bad scaling is no error.
    pub fn solve<V: Vector<Entry = T> + ?Sized>(&self, b: &V) -> Result<V::Owned, Error> {
        Ok(V::owning(self.solved(&b.entries(), Read::All)?.0))
    }

    /// As [`Self::solve`], by a sparse Cholesky factorization. Only the lower triangle is read.
    ///
    /// # Errors
    /// Also if the matrix is not positive definite.
    pub fn solve_spd<V: Vector<Entry = T> + ?Sized>(&self, b: &V) -> Result<V::Owned, Error> {
        Ok(V::owning(self.solved(&b.entries(), Read::Lower)?.0))
    }

    split_call! {
        __solve_forward: Read::All;
        __solve_spd_forward: Read::Lower;
    }

    fn solved(&self, b: &[T], read: Read) -> Result<(Vec<T>, Factored<T>), Error> {
        Factored::new(self, read, b.len()).map(|factored| (factored.solve(b, false), factored))
    }
}

impl Matrix {
    fn factors(&self, read: Read, length: usize) -> Result<Factors, Error> {
        let (height, width) = self.shape();
        if height != width || length != height {
            let message = format!(
                "the matrix is {height} × {width} and the right-hand side has {length} entries; all three must be equal"
            );
            return Err(Error::new(ErrorKind::Shape, message));
        }
        let mut entries = self.pattern.positions().zip(&self.values);
        if let Some(((i, j), _)) =
            entries.find(|&((i, j), a)| !a.is_finite() && (read == Read::All || j <= i))
        {
            return Err(Error::new(
                ErrorKind::NotFinite,
                format!("the entry at ({i}, {j}) is a NaN or an infinity"),
            ));
        }
        match read {
            Read::All => Factors::new(self, &mut Analysis::default()),
            Read::Lower => Factors::definite(self, 1.0, &mut Analysis::default()),
        }
    }
}

impl Read {
    /// The derivative of `zᵀ A x` by the entry at `(i, j)`.
    fn outer<T: Real>(self, z: &[T], x: &[T], i: usize, j: usize) -> T {
        match self {
            Self::Lower if j > i => T::zero(),
            Self::Lower if j < i => z[i].chain(x[j]) + z[j].chain(x[i]),
            _ => z[i].chain(x[j]),
        }
    }
}

/// A matrix as its factors, which are those of its value.
struct Factored<T> {
    factors: Rc<Factors>,
    read: Read,
    /// The entries, if they carry derivatives.
    lifted: Option<Matrix<T>>,
}

impl<T: RealScalar> Factored<T> {
    /// Factors `a`, for right-hand sides of this length.
    fn new(a: &Matrix<T>, read: Read, length: usize) -> Result<Self, Error> {
        let values = a.with_values(a.values.iter().map(|entry| entry.value()).collect());
        let factors = Rc::new(values.factors(read, length)?);
        Ok(Self { factors, read, lifted: T::LIFTED.then(|| a.clone()) })
    }

    /// `A⁻¹ b`, or `A⁻ᵀ b`.
    fn solve(&self, b: &[T], transposed: bool) -> Vec<T> {
        let mut x: Vec<f64> = b.iter().map(|b| b.value()).collect();
        self.factors.solve(&mut x, transposed);
        let Some(a) = &self.lifted else { return x.into_iter().map(T::of).collect() };
        let residual = |x: &[T::Mode]| {
            let mut residual: Vec<T> = b.iter().map(|&b| -b).collect();
            for ((i, j), &a) in a.pattern.positions().zip(&a.values) {
                let mut add = |i: usize, j: usize| residual[i] += a * T::from_mode(x[j]);
                match self.read {
                    Read::All if transposed => add(j, i),
                    Read::Lower if j > i => {}
                    Read::Lower if j < i => [(i, j), (j, i)].into_iter().for_each(|(i, j)| add(i, j)),
                    _ => add(i, j),
                }
            }
            residual.into_iter().map(T::into_mode).collect()
        };
        let inverse: Rc<dyn LinearMap> = self.factors.clone();
        let x = corrected(&x, &residual, &|r| T::Mode::linear(&inverse, transposed, r));
        x.into_iter().map(T::from_mode).collect()
    }
}

lifted_method!(__solve_lifted, __solve_mixed -> Result<L::Owned, Error>: |a, b| a.solve(b).map(L::owning));
lifted_method!(__solve_spd_lifted, __solve_spd_mixed -> Result<L::Owned, Error>: |a, b| a.solve_spd(b).map(L::owning));

impl LinearMap for Factors {
    fn apply(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        self.solve(&mut x, false);
        x
    }
    fn apply_transposed(&self, b: &[f64]) -> Vec<f64> {
        let mut x = b.to_vec();
        self.solve(&mut x, true);
        x
    }
}
