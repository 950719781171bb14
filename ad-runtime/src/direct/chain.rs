//! The reverse of a *chain* of whole-array operators, such as `(&a * &b + 2.0 * &c).sum()`, in one sweep.
//!
//! The generated code gives the reverse of one entry as a closure: from its seed and the operands' entries to a
//! *term* for each active operand. That runs on a block of entries at a time, and each block's terms go to their
//! adjoints while they are in the cache. So the operations in between make no arrays. Guards are as in
//! [kernels](super::kernel).

use std::ops::Range;

use ndarray::{Array, ArrayRef, Dimension, Ix0};

use super::entries::{BLOCK, Entries, FEW, add, add_in_place};
use super::operators::shrink;
use crate::scalar::{Local, Real, Sealed};
use crate::spare;
use crate::tangent::{Adjoint, Inert};

/// A sweep over a result of this `shape`, which reads `V` operands and gives `T` terms.
pub struct Chain<'a, F: Real, D, const V: usize, const T: usize> {
    shape: &'a D,
    seeds: Entries<'a, F>,
    values: [Entries<'a, F>; V],
    /// The entries of the block in progress, in logical order.
    block: Range<usize>,
    terms: Terms<F, T>,
    /// The terms so far, of each operand whose adjoint cannot be added to in place.
    gathered: [Vec<F>; T],
}

/// Room for a block's terms. Clearing a whole block would take longer than the sweep of a short array does.
enum Terms<F, const T: usize> {
    Few([[F; FEW]; T]),
    Blocks(Vec<[F; BLOCK]>),
}

impl<'a, F: Real, D: Dimension, const V: usize, const T: usize> Chain<'a, F, D, V, T>
where
    Local<F>: Sealed,
{
    /// A sweep that has not begun.
    #[inline]
    pub fn new(shape: &'a D, seeds: Entries<'a, F>, values: [Entries<'a, F>; V]) -> Self {
        let terms = match shape.size() {
            ..=FEW => Terms::Few([[F::zero(); FEW]; T]),
            _ => Terms::Blocks(vec![[F::zero(); BLOCK]; T]),
        };
        Self { shape, seeds, values, block: 0..0, terms, gathered: [const { Vec::new() }; T] }
    }

    /// Computes `terms(guarded, seed, values)` for the next block, if there is one.
    #[inline]
    pub fn advance(&mut self, terms: impl Fn(bool, F, [F; V]) -> [F; T]) -> bool {
        self.block = self.block.end..self.shape.size().min(self.block.end + BLOCK);
        if self.block.is_empty() || self.seeds.is_empty() {
            return false;
        }
        let seeds = self.seeds.block(self.block.clone());
        let values = self.values.each_mut().map(|values| values.block(self.block.clone()));
        let shared: &dyn Fn(_, _, _) -> _ = &terms;
        match &mut self.terms {
            Terms::Few(block) => _ = fill(block, seeds, values, true, shared),
            Terms::Blocks(block) => {
                if cfg!(debug_assertions) || fill(block, seeds, values, false, &terms) {
                    fill(block, seeds, values, true, shared);
                }
            }
        }
        true
    }

    /// Adds the block's terms for an operand of this `shape` to its adjoint.
    pub fn pour<E: Dimension, H: Gathers<F, E> + ?Sized>(
        &mut self,
        term: usize,
        shape: &E,
        handle: Option<&mut H>,
    ) {
        let Some(handle) = handle else { return };
        let terms = match &self.terms {
            Terms::Few(block) => &block[term][..self.block.len()],
            Terms::Blocks(block) => &block[term][..self.block.len()],
        };
        if let Some(sum) = handle.float() {
            return *sum += ndarray::aview1(terms).sum();
        }
        let gathered = &mut self.gathered[term];
        let whole = handle.array().filter(|own| gathered.is_empty() && own.shape() == self.shape.slice());
        if whole.is_some_and(|own| add_in_place(own, self.block.start, terms)) {
            return;
        }
        // An operand that was repeated along leading axes is summed at once.
        let ones = shape.slice().iter().take_while(|&&len| len == 1).count();
        let repeats = self.shape.slice().ends_with(&shape.slice()[ones..]);
        gather(gathered, if repeats { shape.size() } else { self.shape.size() }, self.block.start, terms);
        if self.block.end == self.shape.size() {
            let gathered = std::mem::take(gathered);
            handle.take(match repeats {
                true => Array::from_shape_vec(shape.clone(), gathered).expect("an entry for each index"),
                false => shrink(Array::from_shape_vec(self.shape.clone(), gathered).ok(), shape),
            });
        }
    }
}

/// Computes a block's terms, and says whether any is NaN. As a function of its own it knows that they overlap nothing.
#[inline(never)]
fn fill<F: Real, const V: usize, const T: usize, const N: usize>(
    block: &mut [[F; N]],
    seeds: &[F],
    values: [&[F]; V],
    guarded: bool,
    terms: &(impl Fn(bool, F, [F; V]) -> [F; T] + ?Sized),
) -> bool {
    let (block, len, mut has_nan) = (&mut block[..T], seeds.len().min(N), false);
    let values = values.map(|values| &values[..len]);
    for k in 0..len {
        for (j, term) in terms(guarded, seeds[k], std::array::from_fn(|j| values[j][k])).iter().enumerate() {
            block[j][k] = *term;
            has_nan |= term.has_nan();
        }
    }
    has_nan
}

/// Adds term `start + k` to `sums[(start + k) % period]`. The sums grow as the terms first reach them.
fn gather<F: Real>(sums: &mut Vec<F>, period: usize, start: usize, mut terms: &[F]) {
    if sums.is_empty() {
        *sums = spare::take(period).unwrap_or_else(|| Vec::with_capacity(period));
    }
    if period == 1 {
        sums.resize(1, F::zero());
        return sums[0] += ndarray::aview1(terms).sum();
    }
    let mut at = start % period;
    while !terms.is_empty() {
        let (now, later) = terms.split_at(terms.len().min(period - at));
        if sums.len() == at {
            sums.extend_from_slice(now)
        } else {
            add(&mut sums[at..], now)
        }
        (terms, at) = (later, 0);
    }
}

/// A chain's result, computed again from its operands' entries in one sweep.
#[inline]
pub fn chain_again<F: Real, D: Dimension, const V: usize>(
    shape: &D,
    mut values: [Entries<'_, F>; V],
    value: impl Fn([F; V]) -> F,
) -> Array<F, D> {
    let mut result = spare::take(shape.size()).unwrap_or_else(|| Vec::with_capacity(shape.size()));
    while result.len() < shape.size() {
        let (start, len) = (result.len(), BLOCK.min(shape.size() - result.len()));
        let values = values.each_mut().map(|values| &values.block(start..start + len)[..len]);
        result.extend((0..len).map(|k| value(std::array::from_fn(|j| values[j][k]))));
    }
    Array::from_shape_vec(shape.clone(), result).expect("an entry for each index")
}

/// The adjoint of a chain's operand, which has the dimension `E`.
pub trait Gathers<F, E> {
    /// Its entries, if it is an array.
    fn array(&mut self) -> Option<&mut ArrayRef<F, E>> {
        None
    }
    /// Itself, if it is a float.
    fn float(&mut self) -> Option<&mut F> {
        None
    }
    /// Adds to all of an array.
    fn take(&mut self, _terms: Array<F, E>) {}
}

impl<F, E> Gathers<F, E> for Inert {}

impl<F: Real> Gathers<F, Ix0> for F
where
    Local<F>: Sealed,
{
    fn float(&mut self) -> Option<&mut F> {
        Some(self)
    }
}

macro_rules! arrays {
    ($($Array:ident),*) => {$(
        impl<F: Real, E: Dimension> Gathers<F, E> for $Array<F, E>
        where
            Local<F>: Sealed,
        {
            fn array(&mut self) -> Option<&mut ArrayRef<F, E>> {
                Some(self)
            }
            fn take(&mut self, terms: Array<F, E>) {
                self.absorb(terms);
            }
        }
    )*};
}
arrays!(Array, ArrayRef);
