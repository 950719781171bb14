//! The frame in which the routines of [`crate::blas`] and [`crate::linalg`] are written.
//!
//! A routine is written once, generic in its scalar `T`, as a *rule*: code that takes [operands](operand),
//! computes the result, and returns it with a pullback. [`intrinsic!`] derives the three forms from that.
//!
//! | form | the rule runs on | its pullback |
//! | --- | --- | --- |
//! | the plain function | passive operands, so that it keeps nothing | is dropped |
//! | `__forward` | operands marked as the caller says | gets the caller's handles, as [`Slots`] |
//! | `__lifted` | passive operands whose `T` is a lifted float | is dropped |
//!
//! So tangents and every higher order come from the kernels being generic in `T`.

pub mod constant;
mod operand;

pub use operand::{Columns, Factor, Input, Kept, Output, Place, Slot, Slots};

/// Defines a function, and its derivatives under a type of the same name.
///
/// In the body, a parameter of type `T` is a [`Factor`], a `&` one an [`Input`] and a `&mut` one an
/// [`Output`]; any other is an option, and stays as it is. The body gives the result and its pullback, which
/// takes `&mut Slots<T>` and the result's seed.
///
/// A `&` parameter is marked `#[matrix]` if the body reads it only through [`constant`]. Lifted code then leaves a
/// passive argument unlifted. One that is marked `#[factored]` may also come [apart](Input::apart) from its tangent.
macro_rules! intrinsic {
    ($(
        $(#[$doc:meta])*
        pub fn $name:ident<T: $Bound:ident $(, $D:ident: $Dimension:ident)?>($($parameters:tt)*) $(-> $Result:ty)?
        $body:block
    )*) => {$(
        $crate::intrinsic::intrinsic!(
            @sort [$(#[$doc])* $name [T: $Bound $(, $D: $Dimension)?] [$($Result)?] $body]
            [] [L0 0 L1 1 L2 2 L3 3 L4 4 L5 5 L6 6 L7 7] $($parameters)*,
        );
    )*};

    // Each parameter becomes (name, kind, type, the type that it borrows or is, its passive form, life, slot).
    (@sort $head:tt [$($done:tt)*] [$L:ident $k:tt $($free:tt)*] $p:ident: T, $($rest:tt)*) => {
        $crate::intrinsic::intrinsic!(@sort $head [$($done)* ($p factor [T] [T] [P] $L $k)] [$($free)*] $($rest)*);
    };
    (@sort $head:tt [$($done:tt)*] [$L:ident $k:tt $($free:tt)*] $p:ident: &mut $P:ty, $($rest:tt)*) => {
        $crate::intrinsic::intrinsic!(
            @sort $head [$($done)* ($p output [&mut $P] [$P] [$crate::lift::Never] $L $k)] [$($free)*] $($rest)*
        );
    };
    (@sort $head:tt [$($done:tt)*] [$L:ident $k:tt $($free:tt)*] #[$kind:ident] $p:ident: &$A:ident<T>, $($rest:tt)*) => {
        $crate::intrinsic::intrinsic!(@sort $head [$($done)* ($p $kind [&$A<T>] [$A<T>] [&$A<P>] $L $k)] [$($free)*] $($rest)*);
    };
    (@sort $head:tt [$($done:tt)*] [$L:ident $k:tt $($free:tt)*] $p:ident: &$A:ident<T $(, $D:ident)?>, $($rest:tt)*) => {
        $crate::intrinsic::intrinsic!(
            @sort $head [$($done)* ($p input [&$A<T $(, $D)?>] [$A<T $(, $D)?>] [&$A<P $(, $D)?>] $L $k)]
            [$($free)*] $($rest)*
        );
    };
    (@sort $head:tt [$($done:tt)*] [$L:ident $k:tt $($free:tt)*] $p:ident: $P:ty, $($rest:tt)*) => {
        $crate::intrinsic::intrinsic!(@sort $head [$($done)* ($p option [$P] [$P] [$P] $L $k)] [$($free)*] $($rest)*);
    };

    (
        @sort [$(#[$doc:meta])* $name:ident [$($G:ident: $Bound:ident),*] [$($Result:ty)?] $body:block]
        [$(($p:ident $kind:ident [$P:ty] [$Target:ty] [$Plain:ty] $L:ident $k:tt))*] $free:tt $(,)?
    ) => {
        $(#[$doc])*
        #[inline]
        #[track_caller]
        #[allow(clippy::too_many_arguments, clippy::type_complexity)]
        pub fn $name<$($G: $Bound),*>($($p: $P),*) $(-> $Result)? {
            $(let $p = $crate::intrinsic::intrinsic!(@operand $kind $p, $crate::intrinsic::Place::NOWHERE);)*
            let (result, _) = $body;
            result
        }

        #[doc(hidden)]
        #[allow(non_camel_case_types)]
        pub enum $name {}

        #[allow(clippy::too_many_arguments, clippy::type_complexity, missing_docs, non_snake_case)]
        impl $name {
            #[inline]
            #[track_caller]
            pub fn __forward<$($G: $Bound,)* $($L: $crate::direct::Life),*>($($p: $P, _: $L),*) -> (
                $crate::intrinsic::intrinsic!(@result $($Result)?),
                impl FnOnce(
                    $(Option<&$Target>, Option<&mut $crate::tangent::Handle<$Target>>,)*
                    $crate::tangent::Tangent<$crate::intrinsic::intrinsic!(@result $($Result)?)>,
                ) + use<$($G,)* $($L),*>,
            ) {
                $(let $p = $crate::intrinsic::intrinsic!(@operand $kind $p, $crate::intrinsic::Place::of::<$L>($k));)*
                let (result, pullback) = $body;
                (result, move |$($p, $L,)* seed| {
                    let slots = &mut [$($crate::intrinsic::intrinsic!(@slot $kind $p, $L)),*];
                    $crate::intrinsic::Slots::<T>::run(slots, seed, pullback);
                })
            }

            #[track_caller]
            pub fn __lifted<S: $crate::scalar::mode::Mode, P, $($G),*>(
                _: $crate::lift::In<S>,
                $($p: $crate::lift::Arg<$Plain, $P, $crate::intrinsic::intrinsic!(@beside $kind)>),*
            ) $(-> $Result)?
            where
                $($G: $Bound,)*
                P: $crate::dense::Scalar + for<'h> $crate::lift::Convert<'h, S, With = T>,
                T: $crate::lift::Lower<Plain = P>,
            {
                $($crate::intrinsic::intrinsic!(@lift $kind $p);)*
                let (result, _) = $body;
                result
            }
        }
    };

    (@result) => { () };
    (@result $Result:ty) => { $Result };

    (@beside factored) => { &[f64] };
    (@beside $kind:ident) => { $crate::lift::Never };

    (@operand option $p:ident, $place:expr) => { $p };
    (@operand factor $p:ident, $place:expr) => { $crate::intrinsic::Factor::new($p, $place) };
    (@operand input $p:ident, $place:expr) => { $crate::intrinsic::Input::new($p, $place) };
    (@operand matrix $p:ident, $place:expr) => { $crate::intrinsic::Input::new($p, $place) };
    (@operand factored $p:ident, $place:expr) => { $crate::intrinsic::Input::new($p, $place) };
    (@operand output $p:ident, $place:expr) => { $crate::intrinsic::Output::new($p, $place) };

    (@lift option $p:ident) => { let $p = $p.passive(); };
    (@lift output $p:ident) => { let $p = $crate::intrinsic::Output::new($p.live(), $crate::intrinsic::Place::NOWHERE); };
    (@lift factor $p:ident) => {
        let $p = $p.value($crate::lift::In::<S>::MODE, &$crate::lift::Hold::new());
        let $p = $crate::intrinsic::Factor::new($p, $crate::intrinsic::Place::NOWHERE);
    };
    (@lift input $p:ident) => {
        let mut copy = None;
        let $p = $crate::intrinsic::intrinsic!(@lifted $p, copy);
    };
    (@lift matrix $p:ident) => {
        let (unlifted, mut copy) = ($crate::intrinsic::constant::Unlifted::of(&$p), None);
        let $p = match &unlifted {
            Some(unlifted) => unlifted.input(),
            None => $crate::intrinsic::intrinsic!(@lifted $p, copy),
        };
    };
    (@lift factored $p:ident) => {
        let (unlifted, mut zipped, mut copy) = ($crate::intrinsic::constant::Unlifted::factored(&$p), None, None);
        let $p = match &unlifted {
            Some(unlifted) => unlifted.input(),
            None => {
                let $p: $crate::lift::Arg<_, _> = $p.handed_on($crate::lift::In::<S>::MODE, &$crate::lift::Hold::new(), &mut zipped);
                $crate::intrinsic::intrinsic!(@lifted $p, copy)
            }
        };
    };
    (@lifted $p:ident, $copy:ident) => {
        $crate::intrinsic::Input::new(
            $p.shared($crate::lift::In::<S>::MODE, &$crate::lift::Hold::new(), &mut $copy),
            $crate::intrinsic::Place::NOWHERE,
        )
    };

    (@slot option $shown:ident, $handle:ident) => {{
        let _ = ($shown, $handle);
        $crate::intrinsic::Slot::EMPTY
    }};
    (@slot $kind:ident $shown:ident, $handle:ident) => { $crate::intrinsic::Slot::new($shown, $handle) };
}
pub(crate) use intrinsic;

/// Lets direct code keep and log a type that borrows nothing and is cheap to clone.
macro_rules! owned_value {
    ([$($generics:tt)*] $Type:ty) => {
        #[doc(hidden)]
        impl<$($generics)*> $crate::direct::Keep for $Type {
            type Static = Self;
            type Kept = $crate::flag::Yes;
            fn keep(self) -> Option<Self> {
                Some(self)
            }
        }
        #[doc(hidden)]
        impl<$($generics)*> $crate::direct::Operand for $Type {
            type Base = Self;
            type Form = $crate::direct::ByValue;
            fn base(&self) -> &Self {
                self
            }
        }
        #[doc(hidden)]
        impl<$($generics)*> $crate::direct::Duplicate for $Type {
            type Owned = Self;
            fn duplicate(&self) -> Self {
                Clone::clone(self)
            }
        }
    };
}
pub(crate) use owned_value;
