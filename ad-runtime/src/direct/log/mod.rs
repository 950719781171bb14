//! Where the forward sweep leaves what the reverse sweep needs.
//!
//! Every place that logs has a log of its own, whose entry type is inferred. So only the order within
//! one log matters, and an entry that holds nothing takes no memory.

mod arena;
mod boxed;
mod memory;
mod pool;

use std::marker::PhantomData;
use std::ptr::NonNull;

pub use self::boxed::{Boxed, boxed};
pub(super) use self::memory::taken;
use super::rare::rare;

/// The log of a place inside a loop.
///
/// It is not a `Vec`, because its memory comes from a pool that serves every entry type. A fresh allocation of
/// a long log costs a page fault for every 512 floats, which took a third of the time of a cheap loop's gradient.
pub struct Stack<T> {
    /// The first `len` entries are initialised. It is dangling while `capacity` is 0, and always for empty entries.
    start: NonNull<T>,
    len: usize,
    capacity: usize,
    owns: PhantomData<T>,
}

impl<T> Stack<T> {
    /// Entries that hold nothing are all alike, so a release build only notes that there has been one. Counting
    /// them took a tenth of the time of a short inner loop's reverse.
    const COUNTED: bool = size_of::<T>() > 0 || std::mem::needs_drop::<T>() || cfg!(debug_assertions);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn count_in(&mut self, count: usize) {
        if Self::COUNTED {
            self.len += count;
        } else if count > 0 {
            self.len = usize::MAX;
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn count_out(&mut self, count: usize) {
        if self.len < count {
            exhausted();
        }
        if Self::COUNTED {
            self.len -= count;
        }
    }

    /// An empty log.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        const { assert!(align_of::<T>() <= memory::ALIGN, "{}", memory::OVERALIGNED) };
        Self { start: NonNull::dangling(), len: 0, capacity: 0, owns: PhantomData }
    }

    /// Adds an entry.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, entry: T) {
        self.make_room(1);
        // SAFETY: `len` is below the capacity, or the entry has no size and any aligned pointer will do.
        unsafe { self.start.as_ptr().add(self.len).write(entry) };
        self.count_in(1);
    }

    /// Takes the latest entry.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pop(&mut self) -> T {
        self.count_out(1);
        // SAFETY: the entry was initialised, and is no longer counted as such. Or it holds nothing and has no
        // destructor, and its type has been seen to have a value.
        unsafe { self.start.as_ptr().add(self.len).read() }
    }

    /// Takes the latest `count` entries, which are not dropped.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pop_many(&mut self, count: usize) -> &[T] {
        self.count_out(count);
        // SAFETY: the entries were initialised, and the borrow keeps them from being overwritten.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr().add(self.len), count) }
    }

    /// How many entries it has.
    #[inline(always)]
    pub fn mark(&self) -> usize {
        self.len
    }

    /// Drops the entries since a [`Stack::mark`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn cut_back(&mut self, mark: usize) {
        while std::mem::needs_drop::<T>() && self.len > mark {
            self.pop();
        }
        self.len = self.len.min(mark);
    }

    /// Adds several entries.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn extend(&mut self, entries: &[T])
    where
        T: Copy,
    {
        self.make_room(entries.len());
        // SAFETY: there is room for them after the first `len`, and they are borrowed from elsewhere.
        unsafe {
            self.start.as_ptr().add(self.len).copy_from_nonoverlapping(entries.as_ptr(), entries.len())
        };
        self.count_in(entries.len());
    }

    /// The log for a loop that adds at most `count` entries. Such a loop makes no call for them, and may vectorise.
    ///
    /// `CALLS` says that it calls a function such as `exp`. Too many entries are then noticed only afterwards,
    /// since with a second exit a sum of exponentials took half as long again.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn reserve<const CALLS: bool>(&mut self, count: usize) -> Reserved<'_, T, CALLS> {
        self.make_room(count.saturating_add(usize::from(CALLS)));
        // SAFETY: `len` is at most the capacity, or the entry has no size.
        Reserved { next: unsafe { self.start.add(self.len) }, count, len: 0, log: self }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn make_room(&mut self, count: usize) {
        if size_of::<T>() > 0 && self.capacity - self.len < count {
            // By value, so that the log's own address does not escape and its fields can stay in registers.
            let (start, capacity, len) = (self.start, self.capacity, self.len);
            (self.start, self.capacity) =
                rare(move || Self::grown(start, capacity, len.saturating_add(count)));
        }
    }

    /// The memory that a log of this capacity moves to for `wanted` entries, and how many it may take.
    fn grown(start: NonNull<T>, capacity: usize, wanted: usize) -> (NonNull<T>, usize) {
        let larger = wanted.max(capacity.saturating_mul(2)).max(64 / size_of::<T>()).max(2);
        let bytes = larger.saturating_mul(size_of::<T>());
        let memory = match capacity {
            0 => memory::allocate(bytes),
            // SAFETY: a log with a capacity owns memory of that size, and takes the new one in its place.
            _ => unsafe { memory::grow(start.cast(), capacity * size_of::<T>(), bytes) },
        };
        (memory.cast(), larger)
    }
}

/// See [`Stack::reserve`].
pub struct Reserved<'a, T, const CALLS: bool> {
    log: &'a mut Stack<T>,
    /// The room for `count` entries, of which the first `len` are initialised, and with `CALLS` for one more.
    next: NonNull<T>,
    count: usize,
    len: usize,
}

impl<T, const CALLS: bool> Reserved<'_, T, CALLS> {
    /// Adds an entry.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, entry: T) {
        if !CALLS && size_of::<T>() > 0 && self.len >= self.count {
            exhausted();
        }
        let at = if CALLS { self.len.min(self.count) } else { self.len };
        // SAFETY: there is room at that position, or the entry has no size.
        unsafe { self.next.add(at).write(entry) };
        self.len += 1;
    }
}

impl<T, const CALLS: bool> Drop for Reserved<'_, T, CALLS> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        if CALLS && size_of::<T>() > 0 && self.len > self.count {
            return overrun();
        }
        self.log.count_in(self.len);
    }
}

impl<T> Drop for Stack<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        // SAFETY: the first `len` entries are initialised, and nothing reads them again.
        unsafe { std::ptr::slice_from_raw_parts_mut(self.start.as_ptr(), self.len).drop_in_place() };
        if size_of::<T>() > 0 && self.capacity > 0 {
            // SAFETY: a log with a capacity owns memory of that size.
            unsafe { memory::free(self.start.cast(), self.capacity * size_of::<T>()) };
        }
    }
}

/// The log of a place that runs at most once.
pub struct Slot<T>(Option<T>);

impl<T> Slot<T> {
    /// An empty log.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self(None)
    }

    /// Sets the entry.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, entry: T) {
        self.0 = Some(entry);
    }

    /// Takes the entry.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pop(&mut self) -> T {
        match self.0.take() {
            Some(entry) => entry,
            None => exhausted(),
        }
    }

    /// An empty log that stands in for a stack during one iteration.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn before(_: &Stack<T>) -> Self {
        Self(None)
    }

    /// Moves the entry to that stack, if there is one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn spill(&mut self, stack: &mut Stack<T>) {
        if let Some(entry) = self.0.take() {
            stack.push(entry);
        }
    }
}

/// Ends a [`Reserved`] that was given too many entries.
#[cold]
fn overrun() {
    if !std::thread::panicking() {
        exhausted()
    }
}

#[cold]
fn exhausted() -> ! {
    panic!("costate: the sweeps disagree on how much is logged; please report this")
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
    fn short_logs_that_share_chunks_stay_apart() {
        let mut logs: Vec<Stack<usize>> = (0..3000).map(|_| Stack::new()).collect();
        for round in 0..40 {
            for (k, log) in logs.iter_mut().enumerate() {
                log.extend(&[k, round]);
                log.reserve::<false>(3).push(k * round);
            }
            logs[round * 70] = Stack::new();
        }
        for (k, mut log) in logs.into_iter().enumerate().filter(|(k, _)| k % 70 != 0) {
            (0..40).rev().for_each(|round| assert_eq!(log.pop_many(3), [k, round, k * round]));
        }
    }

    #[test]
    fn a_boxed_pullback_is_dropped_with_what_it_holds() {
        let shared = Rc::new(5);
        let own = shared.clone();
        let mut boxed = super::boxed(move |k: usize| *own + k, |f| f as &mut dyn FnMut(usize) -> usize);
        assert_eq!(boxed.get()(2), 7);
        drop(boxed);
        assert_eq!(Rc::strong_count(&shared), 1);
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
    #[should_panic(expected = "disagree on how much is logged")]
    fn more_entries_than_were_reserved_are_refused() {
        let mut log = Stack::new();
        let mut room = log.reserve::<true>(2);
        (0..1000).for_each(|k| room.push(k));
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic(expected = "disagree on how much is logged")]
    fn an_empty_entry_is_counted_too() {
        let mut log = Stack::new();
        log.push(());
        log.pop();
        log.pop();
    }
}
