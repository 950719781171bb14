//! *Lines*: runs of neighbouring elements, of which a [kernel](super::kernel) reads or writes one in each iteration.
//!
//! A line is lent as a slice. Where its elements do not lie side by side, that is a slice of a copy.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::VecDeque;

use ndarray::{Array, ArrayRef, Dimension, IntoDimension};

use super::sequence::unravel;
use crate::scalar::Real;

/// Where a line starts in the order of an iterator, and not by an index.
#[derive(Clone, Copy)]
pub struct Ordinal(pub usize);

/// A container of floats that has lines starting at an `I`.
pub trait Lines<I> {
    /// The floats.
    type Float: Real;
    /// Whether the elements of every line lie side by side.
    const ADJACENT: bool = false;
    /// The line, if its elements lie side by side.
    fn contiguous(&self, start: I, len: usize) -> Option<&[Self::Float]>;
    /// See [`Lines::contiguous`].
    fn contiguous_mut(&mut self, start: I, len: usize) -> Option<&mut [Self::Float]>;
    /// The element `k` steps along the line.
    fn along(&self, start: I, k: usize) -> Self::Float;
    /// See [`Lines::along`].
    fn along_mut(&mut self, start: I, k: usize) -> &mut Self::Float;
}

/// The start of a line in a container with one axis.
pub trait Offset: Copy {
    /// How many elements come before it.
    fn offset(self) -> usize;
}

impl Offset for usize {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn offset(self) -> usize {
        self
    }
}

impl Offset for Ordinal {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn offset(self) -> usize {
        self.0
    }
}

macro_rules! sequences {
    ($([$($generics:tt)*] $Type:ty, $adjacent:literal = |$this:ident| $shared:expr, $exclusive:expr;)*) => {$(
        impl<F: Real, I: Offset, $($generics)*> Lines<I> for $Type {
            type Float = F;
            const ADJACENT: bool = $adjacent;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn contiguous(&self, start: I, len: usize) -> Option<&[F]> {
                let $this = self;
                $shared.get(start.offset()..)?.get(..len)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn contiguous_mut(&mut self, start: I, len: usize) -> Option<&mut [F]> {
                let $this = self;
                $exclusive.get_mut(start.offset()..)?.get_mut(..len)
            }
            fn along(&self, start: I, k: usize) -> F {
                self[start.offset() + k]
            }
            fn along_mut(&mut self, start: I, k: usize) -> &mut F {
                &mut self[start.offset() + k]
            }
        }
    )*};
}
sequences! {
    [] [F], true = |this| this, this;
    [] Vec<F>, true = |this| this, this;
    [const N: usize] [F; N], true = |this| this, this;
    [] VecDeque<F>, false = |this| this.as_slices().0, this.make_contiguous();
}

/// The start of a line in an array. A line that starts at an index runs along the last axis.
pub trait Corner<D: Dimension>: Copy {
    /// How many elements come before it in row-major order.
    fn ordinal(self, shape: &[usize]) -> usize;
}

impl<D: Dimension> Corner<D> for Ordinal {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn ordinal(self, _: &[usize]) -> usize {
        self.0
    }
}

impl<D: Dimension, I: IntoDimension + Copy> Corner<D> for I {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn ordinal(self, shape: &[usize]) -> usize {
        self.into_dimension().slice().iter().zip(shape).fold(0, |before, (index, len)| before * len + index)
    }
}

macro_rules! arrays {
    ($($Array:ident)*) => {$(
        impl<F: Real, D: Dimension, I: Corner<D>> Lines<I> for $Array<F, D> {
            type Float = F;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn contiguous(&self, start: I, len: usize) -> Option<&[F]> {
                self.as_slice()?.contiguous(start.ordinal(self.shape()), len)
            }
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn contiguous_mut(&mut self, start: I, len: usize) -> Option<&mut [F]> {
                let start = start.ordinal(self.shape());
                self.as_slice_mut()?.contiguous_mut(start, len)
            }
            fn along(&self, start: I, k: usize) -> F {
                self[unravel(self, start.ordinal(self.shape()) + k)]
            }
            fn along_mut(&mut self, start: I, k: usize) -> &mut F {
                let index = unravel(self, start.ordinal(self.shape()) + k);
                &mut self[index]
            }
        }
    )*};
}
arrays!(ArrayRef Array);

/// Finds the container behind any references, as a method call does.
pub trait Container {
    /// The container itself.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __container(&self) -> &Self {
        self
    }
}

impl<F> Container for [F] {}
impl<F> Container for VecDeque<F> {}
impl<F, D> Container for ArrayRef<F, D> {}

#[cold]
fn copied<C: Lines<I> + ?Sized, I: Copy>(container: &C, start: I, len: usize) -> Vec<C::Float> {
    (0..len).map(|k| container.along(start, k)).collect()
}

#[cold]
fn out_of_range() -> ! {
    panic!("costate: a line that the forward sweep reached is out of range; please report this")
}

/// A line to read.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn line<C: Lines<I> + ?Sized, I: Copy>(
    container: &C,
    start: I,
    len: usize,
) -> Cow<'_, [C::Float]> {
    match container.contiguous(start, len) {
        Some(line) => Cow::Borrowed(line),
        None if C::ADJACENT => out_of_range(),
        None => Cow::Owned(copied(container, start, len)),
    }
}

/// A line of an adjoint. A copy is written back when it is dropped.
pub struct Lent<'a, H: Lines<I> + ?Sized, I: Copy> {
    handle: Option<&'a mut H>,
    start: I,
    len: usize,
    copy: Option<Vec<H::Float>>,
}

/// Borrows a line of an adjoint.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lend<H: Lines<I> + ?Sized, I: Copy>(
    mut handle: Option<&mut H>,
    start: I,
    len: usize,
) -> Lent<'_, H, I> {
    let apart =
        !H::ADJACENT && handle.as_mut().is_some_and(|handle| handle.contiguous_mut(start, len).is_none());
    let copy = handle.as_deref().filter(|_| apart).map(|handle| copied(handle, start, len));
    Lent { handle, start, len, copy }
}

impl<H: Lines<I> + ?Sized, I: Copy> Lent<'_, H, I> {
    /// The line, unless it is passive.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn line(&mut self) -> Option<&mut [H::Float]> {
        match (&mut self.copy, &mut self.handle) {
            (Some(copy), _) => Some(copy),
            (_, Some(handle)) => {
                Some(handle.contiguous_mut(self.start, self.len).unwrap_or_else(|| out_of_range()))
            }
            _ => None,
        }
    }

    /// Moves the line out, and leaves zeros.
    #[inline]
    pub fn taken(mut self) -> Taken<H::Float> {
        let (len, zero) = (self.len, num_traits::zero());
        let take = |line: &mut [H::Float]| line.iter_mut().map(|own| std::mem::replace(own, zero)).collect();
        Taken(self.line().map_or_else(|| vec![zero; len], take))
    }

    /// Adds what has become of a line that was [taken](Lent::taken).
    #[inline]
    pub fn restore(mut self, Taken(taken): Taken<H::Float>) {
        self.line().unwrap_or_default().iter_mut().zip(taken).for_each(|(own, part)| *own += part);
    }

    /// The seeds of a line that the loop wrote. Those of a passive one are zeros.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn seeds(&mut self) -> &[Cell<H::Float>] {
        if self.handle.is_none() {
            self.copy = Some(vec![num_traits::zero(); self.len]);
        }
        let len = self.len;
        &Cell::from_mut(self.line().unwrap_or_default()).as_slice_of_cells()[..len]
    }
}

/// The seeds of a line that the loop has also read, ahead of where it wrote.
pub struct Taken<F>(Vec<F>);

impl<F> Taken<F> {
    /// As [`Lent::seeds`].
    #[inline(always)]
    pub fn seeds(&mut self) -> &[Cell<F>] {
        Cell::from_mut(&mut self.0[..]).as_slice_of_cells()
    }
}

impl<H: Lines<I> + ?Sized, I: Copy> Drop for Lent<'_, H, I> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        if let (false, Some(copy), Some(handle)) = (H::ADJACENT, &self.copy, &mut self.handle) {
            copy.iter().enumerate().for_each(|(k, adjoint)| *handle.along_mut(self.start, k) = *adjoint);
        }
    }
}
