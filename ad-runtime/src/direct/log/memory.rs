//! The memory of logs: from the [`arena`] while it is short, and from the [`pool`] beyond that.

use std::cell::Cell;
use std::ptr::NonNull;

use super::arena::{self, LIMIT};
use super::pool::{self, Buffer};

/// The alignment of all of it.
pub const ALIGN: usize = 16;

/// The compile error for a type that needs more.
pub const OVERALIGNED: &str = "direct code cannot log a value that is aligned to more than 16 bytes; add `reverse = taped` to the function's attribute";

thread_local! {
    static TAKEN: Cell<usize> = const { Cell::new(0) };
}

/// How many bytes this thread's forward sweeps have taken so far. Only differences mean anything.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn taken() -> usize {
    TAKEN.get()
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn rounded(bytes: usize) -> usize {
    bytes.max(1).checked_next_multiple_of(ALIGN).expect("a log is larger than memory can be")
}

/// Uninitialised memory, which stays on this thread.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn allocate(bytes: usize) -> NonNull<u8> {
    let bytes = rounded(bytes);
    TAKEN.set(TAKEN.get().wrapping_add(bytes));
    if bytes < LIMIT { arena::allocate(bytes) } else { pool::take(bytes).into_start() }
}

/// Memory of `wanted` bytes that begins with what `start` held.
///
/// # Safety
///
/// As for [`free`], and `wanted` must be larger than `bytes`.
pub unsafe fn grow(start: NonNull<u8>, bytes: usize, wanted: usize) -> NonNull<u8> {
    let (old, new) = (rounded(bytes), rounded(wanted));
    TAKEN.set(TAKEN.get().wrapping_add(new - old));
    // SAFETY: its size says where `start` came from. It holds `old` bytes, and is given up once they are copied.
    unsafe {
        if old >= LIMIT {
            return pool::grow(Buffer::from_start(start), old, new).into_start();
        }
        if new < LIMIT && arena::extend(start, old, new) {
            return start;
        }
        let larger = allocate(new);
        larger.copy_from_nonoverlapping(start, old);
        arena::free(start, old);
        larger
    }
}

/// # Safety
///
/// `start` must come from [`allocate`] or [`grow`] on this thread, for so many `bytes`, and not be used again.
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn free(start: NonNull<u8>, bytes: usize) {
    let bytes = rounded(bytes);
    // SAFETY: its size says where `start` came from.
    unsafe {
        if bytes < LIMIT { arena::free(start, bytes) } else { pool::release(Buffer::from_start(start)) }
    }
}
