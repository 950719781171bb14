//! Lets a derivative's body ask whether the user's function compiles. The macros' `members::soundness` says how.

use std::cmp::Ordering;
use std::marker::PhantomData;
use std::ops;

/// A parameter of the function's copy, which never runs.
pub fn any<T>() -> T {
    unreachable!("the copy of a function is only checked")
}

/// What the copy returns, which is not `Send`.
pub fn check<R>(_body: impl FnOnce() -> R) -> *const () {
    std::ptr::null()
}

/// The type that the copy returns.
pub struct Trial<T>(PhantomData<T>);

impl<T> Trial<T> {
    /// That of a copy.
    #[inline(always)]
    pub fn of<A>(_copy: impl FnOnce(A) -> T) -> Self {
        Self(PhantomData)
    }
}

impl<T: Send> Trial<T> {
    /// The verdict on a function that has an error. Its type is unknown, and so is that of whatever passes it.
    pub fn verdict<Unknown>(&self) -> Unknown
    where
        Broken: Mended<Unknown>,
    {
        unreachable!("no call of this compiles")
    }
}

/// See [`Mended`].
pub enum Broken {}

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "this function has no derivatives until its own errors are mended",
    label = "see the errors in its body"
)]
pub trait Mended<T> {}

/// What a [`Trial`] answers for a function that compiles.
pub trait Acquitted {
    /// The verdict.
    #[inline(always)]
    fn verdict(&self) -> Sound {
        Sound
    }
}

impl<T> Acquitted for Trial<T> {}

/// The verdict on a function that compiles.
#[derive(Clone, Copy)]
pub struct Sound;

impl Sound {
    /// The parameter or the result itself.
    #[inline(always)]
    pub fn pass<T>(self, value: T) -> T {
        value
    }
}

/// A type that has every operator, and no values.
///
/// An unknown type fits any bound. So where `T: Float` is the only one, the compiler takes the unknown left operand
/// of `x * 2.0` for a `T`, and faults the right one again. Beside `for<'a> Decoy<'a>: Operators` it cannot choose.
/// The lifetime gives that bound the same rank as one on a type parameter.
pub struct Decoy<'a>(&'a Broken);

macro_rules! operators {
    ($($Operator:ident $method:ident $Assign:ident $assign:ident),*) => {
        /// See [`Decoy`].
        pub trait Operators: Sized + PartialOrd $(+ ops::$Operator + ops::$Assign)* {}

        $(
            #[diagnostic::do_not_recommend]
            impl ops::$Operator for Decoy<'_> {
                type Output = Self;
                fn $method(self, _: Self) -> Self {
                    match *self.0 {}
                }
            }

            #[diagnostic::do_not_recommend]
            impl ops::$Assign for Decoy<'_> {
                fn $assign(&mut self, _: Self) {
                    match *self.0 {}
                }
            }
        )*
    };
}
operators!(
    Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign, Rem rem RemAssign rem_assign
);

impl Operators for Decoy<'_> {}

impl PartialEq for Decoy<'_> {
    fn eq(&self, _: &Self) -> bool {
        match *self.0 {}
    }
}

impl PartialOrd for Decoy<'_> {
    fn partial_cmp(&self, _: &Self) -> Option<Ordering> {
        match *self.0 {}
    }
}
