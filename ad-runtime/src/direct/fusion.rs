//! Loops that only add to a sum, and can be reversed while they run.
//!
//! Every term of a sum has the same seed. So a term can be reversed at once with the seed 1, into spare
//! adjoints that are scaled when the seed is known, and its logs need not outlive it. A spare adjoint is as
//! large as its variable, so a loop starts on this only when its logs have grown larger than that.

use super::rare::rare;
use super::{Life, log};
use crate::flag::Flag;
use crate::scalar::Real;
use crate::scalar::mode::Mode;
use crate::scalar::num::wide;
use crate::tangent::{Adjoint, Bar, Differentiable, Shape};

/// Logs of this size stay in the cache, so nothing is gained by emptying them.
const CACHED: usize = 32 << 10;

/// The size that is assumed of a variable whose own would take long to find.
const UNKNOWN: usize = 2 << 20;

/// Decides from which iteration on a loop reverses each one as it ends.
pub struct Fusion {
    start: usize,
    /// How many bytes may be logged first. It is 0 from then on.
    allowance: usize,
    /// How many iterations have ended, and how many of the first left their logs to the reverse sweep.
    ended: usize,
    logged: usize,
}

impl Fusion {
    /// For a loop whose spare adjoints would take this many bytes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(spare: usize) -> Self {
        Self { start: log::taken(), allowance: spare.saturating_add(CACHED), ended: 0, logged: 0 }
    }

    /// For a loop that reverses every iteration.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn at_once() -> Self {
        Self { start: 0, allowance: 0, ended: 0, logged: 0 }
    }

    /// For a loop inside this one that adds to the same sum. It does as this one does now.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn inner(&self) -> Self {
        Self { allowance: if self.allowance == 0 { 0 } else { usize::MAX }, ..Self::at_once() }
    }

    /// Ends an iteration, and says whether to reverse it now.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_due(&mut self) -> bool {
        self.ended += 1;
        if self.allowance > 0 && log::taken().wrapping_sub(self.start) < self.allowance {
            self.logged += 1;
            return false;
        }
        self.allowance = 0;
        true
    }

    /// The iterations that are left for the reverse sweep, when so many have begun: the first few, and one that
    /// a `break` cut short.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn left(self, begun: usize) -> impl DoubleEndedIterator<Item = usize> {
        let Self { ended, logged, .. } = self;
        (0..logged + (begun - ended)).map(move |k| if k < logged { k } else { ended })
    }
}

/// About how many bytes a variable's adjoint takes.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn weight<T: Differentiable + ?Sized>(_: &T) -> usize {
    if size_of::<Shape<T>>() == 0 { size_of::<T::Tangent>() } else { UNKNOWN }
}

/// The spare adjoint of a parameter, made on first use, unless the argument is passive.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn spare<'a, L: Life, T: Differentiable + ?Sized>(
    _: L,
    spare: &'a mut Option<T::Tangent>,
    variable: &T,
) -> Option<&'a mut T::Tangent> {
    L::Active::ON.then(|| spare.get_or_insert_with(|| rare(|| variable.zero_tangent())))
}

/// The spare adjoint of a local variable, which the caller puts back.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn own_spare<T: Differentiable + ?Sized>(spare: &mut Option<T::Tangent>, variable: &T) -> T::Tangent {
    spare.take().unwrap_or_else(|| match size_of::<Shape<T>>() {
        0 => variable.zero_tangent(),
        _ => rare(|| variable.zero_tangent()),
    })
}

/// The seed of a term.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn unit_seed<F: Real>(_sum: &F) -> F {
    F::one()
}

/// Adds a spare adjoint, now that the sum's seed is known.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn pour_spare<H: Adjoint<Owned = B> + ?Sized, B: Bar, F: Real>(
    handle: Option<&mut H>,
    spare: Option<B>,
    seed: F,
) {
    if let (Some(handle), Some(mut spare)) = (handle, spare) {
        let seed = seed.into_mode();
        if seed.value() != 1.0 || !seed.is_constant() {
            spare.update(&mut |part| wide(part).chain(wide(seed)).0);
        }
        handle.absorb(spare);
    }
}
