//! Where the forward sweep leaves what the reverse sweep needs.
//!
//! Every place that logs has a log of its own, whose entry type is inferred. So only the order within
//! one log matters, and an entry that holds nothing takes no memory.

/// The log of a place inside a loop.
pub struct Stack<T>(Vec<T>);

impl<T> Stack<T> {
    /// An empty log.
    #[inline(always)]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Adds an entry.
    #[inline(always)]
    pub fn push(&mut self, entry: T) {
        self.0.push(entry);
    }

    /// Takes the latest entry.
    #[inline(always)]
    pub fn pop(&mut self) -> T {
        match self.0.pop() {
            Some(entry) => entry,
            None => exhausted(),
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

#[cold]
fn exhausted() -> ! {
    panic!("costate: the reverse sweep asked for more than the forward sweep logged; please report this")
}
