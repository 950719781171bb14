//! Large working matrices, whose memory is [spare] afterwards.

use std::ops::{Deref, DerefMut};

use ndarray::{Array2, ArrayRef2, ArrayView2, Zip};
use num_traits::Zero;

use crate::spare;

/// A matrix that leaves its memory to a later one.
#[derive(Clone, Debug)]
pub struct Recycled<T>(Array2<T>);

/// A row-major matrix of `each` entry of `a`, in recycled memory if some fits.
pub fn recycled_map<A: Copy, T: Copy + Zero>(a: ArrayView2<A>, each: impl Fn(A) -> T) -> Array2<T> {
    let mut entries = spare::take(a.len()).unwrap_or_default();
    if let Some(slice) = a.as_slice() {
        entries.extend(slice.iter().map(|&entry| each(entry)));
    } else {
        entries.resize(a.len(), T::zero());
    }
    let mut mapped = Array2::from_shape_vec(a.dim(), entries).expect("an entry for each index");
    if !a.is_standard_layout() {
        Zip::from(&mut mapped).and(a).for_each(|own, &entry| *own = each(entry));
    }
    mapped
}

impl<T: Copy + Zero> Recycled<T> {
    /// A copy of `a`. One whose columns are contiguous keeps them so.
    pub fn copy(a: ArrayView2<T>) -> Self {
        Self::map(a, |entry| entry)
    }

    /// Such a copy of `each` entry.
    pub fn map<A: Copy>(a: ArrayView2<A>, each: impl Fn(A) -> T) -> Self {
        Self(if a.strides()[0] == 1 {
            recycled_map(a.t(), each).reversed_axes()
        } else {
            recycled_map(a, each)
        })
    }
}

impl<T> From<Array2<T>> for Recycled<T> {
    fn from(matrix: Array2<T>) -> Self {
        Self(matrix)
    }
}

impl<T> Drop for Recycled<T> {
    fn drop(&mut self) {
        let nothing = Array2::from_shape_vec((0, 0), Vec::new()).expect("no entries");
        spare::give(std::mem::replace(&mut self.0, nothing));
    }
}

impl<T> Deref for Recycled<T> {
    type Target = ArrayRef2<T>;
    fn deref(&self) -> &ArrayRef2<T> {
        &self.0
    }
}

impl<T> DerefMut for Recycled<T> {
    fn deref_mut(&mut self) -> &mut ArrayRef2<T> {
        &mut self.0
    }
}

#[cfg(test)]
mod tests {
    use ndarray::s;

    use super::*;

    #[test]
    fn a_smaller_copy_of_any_layout_reuses_the_memory() {
        let a = Array2::from_shape_fn((200, 200), |(i, j)| (200 * i + j) as f64);
        // The first of its size is not kept.
        drop(Recycled::copy(a.view()));
        let first = Recycled::copy(a.view()).as_ptr();
        for view in [a.slice(s![1.., ..;-1]), a.t(), a.slice(s![..150, ..]), a.view()] {
            let copy = Recycled::copy(view);
            assert!(copy.view() == view && copy.as_ptr() == first);
        }
    }
}
