//! Matrices in direct code. Only owned matrices are covered; the macro sends a function with views to the tape.
//!
//! A pullback hands its handle a whole matrix, which an empty adjoint takes as it is. So none needs conforming.

mod access;
mod operators;
mod rules;
mod solves;

/// The extension traits, for direct code to import.
pub mod methods {
    pub use super::rules::{
        General as _, Nested as _, New1 as _, New2 as _, New3 as _, New4 as _, New5 as _, New6 as _,
        New8 as _, New9 as _, New12 as _, New16 as _, Square as _,
    };
    pub use super::solves::{
        CholeskyAlongRules as _, CholeskyRules as _, Factor as _, FactorAlong as _, LuAlongRules as _,
        LuRules as _,
    };
}

use nalgebra::allocator::Allocator;
use nalgebra::{DMatrix, DefaultAllocator, Dim, OMatrix};

use super::Field;

/// Declares an extension trait of split calls together with its one implementation.
///
/// A row gives the result and any argument as `Type => Handle`. Its block runs the method, and gives the value and
/// a closure from the seed to the adjoints of the receiver and the argument. That is not called for an empty seed.
macro_rules! split_calls {
    (
        $(#[$doc:meta])* $Trait:ident $generics:tt for $Type:ty => $Handle:ty, where [$($bounds:tt)*]
        $(fn $name:ident $own:tt $parameters:tt -> $Out:ty => $Seed:ty, where $clause:tt $body:block)*
    ) => {
        split_calls!(@wrap [$(#[$doc])*] $Trait $generics $Type, [$($bounds)*]
            { $(split_calls!(@row [Self,] $generics $Handle, $name $own $parameters $Out, $Seed, $clause);)* }
            { $(split_calls!(@row [] $generics $Handle, $name $own $parameters $Out, $Seed, $clause $body);)* }
        );
    };
    (@wrap [$($doc:tt)*] $Trait:ident [$($P:ident),*] $Type:ty, [$($bounds:tt)*] $declared:tt $defined:tt) => {
        $($doc)*
        #[allow(missing_docs)]
        pub trait $Trait<$($P),*> where $($bounds)* $declared

        impl<$($P),*> $Trait<$($P),*> for $Type where $($bounds)* $defined
    };
    (
        @row [$($Self:tt)*] [$($P:ident),*] $Handle:ty, $name:ident [$($G:ident),*]
        (&$this:ident $(, $b:ident: $B:ty, $Shown:ty => $Bar:ty, $Life:ident)?) $Out:ty, $Seed:ty, [$($clause:tt)*]
    ) => {
        fn $name<$($G: Dim,)* La: Life $(, $Life: Life)?>(&$this, _: La $(, $b: $B, _: $Life)?) -> (
            $Out,
            impl FnOnce(Option<&Self>, Option<&mut $Handle>, $(Option<&$Shown>, Option<&mut $Bar>,)? $Seed)
                + use<$($Self)* $($P,)* $($G,)* La $(, $Life)?>,
        ) where $($clause)*;
    };
    (
        @row [] [$($P:ident),*] $Handle:ty, $name:ident [$($G:ident),*]
        (&$this:ident $(, $b:ident: $B:ty, $Shown:ty => $Bar:ty, $Life:ident)?) $Out:ty, $Seed:ty, [$($clause:tt)*] $body:block
    ) => {
        #[inline]
        fn $name<$($G: Dim,)* La: Life $(, $Life: Life)?>(&$this, _: La $(, $b: $B, _: $Life)?) -> (
            $Out,
            impl FnOnce(Option<&Self>, Option<&mut $Handle>, $(Option<&$Shown>, Option<&mut $Bar>,)? $Seed)
                + use<$($P,)* $($G,)* La $(, $Life)?>,
        ) where $($clause)* {
            let (value, pull) = super::typed::<_, $Seed, _, _>($body);
            (value, move |_: Option<&Self>, own: Option<&mut $Handle>, $(_: Option<&$Shown>, $b: Option<&mut $Bar>,)? seed: $Seed| {
                if super::Seed::is_given(&seed) {
                    let adjoints = pull(seed);
                    merge(own, Some(adjoints.0));
                    $(merge($b, Some(adjoints.1));)?
                }
            })
        }
    };
}
use split_calls;

/// Lets a row's closure infer its parameter.
#[inline(always)]
fn typed<Y, S, A, P: FnOnce(S) -> A>(row: (Y, P)) -> (Y, P) {
    row
}

/// A seed, which may be empty.
pub trait Seed {
    /// Whether it is not.
    fn is_given(&self) -> bool;
}

impl<F: Field> Seed for F {
    #[inline(always)]
    fn is_given(&self) -> bool {
        true
    }
}

impl<F: Field, R: Dim, C: Dim> Seed for OMatrix<F, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    #[inline(always)]
    fn is_given(&self) -> bool {
        !self.is_empty()
    }
}

impl<S: Seed> Seed for Option<S> {
    #[inline(always)]
    fn is_given(&self) -> bool {
        self.as_ref().is_some_and(S::is_given)
    }
}

/// A matrix of this shape with the entries `entry(i, j)`.
#[inline(always)]
fn tabulate<F: Field, R: Dim, C: Dim>(
    (rows, columns): (usize, usize),
    entry: impl FnMut(usize, usize) -> F,
) -> OMatrix<F, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    OMatrix::from_fn_generic(R::from_usize(rows), C::from_usize(columns), entry)
}

/// Beyond this size on every side, a product repays copying its factors for `nalgebra`'s blocked kernel.
const BLOCKED: usize = 8;

/// The product of two matrices that are given by their entries, in which 0 × ∞ is 0.
#[inline(always)]
fn product<F: Field, R: Dim, C: Dim>(
    (rows, inner, columns): (usize, usize, usize),
    a: impl Fn(usize, usize) -> F,
    b: impl Fn(usize, usize) -> F,
) -> OMatrix<F, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    let blocked = (rows.min(inner).min(columns) > BLOCKED)
        .then(|| DMatrix::from_fn(rows, inner, &a) * DMatrix::from_fn(inner, columns, &b));
    tabulate((rows, columns), |i, j| {
        let sum = |times: fn(F, F) -> F| (0..inner).fold(-F::zero(), |sum, k| sum + times(a(i, k), b(k, j)));
        let quick = blocked.as_ref().map_or_else(|| sum(F::mul), |blocked| blocked[(i, j)]);
        if quick.value().is_nan() { sum(F::chain) } else { quick }
    })
}
