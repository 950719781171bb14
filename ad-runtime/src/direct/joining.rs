//! Functions that build an array from others, each beside its split call.

#![allow(clippy::type_complexity)]

use ndarray::{Array, ArrayRef, ArrayView, Axis, Dimension, RemoveAxis, ShapeError, Slice};
pub use ndarray::{concatenate, stack};

use super::methods::Hidden;
use super::{Inert, merge, shrink};
use crate::scalar::{Local, Real, Sealed};

/// The split call of [`concatenate()`].
pub fn concatenate_forward<F: Real, D: RemoveAxis>(
    axis: Axis,
    _: Hidden,
    arrays: &[ArrayView<'_, F, D>],
    _: Hidden,
) -> (
    Result<Array<F, D>, ShapeError>,
    impl FnOnce(Option<&()>, Option<&mut Inert>, Option<&()>, Option<&mut [Array<F, D>]>, Option<Array<F, D>>)
    + use<F, D>,
) {
    (concatenate(axis, arrays), move |_, _, _, bars, seed| {
        let (Some(bars), Some(seed)) = (bars, seed.filter(|seed| !seed.is_empty())) else { return };
        let mut start = 0;
        for bar in bars {
            let end = start + bar.len_of(axis);
            bar.zip_mut_with(&seed.slice_axis(axis, Slice::from(start..end)), |own, &seed| *own += seed);
            start = end;
        }
    })
}

/// The split call of [`stack()`].
pub fn stack_forward<F: Real, D: Dimension<Larger: RemoveAxis>>(
    axis: Axis,
    _: Hidden,
    arrays: &[ArrayView<'_, F, D>],
    _: Hidden,
) -> (
    Result<Array<F, D::Larger>, ShapeError>,
    impl FnOnce(
        Option<&()>,
        Option<&mut Inert>,
        Option<&()>,
        Option<&mut [Array<F, D>]>,
        Option<Array<F, D::Larger>>,
    ) + use<F, D>,
) {
    (stack(axis, arrays), move |_, _, _, bars, seed| {
        let (Some(bars), Some(seed)) = (bars, seed.filter(|seed| !seed.is_empty())) else { return };
        for (bar, seed) in bars.iter_mut().zip(seed.axis_iter(axis)) {
            bar.zip_mut_with(&seed, |own, &seed| *own += seed);
        }
    })
}

/// A copy of an array, broadcast to a shape.
#[track_caller]
pub fn broadcast<T: Clone, D: Dimension, E: Dimension>(array: &ArrayRef<T, D>, shape: E) -> Array<T, E> {
    match array.broadcast(shape.clone()) {
        Some(view) => view.to_owned(),
        None => panic!(
            "ndarray: could not broadcast array from shape: {:?} to: {:?}",
            array.shape(),
            shape.slice()
        ),
    }
}

/// The split call of [`broadcast`].
#[track_caller]
pub fn broadcast_forward<F: Real, D: Dimension, E: Dimension>(
    array: &ArrayRef<F, D>,
    _: Hidden,
    shape: E,
    _: Hidden,
) -> (
    Array<F, E>,
    impl FnOnce(Option<&()>, Option<&mut ArrayRef<F, D>>, Option<&()>, Option<&mut Inert>, Array<F, E>)
    + use<F, D, E>,
)
where
    Local<F>: Sealed,
{
    let own = array.raw_dim();
    (broadcast(array, shape), move |_, bar, _, _, seed| {
        merge(bar, Some(shrink(Some(seed).filter(|seed| !seed.is_empty()), &own)));
    })
}
