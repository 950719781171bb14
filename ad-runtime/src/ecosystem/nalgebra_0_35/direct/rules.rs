//! The adjoints of `new`, and of the methods of matrices that solve nothing.

use nalgebra::allocator::{Allocator, SameShapeAllocator, SameShapeC, SameShapeR};
use nalgebra::constraint::{DimEq, SameNumberOfColumns, SameNumberOfRows, ShapeConstraint};
use nalgebra::{DMatrix, DefaultAllocator, Dim, DimMin, OMatrix, OVector, SMatrix};

use super::operators::{divisor, inner, scaled};
use super::{Field, product, split_calls, tabulate};
use crate::direct::{Life, merge};
use crate::ecosystem::nalgebra_0_35::{factors, sizes};
use crate::scalar::rules::{Binary, Div, Hypot};
use crate::tangent::Differentiable;

/// The result of an elementwise operation.
type Joint<F, R, C, R2, C2> = OMatrix<F, SameShapeR<R, R2>, SameShapeC<C, C2>>;

split_calls! {
    /// Methods of any matrix.
    General[F, R, C] for OMatrix<F, R, C> => OMatrix<F, R, C>,
    where [F: Field, R: Dim, C: Dim, DefaultAllocator: Allocator<R, C>]

    fn __clone_owned_forward[](&self) -> OMatrix<F, R, C> => OMatrix<F, R, C>, where [] {
        (self.clone(), |y_bar| (y_bar,))
    }
    fn __transpose_forward[](&self) -> OMatrix<F, C, R> => OMatrix<F, C, R>, where [DefaultAllocator: Allocator<C, R>] {
        (self.transpose(), |y_bar| (y_bar.transpose(),))
    }
    fn __sum_forward[](&self) -> F => F, where [] {
        let shape = self.shape();
        (self.sum(), move |y_bar| (tabulate::<F, R, C>(shape, |_, _| y_bar),))
    }
    fn __mean_forward[](&self) -> F => F, where [] {
        let (shape, count) = (self.shape(), F::of(self.len() as f64));
        (self.mean(), move |y_bar| (tabulate::<F, R, C>(shape, |_, _| y_bar / count),))
    }
    fn __norm_squared_forward[](&self) -> F => F, where [] {
        let a = self.clone();
        (self.norm_squared(), move |y_bar| (scaled(&a, y_bar + y_bar),))
    }
    fn __magnitude_squared_forward[](&self) -> F => F, where [] {
        let a = self.clone();
        (self.norm_squared(), move |y_bar| (scaled(&a, y_bar + y_bar),))
    }
    fn __norm_forward[](&self) -> F => F, where [] {
        norm(self.clone())
    }
    fn __magnitude_forward[](&self) -> F => F, where [] {
        norm(self.clone())
    }
    fn __normalize_forward[](&self) -> OMatrix<F, R, C> => OMatrix<F, R, C>, where [] {
        // y = a / ‖a‖  ⇒  ā = (ȳ − y ⟨y, ȳ⟩) / ‖a‖.
        let (y, norm) = (self.normalize(), self.norm());
        (y.clone(), move |y_bar| {
            let along = inner(&y, &y_bar);
            (y_bar.zip_map(&y, |y_bar, y| (y_bar - y.chain(along)).chain(F::one() / norm)),)
        })
    }
    fn __scale_forward[](&self, b: F, F => F, Lb) -> OMatrix<F, R, C> => OMatrix<F, R, C>, where [] {
        let a = self.clone();
        (self * b, move |y_bar| (scaled(&y_bar, b), inner(&a, &y_bar)))
    }
    fn __unscale_forward[](&self, b: F, F => F, Lb) -> OMatrix<F, R, C> => OMatrix<F, R, C>, where [] {
        let a = self.clone();
        (self / b, move |y_bar| (scaled(&y_bar, F::one() / b), divisor(&a, b, &y_bar)))
    }
    fn __dot_forward[R2, C2](&self, b: &OMatrix<F, R2, C2>, OMatrix<F, R2, C2> => OMatrix<F, R2, C2>, Lb) -> F => F,
    where [DefaultAllocator: Allocator<R2, C2>, ShapeConstraint: DimEq<R, R2> + DimEq<C, C2>] {
        let (y, a, b) = (self.dot(b), self.clone(), b.clone());
        (y, move |y_bar| (
            tabulate::<F, R, C>(a.shape(), |i, j| b[(i, j)].chain(y_bar)),
            tabulate::<F, R2, C2>(a.shape(), |i, j| a[(i, j)].chain(y_bar)),
        ))
    }
    fn __tr_mul_forward[R2, C2](&self, b: &OMatrix<F, R2, C2>, OMatrix<F, R2, C2> => OMatrix<F, R2, C2>, Lb)
        -> OMatrix<F, C, C2> => OMatrix<F, C, C2>,
    where [DefaultAllocator: Allocator<R2, C2> + Allocator<C, C2>, ShapeConstraint: SameNumberOfRows<R, R2>] {
        // Y = Aᵀ B  ⇒  Ā = B Ȳᵀ,  B̄ = A Ȳ.
        let (y, a, b) = (self.tr_mul(b), self.clone(), b.clone());
        (y, move |y_bar| (
            product::<F, R, C>((a.nrows(), b.ncols(), a.ncols()), |i, k| b[(i, k)], |k, j| y_bar[(j, k)]),
            product::<F, R2, C2>((a.nrows(), a.ncols(), b.ncols()), |i, k| a[(i, k)], |k, j| y_bar[(k, j)]),
        ))
    }
    fn __cross_forward[R2, C2](&self, b: &OMatrix<F, R2, C2>, OMatrix<F, R2, C2> => OMatrix<F, R2, C2>, Lb)
        -> Joint<F, R, C, R2, C2> => Joint<F, R, C, R2, C2>,
    where [
        DefaultAllocator: Allocator<R2, C2> + SameShapeAllocator<R, C, R2, C2>,
        ShapeConstraint: SameNumberOfRows<R, R2> + SameNumberOfColumns<C, C2>,
    ] {
        // y = a × b  ⇒  ā = b × ȳ,  b̄ = ȳ × a.
        let (y, a, b) = (self.cross(b), self.clone(), b.clone());
        (y, move |y_bar| (
            tabulate::<F, R, C>(a.shape(), |i, j| cross(b.as_slice(), y_bar.as_slice(), i + j)),
            tabulate::<F, R2, C2>(a.shape(), |i, j| cross(y_bar.as_slice(), a.as_slice(), i + j)),
        ))
    }
    fn __component_mul_forward[R2, C2](&self, b: &OMatrix<F, R2, C2>, OMatrix<F, R2, C2> => OMatrix<F, R2, C2>, Lb)
        -> Joint<F, R, C, R2, C2> => Joint<F, R, C, R2, C2>,
    where [
        DefaultAllocator: Allocator<R2, C2> + SameShapeAllocator<R, C, R2, C2>,
        ShapeConstraint: SameNumberOfRows<R, R2> + SameNumberOfColumns<C, C2>,
    ] {
        let (y, a, b) = (self.component_mul(b), self.clone(), b.clone());
        (y, move |y_bar| (
            tabulate::<F, R, C>(a.shape(), |i, j| b[(i, j)].chain(y_bar[(i, j)])),
            tabulate::<F, R2, C2>(a.shape(), |i, j| a[(i, j)].chain(y_bar[(i, j)])),
        ))
    }
    fn __component_div_forward[R2, C2](&self, b: &OMatrix<F, R2, C2>, OMatrix<F, R2, C2> => OMatrix<F, R2, C2>, Lb)
        -> Joint<F, R, C, R2, C2> => Joint<F, R, C, R2, C2>,
    where [
        DefaultAllocator: Allocator<R2, C2> + SameShapeAllocator<R, C, R2, C2>,
        ShapeConstraint: SameNumberOfRows<R, R2> + SameNumberOfColumns<C, C2>,
    ] {
        let (y, a, b) = (self.component_div(b), self.clone(), b.clone());
        (y, move |y_bar| {
            let pull = |rule: fn(F, F, F, F) -> F, at| rule(a[at], b[at], a[at] / b[at], y_bar[at]);
            (
                tabulate::<F, R, C>(a.shape(), |i, j| pull(Div::pull_left, (i, j))),
                tabulate::<F, R2, C2>(a.shape(), |i, j| pull(Div::pull_right, (i, j))),
            )
        })
    }
}

/// A norm is a `hypot` of any one entry and the rest, and has the same slope of 0 at its kink.
#[inline]
fn norm<F: Field, R: Dim, C: Dim>(a: OMatrix<F, R, C>) -> (F, impl FnOnce(F) -> (OMatrix<F, R, C>,))
where
    DefaultAllocator: Allocator<R, C>,
{
    let y = a.norm();
    (y, move |y_bar| (a.map(|entry| Hypot::pull_left(entry, F::nan(), y, y_bar)),))
}

/// Entry `k` of `a × b`.
#[inline(always)]
fn cross<F: Field>(a: &[F], b: &[F], k: usize) -> F {
    let (p, q) = ((k + 1) % 3, (k + 2) % 3);
    a[p].chain(b[q]) - a[q].chain(b[p])
}

split_calls! {
    /// Methods of a square matrix.
    Square[F, D] for OMatrix<F, D, D> => OMatrix<F, D, D>,
    where [F: Field, D: DimMin<D, Output = D>, DefaultAllocator: Allocator<D, D> + Allocator<D>]

    fn __trace_forward[](&self) -> F => F, where [] {
        let shape = self.shape();
        (self.trace(), move |y_bar| (tabulate::<F, D, D>(shape, |i, j| if i == j { y_bar } else { F::zero() }),))
    }
    fn __diagonal_forward[](&self) -> OVector<F, D> => OVector<F, D>, where [] {
        (self.diagonal(), |y_bar| (OMatrix::<F, D, D>::from_diagonal(&y_bar),))
    }
    fn __determinant_forward[](&self) -> F => F, where [] {
        let a = self.clone();
        (factors::determinant_of(self), move |y_bar| (scaled(&cofactors(&a), y_bar),))
    }
}

/// The gradient of the determinant, which a singular matrix has too.
#[inline]
fn cofactors<F: Field, D: DimMin<D, Output = D>>(a: &OMatrix<F, D, D>) -> OMatrix<F, D, D>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    let n = a.nrows();
    let shifted = |i: usize, j: usize| a[(i % n, j % n)];
    match n {
        2 => tabulate((2, 2), |i, j| if i == j { shifted(i + 1, j + 1) } else { -shifted(i + 1, j + 1) }),
        3 => tabulate((3, 3), |i, j| {
            shifted(i + 1, j + 1) * shifted(i + 2, j + 2) - shifted(i + 1, j + 2) * shifted(i + 2, j + 1)
        }),
        _ => {
            // Rounding errors cancel in `det A · A⁻ᵀ` as long as both come from the same factors.
            let a = DMatrix::from_column_slice(n, n, a.as_slice());
            let lu = a.clone().full_piv_lu();
            match (lu.try_inverse(), lu.determinant()) {
                (Some(inverse), determinant) if determinant.value().is_normal() && !F::LIFTED => {
                    tabulate((n, n), |i, j| determinant * inverse[(j, i)])
                }
                _ => tabulate((n, n), |i, j| factors::cofactor(&a, i, j)),
            }
        }
    }
}

macro_rules! new {
    ($Trait:ident [$($R:literal $C:literal),*] $($arguments:tt)*) => {
        new!(@trait $Trait $($arguments)*);
        new!(@impls $Trait [$($arguments)*] $($R $C)*);
    };
    (@impls $Trait:ident $arguments:tt $($R:literal $C:literal)*) => { $(new!(@impl $Trait $R $C $arguments);)* };
    (@trait $Trait:ident $($x:ident $L:ident)*) => {
        /// `new`, with so many entries.
        #[allow(missing_docs, clippy::too_many_arguments)]
        pub trait $Trait<F>: Sized {
            fn __new_forward<$($L: Life),*>($($x: F, _: $L),*)
                -> (Self, impl FnOnce($(new!(@shown $x), Option<&mut F>,)* Self) + use<Self, F, $($L),*>);
        }
    };
    (@impl $Trait:ident $R:literal $C:literal [$($x:ident $L:ident)*]) => {
        impl<F: Field> $Trait<F> for SMatrix<F, $R, $C> {
            #[inline]
            fn __new_forward<$($L: Life),*>($($x: F, _: $L),*)
                -> (Self, impl FnOnce($(new!(@shown $x), Option<&mut F>,)* Self) + use<F, $($L),*>)
            {
                (Self::new($($x),*), |$(_, $x,)* y_bar| {
                    for (handle, &seed) in [$($x),*].into_iter().zip(y_bar.transpose().as_slice()) {
                        merge(handle, Some(seed));
                    }
                })
            }
        }
    };
    (@shown $x:ident) => { Option<&F> };
}
sizes!(new);

/// `transpose` of an `Option` or a `Result`, which the macro cannot tell from a matrix's. It keeps the tangent's form.
#[allow(missing_docs)]
pub trait Nested<T: Differentiable>: Sized {
    type Transposed;
    fn __transposed(self) -> Self::Transposed;

    #[allow(clippy::type_complexity)]
    fn __transpose_forward<L: Life>(
        self,
        _: L,
    ) -> (
        Self::Transposed,
        fn(Option<&Self>, Option<&mut Option<Option<T::Tangent>>>, Option<Option<T::Tangent>>),
    ) {
        (self.__transposed(), |_, own, seed| merge(own, seed.flatten().map(|seed| Some(Some(seed)))))
    }
}

impl<T: Differentiable, E> Nested<T> for Option<Result<T, E>> {
    type Transposed = Result<Option<T>, E>;
    fn __transposed(self) -> Self::Transposed {
        self.transpose()
    }
}

impl<T: Differentiable, E> Nested<T> for Result<Option<T>, E> {
    type Transposed = Option<Result<T, E>>;
    fn __transposed(self) -> Self::Transposed {
        self.transpose()
    }
}
