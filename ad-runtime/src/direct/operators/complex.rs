//! Holomorphic operations on complex numbers.
//!
//! The adjoint of `z` is `∂L/∂re + i ∂L/∂im`, so `y = f(z)` adds `conj(f′(z)) ȳ` to it.
//! A real operand takes the real part of that.

use std::marker::PhantomData;

use num_complex::Complex;

use super::{Assign, Memo, One, Rule, Scalar, Seen};
use crate::direct::Life;
use crate::scalar::rules::{
    Acos, Acosh, Add, Asin, Asinh, Atan, Atanh, Cbrt, Cos, Cosh, Div, Exp, Exp2, Ln, Log2, Log10, Mul, Neg,
    Powf, Powi, Sin, Sinh, Sqrt, Sub, Tan, Tanh,
};
use crate::scalar::{Local, Real, Sealed};
use crate::tangent::{Bar, Inert};

/// An operation with complex derivatives. Its partials read no more than those of its real rule.
pub trait Holomorphic {
    /// `f(a, b)`.
    fn value<F: Real>(a: Complex<F>, b: Complex<F>) -> Complex<F>;
    /// `∂f/∂a` and `∂f/∂b`, given `y = f(a, b)`.
    fn partials<F: Real>(a: Complex<F>, b: Complex<F>, y: Complex<F>) -> [Complex<F>; 2];
}

macro_rules! holomorphic {
    ($one:ident; $($Op:ty: $y:ident = |$a:ident, $b:ident| $value:expr => $left:expr $(, $right:expr)?;)*) => {$(
        #[allow(unused_variables)]
        impl Holomorphic for $Op {
            #[inline(always)]
            fn value<F: Real>($a: Complex<F>, $b: Complex<F>) -> Complex<F> {
                $value
            }
            #[inline(always)]
            fn partials<F: Real>($a: Complex<F>, $b: Complex<F>, $y: Complex<F>) -> [Complex<F>; 2] {
                let $one = Complex::from(F::one());
                [$left, [$($right,)? Complex::from(F::zero())][0]]
            }
        }
    )*};
}
holomorphic! { one;
    Add: y = |a, b| a + b => one, one;
    Sub: y = |a, b| a - b => one, -one;
    Mul: y = |a, b| a * b => b, a;
    Div: y = |a, b| a / b => b.inv(), -y / b;
    Powf: y = |a, b| a.powf(b.re) => b * a.powf(b.re - F::one()), y * a.ln();
    Powi: y = |a, b| a.powi(b.re.value() as i32) => times(b, a.powi(b.re.value() as i32 - 1));
    One<Neg>: y = |a, b| -a => -one;
    One<Sqrt>: y = |a, b| a.sqrt() => (y + y).inv();
    One<Cbrt>: y = |a, b| a.cbrt() => (y * y * F::of(3.0)).inv();
    One<Exp>: y = |a, b| a.exp() => y;
    One<Exp2>: y = |a, b| a.exp2() => y * F::LN_2();
    One<Ln>: y = |a, b| a.ln() => a.inv();
    One<Log2>: y = |a, b| a.log2() => a.inv() * F::LOG2_E();
    One<Log10>: y = |a, b| a.log10() => a.inv() * F::LOG10_E();
    One<Sin>: y = |a, b| a.sin() => a.cos();
    One<Cos>: y = |a, b| a.cos() => -a.sin();
    One<Tan>: y = |a, b| a.tan() => one + y * y;
    One<Asin>: y = |a, b| a.asin() => (one - a * a).sqrt().inv();
    One<Acos>: y = |a, b| a.acos() => -(one - a * a).sqrt().inv();
    One<Atan>: y = |a, b| a.atan() => (one + a * a).inv();
    One<Sinh>: y = |a, b| a.sinh() => a.cosh();
    One<Cosh>: y = |a, b| a.cosh() => a.sinh();
    One<Tanh>: y = |a, b| a.tanh() => a.cosh().inv().powi(2);
    One<Asinh>: y = |a, b| a.asinh() => (one + a * a).sqrt().inv();
    One<Acosh>: y = |a, b| a.acosh() => ((a - one).sqrt() * (a + one).sqrt()).inv();
    One<Atanh>: y = |a, b| a.atanh() => (one - a * a).inv();
}

impl<Op: Holomorphic> Holomorphic for Assign<Op> {
    #[inline(always)]
    fn value<F: Real>(a: Complex<F>, b: Complex<F>) -> Complex<F> {
        Op::value(a, b)
    }
    #[inline(always)]
    fn partials<F: Real>(a: Complex<F>, b: Complex<F>, y: Complex<F>) -> [Complex<F>; 2] {
        Op::partials(a, b, y)
    }
}

/// The chain rule's product, in which 0 × ∞ = 0.
#[inline(always)]
pub(crate) fn times<F: Real>(a: Complex<F>, b: Complex<F>) -> Complex<F> {
    crate::dense::Scalar::guarded_mul(a, b)
}

/// An operand of a complex operation.
pub trait Embedded<F>: Copy {
    /// Its adjoint.
    type Bar: Bar;
    /// It as a complex number.
    fn complex(self) -> Complex<F>;
    /// Its adjoint, from that of a complex number.
    fn bar(adjoint: Complex<F>) -> Self::Bar;
}

macro_rules! embedded {
    ($($Type:ty => $Bar:ty: |$this:pat_param| $complex:expr, |$adjoint:pat_param| $bar:expr;)*) => {$(
        impl<F: Real> Embedded<F> for $Type
        where
            Local<F>: Sealed,
        {
            type Bar = $Bar;
            #[inline(always)]
            fn complex(self) -> Complex<F> {
                let $this = self;
                $complex
            }
            #[inline(always)]
            fn bar($adjoint: Complex<F>) -> $Bar {
                $bar
            }
        }
    )*};
}
embedded! {
    Complex<F> => Self: |z| z, |adjoint| adjoint;
    F => F: |x| x.into(), |adjoint| adjoint.re;
    i32 => Inert: |n| F::of(n.into()).into(), |_| Inert;
    () => Inert: |()| F::nan().into(), |_| Inert;
}

/// The memo of an operation with a complex operand.
pub struct Complexes<Op, F, A, B>(Scalar<(Op, F), A, B>);

macro_rules! rule {
    ($([$($generics:tt)*] $A:ty, $B:ty;)*) => {$(
        impl<Op: Holomorphic, F: Real, Forms, $($generics)*> Rule<Op, $B, Forms> for $A
        where
            Local<F>: Sealed,
        {
            type Memo<La: Life, Lb: Life> = Complexes<Op, F, $A, $B>;
            #[inline(always)]
            fn memo<La: Life, Lb: Life>(&self, _: &$B) -> Complexes<Op, F, $A, $B> {
                Complexes(Scalar(PhantomData))
            }
        }
    )*};
}
rule! {
    [B: Embedded<F>] Complex<F>, B;
    [] F, Complex<F>;
}

impl<Op: Holomorphic, F: Real, A: Embedded<F>, B: Embedded<F>> Memo for Complexes<Op, F, A, B> {
    type A = A;
    type B = B;
    type Y = Complex<F>;
    type Seed = Complex<F>;
    type Left = A::Bar;
    type Right = B::Bar;

    #[inline(always)]
    fn again(a: &A, b: &B) -> Complex<F> {
        Op::value(a.complex(), b.complex())
    }

    #[inline(always)]
    fn back(self, (a, b, y): Seen<'_, Self>, seed: Complex<F>) -> (A::Bar, B::Bar) {
        let unseen = Complex::from(F::nan());
        let (a, b) = (a.map_or(unseen, |a| a.complex()), b.map_or(unseen, |b| b.complex()));
        let [left, right] = Op::partials(a, b, y.copied().unwrap_or_else(|| Op::value(a, b)));
        (A::bar(times(left.conj(), seed)), B::bar(times(right.conj(), seed)))
    }
}
