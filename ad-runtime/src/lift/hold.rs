//! Storage for what converted references and views point to.

use std::any::Any;
use std::cell::{Cell, OnceCell, UnsafeCell};
use std::mem::{MaybeUninit, needs_drop};

/// Keeps values alive, and in place, until it is dropped. An empty one allocates nothing.
pub struct Hold {
    /// Room for one lifted float. Each use of a passive `&f64` as an operand keeps one in a `Hold` of its own,
    /// and an allocation there made the tangent of a weighted sum several times slower.
    small: UnsafeCell<MaybeUninit<Small>>,
    /// It starts as true: of a value that is all zeros but for the room, the optimiser clears the room too.
    small_is_free: Cell<bool>,
    root: OnceCell<Box<Slot>>,
    count: Cell<usize>,
}

/// The largest lifted float that is common.
type Small = crate::scalar::mode::Lanes;

/// Slots form a binary tree, numbered as a heap is, so that neither adding nor dropping goes deep.
struct Slot {
    value: Box<dyn Any>,
    children: [OnceCell<Box<Slot>>; 2],
}

impl Default for Hold {
    fn default() -> Self {
        Self::new()
    }
}

impl Hold {
    /// An empty one.
    #[inline(always)]
    pub const fn new() -> Self {
        Self {
            small: UnsafeCell::new(MaybeUninit::uninit()),
            small_is_free: Cell::new(true),
            root: OnceCell::new(),
            count: Cell::new(0),
        }
    }

    /// One that is never emptied, for constants that a function's result goes on borrowing.
    pub fn lasting<'any>() -> &'any Self {
        thread_local!(static LASTING: &'static Hold = Box::leak(Box::default()));
        LASTING.with(|hold| *hold)
    }

    /// Takes `value` and lends it back.
    #[inline(always)]
    pub fn keep<T: 'static>(&self, value: T) -> &T {
        let fits = size_of::<T>() <= size_of::<Small>() && align_of::<T>() <= align_of::<Small>();
        if !fits || needs_drop::<T>() || !self.small_is_free.replace(false) {
            return self.keep_on_heap(value);
        }
        let place = self.small.get().cast::<T>();
        // SAFETY: the room is large and aligned enough. The flag lets it be written only once, so nothing
        // refers to it yet and it stays unchanged for as long as `self` is borrowed.
        unsafe {
            place.write(value);
            &*place
        }
    }

    fn keep_on_heap<T: 'static>(&self, value: T) -> &T {
        let mut path = self.count.get() + 1;
        self.count.set(path);
        let mut place = &self.root;
        while let Some(slot) = place.get() {
            place = &slot.children[path & 1];
            path >>= 1;
        }
        let slot =
            place.get_or_init(|| Box::new(Slot { value: Box::new(value), children: Default::default() }));
        slot.value.downcast_ref().expect("the slot was empty, so it holds this value")
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::Hold;

    #[test]
    fn values_of_every_size_stay_intact_and_are_dropped() {
        let (hold, shared) = (Hold::new(), Rc::new(()));
        let kept = (hold.keep(shared.clone()), hold.keep([1.0; 11]), hold.keep(2.0), hold.keep(3_u8));
        assert_eq!((Rc::strong_count(kept.0), *kept.1, *kept.2, *kept.3), (2, [1.0; 11], 2.0, 3));
        drop(hold);
        assert_eq!(Rc::strong_count(&shared), 1);
    }
}
