//! The linear systems `K(A) x = b` that a matrix `A` defines. Each is factored once, in `f64`.
//!
//! | system | `K(A) x` |
//! | --- | --- |
//! | [`DenseLu`] | `A x` |
//! | [`Symmetric`] | `A x`, with the upper triangle mirroring the lower |
//! | [`DenseQr`] | `[r + A y; Aᵀ r]` for `x = [r; y]`: least squares |
//! | [`Lyapunov`] | `X − A X Aᵀ` |

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};

use super::{finite, order};
use crate::dense::{
    DenseCholesky, DenseLu, DenseQr, RealScalar, Stein, Storage, Triangle, product, recycled_map,
};
use crate::error::{Error, ErrorKind};

/// A factored system, and how it depends on its matrix. Below, `A₀` is what was factored and `Δ = A − A₀`.
pub trait System: Send + Sync + 'static {
    /// The shape of `A`.
    fn dim(&self) -> (usize, usize);

    /// `x ← K(A₀)⁻¹ x`, or the same with the transpose.
    fn solve(&self, x: ArrayViewMut2<f64>, transposed: bool);

    /// How the array `A` stands for `K`, where it does.
    fn storage(&self) -> Storage {
        Storage::general(self.dim())
    }

    /// The number of rows of `x`; those in which the caller's right-hand side goes; those that it gets back.
    fn rows(&self, _transposed: bool) -> (usize, Range<usize>, Range<usize>) {
        let n = self.dim().0;
        (n, 0..n, 0..n)
    }

    /// `r −= (K(A) − K(A₀)) x`, or the same with the transposes.
    fn subtract_change<T: RealScalar>(
        &self,
        delta: ArrayView2<T>,
        x: ArrayView2<T>,
        transposed: bool,
        r: ArrayViewMut2<T>,
    ) {
        self.storage().transposed_if(transposed).multiply(-T::one(), delta, x, r);
    }

    /// Subtracts from `Ā` the gradient of `⟨z, K(A) x⟩`.
    fn pull<T: RealScalar>(
        &self,
        _delta: Option<ArrayView2<T>>,
        z: ArrayView2<T>,
        x: ArrayView2<T>,
        a_bar: ArrayViewMut2<T>,
    ) {
        self.storage().add_outer_guarded(-T::one(), z, x, a_bar);
    }
}

/// A system that is made from its matrix alone.
pub trait Factor: System + Sized {
    /// Factors the value of `a`.
    fn new<T: RealScalar>(a: ArrayView2<T>) -> Result<Self, Error>;
}

/// The relative rounding error of `T`.
pub fn precision<T: RealScalar>() -> f64 {
    T::epsilon().value()
}

/// The values of `a`, row after row.
pub fn values<T: RealScalar>(a: ArrayView2<T>) -> Array2<f64> {
    if a.is_standard_layout() { a.mapv(T::value) } else { Array2::from_shape_fn(a.dim(), |at| a[at].value()) }
}

impl Factor for DenseLu {
    fn new<T: RealScalar>(a: ArrayView2<T>) -> Result<Self, Error> {
        Self::with_precision(recycled_map(a, T::value), precision::<T>())
    }
}

impl System for DenseLu {
    fn dim(&self) -> (usize, usize) {
        (self.size(), self.size())
    }
    fn solve(&self, x: ArrayViewMut2<f64>, transposed: bool) {
        self.solve_columns(x, transposed);
    }
}

/// The factors of the symmetric matrix that has the lower triangle of `A`.
pub struct Symmetric<Factors>(pub Factors);

impl Factor for Symmetric<DenseCholesky> {
    fn new<T: RealScalar>(a: ArrayView2<T>) -> Result<Self, Error> {
        order(a)?;
        DenseCholesky::new(Triangle::LOWER.of(values(a).view())).map(Self)
    }
}

impl System for Symmetric<DenseCholesky> {
    fn dim(&self) -> (usize, usize) {
        self.0.lower().dim()
    }
    fn solve(&self, x: ArrayViewMut2<f64>, _: bool) {
        self.0.solve_columns(x);
    }
    fn storage(&self) -> Storage {
        Storage::symmetric(self.dim().0)
    }
}

impl Factor for Symmetric<DenseLu> {
    fn new<T: RealScalar>(a: ArrayView2<T>) -> Result<Self, Error> {
        let full = Storage::symmetric(order(a)?).expand(values(a).view());
        DenseLu::with_precision(full, precision::<T>()).map(Self)
    }
}

impl System for Symmetric<DenseLu> {
    fn dim(&self) -> (usize, usize) {
        self.0.dim()
    }
    fn solve(&self, x: ArrayViewMut2<f64>, _: bool) {
        self.0.solve_columns(x, false);
    }
    fn storage(&self) -> Storage {
        Storage::symmetric(self.0.size())
    }
}

impl Factor for DenseQr {
    fn new<T: RealScalar>(a: ArrayView2<T>) -> Result<Self, Error> {
        let ((rows, columns), a) = (a.dim(), values(a));
        if rows < columns {
            let message =
                format!("the matrix is {rows} × {columns}, but must not be wide; factor its transpose");
            return Err(Error::new(ErrorKind::Shape, message));
        }
        finite(a.view())?;
        Self::new(a.view(), precision::<T>())
    }
}

/// `K` is symmetric. With `[b; 0]` on the right, `y` minimises `‖A y − b‖`; with `[0; c]`, `r` is the
/// shortest solution of `Aᵀ r = c`.
impl System for DenseQr {
    fn dim(&self) -> (usize, usize) {
        self.q.dim()
    }
    fn solve(&self, x: ArrayViewMut2<f64>, _: bool) {
        self.solve_augmented(x);
    }
    fn rows(&self, transposed: bool) -> (usize, Range<usize>, Range<usize>) {
        let (m, n) = self.dim();
        if transposed { (m + n, m..m + n, 0..m) } else { (m + n, 0..m, m..m + n) }
    }
    fn subtract_change<T: RealScalar>(
        &self,
        delta: ArrayView2<T>,
        x: ArrayView2<T>,
        _: bool,
        r: ArrayViewMut2<T>,
    ) {
        let ((x_top, x_bottom), (r_top, r_bottom)) =
            (x.split_at(Axis(0), self.dim().0), r.split_at(Axis(0), self.dim().0));
        self.storage().multiply(-T::one(), delta, x_bottom, r_top);
        self.storage().t().multiply(-T::one(), delta, x_top, r_bottom);
    }
    fn pull<T: RealScalar>(
        &self,
        _: Option<ArrayView2<T>>,
        z: ArrayView2<T>,
        x: ArrayView2<T>,
        mut a_bar: ArrayViewMut2<T>,
    ) {
        let ((z_top, z_bottom), (x_top, x_bottom)) =
            (z.split_at(Axis(0), self.dim().0), x.split_at(Axis(0), self.dim().0));
        self.storage().add_outer_guarded(-T::one(), z_top, x_bottom, a_bar.view_mut());
        self.storage().add_outer_guarded(-T::one(), x_top, z_bottom, a_bar);
    }
}

/// `A₀`, and what solves its Lyapunov equation.
pub struct Lyapunov(Array2<f64>, Stein);

impl Lyapunov {
    fn matrix<T: RealScalar>(&self, delta: Option<ArrayView2<T>>) -> Array2<T> {
        delta.into_iter().fold(self.0.mapv(T::of), |a, delta| a + delta)
    }
}

impl Factor for Lyapunov {
    fn new<T: RealScalar>(a: ArrayView2<T>) -> Result<Self, Error> {
        order(a)?;
        let a = values(a);
        finite(a.view())?;
        Stein::new(a.view(), precision::<T>()).map(|stein| Self(a, stein))
    }
}

impl System for Lyapunov {
    fn dim(&self) -> (usize, usize) {
        self.0.dim()
    }
    fn solve(&self, x: ArrayViewMut2<f64>, transposed: bool) {
        self.1.solve(x, transposed);
    }
    fn subtract_change<T: RealScalar>(
        &self,
        delta: ArrayView2<T>,
        x: ArrayView2<T>,
        transposed: bool,
        mut r: ArrayViewMut2<T>,
    ) {
        // A X Aᵀ − A₀ X A₀ᵀ = Δ X Aᵀ + A₀ X Δᵀ.
        let (a, a0) = (self.matrix(Some(delta)), self.matrix(None));
        let [delta, a, a0] =
            [delta.reborrow(), a.view(), a0.view()].map(|m| if transposed { m.reversed_axes() } else { m });
        for (left, right) in [(delta, a), (a0, delta)] {
            self.storage().multiply(T::one(), product(left, x).view(), right.t(), r.view_mut());
        }
    }
    fn pull<T: RealScalar>(
        &self,
        delta: Option<ArrayView2<T>>,
        z: ArrayView2<T>,
        x: ArrayView2<T>,
        mut a_bar: ArrayViewMut2<T>,
    ) {
        // Ā += Z A Xᵀ + Zᵀ A X.
        let a = self.matrix(delta);
        self.storage().add_outer_guarded(T::one(), product(z, a.view()).view(), x, a_bar.view_mut());
        self.storage().add_outer_guarded(T::one(), product(z.t(), a.view()).view(), x.t(), a_bar);
    }
}
