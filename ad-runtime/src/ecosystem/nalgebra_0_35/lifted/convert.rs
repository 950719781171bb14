//! Lifting and lowering matrices and their views.

use std::array;

use nalgebra::{
    ArrayStorage, Const, Dim, Matrix, MatrixView, RawStorage, SMatrix, Scalar, VecStorage, ViewStorage,
    ViewStorageMut,
};

use crate::lift::{Convert, Hold, Lift, Lower, Store};
use crate::scalar::mode::Mode;

/// A kind of storage, which could hold `U` instead.
pub trait Holding<U> {
    /// The storage that does.
    type With;
}

impl<T, U, const R: usize, const C: usize> Holding<U> for ArrayStorage<T, R, C> {
    type With = ArrayStorage<U, R, C>;
}

impl<T, U, R: Dim, C: Dim> Holding<U> for VecStorage<T, R, C> {
    type With = VecStorage<U, R, C>;
}

macro_rules! views {
    ($($View:ident),*) => {$(
        impl<'a, T, U: 'a, R: Dim, C: Dim, Down: Dim, Across: Dim> Holding<U> for $View<'a, T, R, C, Down, Across> {
            type With = $View<'a, U, R, C, Down, Across>;
        }
    )*};
}
views!(ViewStorage, ViewStorageMut);

impl<S: Mode, T: Lift<S, With: Sized>, R, C, Storage: Holding<T::With>> Lift<S> for Matrix<T, R, C, Storage> {
    type With = Matrix<T::With, R, C, Storage::With>;
}

impl<L: Lower<Plain: Sized>, R, C, Storage: Holding<L::Plain>> Lower for Matrix<L, R, C, Storage> {
    type Plain = Matrix<L::Plain, R, C, Storage::With>;
}

macro_rules! conversions {
    ($([$($generics:tt)*] $Type:ty, where [$($bounds:tt)*] $map:ident;)*) => {$(
        impl<$($generics)*, S: Mode, T: Convert<'h, S>> Convert<'h, S> for $Type where $($bounds)* {
            #[inline]
            fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
                $map(self, hold, |entry: &T| entry.up(hold, leaf))
            }
            #[inline]
            fn down(lifted: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
                $map(lifted, hold, |entry| T::down(entry, hold, leaf))
            }
        }
    )*};
}
conversions! {
    ['h, const R: usize, const C: usize] Matrix<T, Const<R>, Const<C>, ArrayStorage<T, R, C>>, where [] map_array;
    ['h, R: Dim, C: Dim] Heap<T, R, C>,
        where [VecStorage<T, R, C>: RawStorage<T, R, C>, VecStorage<T::With, R, C>: RawStorage<T::With, R, C>] map_heap;
    ['a, 'h: 'a, R: Dim, C: Dim, Down: Dim, Across: Dim] MatrixView<'a, T, R, C, Down, Across>,
        where [T: Scalar + Default, T::With: Scalar + Default] map_view;
}

type Heap<T, R, C> = Matrix<T, R, C, VecStorage<T, R, C>>;

#[inline]
fn map_array<A, B, const R: usize, const C: usize>(
    matrix: &SMatrix<A, R, C>,
    _: &Hold,
    mut each: impl FnMut(&A) -> B,
) -> SMatrix<B, R, C> {
    Matrix::from_array_storage(ArrayStorage(array::from_fn(|j| {
        array::from_fn(|i| each(&matrix.data.0[j][i]))
    })))
}

fn map_heap<A, B, R: Dim, C: Dim>(
    matrix: &Heap<A, R, C>,
    _: &Hold,
    each: impl FnMut(&A) -> B,
) -> Heap<B, R, C>
where
    VecStorage<A, R, C>: RawStorage<A, R, C>,
    VecStorage<B, R, C>: RawStorage<B, R, C>,
{
    let (rows, columns) = matrix.shape_generic();
    Matrix::from_data(VecStorage::new(rows, columns, matrix.data.as_slice().iter().map(each).collect()))
}

/// A view of a copy in `hold`. A stride that its type fixes leaves gaps in the copy.
fn map_view<'h, A, B: Scalar + Default, R: Dim, C: Dim, Down: Dim, Across: Dim>(
    view: &MatrixView<'_, A, R, C, Down, Across>,
    hold: &'h Hold,
    mut each: impl FnMut(&A) -> B,
) -> MatrixView<'h, B, R, C, Down, Across> {
    let ((rows, columns), (m, n)) = (view.shape_generic(), view.shape());
    let down = Down::try_to_usize().unwrap_or_else(|| Across::try_to_usize().map_or(1, |across| across * n));
    let across = Across::try_to_usize().unwrap_or(m * down);
    let mut copy = vec![B::default(); m * down + n * across + 1];
    for (k, entry) in view.iter().enumerate() {
        copy[k % m * down + k / m * across] = each(entry);
    }
    let strides = (Down::from_usize(down), Across::from_usize(across));
    MatrixView::from_slice_with_strides_generic(hold.keep(copy), rows, columns, strides.0, strides.1)
}

impl<S: Mode, T, L, R, C, Storage, Lifted> Store<S, Matrix<L, R, C, Lifted>> for Matrix<T, R, C, Storage>
where
    Self: for<'h> Convert<'h, S, With = Matrix<L, R, C, Lifted>>,
{
    fn store(&mut self, lifted: &Matrix<L, R, C, Lifted>, leaf: &mut impl FnMut(S) -> f64) {
        *self = Self::down(lifted, &Hold::new(), leaf);
    }
}

/// `Vector3::from(..)` in lifted code. The type may be `nalgebra`'s, which has a parameter that only an expression
/// may leave out, or a user's of the same name.
pub trait LiftedFrom {
    /// `from`, of the lifted type.
    #[inline]
    fn __lifted_from<S: Mode, L: Lower<Plain = Self> + From<A>, A>(source: A) -> L
    where
        Self: Lift<S, With = L>,
    {
        source.into()
    }
}

impl<T> LiftedFrom for T {}
