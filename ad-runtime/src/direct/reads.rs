//! What a [kernel](super::kernel) has read, for its reverse: from the container if that is shown again, and
//! otherwise from a log that takes whole [lines](super::lines) at once.

use std::borrow::Cow;

use super::lines::line;
use super::{Held, Life, Lines, Stack};
use crate::flag::Flag;
use crate::scalar::Real;

type Hidden<L> = <<L as Life>::Shown as Flag>::Not;

/// The log of the lines of a container with the life `L`. If that is shown there is nothing to drop, so that a
/// small function's pullback can stay in registers.
type LineLog<L, F> = Stack<<Hidden<L> as Flag>::IfCopy<F>>;

/// The one element that every iteration of a loop has read, unless its container will be shown again.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn hold_element<L: Life, F: Real>(_: L, iterations: usize, element: impl FnOnce() -> F) -> Held<L, F> {
    Hidden::<L>::then(|| if iterations > 0 { element() } else { F::zero() })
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn each(self) -> [I; 1] {
        [self.0]
    }
}

impl<const N: usize> Starts<N> for [usize; N] {
    type Start = usize;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn each(self) -> Self {
        self
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn window(self, len: usize) -> Option<(usize, [usize; N])> {
        let first = self.into_iter().min()?;
        Some((first, self.map(|start| start - first))).filter(|(_, offsets)| span(offsets, len) < N * len)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn span(offsets: &[usize], len: usize) -> usize {
    offsets.iter().max().map_or(0, |last| last + len)
}

/// A container, if its life says that it is shown again.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn if_shown<L: Life, C: ?Sized>(_: L, container: Option<&C>) -> Option<&C> {
    if L::Shown::ON { Some(super::shown(container)) } else { None }
}

/// How many elements [`log_lines`] would log.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn extent<S: Starts<N>, const N: usize>(starts: S, len: usize) -> usize {
    starts.window(len).map_or(N * len, |(_, offsets)| span(&offsets, len))
}

/// Logs lines that a loop has read and not changed, unless their container will be shown again.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn log_lines<L: Life, C: Lines<S::Start> + ?Sized, S: Starts<N>, const N: usize>(
    _: L,
    log: &mut LineLog<L, C::Float>,
    container: &C,
    starts: S,
    len: usize,
) {
    let mut add = |start, len| log.extend(Hidden::<L>::all(&line(container, start, len)));
    match starts.window(len) {
        _ if L::Shown::ON => {}
        Some((first, offsets)) => add(first, span(&offsets, len)),
        None => starts.each().into_iter().for_each(|start| add(start, len)),
    }
}

/// What [`log_lines`] logged.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn logged_lines<F: Real, S: Starts<N>, const N: usize>(
    log: &mut Stack<F>,
    starts: S,
    len: usize,
) -> [Cow<'_, [F]>; N] {
    cut(starts, len, |count| log.pop_many(count))
}

/// Cuts the lines from the elements that `pop` gives.
#[cfg_attr(not(debug_assertions), inline(always))]
fn cut<'a, F: Real, S: Starts<N>, const N: usize>(
    starts: S,
    len: usize,
    pop: impl FnOnce(usize) -> &'a [F],
) -> [Cow<'a, [F]>; N] {
    let offsets = starts.window(len).map_or_else(|| std::array::from_fn(|k| k * len), |(_, offsets)| offsets);
    let window = pop(span(&offsets, len));
    offsets.map(|offset| Cow::Borrowed(&window[offset..][..len]))
}

/// The lines of a container if that is shown or was copied, and otherwise those that were logged.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lines<'a, L: Life, C: Lines<S::Start> + ?Sized, S: Starts<N>, const N: usize>(
    _: L,
    log: &'a mut LineLog<L, C::Float>,
    container: Option<&'a C>,
    starts: S,
    len: usize,
) -> [Cow<'a, [C::Float]>; N] {
    match container {
        Some(container) => starts.each().map(|start| line(container, start, len)),
        None => cut(starts, len, |count| Hidden::<L>::open_all(log.pop_many(count))),
    }
}
