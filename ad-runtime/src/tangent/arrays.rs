//! Tangents of `ndarray` arrays and views. A tangent is an owned array, whatever the layout of its value.

use ndarray::{Array, ArrayRef, ArrayView, ArrayViewMut, CowArray, Dimension, Zip};

use super::{Adjoint, Bar, Differentiable};
use crate::spare;

macro_rules! arrays {
    ($($Array:ty => $Handle:ident;)*) => {$(
        impl<T: Differentiable<Tangent: Bar<Shape = ()>>, D: Dimension> Differentiable for $Array {
            type Tangent = Array<T::Tangent, D>;
            type Handle = $Handle<T::Tangent, D>;
            #[inline]
            fn tangent_shape(&self) -> D {
                self.raw_dim()
            }
            fn tangent_outline(&self, outline: &mut Vec<usize>) {
                outline.extend(self.shape());
            }
            fingerprint_all!(T, |this| this.iter());
        }
    )*};
}
arrays! {
    // A `&mut Array` may be replaced whole, by one of another shape.
    Array<T, D> => Array;
    ArrayRef<T, D> => ArrayRef;
    ArrayView<'_, T, D> => ArrayRef;
    ArrayViewMut<'_, T, D> => ArrayRef;
    CowArray<'_, T, D> => Array;
}

impl<T: Bar<Shape = ()>, D: Dimension> Adjoint for ArrayRef<T, D> {
    type Owned = Array<T, D>;
    type Live = T::Live;
    fn outline(&self, outline: &mut Vec<usize>) {
        outline.extend(self.shape());
    }
    visit_in_order!(ArrayRef::as_slice);
    fn absorb(&mut self, other: Array<T, D>) {
        if !other.is_empty() {
            Zip::from(self).and(&other).for_each(|own, other| own.absorb(other.clone()));
        }
    }
    fn extract(&mut self) -> Array<T, D> {
        self.map_mut(T::extract)
    }
}

impl<T: Bar<Shape = ()>, D: Dimension> Adjoint for Array<T, D> {
    type Owned = Self;
    type Live = T::Live;
    overwrite_whole!();
    fn outline(&self, outline: &mut Vec<usize>) {
        outline.extend(self.shape());
    }
    visit_in_order!(ArrayRef::as_slice);
    #[inline]
    fn absorb(&mut self, other: Self) {
        if self.is_empty() && !other.is_empty() {
            *self = other;
        } else {
            ArrayRef::absorb(self, other);
        }
    }
    fn extract(&mut self) -> Self {
        ArrayRef::extract(self)
    }
}

impl<T: Bar<Shape = ()>, D: Dimension> Bar for Array<T, D> {
    type Shape = D;
    #[inline]
    fn empty() -> Self {
        Array::from_elem(D::default(), T::empty())
    }
    #[inline]
    fn conform(&mut self, shape: D) {
        if self.shape() != shape.slice() {
            let entries = spare::filled(shape.size(), T::empty());
            *self = Array::from_shape_vec(shape, entries).expect("an entry for each index");
        }
    }
    #[inline]
    fn discard(self) {
        spare::give(self);
    }
}
