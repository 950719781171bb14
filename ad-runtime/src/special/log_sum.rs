//! `ln Σ exp xᵢ`, as `xₖ + ln(1 + Σ exp(xᵢ − xₖ))` over the terms other than a largest one, `xₖ`.
//!
//! That is an identity in all of `x`, so it may be differentiated as it stands, to any order.

use num_traits::Float;

use crate::direct::Life;
use crate::flag::Flag;
use crate::lift::{Arg, Hold, In};
use crate::scalar::mode::Mode;
use crate::scalar::num::Num;
use crate::scalar::{Local, Real, Sealed};

/// `ln Σ exp xᵢ`, without overflow or underflow. Its gradient is the softmax of `x`.
///
/// A term of −∞ counts for nothing, and the result for no terms is −∞.
///
/// ```
/// assert_eq!(costate::special::log_sum_exp(&[1000.0, 1000.0]), 1000.0 + 2f64.ln());
/// ```
#[must_use]
pub fn log_sum_exp<F: Float>(x: &[F]) -> F {
    let Some(top) = largest(x) else { return F::neg_infinity() };
    if x[top].is_infinite() {
        // Tied terms share the slope, as in `max`.
        let tied = x.iter().filter(|&&term| term == x[top]);
        let (sum, count) =
            tied.fold((F::zero(), F::zero()), |(sum, count), &term| (sum + term, count + F::one()));
        return sum / count;
    }
    let others = x[..top].iter().chain(&x[top + 1..]);
    x[top] + others.fold(F::zero(), |sum, &term| sum + (term - x[top]).exp()).ln_1p()
}

/// The position of a NaN, or else of a largest term.
fn largest<F: Float>(x: &[F]) -> Option<usize> {
    (0..x.len()).reduce(|top, i| if x[i] > x[top] || x[i].is_nan() { i } else { top })
}

/// The gradient. It is not `exp(xᵢ − y)`, which loses as many digits as `y` has before the point.
fn softmax<F: Real>(x: &[F]) -> Vec<F> {
    let Some(top) = largest(x).map(|top| x[top]) else { return Vec::new() };
    let weight = |&term: &F| if term == top && top.is_infinite() { F::one() } else { (term - top).exp() };
    let mut weights: Vec<F> = x.iter().map(weight).collect();
    let total = weights.iter().fold(F::zero(), |sum, &weight| sum + weight);
    weights.iter_mut().for_each(|weight| *weight /= total);
    weights
}

#[doc(hidden)]
#[allow(non_camel_case_types)]
pub enum log_sum_exp {}

#[doc(hidden)]
impl log_sum_exp {
    pub fn __lifted<F: Real, S: Mode>(mode: In<S>, x: Arg<&[F], &[Num<F, S>]>) -> Num<F, S>
    where
        Local<F>: Sealed,
    {
        log_sum_exp(x.shared(mode, &Hold::new(), &mut None))
    }

    #[allow(clippy::type_complexity)]
    pub fn __value<F: Real, S: Mode>(_: In<S>) -> fn(&[Num<F, S>]) -> Num<F, S> {
        log_sum_exp
    }

    #[allow(clippy::type_complexity)]
    pub fn __forward<F: Real, L: Life>(
        x: &[F],
        _: L,
    ) -> (F, impl FnOnce(Option<&[F]>, Option<&mut [F]>, F) + use<F, L>) {
        let kept = <L::Shown as Flag>::Not::then(|| softmax(x));
        (log_sum_exp(x), move |x, x_bar, seed| {
            let weights = <L::Shown as Flag>::Not::open(kept).or_else(|| x.map(softmax));
            for (bar, weight) in x_bar.into_iter().flatten().zip(weights.unwrap_or_default()) {
                *bar += weight.chain(seed);
            }
        })
    }
}
