//! `new`, and the methods of matrices that lifted code reaches through their types.

use nalgebra::allocator::{Allocator, SameShapeAllocator};
use nalgebra::constraint::{DimEq, SameNumberOfColumns, SameNumberOfRows, ShapeConstraint};
use nalgebra::{
    Cholesky, DefaultAllocator, Dim, DimMin, LU, Matrix, MatrixSum, OMatrix, OVector, RawStorage, SMatrix,
};

use super::convert::Holding;
use super::solves::{self, Factored};
use super::{Argument, Entry, Field, owned};
use crate::ecosystem::nalgebra_0_35::{factors, sizes};
use crate::lift::{Arg, In};
use crate::scalar::mode::Mode;
use crate::scalar::num::Num;

/// Methods without an argument. `$a` is a lifted copy of the receiver.
macro_rules! unary {
    (|$a:ident| $($name:ident -> $Out:ty = $value:expr;)*) => {$(
        #[inline]
        fn $name<F: Field, S: Mode>(&self, _: In<S>) -> $Out
        where
            T: Entry<S, Plain = F>,
        {
            let $a = self.__matrix().map(T::lifted);
            $value
        }
    )*};
}

/// Methods that take a matrix, each under its names for an active and for a passive receiver.
macro_rules! binary {
    ($($method:ident [$lifted:ident $mixed:ident] -> $Out:ty, where $bounds:tt;)*) => {$(
        binary!(@one $method $lifted $Out, [T: Entry<S, Plain = F>], T::lifted, $bounds);
        binary!(@one $method $mixed $Out, [F: Same<T>], |entry| Num::constant(F::same(entry)), $bounds);
    )*};
    (@one $method:ident $name:ident $Out:ty, [$($receiver:tt)*], $lift:expr, [$($bounds:tt)*]) => {
        #[inline]
        fn $name<F, S: Mode, R2: Dim, C2: Dim, P, L>(&self, _: In<S>, b: Argument<'_, F, S, R2, C2, P, L>) -> $Out
        where
            F: Field,
            $($receiver)*,
            P: RawStorage<F, R2, C2> + Holding<Num<F, S>, With = L>,
            L: RawStorage<Num<F, S>, R2, C2> + Holding<F, With = P>,
            DefaultAllocator: Allocator<R2, C2>,
            $($bounds)*
        {
            self.__matrix().map($lift).$method(&owned(b))
        }
    };
}

/// `Self` is `T`. It lets an argument say what the entries of `Vector3::x()` are.
pub trait Same<T> {
    fn same(value: T) -> Self;
}

impl<T> Same<T> for T {
    #[inline(always)]
    fn same(value: T) -> T {
        value
    }
}

macro_rules! elementwise {
    ($($method:ident $names:tt)*) => {
        binary!($(
            $method $names -> MatrixSum<Num<F, S>, R, C, R2, C2>, where [
                DefaultAllocator: SameShapeAllocator<R, C, R2, C2>,
                ShapeConstraint: SameNumberOfRows<R, R2> + SameNumberOfColumns<C, C2>,
            ];
        )*);
    };
}

/// Methods of any matrix.
#[allow(missing_docs)]
pub trait General<T: nalgebra::Scalar, R: Dim, C: Dim, Storage: RawStorage<T, R, C>>
where
    DefaultAllocator: Allocator<R, C>,
{
    fn __matrix(&self) -> &Matrix<T, R, C, Storage>;

    unary! { |a|
        __clone_owned_lifted -> OMatrix<Num<F, S>, R, C> = a;
        __normalize_lifted -> OMatrix<Num<F, S>, R, C> = a.normalize();
        __norm_squared_lifted -> Num<F, S> = a.norm_squared();
        __magnitude_squared_lifted -> Num<F, S> = a.norm_squared();
        __magnitude_lifted -> Num<F, S> = a.norm();
    }
    binary! {
        dot [__dot_lifted __dot_mixed] -> Num<F, S>, where [ShapeConstraint: DimEq<R, R2> + DimEq<C, C2>];
        tr_mul [__tr_mul_lifted __tr_mul_mixed] -> OMatrix<Num<F, S>, C, C2>,
            where [DefaultAllocator: Allocator<C, C2>, ShapeConstraint: SameNumberOfRows<R, R2>];
    }
    elementwise! {
        cross [__cross_lifted __cross_mixed]
        component_mul [__component_mul_lifted __component_mul_mixed]
        component_div [__component_div_lifted __component_div_mixed]
    }
}

impl<T: nalgebra::Scalar, R: Dim, C: Dim, Storage: RawStorage<T, R, C>> General<T, R, C, Storage>
    for Matrix<T, R, C, Storage>
where
    DefaultAllocator: Allocator<R, C>,
{
    #[inline(always)]
    fn __matrix(&self) -> &Self {
        self
    }
}

/// Methods of a square matrix.
#[allow(missing_docs)]
pub trait Square<T: nalgebra::Scalar, D: DimMin<D, Output = D>, Storage: RawStorage<T, D, D>>:
    General<T, D, D, Storage>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    unary! { |a|
        __trace_lifted -> Num<F, S> = a.trace();
        __diagonal_lifted -> OVector<Num<F, S>, D> = a.diagonal();
        __determinant_lifted -> Num<F, S> = factors::determinant_of(&a);
        __try_inverse_lifted -> Option<OMatrix<Num<F, S>, D, D>> =
            Some(solves::inverse(&a.map(Num::plain).try_inverse()?, &solves::numbers(&a)));
        __lu_lifted -> Factored<LU<F, D, D>, S> = Factored::new(a.map(Num::plain).lu(), solves::numbers(&a));
        __cholesky_lifted -> Option<Factored<Cholesky<F, D>, S>> =
            Some(Factored::new(a.map(Num::plain).cholesky()?, solves::numbers(&a)));
    }
}

impl<T: nalgebra::Scalar, D: DimMin<D, Output = D>, Storage: RawStorage<T, D, D>> Square<T, D, Storage>
    for Matrix<T, D, D, Storage>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
}

macro_rules! new {
    ($Trait:ident [$($R:literal $C:literal),*] $($x:ident $Life:ident)*) => {
        /// `new`, with so many entries.
        #[allow(missing_docs, clippy::too_many_arguments)]
        pub trait $Trait<F: Field, const R: usize, const C: usize> {
            #[inline]
            fn __new_by_path<S: Mode>(_: In<S>, $($x: Arg<F, Num<F, S>>),*) -> SMatrix<Num<F, S>, R, C> {
                SMatrix::from_row_slice(&[$(entry($x)),*])
            }
        }
        $(impl<F: Field> $Trait<F, $R, $C> for SMatrix<F, $R, $C> {})*
    };
}
sizes!(new);

#[inline(always)]
fn entry<F: Field, S: Mode>(argument: Arg<F, Num<F, S>>) -> Num<F, S> {
    match argument {
        Arg::Plain(plain) => Num::constant(plain),
        Arg::Live(lifted) => lifted,
    }
}
