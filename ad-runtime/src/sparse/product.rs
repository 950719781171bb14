//! `y = A x`, and its adjoint `x̄ += Aᵀ ȳ`, `Ā += ȳ xᵀ` on the pattern.

use super::active::Lifted;
use super::vector::lifted_entries;
use super::{Matrix, Vector};
use crate::direct::Life;
use crate::flag::Flag;
use crate::lift::{Arg, In, Lift, Lower};
use crate::mode::Mode;
use crate::num::Num;
use crate::opaque::add_floats;
use crate::scalar::Real;
use crate::tangent::{Differentiable, Handle};

impl<T: Real> Matrix<T> {
    #[track_caller]
    pub(super) fn times(&self, x: &[T]) -> Vec<T> {
        let (height, width) = self.shape();
        assert!(
            x.len() == width,
            "a {height} × {width} matrix cannot multiply a vector of length {}",
            x.len()
        );
        (0..height).map(|i| self.row(i).fold(T::zero(), |sum, (j, a)| sum + a * x[j])).collect()
    }
}

#[allow(clippy::type_complexity)]
impl Matrix {
    /// The product with a vector: a `Vec` for a slice or a `Vec`, and an `Array1` for an `ndarray` array.
    ///
    /// # Panics
    /// If `x` does not have an entry for each column.
    #[track_caller]
    pub fn dot<V: Vector<Entry = f64> + ?Sized>(&self, x: &V) -> V::Owned {
        V::owning(self.times(&x.entries()))
    }

    /// `A x`, or `Aᵀ x`.
    pub(crate) fn product(&self, x: &[f64], transposed: bool) -> Vec<f64> {
        if !transposed {
            return self.times(x);
        }
        let mut y = vec![0.0; self.shape().1];
        for (i, &x) in x.iter().enumerate() {
            self.row(i).for_each(|(j, a)| y[j] += a.chain(x));
        }
        y
    }

    #[doc(hidden)]
    pub fn __dot_forward<V, A: Life, X: Life>(
        &self,
        _: A,
        x: &V,
        _: X,
    ) -> (
        V::Owned,
        impl FnOnce(Option<&Self>, Option<&mut Self>, Option<&V>, Option<&mut Handle<V>>, V::Owned) + use<V, A, X>,
    )
    where
        V: Vector<Entry = f64, Owned: Vector<Entry = f64>> + Differentiable + ?Sized,
    {
        let pattern = self.tangent_shape();
        let a_kept = (X::Active::ON && !A::Shown::ON).then(|| self.clone());
        let x_kept = (A::Active::ON && !X::Shown::ON).then(|| x.entries().into_owned());
        (self.dot(x), move |a: Option<&Self>, a_bar, x: Option<&V>, x_bar, y_bar: V::Owned| {
            let y_bar = y_bar.entries();
            if y_bar.is_empty() {
                return;
            }
            if let Some((a_bar, x)) = a_bar.zip(x_kept.map(Into::into).or(x.map(V::entries))) {
                a_bar.add_each(pattern, |i, j| y_bar[i].chain(x[j]));
            }
            if let Some((x_bar, a)) = x_bar.zip(a_kept.as_ref().or(a)) {
                add_floats(Some(x_bar), 1.0, &a.product(&y_bar, true));
            }
        })
    }
}

/// Gives a method of lifted matrices to plain ones too, which are the receivers that are passive.
macro_rules! lifted_method {
    ($lifted:ident, $mixed:ident -> $Result:ty: |$a:ident, $vector:ident| $body:expr) => {
        lifted_method!(@one [S: Mode] Lifted<S>, $lifted, [], $Result, |this| this, |$a, $vector| $body);
        lifted_method!(@one [] Matrix, $lifted, [S: Mode,], $Result, |this| &this.constant::<S>(), |$a, $vector| $body);
        lifted_method!(@one [] Matrix, $mixed, [S: Mode,], $Result, |this| &this.constant::<S>(), |$a, $vector| $body);
    };
    (@one [$($outer:tt)*] $Type:ty, $name:ident, [$($inner:tt)*], $Result:ty, |$this:ident| $matrix:expr, |$a:ident, $vector:ident| $body:expr) => {
        impl<$($outer)*> $Type {
            #[doc(hidden)]
            pub fn $name<$($inner)* P, L>(&self, _: In<S>, vector: Arg<&P, &L>) -> $Result
            where
                P: Vector<Entry = f64> + Lift<S, With = L> + ?Sized,
                L: Vector<Entry = Num<f64, S>> + Lower<Plain = P> + ?Sized,
            {
                let $this = self;
                let ($a, $vector) = ($matrix, &*lifted_entries(vector));
                $body
            }
        }
    };
}
#[cfg(feature = "linalg")]
pub(super) use lifted_method;

lifted_method!(__dot_lifted, __dot_mixed -> L::Owned: |a, x| L::owning(a.times(x)));
