//! What a caller tells a callee about an argument, in its type.

use std::marker::PhantomData;

use crate::flag::{Flag, No, Yes};

/// What the caller knows about an argument of a split call.
pub trait Life: Copy + Default + 'static {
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
