//! How the reverse sweep keeps a matrix, and reaches the adjoint of an entry.

use std::ops::IndexMut;

use nalgebra::allocator::Allocator;
use nalgebra::{Cholesky, DefaultAllocator, Dim, DimMin, LU, OMatrix, SMatrix, Scalar};

use super::Field;
use crate::direct::{At, ByValue, Duplicate, Elements, Keep, Member, Operand, Sequence, Yes, key};
use crate::ecosystem::nalgebra_0_35::lifted::along::{CholeskyAlong, LuAlong};
use crate::tangent::Bar;

macro_rules! owned {
    ($([$($generics:tt)*] $Type:ty, $($Allocator:path),*;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Keep for $Type where $(DefaultAllocator: $Allocator),* {
            type Static = Self;
            type Kept = Yes;
            #[inline(always)]
            fn keep(self) -> Option<Self> {
                Some(self)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Operand for $Type where $(DefaultAllocator: $Allocator),* {
            type Base = Self;
            type Form = ByValue;
            #[inline(always)]
            fn base(&self) -> &Self {
                self
            }
        }

        impl<$($generics)*> Duplicate for $Type where $(DefaultAllocator: $Allocator),* {
            type Owned = Self;
            #[inline(always)]
            fn duplicate(&self) -> Self {
                self.clone()
            }
        }
    )*};
}
owned! {
    [T: Scalar, R: Dim, C: Dim] OMatrix<T, R, C>, Allocator<R, C>;
    [F: Field, D: DimMin<D, Output = D>] LU<F, D, D>, Allocator<D, D>, Allocator<D>;
    [F: Field, D: Dim] Cholesky<F, D>, Allocator<D, D>;
    [F: Field, D: DimMin<D, Output = D>] LuAlong<F, D>, Allocator<D, D>, Allocator<D>;
    [F: Field, D: Dim] CholeskyAlong<F, D>, Allocator<D, D>;
}

impl<B: Bar<Shape = ()> + 'static, R: Dim, C: Dim, I> At<I> for OMatrix<B, R, C>
where
    DefaultAllocator: Allocator<R, C>,
    Self: IndexMut<I, Output = B>,
{
    type Part = B;
    #[inline(always)]
    fn at(&mut self, index: I) -> &mut B {
        &mut self[index]
    }
}

impl<const V: u64, const FIELD: u64, B, const R: usize, const C: usize> Member<V, FIELD, B>
    for SMatrix<B, R, C>
{
    #[inline(always)]
    fn member(&mut self) -> &mut B {
        let (i, j) = const { coordinate(FIELD, R) };
        &mut self.data.0[j][i]
    }
}

/// The row and the column of the field with this key: `x` to `b` of a vector, or `m11` to `m66`.
const fn coordinate(field: u64, rows: usize) -> (usize, usize) {
    let mut k = 0;
    while k < 36 {
        let (i, j) = (k / 6, k % 6);
        if field == key(["x", "y", "z", "w", "a", "b"][j]) {
            return if rows == 1 { (0, j) } else { (j, 0) };
        }
        if let Ok(name) = std::str::from_utf8(&[b'm', b'1' + i as u8, b'1' + j as u8])
            && field == key(name)
        {
            return (i, j);
        }
        k += 1;
    }
    panic!("direct code reaches only the coordinates of a matrix; add `reverse = taped`")
}

impl<B: Bar<Shape = ()> + 'static, R: Dim, C: Dim> Sequence for OMatrix<B, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Element = B;
    #[inline(always)]
    fn nth(&mut self, k: usize) -> &mut B {
        &mut self.as_mut_slice()[k]
    }
    #[inline(always)]
    fn elements(&mut self) -> impl Iterator<Item = &mut B> {
        self.as_mut_slice().iter_mut()
    }
}

impl<T: Scalar, R: Dim, C: Dim> Elements for OMatrix<T, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Element = T;
    #[inline(always)]
    fn __nth(&self, k: usize) -> &T {
        &self.as_slice()[k]
    }
}
