//! The memory of long logs. Each thread keeps its buffers for the next gradient, up to a limit.

use std::alloc::{self, Layout};
use std::cell::RefCell;
use std::ptr::NonNull;

use super::memory::ALIGN;

/// How many bytes a thread keeps at most, and in how many buffers.
const KEPT: (usize, usize) = (256 << 20, 256);

thread_local! {
    static SPARE: RefCell<Vec<Buffer>> = const { RefCell::new(Vec::new()) };
}

/// Uninitialised memory. It points to its header, which holds the number of bytes after that.
pub struct Buffer(NonNull<usize>);

impl Buffer {
    fn layout(bytes: usize) -> Layout {
        Layout::from_size_align(bytes.saturating_add(ALIGN), ALIGN)
            .expect("a log is larger than memory can be")
    }

    /// Writes the header of an allocation of [`Buffer::layout`].
    fn allocated(pointer: *mut u8, bytes: usize) -> Self {
        let Some(header) = NonNull::new(pointer.cast::<usize>()) else {
            alloc::handle_alloc_error(Self::layout(bytes))
        };
        // SAFETY: the allocation is aligned, and begins with `ALIGN` bytes for the header.
        unsafe { header.write(bytes) };
        Self(header)
    }

    fn new(bytes: usize) -> Self {
        // SAFETY: the layout has a size, that of the header at least.
        Self::allocated(unsafe { alloc::alloc(Self::layout(bytes)) }, bytes)
    }

    fn resized(self, bytes: usize) -> Self {
        let (old, new) = (Self::layout(self.bytes()), Self::layout(bytes));
        let header = std::mem::ManuallyDrop::new(self).0;
        // SAFETY: it was allocated with the layout `old`, is not freed again, and the new size is a layout's.
        Self::allocated(unsafe { alloc::realloc(header.as_ptr().cast(), old, new.size()) }, bytes)
    }

    fn bytes(&self) -> usize {
        // SAFETY: `allocated` wrote the header.
        unsafe { self.0.read() }
    }

    fn start(&self) -> NonNull<u8> {
        // SAFETY: the allocation is at least `ALIGN` bytes long.
        unsafe { self.0.cast::<u8>().add(ALIGN) }
    }

    /// The address after the header. Its holder owns the buffer.
    pub fn into_start(self) -> NonNull<u8> {
        std::mem::ManuallyDrop::new(self).start()
    }

    /// # Safety
    ///
    /// `start` must come from [`Buffer::into_start`], and not be used again.
    pub unsafe fn from_start(start: NonNull<u8>) -> Self {
        // SAFETY: the header is `ALIGN` bytes before the start, in the same allocation.
        Self(unsafe { start.sub(ALIGN) }.cast())
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: it was allocated with this layout.
        unsafe { alloc::dealloc(self.0.as_ptr().cast(), Self::layout(self.bytes())) };
    }
}

/// A buffer of at least so many bytes. It is the largest spare one, since a log this long will likely grow on.
#[inline(never)]
pub fn take(bytes: usize) -> Buffer {
    spare(bytes).unwrap_or_else(|| Buffer::new(bytes))
}

fn spare(bytes: usize) -> Option<Buffer> {
    SPARE.try_with(|spare| spare.borrow_mut().pop_if(|largest| largest.bytes() >= bytes)).ok().flatten()
}

/// A buffer of at least `wanted` bytes, which begins with the first `used` bytes of `old`.
pub fn grow(old: Buffer, used: usize, wanted: usize) -> Buffer {
    if old.bytes() >= wanted {
        return old;
    }
    let Some(spare) = spare(wanted) else { return old.resized(wanted) };
    assert!(used <= old.bytes());
    // SAFETY: they are two allocations, and both hold at least `used` bytes.
    unsafe { spare.start().copy_from_nonoverlapping(old.start(), used) };
    release(old);
    spare
}

/// Keeps a buffer for later, or frees it.
#[inline(never)]
pub fn release(buffer: Buffer) {
    // While the thread ends there is no pool, and the buffer is freed with the closure.
    let _ = SPARE.try_with(|spare| {
        let mut spare = spare.borrow_mut();
        if spare.len() < KEPT.1 && spare.iter().map(Buffer::bytes).sum::<usize>() + buffer.bytes() <= KEPT.0 {
            let at = spare.partition_point(|other| other.bytes() < buffer.bytes());
            spare.insert(at, buffer);
        }
    });
}
