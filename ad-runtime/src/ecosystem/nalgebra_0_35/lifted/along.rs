//! Factorizations along a direction. Second-order direct code calls their methods by the plain ones' names.

use nalgebra::allocator::Allocator;
use nalgebra::constraint::{SameNumberOfRows, ShapeConstraint};
use nalgebra::{Cholesky, DefaultAllocator, Dim, DimMin, LU, Matrix, OMatrix, RawStorage};

use super::Field;
use super::solves::{Factored, lower, numbers};
use crate::ecosystem::nalgebra_0_35::factors::{Factors, Solves};
use crate::scalar::Real;
use crate::scalar::mode::{Along, Dual};
use crate::scalar::num::Num;

/// An entry along a direction.
pub type EntryAlong<F> = Num<F, Along>;
/// An LU factorization along a direction.
pub type LuAlong<F, D> = Factored<LU<F, D, D>, Along>;
/// A Cholesky factorization along a direction.
pub type CholeskyAlong<F, D> = Factored<Cholesky<F, D>, Along>;

/// `lu` and `cholesky`. Under those names `nalgebra` would factor the lifted floats themselves.
#[allow(missing_docs)]
pub trait Factor<F: Field, D: DimMin<D, Output = D>>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    fn __lu_along(&self) -> LuAlong<F, D>;
    fn __cholesky_along(&self) -> Option<CholeskyAlong<F, D>>;
}

impl<F: Field, D: DimMin<D, Output = D>> Factor<F, D> for OMatrix<EntryAlong<F>, D, D>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    fn __lu_along(&self) -> LuAlong<F, D> {
        Factored::new(self.map(Num::plain).lu(), numbers(self))
    }
    fn __cholesky_along(&self) -> Option<CholeskyAlong<F, D>> {
        Some(Factored::new(self.map(Num::plain).cholesky()?, numbers(self)))
    }
}

impl<K: Factors> Factored<K, Along> {
    /// Replaces `B` by `X`, given its value: `A Ẋ = Ḃ − Ȧ X`, or the same with `Aᵀ`.
    fn complete(&self, b: &mut [EntryAlong<K::Entry>], value: &[K::Entry], transposed: bool) {
        let n = self.plain().order();
        let residual = |(at, b): (usize, &EntryAlong<K::Entry>)| {
            let (i, x) = (at % n, &value[at - at % n..][..n]);
            let change = self.matrix.as_ref().map_or(0.0, |a| {
                let row = if transposed { a.column(i) } else { a.row(i) };
                row.iter().zip(x).map(|(a, x)| a.tangent.chain(x.value())).sum()
            });
            Real::of(b.0.tangent - change)
        };
        let mut slope: Vec<K::Entry> = b.iter().enumerate().map(residual).collect();
        self.plain().solve_columns(&mut slope, transposed);
        for ((b, x), slope) in b.iter_mut().zip(value).zip(slope) {
            *b = Num::new(Dual { primal: x.value(), tangent: slope.value() });
        }
    }

    fn solution<R: Dim, C: Dim>(
        &self,
        b: &Matrix<EntryAlong<K::Entry>, R, C, impl RawStorage<EntryAlong<K::Entry>, R, C>>,
        value: &OMatrix<K::Entry, R, C>,
    ) -> OMatrix<EntryAlong<K::Entry>, R, C>
    where
        DefaultAllocator: Allocator<R, C>,
    {
        let mut x = b.map(|entry| entry);
        self.complete(x.as_mut_slice(), value.as_slice(), false);
        x
    }
}

impl<K: Factors> Solves for Factored<K, Along> {
    type Entry = EntryAlong<K::Entry>;

    fn solve_columns(&self, b: &mut [Self::Entry], transposed: bool) {
        let mut value: Vec<K::Entry> = b.iter().map(|entry| entry.plain()).collect();
        self.plain().solve_columns(&mut value, transposed);
        self.complete(b, &value, transposed);
    }
}

#[allow(missing_docs)]
impl<F: Field, D: DimMin<D, Output = D>> LuAlong<F, D>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    pub fn solve<R: Dim, C: Dim>(
        &self,
        b: &Matrix<EntryAlong<F>, R, C, impl RawStorage<EntryAlong<F>, R, C>>,
    ) -> Option<OMatrix<EntryAlong<F>, R, C>>
    where
        DefaultAllocator: Allocator<R, C>,
        ShapeConstraint: SameNumberOfRows<R, D>,
    {
        Some(self.solution(b, &self.plain().solve(&b.map(Num::plain))?))
    }
    pub fn try_inverse(&self) -> Option<OMatrix<EntryAlong<F>, D, D>> {
        Some(self.lift_inverse(&self.plain().try_inverse()?))
    }
}

#[allow(missing_docs)]
impl<F: Field, D: DimMin<D, Output = D>> CholeskyAlong<F, D>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    pub fn solve<R: Dim, C: Dim>(
        &self,
        b: &Matrix<EntryAlong<F>, R, C, impl RawStorage<EntryAlong<F>, R, C>>,
    ) -> OMatrix<EntryAlong<F>, R, C>
    where
        DefaultAllocator: Allocator<R, C>,
        ShapeConstraint: SameNumberOfRows<R, D>,
    {
        self.solution(b, &self.plain().solve(&b.map(Num::plain)))
    }
    pub fn inverse(&self) -> OMatrix<EntryAlong<F>, D, D> {
        self.lift_inverse(&self.plain().inverse())
    }
    pub fn l(&self) -> OMatrix<EntryAlong<F>, D, D> {
        lower(self)
    }
    pub fn unpack(&self) -> OMatrix<EntryAlong<F>, D, D> {
        self.l()
    }
    pub fn determinant(&self) -> EntryAlong<F> {
        Cholesky::pack_dirty(self.l()).determinant()
    }
    pub fn ln_determinant(&self) -> EntryAlong<F> {
        Cholesky::pack_dirty(self.l()).ln_determinant()
    }
}
