//! Moving factors between plain and lifted code. The factors are shared, and only `Δ` is made or dropped.

use std::sync::Arc;

use ndarray::{Array2, Axis};

use crate::dense::{DenseCholesky, DenseLu, DenseQr, RealScalar, product};
use crate::linalg::factored::{Factored, change};
use crate::linalg::system::{Factor, Symmetric, System};
use crate::scalar::mode::Mode;
use crate::scalar::num::Num;

/// A system whose factors give its matrix back.
pub(super) trait Rebuild: Factor {
    fn matrix(&self) -> Array2<f64>;
}

impl Rebuild for DenseLu {
    fn matrix(&self) -> Array2<f64> {
        let ((l, u), mut rows) = (self.factors(), Vec::from_iter(0..self.size()));
        rows.sort_by_key(|&row| self.row_order()[row]);
        product(l.view(), u.view()).select(Axis(0), &rows)
    }
}

impl Rebuild for Symmetric<DenseCholesky> {
    fn matrix(&self) -> Array2<f64> {
        product(self.0.lower(), self.0.lower().t())
    }
}

impl Rebuild for DenseQr {
    fn matrix(&self) -> Array2<f64> {
        product(self.q.view(), self.r.view())
    }
}

impl<K: System, T: RealScalar> Factored<K, T> {
    pub(super) fn shape(&self) -> ndarray::Ix2 {
        ndarray::IntoDimension::into_dimension(self.system.dim())
    }

    pub(super) fn constant<U>(&self) -> Factored<K, U> {
        Factored { system: Arc::clone(&self.system), delta: None }
    }

    /// The same factors as a receiver in lifted code, where only a `#[passive]` field is not lifted already.
    pub(super) fn lifted<U: RealScalar>(&self) -> Factored<K, U> {
        (self as &dyn std::any::Any).downcast_ref().cloned().unwrap_or_else(|| self.constant())
    }

    pub(super) fn up<S: Mode>(&self, leaf: &mut impl FnMut(f64) -> S) -> Factored<K, Num<T, S>>
    where
        K: Rebuild,
    {
        let delta = Array2::from_shape_simple_fn(self.system.dim(), || Num::new(leaf(0.0)));
        Factored {
            system: moved(&self.system, delta.mapv(|entry| entry.0.value())),
            delta: change(delta.view()),
        }
    }

    pub(super) fn down<S: Mode>(lifted: &Factored<K, Num<T, S>>, leaf: &mut impl FnMut(S) -> f64) -> Self
    where
        K: Rebuild,
    {
        let entry = |at| lifted.delta.as_ref().map_or(S::constant(0.0), |delta| delta[at].0);
        let step = Array2::from_shape_fn(lifted.system.dim(), |at: (usize, usize)| leaf(entry(at)));
        Self { system: moved(&lifted.system, step), delta: None }
    }
}

/// The factors of `A + step`. Only finite differences take a step that is not zero.
fn moved<K: Rebuild>(system: &Arc<K>, step: Array2<f64>) -> Arc<K> {
    if step.iter().all(|&entry| entry == 0.0) {
        return Arc::clone(system);
    }
    let moved = K::new((step + system.matrix()).view());
    Arc::new(
        moved.unwrap_or_else(|error| panic!("cannot take a finite difference of a factorization: {error}")),
    )
}
