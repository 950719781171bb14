//! The vectors that a sparse matrix multiplies and solves for.

use std::borrow::Cow;

use ndarray::{Array1, ArrayBase, ArrayRef, Data, Ix1};

use crate::lift::Arg;
use crate::scalar::Real;
use crate::scalar::mode::Mode;
use crate::scalar::num::Num;
use crate::tangent::Adjoint;

/// A slice, a `Vec` or an array, for which results are a `Vec`; or a one-dimensional `ndarray` array or view,
/// for which they are an `Array1`. Only `costate` implements it.
///
/// ```
/// use costate::sparse::{Matrix, Vector};
///
/// fn doubled<V: Vector<Entry = f64> + ?Sized>(x: &V) -> V::Owned {
///     Matrix::from_triplets((1, 1), &[(0, 0, 2.0)]).dot(x)
/// }
///
/// assert_eq!(doubled(&[3.0]), vec![6.0]);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a vector",
    note = "pass a slice, a `Vec`, an array, or an `Array1` or a view of one"
)]
pub trait Vector: Seal {
    /// The type of its entries.
    type Entry: Copy;
    /// The type of results.
    type Owned;
    #[doc(hidden)]
    fn entries(&self) -> Cow<'_, [Self::Entry]>;
    #[doc(hidden)]
    fn owning(entries: Vec<Self::Entry>) -> Self::Owned;
}

/// No other crate can name this, and so none can implement [`Vector`].
pub trait Seal {}

macro_rules! vectors {
    ($([$($generics:tt)*] $Type:ty => $Owned:ty, |$this:ident| $entries:expr;)*) => {$(
        impl<T, $($generics)*> Seal for $Type {}

        impl<T: Copy, $($generics)*> Vector for $Type {
            type Entry = T;
            type Owned = $Owned;
            fn entries(&self) -> Cow<'_, [T]> {
                let $this = self;
                $entries
            }
            fn owning(entries: Vec<T>) -> $Owned {
                entries.into_iter().collect()
            }
        }
    )*};
}
vectors! {
    [] [T] => Vec<T>, |this| this.into();
    [] Vec<T> => Vec<T>, |this| this.into();
    [const N: usize] [T; N] => Vec<T>, |this| this.into();
    [] ArrayRef<T, Ix1> => Array1<T>, |this| this.as_slice().map_or_else(|| this.to_vec().into(), Cow::from);
    [S: Data<Elem = T>] ArrayBase<S, Ix1> => Array1<T>, |this| ArrayRef::entries(this);
}

impl<V: Seal + ?Sized> Seal for &V {}

impl<V: Vector + ?Sized> Vector for &V {
    type Entry = V::Entry;
    type Owned = V::Owned;
    fn entries(&self) -> Cow<'_, [V::Entry]> {
        V::entries(self)
    }
    fn owning(entries: Vec<V::Entry>) -> V::Owned {
        V::owning(entries)
    }
}

/// Adds to the adjoint of a vector.
pub(super) fn add_entries<T: Real>(bar: &mut (impl Adjoint + ?Sized), entries: &[T]) {
    let mut entries = entries.iter();
    bar.update(&mut |own| entries.next().map_or(own, |&entry| (T::from_mode(own) + entry).into_mode()));
}

/// The entries of a lifted call's argument.
pub(super) fn lifted_entries<'a, S: Mode, P, L>(vector: Arg<&'a P, &'a L>) -> Cow<'a, [Num<f64, S>]>
where
    P: Vector<Entry = f64> + ?Sized,
    L: Vector<Entry = Num<f64, S>> + ?Sized,
{
    match vector {
        Arg::Plain(plain) => plain.entries().iter().copied().map(Num::constant).collect(),
        Arg::Live(lifted) => lifted.entries(),
    }
}
