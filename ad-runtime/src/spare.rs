//! The memory of large arrays, which each thread keeps for the next call.
//!
//! The allocator gives large blocks back to the system, and touching them afresh took a third of the time of
//! a 400 × 400 solve's gradient. Buffers are kept by their layout and not by their type, since an adjoint's type
//! need not be `'static`.

use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

use ndarray::{Array, Dimension};

/// Below this many bytes the allocator's memory is warm.
const LARGE: usize = 64 << 10;

/// How many buffers a thread keeps at most, and how many bytes in all.
const KEPT: (usize, usize) = (6, 128 << 20);

thread_local! {
    /// The oldest is first.
    static SPARE: RefCell<Vec<Buffer>> = const { RefCell::new(Vec::new()) };
    /// The size of the largest that has been given.
    static LARGEST: Cell<usize> = const { Cell::new(0) };
}

/// An allocation that holds nothing.
struct Buffer(*mut u8, Layout);

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: it is that of a `Vec` whose capacity had this layout, which has a size.
        unsafe { alloc::dealloc(self.0, self.1) };
    }
}

/// An empty `Vec` with room for `len` entries and less than twice as many, if one is spare.
#[inline]
pub fn take<T>(len: usize) -> Option<Vec<T>> {
    let wanted = Layout::array::<T>(len).ok().filter(|wanted| wanted.size() >= LARGE)?;
    let buffer = ManuallyDrop::new(find(wanted, size_of::<T>())?);
    // SAFETY: the buffer has the alignment of `T` and the size of exactly this many, and is not freed twice.
    Some(unsafe { Vec::from_raw_parts(buffer.0.cast(), 0, buffer.1.size() / size_of::<T>()) })
}

/// `vec![entry; len]`, in spare memory if there is any.
#[inline]
pub fn filled<T: Clone>(len: usize, entry: T) -> Vec<T> {
    // `vec!` takes zeroed pages from the allocator, where `resize` would write them.
    let Some(mut entries) = take(len) else { return vec![entry; len] };
    entries.resize(len, entry);
    entries
}

fn find(wanted: Layout, entry: usize) -> Option<Buffer> {
    let fits = |Buffer(_, own): &Buffer| {
        own.align() == wanted.align() && own.size() / wanted.size() == 1 && own.size().is_multiple_of(entry)
    };
    let found = SPARE.try_with(|spare| {
        let mut spare = spare.borrow_mut();
        spare.iter().rposition(fits).map(|at| spare.remove(at))
    });
    found.ok().flatten()
}

/// Drops an array, and keeps its memory if it is large.
#[inline]
pub fn give<T, D: Dimension>(array: Array<T, D>) {
    give_vec(array.into_raw_vec_and_offset().0);
}

/// [`give`] for a `Vec`.
#[inline]
pub fn give_vec<T>(entries: Vec<T>) {
    if size_of_val(entries.as_slice()) >= LARGE {
        let mut entries = ManuallyDrop::new(entries);
        entries.clear();
        let layout = Layout::array::<T>(entries.capacity()).expect("it was allocated");
        keep(Buffer(entries.as_mut_ptr().cast(), layout));
    }
}

fn keep(buffer: Buffer) {
    // The first of a size is freed. From that glibc learns not to return blocks as large to the system, such as the
    // results that the caller drops. Touching those afresh took a quarter of the time of a Hessian-vector product.
    let size = buffer.1.size();
    if size > KEPT.1 || size > LARGEST.replace(LARGEST.get().max(size)) {
        return;
    }
    // While the thread ends nothing is kept, and the buffer is freed with the closure.
    let _ = SPARE.try_with(|spare| {
        let mut spare = spare.borrow_mut();
        spare.push(buffer);
        while spare.len() > KEPT.0 || spare.iter().map(|buffer| buffer.1.size()).sum::<usize>() > KEPT.1 {
            spare.remove(0);
        }
    });
}

#[cfg(test)]
mod tests {
    use ndarray::Array1;

    use super::*;

    #[test]
    fn memory_goes_to_any_type_whose_layout_it_has() {
        give(Array1::<f64>::zeros(20_000));
        assert!(take::<f64>(20_000).is_none());
        let array = Array1::<f64>::zeros(20_000);
        let address = array.as_ptr().addr();
        give(array);
        assert!(take::<f32>(40_000).is_none() && take::<[f64; 3]>(6000).is_none());
        assert!(take::<f64>(20_001).is_none() && take::<f64>(10_000).is_none());
        let pairs = take::<[f64; 2]>(9000).unwrap();
        assert_eq!((pairs.as_ptr().addr(), pairs.len(), pairs.capacity()), (address, 0, 10_000));
        assert!(take::<f64>(20_000).is_none());
    }
}
