//! Booleans in types, so that a value which is not needed takes no room in a log.

/// [`Yes`] or [`No`].
pub trait Flag: Copy + Default + Sync + 'static {
    /// The flag as a value.
    const ON: bool;
    /// The opposite flag.
    type Not: Flag;
    /// On if both are.
    type And<B: Flag>: Flag;
    /// On if either is.
    type Or<B: Flag>: Flag;
    /// A `T` if the flag is on, and nothing otherwise.
    type If<T>;
    /// [`Flag::If`], where that must be known to be `Copy`.
    type IfCopy<T: Copy>: Copy;

    /// Runs `make` if the flag is on.
    fn then<T>(make: impl FnOnce() -> T) -> Self::If<T>;
    /// What [`Flag::then`] made.
    fn open<T>(held: Self::If<T>) -> Option<T>;
    /// Like [`Flag::open`], by reference.
    fn look<T>(held: &Self::If<T>) -> Option<&T>;
    /// The values if the flag is on, and none otherwise.
    fn all<T: Copy>(values: &[T]) -> &[Self::IfCopy<T>];
    /// What [`Flag::all`] gave.
    fn open_all<T: Copy>(held: &[Self::IfCopy<T>]) -> &[T];
}

/// The flag that is on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Yes;

/// The flag that is off.
#[derive(Clone, Copy, Debug, Default)]
pub struct No;

impl Flag for Yes {
    const ON: bool = true;
    type Not = No;
    type And<B: Flag> = B;
    type Or<B: Flag> = Yes;
    type If<T> = T;
    type IfCopy<T: Copy> = T;

    #[inline(always)]
    fn then<T>(make: impl FnOnce() -> T) -> T {
        make()
    }
    #[inline(always)]
    fn open<T>(held: T) -> Option<T> {
        Some(held)
    }
    #[inline(always)]
    fn look<T>(held: &T) -> Option<&T> {
        Some(held)
    }
    #[inline(always)]
    fn all<T: Copy>(values: &[T]) -> &[T] {
        values
    }
    #[inline(always)]
    fn open_all<T: Copy>(held: &[T]) -> &[T] {
        held
    }
}

impl Flag for No {
    const ON: bool = false;
    type Not = Yes;
    type And<B: Flag> = No;
    type Or<B: Flag> = B;
    type If<T> = ();
    type IfCopy<T: Copy> = ();

    #[inline(always)]
    fn then<T>(_: impl FnOnce() -> T) {}
    #[inline(always)]
    fn open<T>((): ()) -> Option<T> {
        None
    }
    #[inline(always)]
    fn look<T>((): &()) -> Option<&T> {
        None
    }
    #[inline(always)]
    fn all<T: Copy>(_: &[T]) -> &[()] {
        &[]
    }
    #[inline(always)]
    fn open_all<T: Copy>(_: &[()]) -> &[T] {
        &[]
    }
}
