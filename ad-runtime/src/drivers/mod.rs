//! What the entry points do, on flat lists of numbers.
//!
//! Every differentiated function has a hidden `__evaluate(port, arguments..)`, which lifts its active
//! arguments through a [`Port`], runs the lifted body, and lowers the results through the port again. A driver
//! chooses the mode and the numbers that go in, and reads what comes out. Drivers are generic in the mode `S`
//! of their caller, so that differentiated code may call them.

mod across;
mod along;
mod blame;
mod check;
mod crossing;
mod first;
mod jacobian;
mod operators;
mod port;
mod second;
mod sparse;

pub use across::Across;
pub use along::{IsAlong, pull_hessian, pull_scalar, pull_seeds, split_adjoint};
pub use check::{check, check_adding, check_second_order, mark};
pub use crossing::{Crossing, Pullback, Refused, shape_if_needed};
pub use first::{Taped, nested_tangent, tangent, tangent_once};
pub use jacobian::{jacobian, nested_jacobian};
pub use operators::{pull_taped, pull_taped_along};
pub use port::{Port, Rerun, Trace, duplicate, duplicate_lifted, own_or_copy};
pub use second::{TangentOfAdjoint, hessian, tangent_of_tangent};
pub use sparse::{count, sparse_hessian, sparse_jacobian};

use std::marker::PhantomData;

use crate::error::Error;
use crate::scalar::{Local, Real, Sealed};
use crate::tangent::{Adjoint, Differentiable, Tangent};

/// A result that has a gradient.
#[diagnostic::on_unimplemented(
    message = "the function returns `{Self}`, and only a float has a gradient",
    note = "use `jacobian`, or `adjoint` with a seed"
)]
pub trait Scalar {}

#[diagnostic::do_not_recommend]
impl<F: Real> Scalar for F where Local<F>: Sealed {}

/// Nothing has it. It bounds the stand-ins for the entry points of a function that can have none.
#[diagnostic::on_unimplemented(
    message = "a function that takes an active closure, iterator or `dyn`, or returns a borrow, has no entry points",
    label = "called here",
    note = "call it from a `#[differentiate]` function that takes and returns data, and differentiate that one; \
            or leave a constant parameter out of `wrt(..)`"
)]
pub trait Enter {}

/// What an entry point does with the result of its `try_` form.
#[inline]
#[track_caller]
pub fn or_panic<T>(result: Result<T, Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

/// The seed of a gradient.
#[inline]
pub fn unit_seed<T: Differentiable>(result: &T) -> Tangent<T> {
    let mut seed = result.zero_tangent();
    seed.update(&mut |_| 1.0);
    seed
}

/// `Tangent<T>`, written as `TangentOf<fn(&'static ()) -> PhantomData<T>>`.
///
/// A return type cannot elide a lifetime that `T` hides, as `Model` does for `Model<'a>`. A function pointer
/// can, and makes it `'static`.
pub type TangentOf<F> = <F as Eliding>::Tangent;

/// See [`TangentOf`].
pub trait Eliding {
    /// See [`TangentOf`].
    type Tangent;
}

impl<T: Differentiable + ?Sized> Eliding for fn(&'static ()) -> PhantomData<T> {
    type Tangent = T::Tangent;
}
