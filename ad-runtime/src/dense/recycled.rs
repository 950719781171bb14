//! Large working matrices whose memory each thread keeps for the next call.
//!
//! The allocator gives large blocks back to the system, and touching them afresh took a third of the time of
//! a 400 × 400 solve's gradient.

use std::any::Any;
use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use ndarray::{Array2, ArrayRef2, ArrayView2, Zip};
use num_traits::Zero;

/// Below this many bytes the allocator's memory is warm.
const LARGE: usize = 64 << 10;

/// How many buffers a thread keeps at most, and how many bytes in all.
const KEPT: (usize, usize) = (4, 64 << 20);

thread_local! {
    /// Each is a `Vec`, with its size in bytes. The oldest is first.
    static SPARE: RefCell<Vec<(usize, Box<dyn Any>)>> = const { RefCell::new(Vec::new()) };
}

/// A matrix that leaves its memory to a later one.
#[derive(Clone, Debug)]
pub struct Recycled<T: 'static>(Array2<T>);

/// A row-major matrix of `each` entry of `a`, in recycled memory if some fits.
pub fn recycled_map<A: Copy, T: Copy + Zero + 'static>(a: ArrayView2<A>, each: impl Fn(A) -> T) -> Array2<T> {
    let bytes = a.len() * size_of::<T>();
    let spare = || {
        SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            let at = spare
                .iter()
                .rposition(|(size, buffer)| (bytes..2 * bytes).contains(size) && buffer.is::<Vec<T>>())?;
            spare.remove(at).1.downcast::<Vec<T>>().ok()
        })
    };
    let mut entries =
        (bytes >= LARGE).then(spare).and_then(Result::ok).flatten().map_or_else(Vec::new, |buffer| *buffer);
    if let Some(slice) = a.as_slice() {
        entries.clear();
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
        if a.strides()[0] == 1 {
            Self(recycled_map(a.t(), |entry| entry).reversed_axes())
        } else {
            Self(recycled_map(a, |entry| entry))
        }
    }
}

impl<T> From<Array2<T>> for Recycled<T> {
    fn from(matrix: Array2<T>) -> Self {
        Self(matrix)
    }
}

impl<T> Drop for Recycled<T> {
    fn drop(&mut self) {
        if !(LARGE..=KEPT.1).contains(&(self.0.len() * size_of::<T>())) {
            return;
        }
        let nothing = Array2::from_shape_vec((0, 0), Vec::new()).expect("no entries");
        let (entries, _) = std::mem::replace(&mut self.0, nothing).into_raw_vec_and_offset();
        // While the thread ends nothing is kept, and the buffer is freed with the closure.
        let _ = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            spare.push((entries.capacity() * size_of::<T>(), Box::new(entries)));
            while spare.len() > KEPT.0 || spare.iter().map(|buffer| buffer.0).sum::<usize>() > KEPT.1 {
                spare.remove(0);
            }
        });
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
        let first = Recycled::copy(a.view()).as_ptr();
        for view in [a.slice(s![1.., ..;-1]), a.t(), a.slice(s![..150, ..]), a.view()] {
            let copy = Recycled::copy(view);
            assert!(copy.view() == view && copy.as_ptr() == first);
        }
    }
}
