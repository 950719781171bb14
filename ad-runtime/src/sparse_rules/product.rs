//! `y = A x`, and its adjoint `x̄ += Aᵀ ȳ`, `Ā += ȳ xᵀ` on the pattern.

use super::Vector;
use super::active::Lifted;
use super::vector::{add_entries, lifted_entries};
use crate::dense::RealScalar;
use crate::direct::Life;
use crate::flag::Flag;
use crate::lift::{Arg, In, Lift, Lower};
use crate::scalar::mode::Mode;
use crate::scalar::num::Num;
use crate::sparse::Matrix;
use crate::tangent::{Differentiable, Handle};

#[allow(clippy::type_complexity)]
impl<T: RealScalar> Matrix<T> {
    /// The product with a vector: a `Vec` for a slice or a `Vec`, and an `Array1` for an `ndarray` array.
    ///
    /// ```
    /// let a = costate::sparse::Matrix::from_triplets((1, 2), &[(0, 1, 3.0)]);
    /// assert_eq!(a.dot(&[1.0, 2.0]), [6.0]);
    /// ```
    ///
    /// # Panics
    /// If `x` does not have an entry for each column.
    #[track_caller]
    pub fn dot<V: Vector<Entry = T> + ?Sized>(&self, x: &V) -> V::Owned {
        V::owning(self.times(&x.entries()))
    }

    #[doc(hidden)]
    pub fn __dot_forward<V, A: Life, X: Life>(
        &self,
        _: A,
        x: &V,
        _: X,
    ) -> (
        V::Owned,
        impl FnOnce(Option<&Self>, Option<&mut Self>, Option<&V>, Option<&mut Handle<V>>, V::Owned)
        + use<T, V, A, X>,
    )
    where
        V: Vector<Entry = T, Owned: Vector<Entry = T>> + Differentiable + ?Sized,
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
                add_entries(x_bar, &a.product(&y_bar, true));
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
