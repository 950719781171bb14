//! What a function needs that its callers rerun instead of recording it.

use super::Floats;
use crate::direct::{Life, Mark};
use crate::error::{Error, ErrorKind, fail};
use crate::flag::Flag;
use crate::hash::mix;
use crate::lift::Numbers;
use crate::scalar::mode::Mode;

/// A hash of the floats that a run produced, by which a rerun is recognised without keeping them.
#[derive(Clone, Copy, PartialEq)]
pub struct Digest(u64);

impl Digest {
    /// That of a result, or of a failure.
    pub fn of<T: Floats + ?Sized>(result: Option<&T>) -> Self {
        result.map_or(Self(0), |result| Self(1).and(result))
    }

    /// With one more output.
    #[must_use]
    pub fn and<T: Floats + ?Sized>(self, output: &T) -> Self {
        // A NaN's bits may differ between two compilations of one expression.
        let bits = |float: &f64| if float.is_nan() { u64::MAX } else { float.to_bits() };
        Self(output.floats().iter().map(bits).fold(self.0, mix))
    }

    /// Whether the rerun of `function` gave the same. If not, the derivative fails.
    pub fn is_reproduced(self, rerun: Self, function: &'static str) -> bool {
        if self != rerun {
            let message = "its rerun gave other results than its first run; pass it whatever it reads that \
                           changes, such as a random generator, or remove `checkpoint`";
            fail(Error::new(ErrorKind::Rerun, message).differentiating(function));
        }
        self == rerun
    }
}

/// The life `L`, for an argument that is shown again or not as `Shown` says.
#[inline(always)]
pub fn shown_as<Shown: Flag, L: Life>() -> Mark<Shown, L::Active, L::Shaped> {
    Mark::default()
}

/// [`Mode::block`], on lists that are read from the front.
pub fn block<S: Mode>(
    inputs: &Numbers<S>,
    outputs: &[f64],
    pullback: impl FnOnce(Numbers<f64>) -> Numbers<f64> + 'static,
) -> Numbers<S> {
    let pullback = Box::new(|seeds: &[f64]| pullback(seeds.iter().copied().collect()).as_slice().to_vec());
    S::block(inputs.as_slice(), outputs, pullback).into_iter().collect()
}
