//! The element types of matrices, and the tuned kernels that some of them have.

use std::fmt::Debug;
use std::ops::Neg;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, LinalgScalar};
use num_complex::Complex;
use num_traits::NumAssign;

use super::{Map, Triangle, Uplo};
use crate::scalar::mode::Mode;
use crate::scalar::{Local, Real, Sealed};
use crate::tangent::{Bar, Differentiable};

/// An element of a matrix: `f64`, `f32`, or a `Complex` of either. Only `costate` implements it.
///
/// Generic code may use its arithmetic. Its supertraits from `costate` may change in any release.
///
/// ```
/// use costate::{blas, ndarray::{Array1, array}};
///
/// fn square<T: blas::Scalar>(x: &Array1<T>) -> T {
///     blas::dot(x, x)
/// }
///
/// assert_eq!(square(&array![3_f32, 4.0]), 25.0);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an element of a differentiated matrix",
    note = "use `f64`, `f32` or a `Complex` of either"
)]
pub trait Scalar:
    LinalgScalar
    + NumAssign
    + Neg<Output = Self>
    + Debug
    + Differentiable<Tangent = Self, Handle = Self>
    + Bar<Shape = ()>
    + Seal
{
    /// Whether [`Scalar::conjugate`] does anything.
    #[doc(hidden)]
    const COMPLEX: bool;

    /// How many orders of derivatives a value carries: none for a plain one.
    #[doc(hidden)]
    const ORDER: usize;

    #[doc(hidden)]
    fn conjugate(self) -> Self;

    /// The sum of the parts' absolute values, without derivatives.
    #[doc(hidden)]
    fn size(self) -> f64;

    /// The product in which 0 × ∞ and 0 × NaN are 0.
    #[doc(hidden)]
    fn guarded_mul(self, other: Self) -> Self;

    /// `A B` as one operation of a lifted float's mode, if this is such a float.
    #[doc(hidden)]
    fn lifted_product(_a: ArrayView2<Self>, _b: ArrayView2<Self>) -> Option<Array2<Self>> {
        None
    }

    /// A map of a plain `M` of this float's width, applied to `X` without lifting `M`, if this is a lifted float.
    #[doc(hidden)]
    fn through_constant<P: Scalar>(_: Map, _m: ArrayView2<P>, _x: ArrayView2<Self>) -> Option<Array2<Self>> {
        None
    }

    /// A real constant.
    #[doc(hidden)]
    fn from_real(value: f64) -> Self;

    /// The real part, without derivatives.
    #[doc(hidden)]
    fn real_part(self) -> f64;
}

/// No other crate can name this, and so none can implement [`Scalar`] or [`RealScalar`].
pub trait Seal {}

#[diagnostic::do_not_recommend]
impl<F: Real> Seal for F where Local<F>: Sealed {}
impl<F: Real> Seal for Complex<F> {}

/// A real element of a matrix: `f64` or `f32`. Only `costate` implements it.
///
/// Generic code may use it as a `num_traits::Float`. Its other supertraits may change in any release.
///
/// ```
/// use costate::linalg::{self, Columns, RealScalar};
/// use costate::ndarray::{Array, Array2, array};
///
/// fn divide<T: RealScalar, D: Columns>(b: &Array<T, D>, a: &Array2<T>) -> Array<T, D> {
///     linalg::solve(a, b).unwrap()
/// }
///
/// assert_eq!(divide(&array![6_f32], &array![[2.0]]), array![3.0]);
/// ```
#[diagnostic::on_unimplemented(
    message = "this routine takes `f64` or `f32`, and not `{Self}`",
    note = "convert the elements; of complex ones, pass the real and imaginary parts"
)]
pub trait RealScalar: Scalar + Real {}

#[diagnostic::do_not_recommend]
impl<F: Real> RealScalar for F where Local<F>: Sealed {}

#[diagnostic::do_not_recommend]
impl<F: Real> Scalar for F
where
    Local<F>: Sealed,
{
    const COMPLEX: bool = false;
    const ORDER: usize = <F::Mode as Mode>::ORDER;

    #[inline(always)]
    fn conjugate(self) -> Self {
        self
    }
    #[inline(always)]
    fn size(self) -> f64 {
        self.value().abs()
    }
    #[inline(always)]
    fn guarded_mul(self, other: Self) -> Self {
        self.chain(other)
    }
    fn lifted_product(a: ArrayView2<Self>, b: ArrayView2<Self>) -> Option<Array2<Self>> {
        F::LIFTED.then(|| super::lifted::product(a, b))
    }
    fn through_constant<P: Scalar>(map: Map, m: ArrayView2<P>, x: ArrayView2<Self>) -> Option<Array2<Self>> {
        F::LIFTED.then(|| super::lifted::through_constant(map, m, x))
    }
    #[inline(always)]
    fn from_real(value: f64) -> Self {
        F::of(value)
    }
    #[inline(always)]
    fn real_part(self) -> f64 {
        self.value()
    }
}

impl<F: Real> Scalar for Complex<F> {
    const COMPLEX: bool = true;
    const ORDER: usize = <F::Mode as Mode>::ORDER;

    #[inline(always)]
    fn conjugate(self) -> Self {
        self.conj()
    }
    #[inline(always)]
    fn size(self) -> f64 {
        self.re.value().abs() + self.im.value().abs()
    }
    #[inline(always)]
    fn guarded_mul(self, other: Self) -> Self {
        let (a, b) = (self, other);
        Complex::new(a.re.chain(b.re) - a.im.chain(b.im), a.re.chain(b.im) + a.im.chain(b.re))
    }
    fn from_real(value: f64) -> Self {
        F::of(value).into()
    }
    fn real_part(self) -> f64 {
        self.re.value()
    }
}

type In<'a, T> = ArrayView2<'a, T>;
type Out<'a, T> = ArrayViewMut2<'a, T>;

/// Kernels that are compiled once, in this crate, and not again in each crate that calls them.
pub(super) struct Tuned<T> {
    /// `C += α A B`.
    pub multiply: fn(T, In<T>, In<T>, Out<T>),
    /// `C += α A B` on one triangle of `C`, with its diagonal.
    pub multiply_into_triangle: fn(T, In<T>, In<T>, Uplo, Out<T>),
    /// `C += α T B`.
    pub multiply_triangle: fn(T, Triangle, In<T>, In<T>, Out<T>),
    /// The sum of the entries.
    pub sum: fn(In<T>) -> T,
    /// `X ← T⁻¹ X`.
    pub solve_triangle: fn(Triangle, In<T>, Out<T>),
}

/// The tuned kernels of `T`, if it has any and a job of so many products repays their set-up.
#[inline]
pub(super) fn tuned<T: 'static>(products: usize) -> Option<&'static Tuned<T>> {
    #[cfg(feature = "linalg")]
    let tables: [&dyn std::any::Any; 2] = [&super::faer::DOUBLE, &super::faer::SINGLE];
    #[cfg(not(feature = "linalg"))]
    let tables: [&dyn std::any::Any; 0] = [];

    if products < 256 { None } else { tables.into_iter().find_map(|table| table.downcast_ref()) }
}
