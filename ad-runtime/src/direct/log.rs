//! Where the forward sweep leaves what the reverse sweep needs.
//!
//! Every place that logs has a log of its own, whose entry type is inferred. So only the order within
//! one log matters, and an entry that holds nothing takes no memory.

use std::marker::PhantomData;
use std::ptr::NonNull;

use super::pool::{self, Buffer};

/// The log of a place inside a loop.
///
/// It is not a `Vec`, because its memory comes from a pool that serves every entry type. A fresh allocation of
/// a long log costs a page fault for every 512 floats, which took a third of the time of a cheap loop's gradient.
pub struct Stack<T> {
    /// The first `len` entries are initialised. It is dangling while `capacity` is 0, and always for empty entries.
    start: NonNull<T>,
    len: usize,
    /// No more than the buffer at `start` holds.
    capacity: usize,
    owns: PhantomData<T>,
}

impl<T> Stack<T> {
    /// An empty log.
    #[inline(always)]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        const { assert!(align_of::<T>() <= pool::ALIGN, "costate cannot log a value of such a large alignment") };
        Self { start: NonNull::dangling(), len: 0, capacity: 0, owns: PhantomData }
    }

    /// Adds an entry.
    #[inline(always)]
    pub fn push(&mut self, entry: T) {
        if size_of::<T>() > 0 && self.len == self.capacity {
            // By value, so that the log's own address does not escape and its fields can stay in registers.
            (self.start, self.capacity) = Self::grown(self.start, self.capacity);
        }
        // SAFETY: `len` is below the capacity, or the entry has no size and any aligned pointer will do.
        unsafe { self.start.as_ptr().add(self.len).write(entry) };
        self.len += 1;
    }

    /// Takes the latest entry.
    #[inline(always)]
    pub fn pop(&mut self) -> T {
        if self.len == 0 {
            exhausted();
        }
        self.len -= 1;
        // SAFETY: the entry was initialised, and is no longer counted as such.
        unsafe { self.start.as_ptr().add(self.len).read() }
    }

    /// Takes the latest `count` entries, which are not dropped.
    #[inline(always)]
    pub fn pop_many(&mut self, count: usize) -> &[T] {
        if self.len < count {
            exhausted();
        }
        self.len -= count;
        // SAFETY: the entries were initialised, and the borrow keeps them from being overwritten.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr().add(self.len), count) }
    }

    /// Adds several entries.
    #[inline(always)]
    pub fn extend(&mut self, entries: &[T])
    where
        T: Copy,
    {
        while size_of::<T>() > 0 && self.capacity - self.len < entries.len() {
            (self.start, self.capacity) = Self::grown(self.start, self.capacity);
        }
        // SAFETY: there is room for them after the first `len`, and they are borrowed from elsewhere.
        unsafe {
            self.start.as_ptr().add(self.len).copy_from_nonoverlapping(entries.as_ptr(), entries.len())
        };
        self.len += entries.len();
    }

    /// The buffer that a full log of this capacity moves to, and how many entries that may take.
    #[cold]
    #[inline(never)]
    fn grown(start: NonNull<T>, capacity: usize) -> (NonNull<T>, usize) {
        let larger = capacity.saturating_mul(2).max(128 / size_of::<T>()).max(4);
        // SAFETY: a log with a capacity owns the buffer at `start`, and takes the new one in its place.
        let old = (capacity > 0).then(|| unsafe { Buffer::from_start(start.cast()) });
        let buffer = pool::grow(old, capacity * size_of::<T>(), larger.saturating_mul(size_of::<T>()));
        (buffer.into_start().cast(), larger)
    }
}

impl<T> Drop for Stack<T> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the first `len` entries are initialised, and nothing reads them again.
        unsafe { std::ptr::slice_from_raw_parts_mut(self.start.as_ptr(), self.len).drop_in_place() };
        if size_of::<T>() > 0 && self.capacity > 0 {
            // SAFETY: a log with a capacity owns the buffer at `start`.
            pool::release(unsafe { Buffer::from_start(self.start.cast()) });
        }
    }
}

/// The log of a place that runs at most once.
pub struct Slot<T>(Option<T>);

impl<T> Slot<T> {
    /// An empty log.
    #[inline(always)]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self(None)
    }

    /// Sets the entry.
    #[inline(always)]
    pub fn push(&mut self, entry: T) {
        self.0 = Some(entry);
    }

    /// Takes the entry.
    #[inline(always)]
    pub fn pop(&mut self) -> T {
        match self.0.take() {
            Some(entry) => entry,
            None => exhausted(),
        }
    }
}

/// Boxes the pullback of a recursive function.
#[inline(always)]
pub fn boxed<T>(pullback: T) -> Box<T> {
    pool::count(size_of::<T>());
    Box::new(pullback)
}

#[cold]
fn exhausted() -> ! {
    panic!("costate: the reverse sweep asked for more than the forward sweep logged; please report this")
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::Stack;

    #[test]
    fn entries_come_back_in_reverse_from_reused_memory() {
        for round in 0..3_u64 {
            let (mut wide, mut narrow) = (Stack::new(), Stack::new());
            for k in 0..50_000 {
                wide.push((k + round, [k as u128; 2]));
                narrow.push(k as u8);
            }
            for k in (0..50_000).rev() {
                assert_eq!((wide.pop(), narrow.pop()), ((k + round, [k as u128; 2]), k as u8));
            }
        }
    }

    #[test]
    fn entries_that_are_left_are_dropped_once() {
        let shared = Rc::new(());
        let mut log = Stack::new();
        (0..1000).for_each(|_| log.push(shared.clone()));
        drop(log.pop());
        assert_eq!(Rc::strong_count(&shared), 1000);
        drop(log);
        assert_eq!(Rc::strong_count(&shared), 1);
    }

    #[test]
    #[should_panic(expected = "more than the forward sweep logged")]
    fn an_empty_entry_is_counted_too() {
        let mut log = Stack::new();
        log.push(());
        log.pop();
        log.pop();
    }
}
