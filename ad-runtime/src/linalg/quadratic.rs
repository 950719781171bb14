//! Quadratic forms in a symmetric matrix and in its inverse.
//!
//! With `Y = M X` and `Q = Xᵀ Y`: `X̄ += Y (Q̄ + Q̄ᵀ)` and `M̄ += X Q̄ Xᵀ`. With `Y = M⁻¹ X`, `X̄` is the same and
//! `M̄ −= Y Q̄ Yᵀ`, so the adjoint solves nothing.

use ndarray::{Array2, ArrayRef, ArrayRef2, ArrayView2};

use super::factored::Factored;
use super::solves::split;
use super::system::Symmetric;
use crate::blas::rules::square;
use crate::dense::{DenseLu, Layout, RealScalar, Storage, Structure, Uplo, product};
use crate::error::Error;
use crate::intrinsic::{Columns, Place, Slots, constant, intrinsic};

intrinsic! {
    /// `xᵀ M x` for a symmetric `M`, of which it reads the lower triangle: a float if `x` is a vector, and
    /// a matrix if it is a matrix.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// assert_eq!(linalg::quadratic_form(&array![[4.0, 0.0], [2.0, 2.0]], &array![1.0, 1.0]), 10.0);
    /// ```
    ///
    /// # Panics
    /// If the shapes do not fit.
    pub fn quadratic_form<T: RealScalar, D: Columns>(#[matrix] m: &ArrayRef2<T>, x: &ArrayRef<T, D>) -> D::Form<T> {
        let storage = square("quadratic_form", Layout::Full, Structure::Symmetric(Uplo::Lower), ("m", m), ("x", x));
        let mut y = Array2::zeros(x.view.dim());
        constant::multiply(storage, T::one(), m, x, y.view_mut());
        let form = product(x.view.t(), y.view());
        let (m, x) = (m.place, x.keep(m.place.active));
        (D::form(form), move |slots: &mut Slots<T>, seed: D::Form<T>| {
            let by_m = m.active.then(|| (T::one(), x.view(slots)));
            pull(slots, m, x.place, y.view(), by_m, &D::form_matrix(seed));
        })
    }

    /// `xᵀ M⁻¹ x` for a symmetric `M`, of which it reads the lower triangle: a float if `x` is a vector, and
    /// a matrix if it is a matrix. `M` may be indefinite.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// assert_eq!(linalg::inverse_quadratic_form(&array![[4.0, 0.0], [2.0, 2.0]], &array![6.0, 4.0])?, 10.0);
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`solve`](super::solve()).
    pub fn inverse_quadratic_form<T: RealScalar, D: Columns>(
        m: &ArrayRef2<T>, x: &ArrayRef<T, D>
    ) -> Result<D::Form<T>, Error> {
        let solved = Factored::<Symmetric<DenseLu>, T>::new(m.view).and_then(|m| m.solve(x.view, false, false));
        let (form, y) = split(solved.map(|(y, _)| (D::form(product(x.view.t(), y.view())), y)));
        let (m, x) = (m.place, x.place);
        (form, move |slots: &mut Slots<T>, seed: Option<D::Form<T>>| {
            if let Some((y, seed)) = y.zip(seed) {
                pull(slots, m, x, y.view(), m.active.then(|| (-T::one(), y.view())), &D::form_matrix(seed));
            }
        })
    }
}

/// `X̄ += Y (Q̄ + Q̄ᵀ)`; and given `(sign, W)`, `M̄ += sign W Q̄ Wᵀ`.
fn pull<T: RealScalar>(
    slots: &mut Slots<T>,
    m: Place,
    x: Place,
    y: ArrayView2<T>,
    by_m: Option<(T, ArrayView2<T>)>,
    seed: &Array2<T>,
) {
    if seed.is_empty() {
        return;
    }
    let general = Storage::general(y.dim());
    slots.update(x, |x_bar| general.multiply_guarded(T::one(), y, (seed + &seed.t()).view(), x_bar));
    if let (Some((sign, w)), Some(m_bar)) = (by_m, slots.bar(m)) {
        let mut left = Array2::zeros(w.dim());
        general.multiply_guarded(T::one(), w, seed.view(), left.view_mut());
        Storage::symmetric(y.nrows()).add_outer_guarded(sign, left.view(), w, m_bar);
    }
}
