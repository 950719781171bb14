//! Loops that only add to a sum, and can be reversed while they run.
//!
//! Every term of a sum has the same seed. So a term can be reversed at once with the seed 1, into spare
//! adjoints that are scaled when the seed is known, and its logs need not outlive it. A spare adjoint is as
//! large as its variable, so a loop starts on this only when its logs have grown larger than that.

use super::{Life, log};
use crate::flag::Flag;
use crate::scalar::Real;
use crate::tangent::{Adjoint, Bar, Differentiable, Shape};

/// Logs of this size stay in the cache, so nothing is gained by emptying them.
const CACHED: usize = 32 << 10;

/// The size that is assumed of a variable whose own would take long to find.
const UNKNOWN: usize = 2 << 20;

/// Decides when a loop reverses the iterations that it has run.
pub struct Fusion {
    start: usize,
    /// How many bytes may be logged first. It is 0 from then on.
    allowance: usize,
    /// How many iterations are reversed already.
    reversed: usize,
}

impl Fusion {
    /// For a loop whose spare adjoints would take this many bytes.
    #[inline(always)]
    pub fn new(spare: usize) -> Self {
        Self { start: log::taken(), allowance: spare.saturating_add(CACHED), reversed: 0 }
    }

    /// The iterations to reverse now, if any, when so many have run.
    #[inline(always)]
    pub fn due(&mut self, run: usize) -> Option<std::ops::Range<usize>> {
        if self.allowance > 0 && log::taken().wrapping_sub(self.start) < self.allowance {
            return None;
        }
        self.allowance = 0;
        Some(std::mem::replace(&mut self.reversed, run)..run)
    }

    /// Goes on at this iteration, with all before it dealt with, and reverses each one at once.
    #[inline(always)]
    pub fn resume(&mut self, iteration: usize) {
        (self.allowance, self.reversed) = (0, iteration);
    }

    /// The iterations that are left for the reverse sweep.
    #[inline(always)]
    pub fn left(&self, run: usize) -> std::ops::Range<usize> {
        self.reversed..run
    }
}

/// About how many bytes a variable's adjoint takes.
#[inline(always)]
pub fn weight<T: Differentiable + ?Sized>(_: &T) -> usize {
    if size_of::<Shape<T>>() == 0 { size_of::<T::Tangent>() } else { UNKNOWN }
}

/// The spare adjoint of a parameter, made on first use, unless the argument is passive.
#[inline(always)]
pub fn spare<'a, L: Life, T: Differentiable + ?Sized>(
    _: L,
    spare: &'a mut Option<T::Tangent>,
    variable: &T,
) -> Option<&'a mut T::Tangent> {
    L::Active::ON.then(|| spare.get_or_insert_with(|| variable.zero_tangent()))
}

/// The spare adjoint of a local variable, which the caller puts back.
#[inline(always)]
pub fn own_spare<T: Differentiable + ?Sized>(spare: &mut Option<T::Tangent>, variable: &T) -> T::Tangent {
    spare.take().unwrap_or_else(|| variable.zero_tangent())
}

/// The seed of a term.
#[inline(always)]
pub fn unit_seed<F: Real>(_sum: &F) -> F {
    F::one()
}

/// Adds a spare adjoint, now that the sum's seed is known.
#[inline(always)]
pub fn pour_spare<H: Adjoint<Owned = B> + ?Sized, B: Bar>(
    handle: Option<&mut H>,
    spare: Option<B>,
    seed: impl Real,
) {
    if let (Some(handle), Some(mut spare)) = (handle, spare) {
        let seed = seed.value();
        if seed != 1.0 {
            spare.update(&mut |part| part.chain(seed));
        }
        handle.absorb(spare);
    }
}
