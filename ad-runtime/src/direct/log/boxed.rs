//! The box of a recursive function's pullback, in the memory of logs.

use std::ptr::NonNull;

use super::memory;

/// Like a `Box<dyn FnMut(..)>`. It points to the value, and to its memory.
pub struct Boxed<T: ?Sized>(NonNull<T>, NonNull<u8>);

/// Boxes a pullback. `erase` coerces it to a `dyn`, which only code that names its parameters can do.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn boxed<F: 'static, T: ?Sized>(pullback: F, erase: impl FnOnce(&mut F) -> &mut T) -> Boxed<T> {
    const { assert!(align_of::<F>() <= memory::ALIGN, "{}", memory::OVERALIGNED) };
    let mut start = memory::allocate(size_of::<F>()).cast::<F>();
    // SAFETY: the memory is new, and has the size and the alignment of an `F`.
    let erased = erase(unsafe {
        start.write(pullback);
        start.as_mut()
    });
    let whole = std::ptr::addr_eq(erased, start.as_ptr()) && size_of_val(erased) == size_of::<F>();
    assert!(whole, "costate: `erase` must only coerce");
    Boxed(NonNull::from(erased), start.cast())
}

impl<T: ?Sized> Boxed<T> {
    /// The pullback.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(&mut self) -> &mut T {
        // SAFETY: the box owns the value.
        unsafe { self.0.as_mut() }
    }
}

impl<T: ?Sized> Drop for Boxed<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        let bytes = size_of_val(self.get());
        // SAFETY: the box owns the value and its memory, of this size, and neither is used again.
        unsafe {
            self.0.drop_in_place();
            memory::free(self.1, bytes);
        }
    }
}
