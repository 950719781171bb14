//! The values and slopes of the special functions of one argument.
//!
//! A slope is differentiated again for higher orders, so each branch of it is a smooth formula.

use std::f64::consts::PI;

use crate::scalar::Real;
use crate::scalar::rules::Unary;

macro_rules! rules {
    ($($Rule:ident: $value:path, |$x:ident| $slope:expr;)*) => {$(
        #[derive(Clone, Copy)]
        pub struct $Rule;

        impl Unary for $Rule {
            #[inline]
            fn value<T: Real>(x: T) -> T {
                if T::LIFTED { super::apply::<Self, T>(x) } else { T::of($value(x.value())) }
            }
            #[inline]
            fn slope<T: Real>($x: T, _: T) -> T {
                $slope
            }
        }
    )*};
}
rules! {
    LnGamma: libm::lgamma, |x| digamma(x);
    Erf: libm::erf, |x| bell(x);
    Erfc: libm::erfc, |x| -bell(x);
    Softplus: softplus, |x| logistic(x);
}

fn bell<T: Real>(x: T) -> T {
    T::FRAC_2_SQRT_PI() * (-x * x).exp()
}

fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

fn logistic<T: Real>(x: T) -> T {
    if x < T::zero() {
        let odds = x.exp();
        odds / (T::one() + odds)
    } else {
        (T::one() + (-x).exp()).recip()
    }
}

/// `B₂ₖ / 2k` for `k` = 1, 2, .., where `B` are the Bernoulli numbers.
const ASYMPTOTIC: [f64; 8] = [
    1.0 / 12.0,
    -1.0 / 120.0,
    1.0 / 252.0,
    -1.0 / 240.0,
    1.0 / 132.0,
    -691.0 / 32760.0,
    1.0 / 12.0,
    -3617.0 / 8160.0,
];

/// From here on, the series and its first few derivatives are exact to rounding.
const LARGE: f64 = 12.0;

/// `ψ(x) = Γ′(x) / Γ(x)`.
fn digamma<T: Real>(mut x: T) -> T {
    if x < T::zero() {
        // ψ(x) = ψ(1 − x) − π cot πx. The period is taken out first, which is exact.
        let (sin, cos) = ((x - T::of(x.value().round())) * T::of(PI)).sin_cos();
        return digamma(T::one() - x) - T::of(PI) * cos / sin;
    }
    // ψ(x) = ψ(x + 1) − 1/x.
    let mut steps = T::zero();
    while x < T::of(LARGE) {
        steps += x.recip();
        x += T::one();
    }
    // ψ(x) ~ ln x − 1/2x − Σ B₂ₖ / (2k x²ᵏ).
    let inverse = x.recip();
    let square = inverse * inverse;
    let series = ASYMPTOTIC.iter().rev().fold(T::zero(), |sum, &term| (sum + T::of(term)) * square);
    x.ln() - T::of(0.5) * inverse - series - steps
}
