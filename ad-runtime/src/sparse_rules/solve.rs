//! `A x = b`, and its adjoint `Aᵀ z = x̄`, `b̄ += z`, `Ā −= z xᵀ` on the pattern. The factors are kept.

use std::rc::Rc;

use super::Vector;
use super::active::Lifted;
use super::product::lifted_method;
use super::vector::lifted_entries;
use crate::direct::Life;
use crate::error::{Error, ErrorKind};
use crate::implicit::corrected;
use crate::lift::{Arg, In, Lift, Lower};
use crate::opaque::{add_floats, bare};
use crate::scalar::Real;
use crate::scalar::mode::{LinearMap, Mode};
use crate::scalar::num::{Num, wide};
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
            impl FnOnce(Option<&Self>, Option<&mut Self>, Option<&V>, Option<&mut Handle<V>>, Option<V::Owned>) + use<V, A, B>,
        )
        where
            V: Vector<Entry = f64, Owned: Vector<Entry = f64>> + Differentiable + ?Sized,
        {
            let (solved, pattern) = (self.solved(&b.entries(), $read), self.tangent_shape());
            let x = solved.as_ref().map(|(x, _)| V::owning(x.clone())).map_err(Error::clone);
            (x, move |_: Option<&Self>, a_bar: Option<&mut Self>, _: Option<&V>, b_bar: Option<&mut Handle<V>>, x_bar: Option<V::Owned>| {
                let mut z = x_bar.map_or_else(Vec::new, |x_bar| x_bar.entries().into_owned());
                let Some((x, factors)) = solved.ok().filter(|_| !z.is_empty()) else { return };
                factors.solve(&mut z, true);
                add_floats(b_bar, 1.0, &z);
                if let Some(a_bar) = a_bar {
                    a_bar.add_each(pattern, |i, j| -$read.outer(&z, &x, i, j));
                }
            })
        }
    )*};
}

impl Matrix {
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
    pub fn solve<V: Vector<Entry = f64> + ?Sized>(&self, b: &V) -> Result<V::Owned, Error> {
        Ok(V::owning(self.solved(&b.entries(), Read::All)?.0))
    }

    /// As [`Self::solve`], by a sparse Cholesky factorization. Only the lower triangle is read.
    ///
    /// # Errors
    /// Also if the matrix is not positive definite.
    pub fn solve_spd<V: Vector<Entry = f64> + ?Sized>(&self, b: &V) -> Result<V::Owned, Error> {
        Ok(V::owning(self.solved(&b.entries(), Read::Lower)?.0))
    }

    split_call! {
        __solve_forward: Read::All;
        __solve_spd_forward: Read::Lower;
    }

    fn solved(&self, b: &[f64], read: Read) -> Result<(Vec<f64>, Factors), Error> {
        let (height, width) = self.shape();
        if height != width || b.len() != height {
            let message = format!(
                "the matrix is {height} × {width} and the right-hand side has {} entries; all three must be equal",
                b.len()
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
        let factors = match read {
            Read::All => Factors::new(self, &mut Analysis::default())?,
            Read::Lower => Factors::definite(self, 1.0, &mut Analysis::default())?,
        };
        Ok((factors.apply(b), factors))
    }
}

impl Read {
    /// The derivative of `zᵀ A x` by the entry at `(i, j)`.
    fn outer(self, z: &[f64], x: &[f64], i: usize, j: usize) -> f64 {
        match self {
            Self::Lower if j > i => 0.0,
            Self::Lower if j < i => z[i].chain(x[j]) + z[j].chain(x[i]),
            _ => z[i].chain(x[j]),
        }
    }
}

impl<S: Mode> Lifted<S> {
    fn solved_lifted(&self, b: &[Num<f64, S>], read: Read) -> Result<Vec<Num<f64, S>>, Error> {
        let plain = |numbers: &[Num<f64, S>]| numbers.iter().map(|number| number.plain()).collect::<Vec<_>>();
        let (x, factors) = self.with_values(plain(&self.values)).solved(&plain(b), read)?;
        let inverse: Rc<dyn LinearMap> = Rc::new(factors);
        let residual = |x: &[S]| {
            let mut residual: Vec<_> = b.iter().map(|&b| -b).collect();
            for ((i, j), &a) in self.pattern.positions().zip(&self.values) {
                if read == Read::All || j <= i {
                    residual[i] += a * wide(x[j]);
                }
                if read == Read::Lower && j < i {
                    residual[j] += a * wide(x[i]);
                }
            }
            bare(residual)
        };
        Ok(corrected(&x, &residual, &|r| S::linear(&inverse, false, r)).into_iter().map(wide).collect())
    }
}

lifted_method!(__solve_lifted, __solve_mixed -> Result<L::Owned, Error>: |a, b| a.solved_lifted(b, Read::All).map(L::owning));
lifted_method!(__solve_spd_lifted, __solve_spd_mixed -> Result<L::Owned, Error>: |a, b| a.solved_lifted(b, Read::Lower).map(L::owning));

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
