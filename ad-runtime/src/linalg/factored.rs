//! The one rule for every solve, in every mode and order.
//!
//! The factors belong to `A₀`, the value of `A`, and carry no derivatives. Those are all in `Δ = A − A₀`,
//! whose value is zero. Each pass of `x ← K(A₀)⁻¹ (b − (K(A) − K(A₀)) x)` then makes one more order of `x`
//! exact, and leaves its value alone. The adjoint is the transposed solve: `z = K⁻ᵀ x̄`, `b̄ += z`, and
//! `Ā −= ∇⟨z, K(A) x⟩`.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use super::system::{Factor, System};
use crate::dense::{Decomposition, Matrices, RealScalar, is_plain, product};
use crate::error::{Error, ErrorKind};
use crate::intrinsic::constant::Apart;
use crate::scalar::mode::{Dual, LinearMap, Mode, recast};

/// A matrix of `T`, as its system's factors. Clones share them.
pub struct Factored<K, T> {
    /// The factors of `A₀`.
    pub system: Arc<K>,
    /// `Δ`, unless it is zero.
    pub delta: Option<Arc<Array2<T>>>,
}

impl<K, T> Clone for Factored<K, T> {
    fn clone(&self) -> Self {
        Self { system: Arc::clone(&self.system), delta: self.delta.clone() }
    }
}

impl<K: System, T: RealScalar> Factored<K, T> {
    /// Factors `a`.
    pub fn new(a: ArrayView2<T>) -> Result<Self, Error>
    where
        K: Factor,
    {
        Ok(Self { system: Arc::new(K::new(a)?), delta: change(a) })
    }

    /// Factors `a` and solves once, for a caller that wants no pullback. `K` must be linear in `A`.
    pub fn solve_once(a: ArrayView2<T>, b: ArrayView2<T>, transposed: bool) -> Result<Array2<T>, Error>
    where
        K: Factor,
    {
        if T::ORDER != 1 {
            return Ok(Self::new(a)?.solve(b, transposed, false)?.0);
        }
        // The only pass multiplies by a constant and drops the product's value, so `A` can stand in for `Δ`.
        let factored = Self { system: Arc::new(K::new(a)?), delta: None };
        let wanted = factored.wanted_rows(b, transposed)?;
        Ok(rows(factored.solve_whole(is_live(a).then_some(a.reborrow()), b, transposed), wanted))
    }

    /// [`Self::solve_once`] for a matrix that is not lifted.
    pub fn solve_apart(a: Apart<'_>, b: ArrayView2<T>, transposed: bool) -> Result<Array2<T>, Error>
    where
        K: Factor,
    {
        let factored = Self { system: Arc::new(K::new(a.values)?), delta: None };
        let wanted = factored.wanted_rows(b, transposed)?;
        let Some(tangents) = a.tangents else {
            return Ok(rows(factored.solve_whole(None, b, transposed), wanted));
        };
        let of_tangent = |tangent| T::from_mode(recast(Dual { primal: 0.0, tangent }));
        let subtract = |x: ArrayView2<T>, mut r: ArrayViewMut2<T>| {
            let mut change = Array2::zeros(r.dim());
            factored.system.subtract_change(tangents, x.mapv(T::value).view(), transposed, change.view_mut());
            if change.iter().any(|change| change.is_nan()) {
                // Only lifted products take 0 × ∞ for 0.
                return factored.system.subtract_change(tangents.mapv(of_tangent).view(), x, transposed, r);
            }
            r.zip_mut_with(&change, |r, &change| *r += of_tangent(change));
        };
        Ok(rows(factored.iterate(b, transposed, &subtract), wanted))
    }

    /// Solves for the columns of `b`. The second result is for the adjoint, which reaches `Ā` only if `keep`.
    pub fn solve(
        &self,
        b: ArrayView2<T>,
        transposed: bool,
        keep: bool,
    ) -> Result<(Array2<T>, Solved<K, T>), Error> {
        let wanted = self.wanted_rows(b, transposed)?;
        let x = self.solve_whole(self.delta(), b, transposed);
        let solved = Solved { factored: self.clone(), x: keep.then(|| x.clone()), transposed };
        Ok((rows(x, wanted), solved))
    }

    /// `K⁻¹`, or `K⁻ᵀ`.
    pub fn inverse(&self, transposed: bool) -> Array2<T> {
        self.solve_whole(self.delta(), Array2::eye(self.system.dim().0).view(), transposed)
    }

    /// `ln |det A| − ln |det A₀|`, as the series `Σ (−1)ᵏ⁺¹ tr((A₀⁻¹ Δ)ᵏ) / k`, which ends at the order of `T`.
    pub fn log_det_change(&self) -> T {
        let Some(delta) = &self.delta else { return T::zero() };
        let ratio = self.frozen(self.system.storage().expand(delta.view()), false);
        let (mut power, mut sum) = (ratio.clone(), ratio.diag().sum());
        for k in 2..=T::ORDER {
            power = -product(power.view(), ratio.view());
            sum += power.diag().sum() / T::of(k as f64);
        }
        sum
    }

    /// The adjoint of `ln |det A|`: `Ā += seed A⁻ᵀ`.
    pub fn pull_log_det(&self, seed: T, a_bar: ArrayViewMut2<T>) {
        if !is_plain(seed, T::zero()) {
            self.system.storage().add_full(self.inverse(true).mapv(|entry| seed.chain(entry)).view(), a_bar);
        }
    }

    /// The `parts` of `A₀`, with the derivatives that they have as parts of `A`.
    pub fn parts<R: Decomposition<N>, const N: usize>(
        &self,
        rule: &R,
        parts: [Array2<f64>; N],
    ) -> [Array2<T>; N] {
        match &self.delta {
            Some(delta) => decompose(rule, delta.view(), parts),
            None => parts.map(|part| part.mapv_into_any(T::of)),
        }
    }

    fn delta(&self) -> Option<ArrayView2<'_, T>> {
        self.delta.as_ref().map(|delta| delta.view())
    }

    /// The rows of the whole solution that the caller gets, if `b` fits.
    fn wanted_rows(&self, b: ArrayView2<T>, transposed: bool) -> Result<Range<usize>, Error> {
        let (_, given, wanted) = self.system.rows(transposed);
        if b.nrows() == given.len() {
            return Ok(wanted);
        }
        let ((m, n), rows, needed) = (self.system.dim(), b.nrows(), given.len());
        let message = format!("the right-hand side has {rows} rows, but the {m} × {n} matrix needs {needed}");
        Err(Error::new(ErrorKind::Shape, message))
    }

    fn solve_whole(&self, delta: Option<ArrayView2<T>>, b: ArrayView2<T>, transposed: bool) -> Array2<T> {
        match delta {
            Some(delta) => {
                self.iterate(b, transposed, &|x, r| self.system.subtract_change(delta, x, transposed, r))
            }
            None => self.frozen(self.whole(b, transposed), transposed),
        }
    }

    /// The right-hand side of the whole system.
    fn whole(&self, b: ArrayView2<T>, transposed: bool) -> Array2<T> {
        let (rows, given, _) = self.system.rows(transposed);
        let mut whole = Array2::zeros((rows, b.ncols()));
        whole.slice_axis_mut(Axis(0), given.into()).assign(&b);
        whole
    }

    /// The passes of the module's rule. `subtract(x, r)` is [`System::subtract_change`].
    fn iterate(
        &self,
        b: ArrayView2<T>,
        transposed: bool,
        subtract: &dyn Fn(ArrayView2<T>, ArrayViewMut2<T>),
    ) -> Array2<T> {
        let whole = self.whole(b, transposed);
        let mut x = self.frozen_values(whole.mapv(T::value), transposed).mapv(T::of);
        for _ in 0..T::ORDER {
            let mut r = whole.clone();
            subtract(x.view(), r.view_mut());
            let change = self.frozen(r.mapv_into(|r| with_value(r, 0.0)), transposed);
            x.zip_mut_with(&change, |x, &change| *x = with_value(change, x.value()));
        }
        x
    }

    fn frozen_values(&self, mut b: Array2<f64>, transposed: bool) -> Array2<f64> {
        self.system.solve(b.view_mut(), transposed);
        b
    }

    /// `K(A₀)⁻¹ b`, or the same with the transpose.
    fn frozen(&self, b: Array2<T>, transposed: bool) -> Array2<T> {
        if T::ORDER == 0 {
            return self.frozen_values(b.mapv_into_any(T::value), transposed).mapv_into_any(T::of);
        }
        let inverse: Rc<dyn LinearMap> = Rc::new(Inverse { system: Arc::clone(&self.system), dim: b.dim() });
        let x = T::Mode::linear(&inverse, transposed, &b.iter().map(|b| b.into_mode()).collect::<Vec<_>>());
        Array2::from_shape_vec(b.dim(), x.into_iter().map(T::from_mode).collect()).expect("the map is square")
    }
}

fn rows<T: RealScalar>(x: Array2<T>, wanted: Range<usize>) -> Array2<T> {
    if wanted.len() == x.nrows() { x } else { x.slice(s![wanted, ..]).to_owned() }
}

/// Another value with the derivatives of `x`.
pub fn with_value<T: RealScalar>(x: T, value: f64) -> T {
    T::from_mode(x.into_mode().with_value(value))
}

/// `A − A₀`, unless it is zero.
pub fn change<T: RealScalar>(a: ArrayView2<T>) -> Option<Arc<Array2<T>>> {
    is_live(a).then(|| Arc::new(a.mapv(|a| with_value(a, 0.0))))
}

/// Whether any entry carries derivatives.
pub fn is_live<T: RealScalar>(a: ArrayView2<T>) -> bool {
    T::ORDER > 0 && !a.iter().all(|a| a.into_mode().is_constant())
}

/// The `parts` of the value of `a`, with the derivatives that `rule` gives them.
pub fn decompose<T: RealScalar, R: Decomposition<N>, const N: usize>(
    rule: &R,
    a: ArrayView2<T>,
    parts: [Array2<f64>; N],
) -> [Array2<T>; N] {
    if is_live(a) {
        T::Mode::decompose(rule, a.mapv(T::into_mode).view(), parts).map(|part| part.mapv(T::from_mode))
    } else {
        parts.map(|part| part.mapv_into_any(T::of))
    }
}

/// What the adjoint of a solve needs.
pub struct Solved<K, T> {
    factored: Factored<K, T>,
    /// The whole solution, if the matrix is active.
    x: Option<Array2<T>>,
    transposed: bool,
}

impl<K: System, T: RealScalar> Solved<K, T> {
    /// Adds to `Ā`, and returns what is to be added to `b̄`, unless that is zero.
    pub fn pull(self, x_bar: ArrayView2<T>, a_bar: Option<ArrayViewMut2<T>>) -> Option<Array2<T>> {
        let Self { factored, x, transposed } = self;
        if x_bar.iter().all(|&seed| is_plain(seed, T::zero())) {
            return None;
        }
        let z = factored.solve_whole(factored.delta(), x_bar, !transposed);
        if let (Some(a_bar), Some(x)) = (a_bar, x) {
            let (left, right) = if transposed { (x.view(), z.view()) } else { (z.view(), x.view()) };
            factored.system.pull(factored.delta(), left, right, a_bar);
        }
        Some(z.slice_move(s![factored.system.rows(transposed).1, ..]))
    }
}

/// `K(A₀)⁻¹`, applied to flattened matrices of one shape.
struct Inverse<K> {
    system: Arc<K>,
    dim: (usize, usize),
}

impl<K: System> Inverse<K> {
    fn solve(&self, b: &[f64], transposed: bool) -> Vec<f64> {
        let mut x = b.to_vec();
        if x.iter().any(|&x| x != 0.0) {
            self.system.solve(
                ArrayViewMut2::from_shape(self.dim, &mut x).expect("an entry for each index"),
                transposed,
            );
        }
        x
    }
}

impl<K: System> LinearMap for Inverse<K> {
    fn apply(&self, x: &[f64]) -> Vec<f64> {
        self.solve(x, false)
    }
    fn apply_transposed(&self, y: &[f64]) -> Vec<f64> {
        self.solve(y, true)
    }
}
