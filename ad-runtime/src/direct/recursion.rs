//! Lets a closure call itself.
//!
//! A function that calls itself gets two such closures, one for each sweep, and all of its calls share one set of
//! logs. They are closures because the types of the logs can only be inferred.

use std::cell::Cell;

/// A closure, by way of a `dyn Fn`, in a place that is made before it.
pub struct Itself<'a, F: ?Sized>(Cell<Option<&'a F>>);

impl<'a, F: ?Sized> Itself<'a, F> {
    /// An empty place.
    #[inline(always)]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self(Cell::new(None))
    }

    /// Fills it.
    #[inline(always)]
    pub fn set(&self, closure: &'a F) {
        self.0.set(Some(closure));
    }

    /// The closure.
    #[inline(always)]
    pub fn get(&self) -> &'a F {
        self.0.get().expect("a closure is set before it runs")
    }
}
