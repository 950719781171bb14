//! Special functions that statistical models need, with derivatives of every order.
//!
//! They take `f64` or `f32`, and work in plain code too. Their derivatives keep their digits in the tails,
//! where those of the textbook formulas overflow or cancel.
//!
//! ```
//! use costate::differentiate;
//! use costate::special::ln_gamma;
//!
//! /// The log-density of a gamma distribution.
//! #[differentiate(wrt(shape, rate))]
//! fn ln_pdf(shape: f64, rate: f64, x: f64) -> f64 {
//!     shape * rate.ln() + (shape - 1.0) * x.ln() - rate * x - ln_gamma(shape)
//! }
//!
//! let (_, (by_shape, _)) = ln_pdf::gradient(1.0, 1.0, 1.0);
//! assert!((by_shape - 0.577_215_664_901_533).abs() < 1e-14);
//! ```

mod log_sum;
mod rules;

use num_traits::Float;

pub use log_sum::log_sum_exp;

use crate::direct::{Life, merge};
use crate::lift::{Arg, In};
use crate::scalar::mode::Mode;
use crate::scalar::num::Num;
use crate::scalar::rules::Unary;
use crate::scalar::{Local, Real, Sealed};

macro_rules! functions {
    ($($(#[$doc:meta])* $name:ident: $Rule:ident;)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name<F: Float>(x: F) -> F {
            narrow(rules::$Rule::value(widen(x)))
        }

        #[doc(hidden)]
        #[allow(non_camel_case_types)]
        pub enum $name {}

        #[doc(hidden)]
        impl $name {
            #[cfg_attr(debug_assertions, track_caller)]
            pub fn __lifted<F: Real, S: Mode>(_: In<S>, x: Arg<F, Num<F, S>>) -> Num<F, S> {
                match x {
                    Arg::Plain(x) => Num::constant(x),
                    Arg::Live(x) => x,
                }
                .unary::<rules::$Rule>()
            }

            pub fn __value<F: Real, S: Mode>(_: In<S>) -> fn(Num<F, S>) -> Num<F, S> {
                Num::unary::<rules::$Rule>
            }

            /// The function itself would not take a lifted float.
            #[inline]
            pub fn __along<F: Real>(x: F) -> F {
                apply::<rules::$Rule, F>(x)
            }

            #[inline]
            pub fn ____along_forward<F: Real, L: Life>(x: F, life: L) -> (F, impl FnOnce(Option<&F>, Option<&mut F>, F) + use<F, L>)
            where
                Local<F>: Sealed,
            {
                Self::__forward(x, life)
            }

            #[inline]
            pub fn __forward<F: Real, L: Life>(x: F, _: L) -> (F, impl FnOnce(Option<&F>, Option<&mut F>, F) + use<F, L>)
            where
                Local<F>: Sealed,
            {
                let y = apply::<rules::$Rule, F>(x);
                (y, move |_, x_bar, seed| merge(x_bar, Some(rules::$Rule::slope(x, y).chain(seed))))
            }
        }
    )*};
}
functions! {
    /// `ln |Γ(x)|`, which is infinite at 0 and at the negative integers.
    ///
    /// ```
    /// assert!((costate::special::ln_gamma(5.0) - 24f64.ln()).abs() < 1e-15);
    /// ```
    ln_gamma: LnGamma;
    /// The error function.
    ///
    /// ```
    /// assert!((costate::special::erf(1f64) - 0.842_700_792_949_715).abs() < 1e-15);
    /// ```
    erf: Erf;
    /// `1 − erf(x)`, without cancellation for large `x`.
    ///
    /// ```
    /// assert!(costate::special::erfc(20.0) > 0.0);
    /// ```
    erfc: Erfc;
    /// `ln(1 + eˣ)`, without overflow. Its slope is the logistic function.
    ///
    /// ```
    /// assert_eq!(costate::special::softplus(1000.0), 1000.0);
    /// ```
    softplus: Softplus;
}

/// Applies a rule to a float that may be lifted.
#[inline]
fn apply<R: Unary, F: Real>(x: F) -> F {
    F::from_mode(F::Mode::unary::<R, f64>(x.into_mode()))
}

fn widen<F: Float>(x: F) -> f64 {
    x.to_f64().unwrap_or(f64::NAN)
}

fn narrow<F: Float>(x: f64) -> F {
    F::from(x).unwrap_or_else(F::nan)
}
