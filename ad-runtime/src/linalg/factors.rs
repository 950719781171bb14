//! The derivatives of the triangular and orthogonal factors themselves.

use std::array;
use std::sync::Arc;

use ndarray::{Array2, ArrayRef2, ArrayView2, ArrayViewMut2, Axis};

use super::factored::Factored;
use super::solves::split;
use super::system::Symmetric;
use crate::dense::{
    Decomposition, DenseCholesky, DenseLu, Layout, RealScalar, Storage, Structure, Triangle, Uplo, is_plain,
    product,
};
use crate::error::Error;
use crate::intrinsic::{Slots, intrinsic};

intrinsic! {
    /// The lower triangular `L` of `L Lᵀ = A`. It reads the lower triangle of `a`.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// assert_eq!(linalg::cholesky(&array![[4.0, 0.0], [2.0, 2.0]])?, array![[2.0, 0.0], [1.0, 1.0]]);
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `a` is not square or not positive definite.
    pub fn cholesky<T: RealScalar>(a: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        let (l, kept) = split(Factored::<Symmetric<DenseCholesky>, T>::new(a.view).map(|factored| {
            let [l] = factored.parts(&CholeskyRule, [factored.system.0.lower().to_owned()]);
            let kept = a.place.active.then(|| [l.clone()]);
            (l, kept)
        }));
        let a = a.place;
        (l, move |slots: &mut Slots<T>, seed: Option<Array2<T>>| {
            pull(&CholeskyRule, kept.flatten(), [seed.unwrap_or_default()], slots.bar(a));
        })
    }
}

/// Runs the adjoint of a decomposition, if there is anything to add. A seed may be empty.
pub(super) fn pull<T: RealScalar, R: Decomposition<N>, const N: usize>(
    rule: &R,
    parts: Option<[Array2<T>; N]>,
    mut seeds: [Array2<T>; N],
    a_bar: Option<ArrayViewMut2<T>>,
) {
    let seeded = !seeds.iter().flatten().all(|&seed| is_plain(seed, T::zero()));
    if let (true, Some(parts), Some(a_bar)) = (seeded, parts, a_bar) {
        let seeds = array::from_fn(|k| match std::mem::take(&mut seeds[k]) {
            seed if seed.is_empty() => Array2::zeros(parts[k].dim()),
            seed => seed,
        });
        rule.adjoint(&parts, seeds, a_bar);
    }
}

/// `L Lᵀ = A`. `Φ` keeps a lower triangle and halves its diagonal.
#[derive(Clone)]
pub(super) struct CholeskyRule;

impl Decomposition<1> for CholeskyRule {
    fn tangent<T: RealScalar>(&self, [l]: &mut [Array2<T>; 1], da: ArrayView2<T>) -> [Array2<T>; 1] {
        // dL = L Φ(L⁻¹ dA L⁻ᵀ).
        let mut m = Storage::symmetric(l.nrows()).expand(da);
        Triangle::LOWER.solve(l.view(), m.view_mut());
        Triangle::LOWER.solve(l.view(), m.view_mut().reversed_axes());
        [product(l.view(), phi(&m).view())]
    }

    fn adjoint<T: RealScalar>(&self, [l]: &[Array2<T>; 1], [l_bar]: [Array2<T>; 1], a_bar: ArrayViewMut2<T>) {
        // Ā += L⁻ᵀ Φ(Lᵀ L̄) L⁻¹, folded onto the lower triangle.
        let mut m = phi(&product(l.t(), Triangle::LOWER.of(l_bar.view()).view()));
        Triangle::UPPER.solve(l.t(), m.view_mut());
        Triangle::UPPER.solve(l.t(), m.view_mut().reversed_axes());
        Storage::symmetric(l.nrows()).add_full(m.view(), a_bar);
    }
}

fn phi<T: RealScalar>(m: &Array2<T>) -> Array2<T> {
    let mut lower = Triangle::LOWER.of(m.view());
    lower.diag_mut().map_inplace(|entry| *entry *= T::of(0.5));
    lower
}

fn strictly_lower<T: RealScalar>(m: &Array2<T>) -> Array2<T> {
    let mut lower = Triangle::LOWER.of(m.view());
    lower.diag_mut().fill(T::zero());
    lower
}

/// `L U = P A`, with the row exchanges of these factors.
#[derive(Clone)]
pub(super) struct LuRule(pub Arc<DenseLu>);

impl Decomposition<2> for LuRule {
    fn tangent<T: RealScalar>(&self, [l, u]: &mut [Array2<T>; 2], da: ArrayView2<T>) -> [Array2<T>; 2] {
        // L⁻¹ P dA U⁻¹ = L⁻¹ dL + dU U⁻¹, of which one is strictly lower and the other upper.
        let mut m = da.select(Axis(0), self.0.row_order());
        Triangle::UNIT_LOWER.solve(l.view(), m.view_mut());
        Triangle::LOWER.solve(u.t(), m.view_mut().reversed_axes());
        [product(l.view(), strictly_lower(&m).view()), product(Triangle::UPPER.of(m.view()).view(), u.view())]
    }

    fn adjoint<T: RealScalar>(
        &self,
        [l, u]: &[Array2<T>; 2],
        [l_bar, u_bar]: [Array2<T>; 2],
        mut a_bar: ArrayViewMut2<T>,
    ) {
        // Ā += Pᵀ L⁻ᵀ (strictly lower of Lᵀ L̄, upper of Ū Uᵀ) U⁻ᵀ.
        let below = product(l.t(), strictly_lower(&l_bar).view());
        let above = product(Triangle::UPPER.of(u_bar.view()).view(), u.t());
        let mut m = strictly_lower(&below) + Triangle::UPPER.of(above.view());
        Triangle::UNIT_UPPER.solve(l.t(), m.view_mut());
        Triangle::UPPER.solve(u.view(), m.view_mut().reversed_axes());
        for (row, &from) in m.rows().into_iter().zip(self.0.row_order()) {
            a_bar.row_mut(from).zip_mut_with(&row, |bar, &term| *bar += term);
        }
    }
}

/// `Q R = A`, thin.
#[derive(Clone)]
pub(super) struct QrRule;

impl Decomposition<2> for QrRule {
    fn tangent<T: RealScalar>(&self, [q, r]: &mut [Array2<T>; 2], da: ArrayView2<T>) -> [Array2<T>; 2] {
        // With W = dA R⁻¹, Qᵀ W = Qᵀ dQ + X, where the first is skew and X = dR R⁻¹ is upper.
        let mut w = da.to_owned();
        Triangle::LOWER.solve(r.t(), w.view_mut().reversed_axes());
        let m = product(q.t(), w.view());
        let x = Triangle::UPPER.of(m.view()) + strictly_lower(&m).t();
        [w - product(q.view(), x.view()), product(x.view(), r.view())]
    }

    fn adjoint<T: RealScalar>(
        &self,
        [q, r]: &[Array2<T>; 2],
        [q_bar, r_bar]: [Array2<T>; 2],
        mut a_bar: ArrayViewMut2<T>,
    ) {
        // Ā += (Q̄ + Q M) R⁻ᵀ, where the symmetric M has the upper triangle of R̄ Rᵀ − Qᵀ Q̄.
        let x_bar = product(Triangle::UPPER.of(r_bar.view()).view(), r.t()) - product(q.t(), q_bar.view());
        let m = Storage::new(Layout::Full, Structure::Symmetric(Uplo::Upper), r.dim()).expand(x_bar.view());
        let mut w_bar = q_bar + product(q.view(), m.view());
        Triangle::UPPER.solve(r.view(), w_bar.view_mut().reversed_axes());
        a_bar += &w_bar;
    }
}
