//! Short logs and boxed pullbacks, cut one after another from larger chunks.
//!
//! A function that is called a million times makes a few short logs each time, and the reverse sweep frees them
//! in about the opposite order. With the system's allocator that took half the time of such a gradient.
//!
//! A chunk is aligned to its size, so a block's address leads to its chunk's header. Blocks stay on their thread.

use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell};
use std::ptr::NonNull;

use super::memory::ALIGN;

const CHUNK: usize = 64 << 10;

/// The size from which a block is not for the arena.
pub const LIMIT: usize = CHUNK / 8;

/// How many empty chunks a thread keeps.
const KEPT: usize = 2048;

const LAYOUT: Layout = match Layout::from_size_align(CHUNK, CHUNK) {
    Ok(layout) => layout,
    Err(_) => panic!("the size is a power of two"),
};

/// The start of a chunk.
struct Header {
    /// The number of its blocks, and one more while it is the thread's current chunk.
    holders: Cell<usize>,
    /// Where its next block starts.
    top: Cell<usize>,
}

const FIRST: usize = size_of::<Header>().next_multiple_of(ALIGN);

/// A chunk that has a holder, or one in the thread's list of empty ones.
#[derive(Clone, Copy)]
struct Chunk(NonNull<Header>);

impl Chunk {
    /// # Safety
    ///
    /// `block` must come from [`allocate`] and not be freed yet.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn of(block: NonNull<u8>) -> (Self, usize) {
        let offset = block.addr().get() % CHUNK;
        // SAFETY: the block lies this far into a chunk.
        (Self(unsafe { block.sub(offset) }.cast()), offset)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn header(&self) -> &Header {
        // SAFETY: a chunk is freed only when nothing holds it, and its header is only changed through cells.
        unsafe { self.0.as_ref() }
    }

    /// Gives up one hold. The chunk must not be used again through this copy.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn release(self) {
        let holders = self.header().holders.get() - 1;
        self.header().holders.set(holders);
        if holders == 0 {
            self.retire();
        }
    }

    #[cold]
    fn retire(self) {
        let kept = CHUNKS.try_with(|chunks| chunks.empty.borrow().len() < KEPT);
        if kept == Ok(true) {
            CHUNKS.with(|chunks| chunks.empty.borrow_mut().push(self))
        } else {
            self.free()
        }
    }

    fn free(self) {
        // SAFETY: it was allocated with this layout, and nothing holds it.
        unsafe { alloc::dealloc(self.0.as_ptr().cast(), LAYOUT) };
    }
}

/// What a thread frees when it ends.
struct Chunks {
    empty: RefCell<Vec<Chunk>>,
}

impl Drop for Chunks {
    fn drop(&mut self) {
        self.empty.take().into_iter().for_each(Chunk::free);
        CURRENT.take().into_iter().for_each(Chunk::release);
    }
}

thread_local! {
    // It has no destructor, which would have to be asked about at every use.
    static CURRENT: Cell<Option<Chunk>> = const { Cell::new(None) };
    static CHUNKS: Chunks = const { Chunks { empty: RefCell::new(Vec::new()) } };
}

/// Makes an empty chunk the current one.
#[cold]
fn next_chunk() -> Chunk {
    let chunk =
        CHUNKS.try_with(|chunks| chunks.empty.borrow_mut().pop()).ok().flatten().unwrap_or_else(|| {
            // SAFETY: the layout has a size.
            let start = NonNull::new(unsafe { alloc::alloc(LAYOUT) });
            Chunk(start.unwrap_or_else(|| alloc::handle_alloc_error(LAYOUT)).cast())
        });
    // SAFETY: the chunk is allocated and aligned, and nothing else refers to it.
    unsafe { chunk.0.write(Header { holders: Cell::new(1), top: Cell::new(FIRST) }) };
    CURRENT.replace(Some(chunk)).into_iter().for_each(Chunk::release);
    chunk
}

/// A block of `bytes`, which is a multiple of [`ALIGN`] above 0 and below [`LIMIT`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn allocate(bytes: usize) -> NonNull<u8> {
    assert!(0 < bytes && bytes < LIMIT && bytes.is_multiple_of(ALIGN));
    let chunk =
        CURRENT.get().filter(|chunk| chunk.header().top.get() + bytes <= CHUNK).unwrap_or_else(next_chunk);
    let header = chunk.header();
    header.holders.set(header.holders.get() + 1);
    // SAFETY: the block ends within the chunk.
    unsafe { chunk.0.cast::<u8>().add(header.top.replace(header.top.get() + bytes)) }
}

/// Lengthens a block where it is, if it is the last of its chunk and there is room.
///
/// # Safety
///
/// `block` must be a live block of `bytes`, and `wanted` a larger size that [`allocate`] would take.
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn extend(block: NonNull<u8>, bytes: usize, wanted: usize) -> bool {
    // SAFETY: the caller's promise.
    let (chunk, offset) = unsafe { Chunk::of(block) };
    let fits = chunk.header().top.get() == offset + bytes && offset + wanted <= CHUNK;
    if fits {
        chunk.header().top.set(offset + wanted);
    }
    fits
}

/// # Safety
///
/// `block` must be a live block of `bytes`, and not be used again.
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn free(block: NonNull<u8>, bytes: usize) {
    // SAFETY: the caller's promise.
    let (chunk, offset) = unsafe { Chunk::of(block) };
    if chunk.header().top.get() == offset + bytes {
        chunk.header().top.set(offset);
    }
    chunk.release();
}
