//! Local variables that move into the pullback, so that what is read of them need not be logged.
//!
//! The macro cannot tell whether a variable borrows, so its type decides: one that does is not kept,
//! and its life says so.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use ndarray::{Array, ArrayRef, ArrayView, CowArray, Dimension};
use num_complex::Complex;

use super::Mark;
use crate::flag::{Flag, No, Yes};
use crate::scalar::{Local, Real, Sealed};

/// A variable that may move into the pullback.
#[diagnostic::on_unimplemented(
    message = "direct code cannot keep a `{Self}` for the reverse sweep",
    note = "add `#[derive(Differentiable)]` to it, or `reverse = taped` to the function's attribute"
)]
pub trait Keep: Sized {
    /// The type with all lifetimes made `'static`. The reverse sweep is checked against it, kept or not.
    type Static;
    /// On if the type borrows nothing.
    type Kept: Flag;
    /// The value itself, if it is kept.
    fn keep(self) -> Option<Self::Static>;
}

/// Fixes the life of a variable that will be given to [`Keep::keep`].
#[inline(always)]
pub fn lives<T: Keep, Active>(_: Mark<T::Kept, Active>, _: &T) {}

/// An active life that [`lives`] will fix.
#[inline(always)]
pub fn active_life<Shown: Flag>() -> Mark<Shown, Yes> {
    Mark::default()
}

/// A passive life that [`lives`] will fix.
#[inline(always)]
pub fn passive_life<Shown: Flag>() -> Mark<Shown, No> {
    Mark::default()
}

macro_rules! keep {
    ($([$($generics:tt)*] $Type:ty $(where [$($bounds:tt)*])? => $Static:ty, $Kept:ty, |$this:pat_param| $keep:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Keep for $Type $(where $($bounds)*)? {
            type Static = $Static;
            type Kept = $Kept;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn keep(self) -> Option<$Static> {
                let $this = self;
                $keep
            }
        }
    )*};
}
keep! {
    [F: Real] F where [Local<F>: Sealed] => F, Yes, |this| Some(this);
    [F: Real] Complex<F> => Self, Yes, |this| Some(this);
    [T: 'static, D: Dimension] Array<T, D> => Self, Yes, |this| Some(this);
    [T: Keep] Vec<T> => Vec<T::Static>, T::Kept, |this| T::Kept::ON.then(|| this.into_iter().map(kept).collect());
    [T: Keep] VecDeque<T> => VecDeque<T::Static>, T::Kept, |this| Vec::from(this).keep().map(VecDeque::from);
    [T: Keep] Box<[T]> => Box<[T::Static]>, T::Kept, |this| Vec::from(this).keep().map(Box::from);
    [T: Keep, const N: usize] [T; N] => [T::Static; N], T::Kept, |this| T::Kept::ON.then(|| this.map(kept));
    [T: Keep] Option<T> => Option<T::Static>, T::Kept, |this| T::Kept::ON.then(|| this.map(kept));
    [T: Keep] Box<T> => Box<T::Static>, T::Kept, |this| (*this).keep().map(Box::new);
    [T: Keep, E: 'static] Result<T, E> => Result<T::Static, E>, T::Kept, |this| T::Kept::ON.then(|| this.map(kept));
    [T: Keep<Static: 'static>] &T => &'static T::Static, No, |_| None;
    [T: Keep<Static: 'static>] &[T] => &'static [T::Static], No, |_| None;
    [] &str => &'static str, No, |_| None;
    [T: 'static, D: Dimension + 'static] &ArrayRef<T, D> => &'static ArrayRef<T, D>, No, |_| None;
    [T: 'static, D: Dimension] ArrayView<'_, T, D> => ArrayView<'static, T, D>, No, |_| None;
    [T: 'static, D: Dimension] CowArray<'_, T, D> => CowArray<'static, T, D>, No, |_| None;
}

keep! {
    [K: 'static, V: 'static] HashMap<K, V> => Self, Yes, |this| Some(this);
    [K: 'static, V: 'static] BTreeMap<K, V> => Self, Yes, |this| Some(this);
    [T: ?Sized + 'static] Rc<T> => Self, Yes, |this| Some(this);
    [T: ?Sized + 'static] Arc<T> => Self, Yes, |this| Some(this);
}

/// A value whose type is known to be kept.
#[inline(always)]
fn kept<T: Keep>(value: T) -> T::Static {
    value.keep().expect("the type's flag says that it is kept")
}

macro_rules! discrete {
    ($($Type:ty),*) => { keep! { $([] $Type => Self, Yes, |this| Some(this);)* } };
}
discrete_types!(discrete);

macro_rules! all_kept {
    () => { Yes };
    ($T:ident $($rest:ident)*) => { <$T::Kept as Flag>::And<all_kept!($($rest)*)> };
}

macro_rules! tuple {
    ($($T:ident $k:tt)*) => {
        keep! {
            [$($T: Keep),*] ($($T,)*) => ($($T::Static,)*), all_kept!($($T)*), |this| Some(($(this.$k.keep()?,)*));
        }
    };
}
tuple_types!(tuple);
