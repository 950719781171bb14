//! Storage for what converted references and views point to.

use std::any::Any;
use std::cell::{Cell, OnceCell};

/// Keeps values alive, and in place, until it is dropped. An empty one allocates nothing.
#[derive(Default)]
pub struct Hold {
    root: OnceCell<Box<Slot>>,
    count: Cell<usize>,
}

/// Slots form a binary tree, numbered as a heap is, so that neither adding nor dropping goes deep.
struct Slot {
    value: Box<dyn Any>,
    children: [OnceCell<Box<Slot>>; 2],
}

impl Hold {
    /// An empty one.
    #[inline(always)]
    pub const fn new() -> Self {
        Self { root: OnceCell::new(), count: Cell::new(0) }
    }

    /// One that is never emptied, for constants that a function's result goes on borrowing.
    pub fn lasting<'any>() -> &'any Self {
        thread_local!(static LASTING: &'static Hold = Box::leak(Box::default()));
        LASTING.with(|hold| *hold)
    }

    /// Takes `value` and lends it back.
    pub fn keep<T: 'static>(&self, value: T) -> &T {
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
