//! The partial derivatives of every scalar operation, one row each.
//!
//! A row is generic over [`Real`]. With plain floats it serves the direct adjoint; with lifted ones it
//! is differentiated again, which gives every higher order.

use super::Real;
use crate::scalar::mode::Mode;

/// `y = f(x)`.
pub trait Unary: Copy + 'static {
    /// `f(x)`, exactly as plain Rust computes it.
    fn value<T: Real>(x: T) -> T;
    /// `f′(x)`, given `y = f(x)`.
    fn slope<T: Real>(x: T, y: T) -> T;
}

/// `y = f(a, b)`.
pub trait Binary: Copy + 'static {
    /// `f(a, b)`, exactly as plain Rust computes it. Direct code of second order needs its derivatives too.
    fn value<T: Real>(a: T, b: T) -> T;
    /// `∂f/∂a`, given `y = f(a, b)`.
    fn by_left<T: Real>(a: T, b: T, y: T) -> T;
    /// `∂f/∂b`, given `y = f(a, b)`.
    fn by_right<T: Real>(a: T, b: T, y: T) -> T;

    /// A cheaper form of [`Binary::by_right`], which may be NaN where that is not.
    #[inline(always)]
    fn roughly_by_right<T: Real>(a: T, b: T, y: T) -> T {
        Self::by_right(a, b, y)
    }

    /// `dy`, given `da` and `db`.
    #[inline(always)]
    fn tangent<T: Real>(a: T, b: T, y: T, da: T, db: T) -> T {
        Self::by_left(a, b, y).chain(da) + Self::by_right(a, b, y).chain(db)
    }

    /// Whether the partials are finite and never zero, so that their products need no guard.
    const LINEAR: bool = false;

    /// The adjoint of `a`, given that of `y`.
    #[inline(always)]
    fn pull_left<T: Real>(a: T, b: T, y: T, y_bar: T) -> T {
        Self::times(Self::by_left(a, b, y), y_bar)
    }

    /// The adjoint of `b`, given that of `y`.
    #[inline(always)]
    fn pull_right<T: Real>(a: T, b: T, y: T, y_bar: T) -> T {
        Self::times(Self::by_right(a, b, y), y_bar)
    }

    /// The product of a partial and an adjoint.
    #[inline(always)]
    fn times<T: Real>(partial: T, y_bar: T) -> T {
        if Self::LINEAR { partial * y_bar } else { partial.chain_alone(y_bar) }
    }

    /// `f(a, b)` in the width `F`, of numbers that are held as `f64`.
    #[inline(always)]
    fn in_width<F: Real>(a: f64, b: f64) -> f64 {
        Self::value(F::of(a), F::of(b)).value()
    }
}

macro_rules! unary_rules {
    ($($Rule:ident: $y:ident = $method:ident($x:ident) => $slope:expr;)*) => {$(
        #[doc = concat!("`", stringify!($method), "`.")]
        #[derive(Clone, Copy)]
        pub struct $Rule;

        impl Unary for $Rule {
            #[inline(always)]
            fn value<T: Real>(x: T) -> T {
                x.$method()
            }
            #[inline(always)]
            #[allow(unused_variables)]
            fn slope<T: Real>($x: T, $y: T) -> T {
                $slope
            }
        }
    )*};
}

macro_rules! binary_rules {
    ($($Rule:ident: $y:ident = |$a:ident, $b:ident| $value:expr => $left:expr, $right:expr
        $(, roughly $rough:expr)? $(, tangent |$da:ident, $db:ident| $tangent:expr)?;)*) => {$(
        #[doc = concat!("`", stringify!($value), "`.")]
        #[derive(Clone, Copy)]
        pub struct $Rule;

        #[allow(unused_variables)]
        impl Binary for $Rule {
            #[inline(always)]
            fn value<T: Real>($a: T, $b: T) -> T {
                $value
            }
            #[inline(always)]
            fn by_left<T: Real>($a: T, $b: T, $y: T) -> T {
                $left
            }
            #[inline(always)]
            fn by_right<T: Real>($a: T, $b: T, $y: T) -> T {
                $right
            }
            $(
                #[inline(always)]
                fn roughly_by_right<T: Real>($a: T, $b: T, $y: T) -> T {
                    $rough
                }
            )?
            $(
                const LINEAR: bool = true;

                #[inline(always)]
                fn tangent<T: Real>($a: T, $b: T, $y: T, $da: T, $db: T) -> T {
                    $tangent
                }
            )?
        }
    )*};
}

unary_rules! {
    Neg: y = neg(x) => -T::one();
    Abs: y = abs(x) => sign(x);
    Recip: y = recip(x) => -y * y;
    // A reciprocal, which a division by the root shares.
    Sqrt: y = sqrt(x) => T::of(0.5) * y.recip();
    Cbrt: y = cbrt(x) => (T::of(3.0) * y * y).recip();
    Exp: y = exp(x) => y;
    Exp2: y = exp2(x) => y * T::LN_2();
    // Not `y + 1`, which cancels to zero below x ≈ −37.
    ExpM1: y = exp_m1(x) => x.exp();
    Ln: y = ln(x) => x.recip();
    Ln1p: y = ln_1p(x) => (T::one() + x).recip();
    Log2: y = log2(x) => T::LOG2_E() / x;
    Log10: y = log10(x) => T::LOG10_E() / x;
    Sin: y = sin(x) => x.cos();
    Cos: y = cos(x) => -x.sin();
    Tan: y = tan(x) => T::one() + y * y;
    Asin: y = asin(x) => one_minus_square(x).sqrt().recip();
    Acos: y = acos(x) => -one_minus_square(x).sqrt().recip();
    Atan: y = atan(x) => (T::one() + x * x).recip();
    Sinh: y = sinh(x) => x.cosh();
    Cosh: y = cosh(x) => x.sinh();
    Tanh: y = tanh(x) => tanh_slope(x, y);
    Asinh: y = asinh(x) => x.hypot(T::one()).recip();
    Acosh: y = acosh(x) => (x - T::one()).sqrt().recip() / (x + T::one()).sqrt();
    Atanh: y = atanh(x) => one_minus_square(x).recip();
    ToDegrees: y = to_degrees(x) => T::one().to_degrees();
    ToRadians: y = to_radians(x) => T::one().to_radians();
    Fract: y = fract(x) => T::one();
    // A cast between widths: the mode does the rounding.
    Cast: y = clone(x) => T::one();
}

binary_rules! {
    Add: y = |a, b| a + b => T::one(), T::one(), tangent |da, db| da + db;
    Sub: y = |a, b| a - b => T::one(), -T::one(), tangent |da, db| da - db;
    Mul: y = |a, b| a * b => b, a;
    Chain: y = |a, b| a.chain(b) => b, a;
    Div: y = |a, b| a / b => b.recip(), -y / b, roughly -(a * b.recip()) * b.recip();
    Rem: y = |a, b| a % b => T::one(), -quotient(a, b, y);
    RemEuclid: y = |a, b| rem_euclid(a, b) => T::one(), -quotient(a, b, y);
    Midpoint: y = |a, b| midpoint(a, b) => T::of(0.5), T::of(0.5);
    Max: y = |a, b| a.max(b) => share(a, b, a > b), share(b, a, b > a);
    Min: y = |a, b| a.min(b) => share(a, b, a < b), share(b, a, b < a);
    // `a`, whose value was computed more exactly as `b`.
    Rounded: y = |a, b| b => T::one(), T::zero(), tangent |da, db| da;
    Copysign: y = |a, b| a.copysign(b) => sign(a) * T::of(1f64.copysign(b.value())), T::zero();
    Hypot: y = |a, b| a.hypot(b) => cosine(a, y), cosine(b, y);
    Atan2: y = |a, b| a.atan2(b) => over_square(b, a), -over_square(a, b);
    Log: y = |a, b| a.log(b) => a.recip() / b.ln(), -y / b / b.ln();
    // The exponent is a constant that holds an `i32`.
    Powi: y = |a, b| a.powi(b.value() as i32) => powi_slope(a, b.value() as i32), T::zero();
    Powf: y = |a, b| a.powf(b) => b.chain(a.powf(b - T::one())), y.chain(a.ln());
}

/// −1, 0 or 1, as a constant: a kink takes the mean of its sides.
#[inline(always)]
fn sign<T: Real>(x: T) -> T {
    if x == T::zero() { T::zero() } else { T::of(x.value().signum()) }
}

/// `1 − x²`, without cancellation near ±1.
#[inline(always)]
fn one_minus_square<T: Real>(x: T) -> T {
    (T::one() - x) * (T::one() + x)
}

/// `1 − y²` is cheap, but loses its digits in the tails and is zero beyond |x| ≈ 19.
#[inline(always)]
fn tanh_slope<T: Real>(x: T, y: T) -> T {
    if y.abs() < T::of(0.99) { one_minus_square(y) } else { x.cosh().recip().powi(2) }
}

/// The whole number `q` in `a = q b + remainder`, as a constant.
#[inline(always)]
fn quotient<T: Real>(a: T, b: T, remainder: T) -> T {
    T::of(((a.value() - remainder.value()) / b.value()).round())
}

/// The derivatives of `(a + b) / 2`, and a value that does not overflow.
#[inline(always)]
fn midpoint<T: Real>(a: T, b: T) -> T {
    T::from_mode(((a + b) * T::of(0.5)).into_mode().with_value(a.value().midpoint(b.value())))
}

#[inline(always)]
fn rem_euclid<T: Real>(a: T, b: T) -> T {
    let remainder = a % b;
    if remainder < T::zero() { remainder + b.abs() } else { remainder }
}

/// The share of `own` in a `max` or `min`, both of which ignore a NaN. A tie splits evenly.
#[inline(always)]
fn share<T: Real>(own: T, other: T, wins: bool) -> T {
    if wins | other.is_nan() {
        T::one()
    } else if own == other {
        T::of(0.5)
    } else {
        T::zero()
    }
}

/// `side / norm`, and 0 at the norm's kink.
#[inline(always)]
fn cosine<T: Real>(side: T, norm: T) -> T {
    if norm == T::zero() { T::zero() } else { side / norm }
}

/// `p / (p² + q²)`, without overflow in the squares.
#[inline(always)]
fn over_square<T: Real>(p: T, q: T) -> T {
    let norm = p.hypot(q);
    p / norm / norm
}

#[inline(always)]
fn powi_slope<T: Real>(x: T, n: i32) -> T {
    match n {
        0 => T::zero(),
        i32::MIN => T::of(n.into()) * x.powi(n) / x,
        _ => T::of(n.into()) * x.powi(n - 1),
    }
}
