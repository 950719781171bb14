//! The reverse of a *kernel*: an innermost loop of float arithmetic whose iterations do not depend on each other.
//!
//! Such a loop reads and writes *lines*: runs of neighbouring elements, one for each iteration. Its reverse is
//! not one loop but one for each adjoint that it adds to, over slices that are cut beforehand. Those have no
//! bounds checks, and no store that the next iteration loads, so they vectorise. The generated code gives the
//! terms of one iteration as one closure; each loop here takes its own term, and the rest is optimised away.

use std::borrow::Cow;
use std::collections::VecDeque;

use ndarray::{Array, ArrayRef, Dimension, IntoDimension};

use super::sequence::unravel;
use super::{Life, Stack};
use crate::flag::Flag;
use crate::scalar::Real;

/// Where a line starts in the order of an iterator, and not by an index.
#[derive(Clone, Copy)]
pub struct Ordinal(pub usize);

/// A container of floats that has lines starting at an `I`.
pub trait Lines<I> {
    /// The floats.
    type Float: Real;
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
    #[inline(always)]
    fn offset(self) -> usize {
        self
    }
}

impl Offset for Ordinal {
    #[inline(always)]
    fn offset(self) -> usize {
        self.0
    }
}

macro_rules! sequences {
    ($([$($generics:tt)*] $Type:ty = |$this:ident| $shared:expr, $exclusive:expr;)*) => {$(
        impl<F: Real, I: Offset, $($generics)*> Lines<I> for $Type {
            type Float = F;
            #[inline(always)]
            fn contiguous(&self, start: I, len: usize) -> Option<&[F]> {
                let $this = self;
                $shared.get(start.offset()..)?.get(..len)
            }
            #[inline(always)]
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
    [] [F] = |this| this, this;
    [] Vec<F> = |this| this, this;
    [const N: usize] [F; N] = |this| this, this;
    [] VecDeque<F> = |this| this.as_slices().0, this.make_contiguous();
}

/// The start of a line in an array. A line that starts at an index runs along the last axis.
pub trait Corner<D: Dimension>: Copy {
    /// How many elements come before it in row-major order.
    fn ordinal(self, shape: &[usize]) -> usize;
}

impl<D: Dimension> Corner<D> for Ordinal {
    #[inline(always)]
    fn ordinal(self, _: &[usize]) -> usize {
        self.0
    }
}

impl<D: Dimension, I: IntoDimension + Copy> Corner<D> for I {
    #[inline(always)]
    fn ordinal(self, shape: &[usize]) -> usize {
        self.into_dimension().slice().iter().zip(shape).fold(0, |before, (index, len)| before * len + index)
    }
}

macro_rules! arrays {
    ($($Array:ident)*) => {$(
        impl<F: Real, D: Dimension, I: Corner<D>> Lines<I> for $Array<F, D> {
            type Float = F;
            #[inline(always)]
            fn contiguous(&self, start: I, len: usize) -> Option<&[F]> {
                self.as_slice()?.contiguous(start.ordinal(self.shape()), len)
            }
            #[inline(always)]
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
    #[inline(always)]
    fn __container(&self) -> &Self {
        self
    }
}

impl<F> Container for [F] {}
impl<F> Container for VecDeque<F> {}
impl<F, D> Container for ArrayRef<F, D> {}

/// A line. It is copied only if its elements do not lie side by side.
#[inline(always)]
pub fn line<C: Lines<I> + ?Sized, I: Copy>(container: &C, start: I, len: usize) -> Cow<'_, [C::Float]> {
    #[cold]
    fn gather<C: Lines<I> + ?Sized, I: Copy>(container: &C, start: I, len: usize) -> Vec<C::Float> {
        (0..len).map(|k| container.along(start, k)).collect()
    }
    container.contiguous(start, len).map_or_else(|| gather(container, start, len).into(), Cow::Borrowed)
}

/// The adjoints of a line that the loop wrote: its seeds.
#[inline(always)]
pub fn seeds<H: Lines<I> + ?Sized, I: Copy>(
    handle: Option<&mut H>,
    start: I,
    len: usize,
) -> Cow<'_, [H::Float]> {
    handle.map_or_else(|| vec![num_traits::zero(); len].into(), |handle| line(handle, start, len))
}

/// The seeds of a loop that writes no line.
#[inline(always)]
pub fn no_seeds(len: usize) -> &'static [()] {
    &[(); usize::MAX][..len]
}

/// Lines of one container that are logged together.
pub trait Starts<const N: usize>: Copy {
    /// The start of one line.
    type Start: Copy;
    /// The starts.
    fn each(self) -> [Self::Start; N];
    /// If the lines overlap, as those of a stencil do: where the first starts, and how far after it each does.
    fn window(self, _len: usize) -> Option<(Self::Start, [usize; N])> {
        None
    }
}

impl<I: Copy> Starts<1> for (I,) {
    type Start = I;
    #[inline(always)]
    fn each(self) -> [I; 1] {
        [self.0]
    }
}

impl<const N: usize> Starts<N> for [usize; N] {
    type Start = usize;
    #[inline(always)]
    fn each(self) -> Self {
        self
    }
    #[inline(always)]
    fn window(self, len: usize) -> Option<(usize, [usize; N])> {
        let first = self.into_iter().min()?;
        Some((first, self.map(|start| start - first))).filter(|(_, offsets)| span(offsets, len) < N * len)
    }
}

#[inline(always)]
fn span(offsets: &[usize], len: usize) -> usize {
    offsets.iter().max().map_or(0, |last| last + len)
}

/// Logs lines that a loop has read and not changed, unless their container will be shown again.
#[inline(always)]
pub fn log_lines<L: Life, C: Lines<S::Start> + ?Sized, S: Starts<N>, const N: usize>(
    _: L,
    log: &mut Stack<C::Float>,
    container: &C,
    starts: S,
    len: usize,
) {
    match starts.window(len) {
        _ if L::Shown::ON => {}
        Some((first, offsets)) => log.extend(&line(container, first, span(&offsets, len))),
        None => starts.each().into_iter().for_each(|start| log.extend(&line(container, start, len))),
    }
}

/// What [`log_lines`] logged.
#[inline(always)]
pub fn logged_lines<F: Real, S: Starts<N>, const N: usize>(
    log: &mut Stack<F>,
    starts: S,
    len: usize,
) -> [Cow<'_, [F]>; N] {
    let offsets = starts.window(len).map_or_else(|| std::array::from_fn(|k| k * len), |(_, offsets)| offsets);
    let window = log.pop_many(span(&offsets, len));
    offsets.map(|offset| Cow::Borrowed(&window[offset..][..len]))
}

/// The lines of a container if that is shown, and otherwise those that were logged.
#[inline(always)]
pub fn lines<'a, L: Life, C: Lines<S::Start> + ?Sized, S: Starts<N>, const N: usize>(
    _: L,
    log: &'a mut Stack<C::Float>,
    container: Option<&'a C>,
    starts: S,
    len: usize,
) -> [Cow<'a, [C::Float]>; N] {
    if L::Shown::ON {
        starts.each().map(|start| line(super::shown(container), start, len))
    } else {
        logged_lines(log, starts, len)
    }
}

/// The closure that gives an iteration's terms from its number and its seed. This only names their types.
#[inline(always)]
pub fn terms<S, R, T: Fn(usize, S) -> R>(_seeds: &[S], terms: T) -> T {
    terms
}

/// A term before anything is added to it.
#[inline(always)]
pub fn no_term<F: Real>() -> F {
    F::neg_zero()
}

/// Adds to a term.
#[inline(always)]
pub fn add_term<F: Real>(term: &mut F, value: F) {
    *term += value;
}

/// Replaces each adjoint of a line with `new(k, old)`.
#[inline(always)]
pub fn renew<H: Lines<I> + ?Sized, I: Copy>(
    handle: Option<&mut H>,
    start: I,
    len: usize,
    new: impl Fn(usize, H::Float) -> H::Float,
) {
    /// A function of its own, since only a parameter tells the optimiser that nothing else reaches the line.
    #[inline(always)]
    fn each<F: Copy>(line: &mut [F], len: usize, new: impl Fn(usize, F) -> F) {
        let line = &mut line[..len];
        let mut k = 0;
        while k < len {
            line[k] = new(k, line[k]);
            k += 1;
        }
    }

    let Some(handle) = handle else { return };
    let mut gathered = Vec::new();
    let contiguous = handle.contiguous_mut(start, len).is_some();
    if !contiguous {
        gathered = line(handle, start, len).into_owned();
    }
    each(handle.contiguous_mut(start, len).unwrap_or(&mut gathered), len, new);
    if !contiguous {
        gathered.into_iter().enumerate().for_each(|(k, adjoint)| *handle.along_mut(start, k) = adjoint);
    }
}

/// Adds the terms of all iterations to one adjoint. They are summed in lanes, so that no sum waits for another.
#[inline(always)]
pub fn add_terms<F: Real>(handle: Option<&mut F>, len: usize, term: impl Fn(usize) -> F) {
    const LANES: usize = 4;
    let Some(handle) = handle else { return };
    let (mut lanes, mut k) = ([F::neg_zero(); LANES], 0);
    while len - k >= LANES {
        // SAFETY: the loop's condition says so. Without the hint the bounds checks in `term` stay, and a dot
        // product takes twice as long.
        unsafe { std::hint::assert_unchecked(k < len && k + 1 < len && k + 2 < len && k + 3 < len) };
        lanes = [lanes[0] + term(k), lanes[1] + term(k + 1), lanes[2] + term(k + 2), lanes[3] + term(k + 3)];
        k += LANES;
    }
    let mut sum = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    while k < len {
        sum += term(k);
        k += 1;
    }
    *handle += sum;
}
