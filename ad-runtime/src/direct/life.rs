//! What a caller tells a callee about an argument, in its type.

use std::marker::PhantomData;

use crate::flag::{Flag, No, Yes};

/// What the caller knows about an argument of a split call.
pub trait Life: Copy + Default + Sync + 'static {
    /// The caller will show the argument to the pullback, unchanged. Otherwise the callee logs what it reads.
    type Shown: Flag;
    /// The argument depends on an input. Otherwise its handle will be `None`.
    type Active: Flag;
    /// The handle will have the argument's shape.
    ///
    /// This is off only for a method's receiver, since the caller cannot tell whether that is moved or
    /// changed. The callee then records its shape (on return, for `&mut self`) and conforms the handle first.
    type Shaped: Flag;
}

/// The one implementation of [`Life`].
#[derive(Clone, Copy, Default)]
pub struct Mark<Shown, Active, Shaped = Yes>(PhantomData<(Shown, Active, Shaped)>);

impl<Shown: Flag, Active: Flag, Shaped: Flag> Life for Mark<Shown, Active, Shaped> {
    type Shown = Shown;
    type Active = Active;
    type Shaped = Shaped;
}

/// Active, and shown again.
#[allow(non_upper_case_globals)]
pub const Stable: Mark<Yes, Yes> = Mark(PhantomData);
/// Active, and not shown again.
#[allow(non_upper_case_globals)]
pub const Volatile: Mark<No, Yes> = Mark(PhantomData);
/// Passive, and shown again.
#[allow(non_upper_case_globals)]
pub const Constant: Mark<Yes, No> = Mark(PhantomData);
/// Passive, and not shown again.
#[allow(non_upper_case_globals)]
pub const Passive: Mark<No, No> = Mark(PhantomData);

/// The life of a part of a variable whose own life is `L`.
#[inline(always)]
pub fn part_of<L: Life>(_: L) -> Mark<L::Shown, L::Active> {
    Mark(PhantomData)
}

/// Like [`part_of`], for a passive part.
#[inline(always)]
pub fn passive_part_of<L: Life>(_: L) -> Mark<L::Shown, No> {
    Mark(PhantomData)
}

/// Like [`part_of`], for a part that will not be shown again.
#[inline(always)]
pub fn hidden<L: Life>(_: L) -> Mark<No, L::Active> {
    Mark(PhantomData)
}

/// See [`Life::Shaped`].
#[inline(always)]
pub fn unshaped<L: Life>(_: L) -> Mark<L::Shown, L::Active, No> {
    Mark(PhantomData)
}

/// The life `L`, as a value.
#[inline(always)]
pub fn life<L: Life>() -> L {
    L::default()
}

/// Tells the optimiser that the handle of a passive argument is `None`, so that its code goes.
#[inline(always)]
pub fn if_active<L: Life, H>(_: L, handle: &mut Option<H>) {
    if !L::Active::ON {
        *handle = None;
    }
}

/// The life of a parameter that is given active values. A caller that took it for passive would lose them.
#[inline(always)]
pub fn output_life<L: Life>() -> L {
    const {
        assert!(
            L::Active::ON,
            "direct code cannot follow a `&mut` that a call gave and that is given active values; add `reverse = taped`"
        );
    }
    L::default()
}
