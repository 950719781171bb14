//! The reverse of a *kernel*: an innermost loop of float arithmetic whose iterations do not depend on each other.
//!
//! The generated code gives one iteration's *terms*, which are what it adds to each adjoint, as one closure. The
//! loops here run that over [lines](super::lines) that are cut beforehand, a block of iterations at a time. A block
//! has no bounds checks, and loads everything before it stores anything, so it vectorises.
//!
//! # Note: guards
//!
//! The chain rule's 0 × ∞ = 0 matters only where a plain product gives NaN, and a NaN reaches its term. So a block
//! is computed without guards and tested once. From the first block that fails, the loop goes on with guards.

use std::cell::Cell;
use std::ops::{Index, IndexMut, Range};

use super::tally::Tally;
use crate::scalar::Real;
use crate::scalar::mode::{Along, recast};

/// One of a kernel's iterations. It indexes a line with a check that is the same in all of them, and so is hoisted.
#[derive(Clone, Copy)]
pub struct Step {
    /// Invariant: it is below `len`.
    number: usize,
    len: usize,
}

impl Step {
    /// How many iterations come before it.
    #[inline(always)]
    pub fn number(self) -> usize {
        self.number
    }

    /// The one that is as far from the other end.
    #[inline(always)]
    #[must_use]
    pub fn mirrored(self) -> Self {
        Self { number: self.len - 1 - self.number, ..self }
    }
}

impl<T> Index<Step> for [T] {
    type Output = T;
    #[inline(always)]
    fn index(&self, step: Step) -> &T {
        assert!(step.len <= self.len());
        // SAFETY: the step's number is below its `len`. A check of the number itself keeps a block from
        // vectorising, and a stencil then takes twice as long.
        unsafe { &*self.as_ptr().add(step.number) }
    }
}

impl<T> IndexMut<Step> for [T] {
    #[inline(always)]
    fn index_mut(&mut self, step: Step) -> &mut T {
        assert!(step.len <= self.len());
        // SAFETY: as in `index`.
        unsafe { &mut *self.as_mut_ptr().add(step.number) }
    }
}

/// Something of each of a few neighbouring iterations.
type Block<T> = [T; 4];

/// Where a kernel's terms go. Pairs of sinks take pairs of terms.
pub trait Sink {
    /// What one iteration gives it.
    type Term: Copy;
    /// Whether it sums terms, which the optimiser would not put in lanes by itself.
    const SUMS: bool = false;
    /// Whether a term is NaN.
    fn tally(&self, terms: Block<Self::Term>) -> Tally;
    /// Takes the terms of a block.
    fn take_block(&mut self, steps: Block<Step>, terms: Block<Self::Term>);
    /// Takes the term of one iteration.
    fn take(&mut self, step: Step, term: Self::Term);
}

#[inline(always)]
fn tally<F: Real>(wanted: bool, [a, b, c, d]: Block<F>) -> Tally {
    match (wanted, F::LIFTED) {
        (false, _) => Tally::of([-0.0; 4]),
        (true, false) => Tally::of([a.value(), b.value(), c.value(), d.value()]),
        (true, true) => {
            let (first, second): (Along, Along) = (recast((a + c).into_mode()), recast((b + d).into_mode()));
            Tally::of([first.primal, first.tangent, second.primal, second.tangent])
        }
    }
}

/// A line that is added to, unless it is passive.
impl<F: Real> Sink for Option<&mut [F]> {
    type Term = F;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tally(&self, terms: Block<F>) -> Tally {
        tally(self.is_some(), terms)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_block(&mut self, [i, j, k, l]: Block<Step>, [a, b, c, d]: Block<F>) {
        if let Some(line) = self {
            (line[i], line[j], line[k], line[l]) = (line[i] + a, line[j] + b, line[k] + c, line[l] + d);
        }
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(&mut self, step: Step, term: F) {
        if let Some(line) = self {
            line[step] += term;
        }
    }
}

/// A line that the loop went along backwards.
pub struct Mirrored<S>(pub S);

impl<S: Sink> Sink for Mirrored<S> {
    type Term = S::Term;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tally(&self, terms: Block<S::Term>) -> Tally {
        self.0.tally(terms)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_block(&mut self, [i, j, k, l]: Block<Step>, [a, b, c, d]: Block<S::Term>) {
        self.0.take_block([l.mirrored(), k.mirrored(), j.mirrored(), i.mirrored()], [d, c, b, a]);
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(&mut self, step: Step, term: S::Term) {
        self.0.take(step.mirrored(), term);
    }
}

/// The line that the loop wrote. Its terms replace its seeds.
impl<F: Real> Sink for &[Cell<F>] {
    type Term = F;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tally(&self, terms: Block<F>) -> Tally {
        tally(true, terms)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_block(&mut self, [i, j, k, l]: Block<Step>, [a, b, c, d]: Block<F>) {
        self[i].set(a);
        self[j].set(b);
        self[k].set(c);
        self[l].set(d);
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(&mut self, step: Step, term: F) {
        self[step].set(term);
    }
}

/// The sum of the terms for one float. It is kept in lanes, so that no addition waits for the one before.
pub struct Total<F> {
    lanes: [F; 2],
    /// The sum of those outside blocks.
    rest: F,
    wanted: bool,
}

impl<F: Real> Total<F> {
    /// An empty sum for this adjoint.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of(handle: Option<&mut F>) -> Self {
        Self { lanes: [F::neg_zero(); 2], rest: F::neg_zero(), wanted: handle.is_some() }
    }

    /// Adds it to the same adjoint.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pour(self, handle: Option<&mut F>) {
        if let Some(handle) = handle {
            *handle += self.lanes[0] + self.lanes[1] + self.rest;
        }
    }
}

impl<F: Real> Sink for &mut Total<F> {
    type Term = F;
    const SUMS: bool = true;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tally(&self, terms: Block<F>) -> Tally {
        tally(self.wanted, terms)
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_block(&mut self, _: Block<Step>, [a, b, c, d]: Block<F>) {
        self.lanes = [self.lanes[0] + (a + c), self.lanes[1] + (b + d)];
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(&mut self, _: Step, term: F) {
        self.rest += term;
    }
}

impl<A: Sink, B: Sink> Sink for (A, B) {
    type Term = (A::Term, B::Term);
    const SUMS: bool = A::SUMS || B::SUMS;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tally(&self, [a, b, c, d]: Block<Self::Term>) -> Tally {
        self.0.tally([a.0, b.0, c.0, d.0]).or(self.1.tally([a.1, b.1, c.1, d.1]))
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_block(&mut self, steps: Block<Step>, [a, b, c, d]: Block<Self::Term>) {
        self.0.take_block(steps, [a.0, b.0, c.0, d.0]);
        self.1.take_block(steps, [a.1, b.1, c.1, d.1]);
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(&mut self, step: Step, term: Self::Term) {
        self.0.take(step, term.0);
        self.1.take(step, term.1);
    }
}

/// Gives `terms(guarded, step)` to a sink, for each of `len` steps. `guards` is off if `terms` has none.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn sweep<S: Sink>(len: usize, sink: S, guards: bool, terms: impl Fn(bool, Step) -> S::Term) {
    // In a debug build all kernels share one copy of the loops.
    if cfg!(debug_assertions) {
        by_steps(0..len, sink, guards, &terms as &dyn Fn(_, _) -> _)
    } else {
        by_steps(0..len, sink, guards, terms)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn by_steps<S: Sink>(
    Range { start: mut k, end: len }: Range<usize>,
    mut sink: S,
    guards: bool,
    terms: impl Fn(bool, Step) -> S::Term,
) {
    let step = |number| Step { number, len };
    while (guards || S::SUMS) && k < len - len % 4 {
        let steps = [step(k), step(k + 1), step(k + 2), step(k + 3)];
        let block =
            [terms(false, steps[0]), terms(false, steps[1]), terms(false, steps[2]), terms(false, steps[3])];
        if guards && sink.tally(block).has_nan() {
            break;
        }
        sink.take_block(steps, block);
        k += 4;
    }
    while k < len {
        sink.take(step(k), terms(true, step(k)));
        k += 1;
    }
}

/// Takes the steps that it can without guards, and says how many. It computes a run of terms before it takes any,
/// so that floats with a tangent are vectorised across iterations, and not each with its own tangent.
#[inline(always)]
#[allow(clippy::needless_range_loop)]
fn by_runs<S: Sink>(len: usize, sink: &mut S, terms: impl Fn(bool, Step) -> S::Term) -> usize {
    const RUN: usize = 32;
    let (step, mut k) = (|number| Step { number, len }, 0);
    if len < RUN {
        return 0;
    }
    let mut run = [terms(false, step(0)); RUN];
    while k < len - len % 4 {
        let count = RUN.min(len - len % 4 - k);
        for j in 0..count {
            run[j] = terms(false, step(k + j));
        }
        for &block in run[..count].as_chunks::<4>().0 {
            if sink.tally(block).has_nan() {
                return k;
            }
            sink.take_block([step(k), step(k + 1), step(k + 2), step(k + 3)], block);
            k += 4;
        }
    }
    k
}

/// [`sweep`] for a stencil: iteration `k` adds its term `j` to `line[k + offsets[j]]`, and the offsets ascend from 0.
///
/// It goes by elements and not by iterations, so that each element is loaded and stored once.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn gather<F: Real, const N: usize>(
    len: usize,
    line: Option<&mut [F]>,
    offsets: [usize; N],
    guards: bool,
    terms: impl Fn(bool, Step) -> [F; N],
) {
    let Some(line) = line else { return };
    if cfg!(debug_assertions) {
        by_elements(len, line, offsets, guards, &terms as &dyn Fn(_, _) -> _)
    } else {
        by_elements(len, line, offsets, guards, terms)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn by_elements<F: Real, const N: usize>(
    len: usize,
    line: &mut [F],
    offsets: [usize; N],
    guards: bool,
    terms: impl Fn(bool, Step) -> [F; N],
) {
    let reach = offsets[N - 1];
    // Written out, so that each copy of `terms` is cut down to the one term that is taken of it.
    macro_rules! for_each_term {
        ($j:ident => $body:expr) => { for_each_term!($j => $body; 0 1 2 3 4 5 6) };
        ($j:ident => $body:expr; $($number:literal)*) => {{
            const { assert!(N <= 7) };
            $(if const { $number < N } { let $j: usize = $number; $body })*
        }};
    }
    for_each_term!(j => assert!(offsets[j] <= reach));
    let inner = len.saturating_sub(reach);
    let (mut sink, sums) = (
        Some(&mut line[reach..][..inner]),
        #[cfg_attr(not(debug_assertions), inline(always))]
        |guarded: bool, at: Step| {
            let mut sum = F::neg_zero();
            for_each_term!(j => sum += terms(guarded, Step { number: at.number + (reach - offsets[j]), len })[j]);
            sum
        },
    );
    let done =
        if const { F::LIFTED && !cfg!(debug_assertions) } { by_runs(inner, &mut sink, sums) } else { 0 };
    by_steps(done..inner, sink, guards, sums);
    // The elements at both ends, which not every offset reaches.
    let mut k = 0;
    while k < len {
        let terms = terms(true, Step { number: k, len });
        for_each_term!(j => if !(reach..len).contains(&(k + offsets[j])) { line[k + offsets[j]] += terms[j] });
        k = if k + 1 < reach { k + 1 } else { inner.max(k + 1) };
    }
}

/// The closure that gives an iteration's terms. This only names the types of its parameters.
#[inline(always)]
pub fn terms<R, T: Fn(bool, Step) -> R>(terms: T) -> T {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gather_equals_the_scatter_at_every_length() {
        for len in 0..14 {
            let (offsets, terms) = ([0, 1, 4], |k| [1.0, 100.0, 1e4].map(|scale| scale * (k + 1) as f64));
            let (mut gathered, mut scattered) = (vec![0.5; len + 4], vec![0.5; len + 4]);
            gather(len, Some(&mut gathered), offsets, true, |_, step| terms(step.number));
            for k in 0..len {
                (0..3).for_each(|j| scattered[k + offsets[j]] += terms(k)[j]);
            }
            assert_eq!(gathered, scattered);
        }
    }

    #[test]
    fn a_nan_without_guards_is_computed_again_with_them() {
        for bad in 0..11 {
            let term = |guarded: bool, k| if k == bad && !guarded { f64::NAN } else { k as f64 };
            let (mut line, mut sum) = ([1.0; 11], 0.0);
            let mut total = Total::of(Some(&mut sum));
            sweep(11, (Some(&mut line[..]), &mut total), true, |guarded, k| (1.0, term(guarded, k.number)));
            total.pour(Some(&mut sum));
            assert_eq!((line, sum), ([2.0; 11], 55.0));
        }
    }
}
