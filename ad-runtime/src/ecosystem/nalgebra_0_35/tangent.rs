//! Tangents of matrices. That of a view is an owned matrix, and that of a factorization is its matrix's.

use nalgebra::allocator::Allocator;
use nalgebra::{Cholesky, DefaultAllocator, Dim, DimMin, LU, Matrix, OMatrix, RawStorage};

use super::Field;
use super::factors::Factors;
use super::lifted::along::{CholeskyAlong, EntryAlong, LuAlong};
use crate::scalar::mode::Mode;
use crate::tangent::{Adjoint, Bar, Differentiable};

impl<T, R: Dim, C: Dim, Storage: RawStorage<T, R, C>> Differentiable for Matrix<T, R, C, Storage>
where
    T: Differentiable<Tangent: Bar<Shape = ()> + 'static>,
    DefaultAllocator: Allocator<R, C>,
{
    type Tangent = OMatrix<T::Tangent, R, C>;
    type Handle = Self::Tangent;
    #[inline]
    fn tangent_shape(&self) -> (R, C) {
        self.shape_generic()
    }
    fingerprint_all!(T, |this| this.iter());
}

impl<B: Bar<Shape = ()> + 'static, R: Dim, C: Dim> Adjoint for OMatrix<B, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Owned = Self;
    type Live = B::Live;
    overwrite_whole!();
    visit_in_order!();
    fn outline(&self, outline: &mut Vec<usize>) {
        outline.extend([self.nrows(), self.ncols()]);
    }
    #[inline]
    fn absorb(&mut self, other: Self) {
        if self.is_empty() && !other.is_empty() {
            *self = other;
        } else {
            let pairs = self.as_mut_slice().iter_mut().zip(other.as_slice());
            pairs.for_each(|(own, other)| own.absorb(other.clone()));
        }
    }
    #[inline]
    fn extract(&mut self) -> Self {
        std::mem::replace(self, zeros(self.shape_generic()))
    }
}

impl<B: Bar<Shape = ()> + 'static, R: Dim, C: Dim> Bar for OMatrix<B, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Shape = (R, C);
    #[inline]
    fn empty() -> Self {
        zeros((least(), least()))
    }
    #[inline]
    fn conform(&mut self, shape: (R, C)) {
        if self.shape_generic() != shape {
            *self = zeros(shape);
        }
    }
}

/// A static size, or a dynamic 0.
#[inline]
fn least<D: Dim>() -> D {
    D::from_usize(D::try_to_usize().unwrap_or(0))
}

#[inline]
fn zeros<B: Bar + 'static, R: Dim, C: Dim>((rows, columns): (R, C)) -> OMatrix<B, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    OMatrix::from_element_generic(rows, columns, B::empty())
}

macro_rules! factorizations {
    ($($Type:ty => $Entry:ty, |$this:ident| $plain:expr;)*) => {$(
        impl<F: Field, D: DimMin<D, Output = D>> Differentiable for $Type
        where
            DefaultAllocator: Allocator<D, D> + Allocator<D>,
        {
            type Tangent = OMatrix<$Entry, D, D>;
            type Handle = Self::Tangent;
            fn tangent_shape(&self) -> (D, D) {
                let $this = self;
                let order = D::from_usize($plain.order());
                (order, order)
            }
            fn fingerprint(&self, print: &mut crate::tangent::Fingerprint) {
                self.entries().iter().for_each(|entry| print.word(entry.value().to_bits()));
            }
        }
    )*};
}
factorizations! {
    LU<F, D, D> => F, |this| this;
    Cholesky<F, D> => F, |this| this;
    LuAlong<F, D> => EntryAlong<F>, |this| this.plain();
    CholeskyAlong<F, D> => EntryAlong<F>, |this| this.plain();
}
