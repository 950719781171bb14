//! Matrices in lifted code: a matrix of lifted floats, in the same kind of storage.
//!
//! A method is either in the macro's table, and called as it is, or has its `__name_lifted` here. The table serves
//! the names that only `nalgebra` uses. Those that users' types have too, such as `dot`, are left to the types.

pub(super) mod along;
mod convert;
mod field;
mod rules;
mod solves;

/// The extension traits, for lifted code to import.
pub mod methods {
    pub use super::along::Factor as _;
    pub use super::convert::LiftedFrom as _;
    pub use super::rules::{
        General as _, New1 as _, New2 as _, New3 as _, New4 as _, New5 as _, New6 as _, New8 as _, New9 as _,
        New12 as _, New16 as _, Square as _,
    };
    pub use super::solves::{CholeskyMethods as _, LuMethods as _};
}

use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, Matrix, OMatrix, RawStorage, Scalar};

use super::Field;
use crate::lift::Arg;
use crate::scalar::mode::Mode;
use crate::scalar::num::Num;

/// An entry of a receiver, which is lifted unless the receiver is passive.
pub trait Entry<S>: Scalar + Copy {
    /// The plain float.
    type Plain: Field;
    /// The entry, lifted.
    fn lifted(self) -> Num<Self::Plain, S>;
}

impl<F: Field, S: Mode> Entry<S> for Num<F, S> {
    type Plain = F;
    #[inline(always)]
    fn lifted(self) -> Self {
        self
    }
}

macro_rules! plain_entries {
    ($($F:ty),*) => {$(
        impl<S: Mode> Entry<S> for $F {
            type Plain = $F;
            #[inline(always)]
            fn lifted(self) -> Num<$F, S> {
                Num::constant(self)
            }
        }
    )*};
}
plain_entries!(f64, f32);

/// A matrix argument, whose storage is `P` if it is plain and `L` if it is lifted.
pub type Argument<'a, F, S, R, C, P, L> = Arg<&'a Matrix<F, R, C, P>, &'a Matrix<Num<F, S>, R, C, L>>;

/// A lifted copy of an argument.
#[inline]
fn owned<F: Field, S: Mode, R: Dim, C: Dim>(
    argument: Argument<'_, F, S, R, C, impl RawStorage<F, R, C>, impl RawStorage<Num<F, S>, R, C>>,
) -> OMatrix<Num<F, S>, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    match argument {
        Arg::Plain(plain) => plain.map(Num::constant),
        Arg::Live(lifted) => lifted.map(|entry| entry),
    }
}
