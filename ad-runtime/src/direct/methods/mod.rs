//! Split calls of the standard library's and `ndarray`'s methods.
//!
//! They are extension traits with the names that the macro gives to users' methods, so a user's own
//! `push` or `sum` is found in the same way. Their arguments are always [`super::Volatile`], but a receiver that
//! may be a user's comes without its shape, which none of those methods needs.

/// Declares an extension trait of split calls together with its one implementation.
///
/// A row gives each argument as `name: Type => Handle` and the result as `Type => Seed`. Its block runs the
/// method and gives the value and the pullback.
macro_rules! split_calls {
    ($(#[$doc:meta])* $Trait:ident<$($P:ident),*> for $($rest:tt)*) => {
        split_calls!(@expand [$(#[$doc])*] $Trait [$($P),*] [Self, $($P),*] [$($P),*] $($rest)*);
    };
    (
        @expand [$($doc:tt)*] $Trait:ident [$($P:ident),*] $in_trait:tt $in_impl:tt
        $Type:ty => $Handle:ty, where [$($bounds:tt)*]
        $(
            fn $name:ident(&$($this:ident)+ $(, $argument:ident: $Argument:ty => $Bar:ty)*)
                -> $Out:ty => $Seed:ty $body:block
        )*
    ) => {
        $($doc)*
        #[allow(missing_docs)]
        pub trait $Trait<$($P),*> where $($bounds)* {$(
            fn $name<Own: crate::direct::Life>(&$($this)+, _: Own $(, $argument: $Argument, _: Hidden)*)
                -> ($Out, split_calls!(@pullback $in_trait $Seed, $Handle $(, $Bar)*));
        )*}

        impl<$($P),*> $Trait<$($P),*> for $Type where $($bounds)* {$(
            #[inline]
            fn $name<Own: crate::direct::Life>(&$($this)+, _: Own $(, $argument: $Argument, _: Hidden)*)
                -> ($Out, split_calls!(@pullback $in_impl $Seed, $Handle $(, $Bar)*)) $body
        )*}
    };
    (@pullback [$($captures:tt)*] $Seed:ty $(, $Bar:ty)*) => {
        impl FnOnce($(Option<&()>, Option<&mut $Bar>,)* $Seed) + use<Own, $($captures)*>
    };
}

mod arrays;
mod numbers;
mod reorder;
mod sequences;

pub use super::cloned::Unchecked as _;
pub use arrays::{ArrayRules as _, AxisRules as _, IndexRules as _, MixedRules as _};
pub use numbers::{ComplexRules as _, IntegerRules as _, RealRules as _, from_polar};
pub use reorder::{Retain as _, Sort as _};
pub use sequences::{
    Borrows as _, CloneRules as _, DequeCutRules as _, DequeRules as _, GrowRules as _, Push as _,
    SliceRules as _, VecCutRules as _, VecRules as _,
};

pub use super::{
    ByClone as _, ByLanes as _, Container as _, Elements as _, Ends as _, Items as _, Lending as _,
    MapArray as _, MapOwned as _, Opaque as _, Uncloned as _,
};
use crate::flag::{No, Yes};

/// The type of [`super::Volatile`].
pub(super) type Hidden = super::Mark<No, Yes>;
