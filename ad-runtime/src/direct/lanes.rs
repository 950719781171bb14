//! Parts that an iterator or a pattern finds, but no index names: an array's lanes, and a slice's end.
//!
//! Each has a method that reads it again, and a view that reaches its adjoint.

use ndarray::{
    Array, ArrayBase, ArrayRef, ArrayView1, ArrayViewMut1, Axis, Dimension, Ix1, Ix2, RawData, RemoveAxis,
};

use super::Viewable;
use crate::tangent::Bar;

/// The axis along which `rows` go, however many there are.
pub const LAST_AXIS: Axis = Axis(usize::MAX);

/// The `k`th lane along an axis, in logical order.
#[inline]
fn lane<S: RawData, D: Dimension>(array: ArrayBase<S, D>, axis: Axis, mut k: usize) -> ArrayBase<S, Ix1> {
    let along = axis.index().min(array.ndim() - 1);
    if D::NDIM == Some(2) {
        return array.into_dimensionality::<Ix2>().expect("two axes").index_axis_move(Axis(1 - along), k);
    }
    let mut array = array.into_dyn();
    for other in (0..array.ndim()).rev().filter(|&other| other != along).map(Axis) {
        let len = array.len_of(other);
        (array, k) = (array.index_axis_move(other, k % len), k / len);
    }
    array.into_dimensionality().expect("one axis is left")
}

/// The lanes of an array.
pub trait ByLanes<T, D: Dimension> {
    /// The `k`th, in logical order.
    fn __lane(&self, axis: Axis, k: usize) -> ArrayView1<'_, T>;
    /// `map_axis`, in logical order.
    fn __map_axis<'a, U>(&'a self, axis: Axis, f: impl FnMut(ArrayView1<'a, T>) -> U) -> Array<U, D::Smaller>
    where
        T: 'a,
        D: RemoveAxis;
}

impl<T, D: Dimension> ByLanes<T, D> for ArrayRef<T, D> {
    #[inline]
    fn __lane(&self, axis: Axis, k: usize) -> ArrayView1<'_, T> {
        lane(self.view(), axis, k)
    }

    fn __map_axis<'a, U>(&'a self, axis: Axis, f: impl FnMut(ArrayView1<'a, T>) -> U) -> Array<U, D::Smaller>
    where
        T: 'a,
        D: RemoveAxis,
    {
        let results = self.lanes(axis).into_iter().map(f).collect();
        Array::from_shape_vec(self.raw_dim().remove_axis(axis), results).expect("one result a lane")
    }
}

/// See [`ByLanes::__lane`].
pub struct Lane(pub Axis, pub usize);

impl<B: Bar<Shape = ()>, D: Dimension> Viewable<Lane> for ArrayRef<B, D> {
    type View<'a>
        = ArrayViewMut1<'a, B>
    where
        Self: 'a;
    #[inline]
    fn viewed(&mut self, Lane(axis, k): Lane) -> Self::View<'_> {
        lane(self.view_mut(), axis, k)
    }
}

/// The parts of a slice pattern at and after its `..`.
pub trait Ends<T> {
    /// All but so many elements at the front and at the back.
    fn __between(&self, front: usize, back: usize) -> &[T];
    /// The element that so many follow.
    fn __from_end(&self, after: usize) -> &T;
}

impl<T> Ends<T> for [T] {
    #[inline(always)]
    fn __between(&self, front: usize, back: usize) -> &[T] {
        &self[front..self.len() - back]
    }
    #[inline(always)]
    fn __from_end(&self, after: usize) -> &T {
        &self[self.len() - 1 - after]
    }
}

/// See [`Ends::__between`].
pub struct Between(pub usize, pub usize);

/// See [`Ends::__from_end`].
pub struct FromEnd(pub usize);

macro_rules! ends {
    ($([$($generics:tt)*] $Type:ty),*) => {$(
        impl<$($generics)*> Viewable<Between> for $Type {
            type View<'a> = &'a mut [B] where Self: 'a;
            #[inline(always)]
            fn viewed(&mut self, Between(front, back): Between) -> &mut [B] {
                let end = self.len() - back;
                &mut self[front..end]
            }
        }

        impl<$($generics)*> Viewable<FromEnd> for $Type {
            type View<'a> = &'a mut B where Self: 'a;
            #[inline(always)]
            fn viewed(&mut self, FromEnd(after): FromEnd) -> &mut B {
                let at = self.len() - 1 - after;
                &mut self[at]
            }
        }
    )*};
}
ends!([B: Bar] [B], [B: Bar] Vec<B>, [B: Bar, const N: usize] [B; N]);
