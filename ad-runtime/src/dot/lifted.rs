//! `dot` in lifted code. A large passive operand is not lifted.

use ndarray::{Array, Array2, ArrayRef, ArrayView, ArrayView2, CowArray, Dimension};
use num_complex::Complex;

use super::{Operands, Product, dot, is_block, left, right};
use crate::dense::{Map, Scalar, Storage};
use crate::lift::{Arg, Convert, Hold, In, Lower};
use crate::scalar::Real;
use crate::scalar::mode::Mode;
use crate::scalar::num::Num;

/// The scalar of a receiver in lifted code. It is lifted, unless the receiver is a `#[passive]` field.
pub trait Receiver<S: Mode>: Scalar {
    /// The plain scalar.
    type Plain: Scalar + for<'h> Convert<'h, S, With = Self::Lifted>;
    /// The lifted scalar.
    type Lifted: Scalar;
    /// The entries, lifted.
    fn lifted<D: Dimension>(array: ArrayView<'_, Self, D>) -> CowArray<'_, Self::Lifted, D>;
}

macro_rules! receivers {
    ($([$($F:ident)?] $Type:ty: $Plain:ty => $Lifted:ty, |$array:ident| $lifted:expr;)*) => {$(
        impl<S: Mode $(, $F: Real)?> Receiver<S> for $Type $(where crate::scalar::Local<$F>: crate::scalar::Sealed)? {
            type Plain = $Plain;
            type Lifted = $Lifted;
            #[inline]
            fn lifted<D: Dimension>($array: ArrayView<'_, Self, D>) -> CowArray<'_, $Lifted, D> {
                $lifted.into()
            }
        }
    )*};
}
receivers! {
    [F] Num<F, S>: F => Self, |array| array;
    [F] Complex<Num<F, S>>: Complex<F> => Self, |array| array;
    [] f64: Self => Num<f64, S>, |array| constants::<S, _, _>(&array);
    [] f32: Self => Num<f32, S>, |array| constants::<S, _, _>(&array);
    [] Complex<f64>: Self => Complex<Num<f64, S>>, |array| constants::<S, _, _>(&array);
    [] Complex<f32>: Self => Complex<Num<f32, S>>, |array| constants::<S, _, _>(&array);
}

fn constants<S: Mode, P: for<'h> Convert<'h, S>, D: Dimension>(array: &ArrayRef<P, D>) -> Array<P::With, D> {
    array.map(|entry| entry.up(&Hold::new(), &mut S::constant))
}

/// The right operand, passive or lifted.
type Right<'a, P, L, E> = Arg<&'a ArrayRef<P, E>, &'a ArrayRef<L, E>>;

/// `dot` in lifted code.
pub trait DotLifted<T, D: Dimension> {
    /// The receiver's entries.
    #[doc(hidden)]
    fn __entries(&self) -> &ArrayRef<T, D>;

    /// The receiver is active, or a field of something active.
    #[inline]
    fn __dot_lifted<S: Mode, E: Dimension>(
        &self,
        _: In<S>,
        b: Right<T::Plain, T::Lifted, E>,
    ) -> Product<T::Lifted, D, E>
    where
        T: Receiver<S>,
        D: Operands<E>,
    {
        let a = T::lifted(self.__entries().view());
        let b = match b {
            Arg::Live(b) => return dot(&a, b),
            Arg::Plain(b) => b,
        };
        let transposed = || constant_product(right(b.view()).t(), left(a.view()).t());
        match is_block::<T::Lifted>(a.shape(), b.shape()).then(transposed).flatten() {
            Some(product) => D::product(product.t().as_standard_layout().into_owned(), [a.ndim(), b.ndim()]),
            None => dot(&a, &constants::<S, _, _>(b)),
        }
    }

    /// The receiver is passive.
    #[inline]
    fn __dot_mixed<S: Mode, L, E: Dimension>(&self, mode: In<S>, b: Right<T, L, E>) -> Product<L, D, E>
    where
        T: Scalar + for<'h> Convert<'h, S, With = L>,
        L: Scalar + Lower<Plain = T>,
        D: Operands<E>,
    {
        let (a, mut copy) = (self.__entries(), None);
        let b = b.shared(mode, &Hold::new(), &mut copy);
        let product = || constant_product(left(a.view()), right(b.view()));
        match is_block::<L>(a.shape(), b.shape()).then(product).flatten() {
            Some(product) => D::product(product, [a.ndim(), b.ndim()]),
            None => dot(&constants::<S, _, _>(a), b),
        }
    }
}

impl<T, D: Dimension> DotLifted<T, D> for ArrayRef<T, D> {
    #[inline(always)]
    fn __entries(&self) -> &Self {
        self
    }
}

fn constant_product<P: Scalar, L: Scalar>(a: ArrayView2<P>, x: ArrayView2<L>) -> Option<Array2<L>> {
    L::through_constant(Map::Product(Storage::general(a.dim())), a, x)
}
