//! The lifted float as one of `nalgebra`'s scalars.

use std::ops::Mul;

use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use nalgebra::allocator::Allocator;
use nalgebra::{ComplexField, DefaultAllocator, Dim, Matrix, OMatrix, RawStorage, RealField, SimdValue};
use num_traits::{Float, FloatConst, Zero};
use simba::scalar::SubsetOf;

use super::Field;
use crate::scalar::Real;
use crate::scalar::mode::Mode;
use crate::scalar::num::Num;

impl<F: Field, S: Mode> SimdValue for Num<F, S> {
    const LANES: usize = 1;
    type Element = Self;
    type SimdBool = bool;

    fn splat(value: Self) -> Self {
        value
    }
    fn extract(&self, _: usize) -> Self {
        *self
    }
    unsafe fn extract_unchecked(&self, _: usize) -> Self {
        *self
    }
    fn replace(&mut self, _: usize, value: Self) {
        *self = value;
    }
    unsafe fn replace_unchecked(&mut self, _: usize, value: Self) {
        *self = value;
    }
    fn select(self, condition: bool, other: Self) -> Self {
        if condition { self } else { other }
    }
}

impl<F: Field, S: Mode> nalgebra::Field for Num<F, S> {}

/// `nalgebra` converts to a plain float only to choose a number of steps, where no derivative is lost.
macro_rules! subsets {
    ($($Subset:ty: $up:expr, $down:expr;)*) => {$(
        impl<F: Field, S: Mode> SubsetOf<Num<F, S>> for $Subset {
            #[inline]
            fn to_superset(&self) -> Num<F, S> {
                $up(*self)
            }
            #[inline]
            fn from_superset_unchecked(number: &Num<F, S>) -> Self {
                $down(*number)
            }
            fn is_in_subset(_: &Num<F, S>) -> bool {
                true
            }
        }
    )*};
}
subsets! {
    Num<F, S>: std::convert::identity, std::convert::identity;
    f64: Num::of, Real::value;
    f32: |float: f32| Num::of(float.into()), |number: Num<F, S>| number.value() as f32;
}

impl<F: Field, S: Mode> AbsDiffEq for Num<F, S> {
    type Epsilon = Self;
    fn default_epsilon() -> Self {
        Self::constant(F::default_epsilon())
    }
    fn abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool {
        self.plain().abs_diff_eq(&other.plain(), epsilon.plain())
    }
}

impl<F: Field, S: Mode> RelativeEq for Num<F, S> {
    fn default_max_relative() -> Self {
        Self::constant(F::default_max_relative())
    }
    fn relative_eq(&self, other: &Self, epsilon: Self, relative: Self) -> bool {
        self.plain().relative_eq(&other.plain(), epsilon.plain(), relative.plain())
    }
}

impl<F: Field, S: Mode> UlpsEq for Num<F, S> {
    fn default_max_ulps() -> u32 {
        F::default_max_ulps()
    }
    fn ulps_eq(&self, other: &Self, epsilon: Self, ulps: u32) -> bool {
        self.plain().ulps_eq(&other.plain(), epsilon.plain(), ulps)
    }
}

/// Methods that call the inherent ones of the same name.
macro_rules! inherent {
    ($($method:ident $(($($argument:ident),*))?)*) => {$(
        #[inline(always)]
        fn $method(self $($(, $argument: Self)*)?) -> Self {
            Self::$method(self $($(, $argument)*)?)
        }
    )*};
}

macro_rules! formulas {
    ($($method:ident($($this:ident $(, $argument:ident)?)?) = $value:expr;)*) => {$(
        #[inline(always)]
        fn $method($($this $(, $argument: Self)?)?) -> Self {
            $value
        }
    )*};
}

impl<F: Field, S: Mode> ComplexField for Num<F, S> {
    type RealField = Self;

    inherent! {
        floor ceil round trunc fract signum abs recip sqrt cbrt exp exp2 exp_m1 ln ln_1p log2 log10 sin cos tan asin
        acos atan sinh cosh tanh asinh acosh atanh hypot(other) log(base) powf(exponent) mul_add(a, b)
    }
    formulas! {
        real(self) = self;
        imaginary(self) = Self::zero();
        conjugate(self) = self;
        modulus(self) = Self::abs(self);
        norm1(self) = Self::abs(self);
        modulus_squared(self) = self * self;
        argument(self) = if self < Self::zero() { Self::PI() } else { Self::zero() };
        scale(self, factor) = self * factor;
        unscale(self, factor) = self / factor;
        powc(self, exponent) = Self::powf(self, exponent);
    }
    #[inline(always)]
    fn from_real(real: Self) -> Self {
        real
    }
    fn sin_cos(self) -> (Self, Self) {
        Self::sin_cos(self)
    }
    fn powi(self, exponent: i32) -> Self {
        Self::powi(self, exponent)
    }
    fn is_finite(&self) -> bool {
        Self::is_finite(*self)
    }
    fn try_sqrt(self) -> Option<Self> {
        (self >= Self::zero()).then(|| Self::sqrt(self))
    }
}

impl<F: Field, S: Mode> RealField for Num<F, S> {
    inherent!(copysign(sign) max(other) min(other) clamp(low, high) atan2(other));
    formulas! {
        pi() = Self::PI();
        two_pi() = Self::TAU();
        frac_pi_2() = Self::FRAC_PI_2();
        frac_pi_3() = Self::FRAC_PI_3();
        frac_pi_4() = Self::FRAC_PI_4();
        frac_pi_6() = Self::FRAC_PI_6();
        frac_pi_8() = Self::FRAC_PI_8();
        frac_1_pi() = Self::FRAC_1_PI();
        frac_2_pi() = Self::FRAC_2_PI();
        frac_2_sqrt_pi() = Self::FRAC_2_SQRT_PI();
        e() = Self::E();
        log2_e() = Self::LOG2_E();
        log10_e() = Self::LOG10_E();
        ln_2() = Self::LN_2();
        ln_10() = Self::LN_10();
    }
    fn is_sign_positive(&self) -> bool {
        Self::is_sign_positive(*self)
    }
    fn is_sign_negative(&self) -> bool {
        Self::is_sign_negative(*self)
    }
    fn min_value() -> Option<Self> {
        Some(Float::min_value())
    }
    fn max_value() -> Option<Self> {
        Some(Float::max_value())
    }
}

macro_rules! left_factors {
    ($($Matrix:ty),*) => {$(
        impl<F: Field, S: Mode, R: Dim, C: Dim, Storage: RawStorage<Self, R, C>> Mul<$Matrix> for Num<F, S>
        where
            DefaultAllocator: Allocator<R, C>,
        {
            type Output = OMatrix<Self, R, C>;
            #[inline]
            fn mul(self, matrix: $Matrix) -> Self::Output {
                matrix.map(|entry| <Self as Mul>::mul(self, entry))
            }
        }
    )*};
}
left_factors!(Matrix<Self, R, C, Storage>, &Matrix<Self, R, C, Storage>);
