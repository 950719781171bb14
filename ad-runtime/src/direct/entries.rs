//! Reads and adds to blocks of an array's entries in logical order, whatever its layout. A [chain](super::chain)
//! works on these.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::{ArrayBase, ArrayRef, ArrayView2, Axis, Dimension, Ix0, Ix2, RawData};

use super::Operand;
use crate::scalar::{Local, Real, Sealed};

/// How many entries a block has at most. A dozen blocks fit in the first cache.
pub(super) const BLOCK: usize = 256;

/// A result of so many entries is swept without an allocation.
pub(super) const FEW: usize = 4;

/// An operand, broadcast to the shape of a result.
pub struct Entries<'a, F: Clone>(Source<'a, F>);

enum Source<'a, F: Clone> {
    InOrder(Cow<'a, [F]>),
    /// A matrix, and room for one block.
    Rows(ArrayView2<'a, F>, Vec<F>),
    /// A block of the only entry.
    Same(Vec<F>),
    /// The same for a short result.
    Few([F; FEW]),
}

impl<F: Real> Entries<'_, F> {
    /// Whether there are none, as in an adjoint that nothing was added to.
    pub(super) fn is_empty(&self) -> bool {
        matches!(&self.0, Source::InOrder(all) if all.is_empty())
    }

    pub(super) fn block(&mut self, range: Range<usize>) -> &[F] {
        match &mut self.0 {
            Source::InOrder(all) => &all[range],
            Source::Same(block) => &block[..range.len()],
            Source::Few(block) => &block[..range.len()],
            Source::Rows(matrix, block) => {
                block.clear();
                for (row, columns) in pieces(matrix.ncols(), range) {
                    let row = matrix.row(row);
                    match row.as_slice() {
                        Some(row) => block.extend_from_slice(&row[columns]),
                        None => block.extend(columns.map(|column| row[column])),
                    }
                }
                block
            }
        }
    }
}

/// An array of floats, or a float, which has no axes.
pub trait Broadcast {
    /// The float.
    type Float: Real;
    /// The dimension.
    type Dim: Dimension;
    /// See [`dim_of`].
    fn dim_of(&self) -> Self::Dim;
    /// See [`entries`].
    fn entries<D: Dimension>(&self, shape: &D) -> Entries<'_, Self::Float>;
}

impl<F: Real> Broadcast for F
where
    Local<F>: Sealed,
{
    type Float = F;
    type Dim = Ix0;
    #[inline(always)]
    fn dim_of(&self) -> Ix0 {
        Ix0()
    }
    fn entries<D: Dimension>(&self, shape: &D) -> Entries<'_, F> {
        Entries(match shape.size() {
            ..=FEW => Source::Few([*self; FEW]),
            size => Source::Same(vec![*self; size.min(BLOCK)]),
        })
    }
}

impl<F: Real, E: Dimension> Broadcast for ArrayRef<F, E> {
    type Float = F;
    type Dim = E;
    #[inline(always)]
    fn dim_of(&self) -> E {
        self.raw_dim()
    }
    fn entries<D: Dimension>(&self, shape: &D) -> Entries<'_, F> {
        if let Some(all) = self.as_slice().filter(|all| all.is_empty() || all.len() == shape.size()) {
            return Entries(Source::InOrder(all.into()));
        }
        let all = self.broadcast(shape.clone()).expect("the forward sweep broadcast it");
        Entries(match as_matrix(all.clone()) {
            Some(matrix) => Source::Rows(matrix, Vec::with_capacity(matrix.len().min(BLOCK))),
            None => Source::InOrder(all.iter().copied().collect()),
        })
    }
}

/// The shape of an operand.
#[inline(always)]
pub fn dim_of<T: Operand<Base: Broadcast> + ?Sized>(operand: &T) -> <T::Base as Broadcast>::Dim {
    operand.base().dim_of()
}

/// An operand's entries, broadcast to `shape`.
#[inline(always)]
pub fn entries<'a, F: Real, D: Dimension>(
    operand: &'a (impl Operand<Base: Broadcast<Float = F>> + ?Sized),
    shape: &D,
) -> Entries<'a, F> {
    operand.base().entries(shape)
}

/// Adds `terms` to the entries from `start` on, unless the array has more than two axes and gaps.
pub(super) fn add_in_place<F: Real, E: Dimension>(
    array: &mut ArrayRef<F, E>,
    start: usize,
    mut terms: &[F],
) -> bool {
    if let Some(all) = array.as_slice_mut() {
        add(&mut all[start..], terms);
        return true;
    }
    let Some(mut matrix) = as_matrix(array.view_mut()) else { return false };
    for (row, columns) in pieces(matrix.ncols(), start..start + terms.len()) {
        let (mut row, (now, later)) = (matrix.row_mut(row), terms.split_at(columns.len()));
        match row.as_slice_mut() {
            Some(row) => add(&mut row[columns], now),
            None => columns.zip(now).for_each(|(column, &term)| row[column] += term),
        }
        terms = later;
    }
    true
}

/// Adds `terms` to the first of `sums`.
#[inline]
pub(super) fn add<F: Real>(sums: &mut [F], terms: &[F]) {
    sums[..terms.len()].iter_mut().zip(terms).for_each(|(sum, &term)| *sum += term);
}

/// A matrix as it is, and a vector as one row.
fn as_matrix<S: RawData, D: Dimension>(array: ArrayBase<S, D>) -> Option<ArrayBase<S, Ix2>> {
    match array.ndim() {
        1 => array.insert_axis(Axis(0)).into_dimensionality().ok(),
        _ => array.into_dimensionality().ok(),
    }
}

/// The rows of this width that a range of entries lies in, each with its columns.
fn pieces(width: usize, range: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
    let rows = range.start / width..range.end.div_ceil(width);
    rows.map(move |row| (row, range.start.saturating_sub(row * width)..width.min(range.end - row * width)))
}
