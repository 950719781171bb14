//! Lifting `ndarray` arrays and views. Floats are met in logical order, whatever the layout.

use ndarray::{Array, ArrayRef, ArrayView, ArrayViewMut, Dimension};

use super::{Convert, Hold, Lend, Lift, Lower, Store};
use crate::scalar::mode::Mode;

/// A copy with `each` applied in logical order.
fn map_in_order<'a, A, B, D: Dimension>(
    array: &'a ArrayRef<A, D>,
    each: impl FnMut(&'a A) -> B,
) -> Array<B, D> {
    let entries = match array.as_slice() {
        Some(slice) => slice.iter().map(each).collect(),
        None => array.iter().map(each).collect(),
    };
    as_mapped(array, entries)
}

/// These entries, which are in logical order, in the layout that `array.map` gives. That keeps the one of a contiguous
/// array: code can tell, and a later sum rounds by it.
pub(crate) fn as_mapped<A, B, D: Dimension>(array: &ArrayRef<A, D>, entries: Vec<B>) -> Array<B, D> {
    if array.is_standard_layout() || array.as_slice_memory_order().is_none() {
        return Array::from_shape_vec(array.raw_dim(), entries).expect("an entry for each index");
    }
    let mut slots = array.map(|_| None);
    slots.iter_mut().zip(entries).for_each(|(slot, entry)| *slot = Some(entry));
    slots.map_mut(|slot| slot.take().expect("an entry for each index"))
}

macro_rules! type_maps {
    ($($Array:ident $($a:lifetime)?;)*) => {$(
        impl<$($a,)? S: Mode, T: Lift<S, With: Sized $(+ $a)?>, D> Lift<S> for $Array<$($a,)? T, D> {
            type With = $Array<$($a,)? T::With, D>;
        }
        impl<$($a,)? L: Lower<Plain: Sized $(+ $a)?>, D> Lower for $Array<$($a,)? L, D> {
            type Plain = $Array<$($a,)? L::Plain, D>;
        }
    )*};
}
type_maps! {
    Array;
    ArrayRef;
    ArrayView 'a;
    ArrayViewMut 'a;
}

impl<'h, S: Mode, T: Convert<'h, S>, D: Dimension> Lend<'h, S> for ArrayRef<T, D> {
    type Up = Array<T::With, D>;
    type Down = Array<T, D>;
    fn lend_up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::Up {
        map_in_order(self, |entry| entry.up(hold, leaf))
    }
    fn lend_zipped(
        &self,
        hold: &'h Hold,
        tangents: &[f64],
        leaf: impl Fn(f64, f64) -> S,
    ) -> Option<Self::Up> {
        Array::from_shape_vec(self.raw_dim(), self.as_slice()?.lend_zipped(hold, tangents, leaf)?).ok()
    }
    fn lend_down(lifted: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self::Down {
        map_in_order(lifted, |entry| T::down(entry, hold, leaf))
    }
    fn put(target: &mut Self::With, copy: Self::Up) {
        target.iter_mut().zip(copy).for_each(|(target, copy)| *target = copy);
    }
}

impl<'h, S: Mode, T: Convert<'h, S>, D: Dimension> Convert<'h, S> for Array<T, D> {
    fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
        ArrayRef::lend_up(self, hold, leaf)
    }
    fn up_zipped(
        &self,
        hold: &'h Hold,
        tangents: &[f64],
        leaf: impl Fn(f64, f64) -> S,
    ) -> Option<Self::With> {
        ArrayRef::lend_zipped(self, hold, tangents, leaf)
    }
    fn down(lifted: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
        ArrayRef::lend_down(lifted, hold, leaf)
    }
}

impl<'a, 'h: 'a, S: Mode, T, D: Dimension + 'static> Convert<'h, S> for ArrayView<'a, T, D>
where
    T: Convert<'h, S, With: 'static> + 'static,
{
    fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
        hold.keep(ArrayRef::lend_up(self, hold, leaf)).view()
    }
    fn up_zipped(
        &self,
        hold: &'h Hold,
        tangents: &[f64],
        leaf: impl Fn(f64, f64) -> S,
    ) -> Option<Self::With> {
        Some(hold.keep(ArrayRef::lend_zipped(self, hold, tangents, leaf)?).view())
    }
    fn down(lifted: &Self::With, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
        hold.keep(ArrayRef::<T, D>::lend_down(lifted, hold, leaf)).view()
    }
}

impl<S: Mode, L, T: Store<S, L>, D: Dimension> Store<S, ArrayRef<L, D>> for ArrayRef<T, D> {
    fn store(&mut self, lifted: &ArrayRef<L, D>, leaf: &mut impl FnMut(S) -> f64) {
        self.iter_mut().zip(lifted).for_each(|(own, lifted)| own.store(lifted, leaf));
    }
}

impl<S: Mode, L, T: for<'h> Convert<'h, S, With = L>, D: Dimension> Store<S, Array<L, D>> for Array<T, D> {
    fn store(&mut self, lifted: &Array<L, D>, leaf: &mut impl FnMut(S) -> f64) {
        *self = Self::down(lifted, &Hold::new(), leaf);
    }
}
