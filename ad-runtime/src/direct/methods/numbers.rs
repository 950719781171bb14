//! Methods of floats that have three operands or two results, and those of `Complex` that are not holomorphic.
//!
//! Each is a composition of rows of [`crate::scalar::rules`].

use num_complex::Complex;

use super::Hidden;
use crate::direct::merge;
use crate::direct::operators::times;
use crate::scalar::rules::{Atan2, Binary, Hypot, Max, Min};
use crate::scalar::{Local, Real, Sealed};
use crate::tangent::Inert;

split_calls! {
    /// Methods of floats.
    RealRules<F> for F => F, where [F: Real, Local<F>: Sealed]

    fn __mul_add_forward(&self, b: F => F, c: F => F) -> F => F {
        let a = *self;
        (a.mul_add(b, c), move |_, a_bar, _, b_bar, _, c_bar, seed| {
            merge(a_bar, Some(seed.chain(b)));
            merge(b_bar, Some(seed.chain(a)));
            merge(c_bar, Some(seed));
        })
    }
    fn __clamp_forward(&self, low: F => F, high: F => F) -> F => F {
        assert!(low <= high, "min > max, or either was NaN. min = {low:?}, max = {high:?}");
        let x = *self;
        (x.clamp(low, high), move |_, x_bar, _, low_bar, _, high_bar, seed| {
            let (raised, unread) = (x.max(low), F::nan());
            let raised_bar = Min::pull_left(raised, high, unread, seed);
            merge(high_bar, Some(Min::pull_right(raised, high, unread, seed)));
            merge(x_bar, Some(Max::pull_left(x, low, unread, raised_bar)));
            merge(low_bar, Some(Max::pull_right(x, low, unread, raised_bar)));
        })
    }
    fn __sin_cos_forward(&self) -> (F, F) => (F, F) {
        let (sin, cos) = self.sin_cos();
        ((sin, cos), move |_, bar, (sin_bar, cos_bar)| merge(bar, Some(sin_bar.chain(cos) - cos_bar.chain(sin))))
    }
}

/// The adjoint of `y = Op(first, second)`, as a complex number's two parts.
fn parts<Op: Binary, F: Real>(first: F, second: F, y: F, seed: F) -> (F, F) {
    (Op::pull_left(first, second, y, seed), Op::pull_right(first, second, y, seed))
}

fn norm_adjoint<F: Real>(z: Complex<F>, seed: F) -> Complex<F> {
    let (re, im) = parts::<Hypot, F>(z.re, z.im, z.norm(), seed);
    Complex::new(re, im)
}

fn arg_adjoint<F: Real>(z: Complex<F>, seed: F) -> Complex<F> {
    let (im, re) = parts::<Atan2, F>(z.im, z.re, F::nan(), seed);
    Complex::new(re, im)
}

split_calls! {
    /// Methods of complex numbers.
    ComplexRules<F> for Complex<F> => Complex<F>, where [F: Real, Local<F>: Sealed]

    fn __conj_forward(&self) -> Complex<F> => Complex<F> {
        (self.conj(), |_, bar, seed| merge(bar, Some(seed.conj())))
    }
    fn __norm_sqr_forward(&self) -> F => F {
        let z = *self;
        (z.norm_sqr(), move |_, bar, seed| merge(bar, Some(times(z + z, seed.into()))))
    }
    fn __norm_forward(&self) -> F => F {
        let z = *self;
        (z.norm(), move |_, bar, seed| merge(bar, Some(norm_adjoint(z, seed))))
    }
    fn __arg_forward(&self) -> F => F {
        let z = *self;
        (z.arg(), move |_, bar, seed| merge(bar, Some(arg_adjoint(z, seed))))
    }
    fn __to_polar_forward(&self) -> (F, F) => (F, F) {
        let z = *self;
        (z.to_polar(), move |_, bar, (norm, arg)| merge(bar, Some(norm_adjoint(z, norm) + arg_adjoint(z, arg))))
    }
    fn __inv_forward(&self) -> Complex<F> => Complex<F> {
        let y = self.inv();
        (y, move |_, bar, seed| merge(bar, Some(times((-y * y).conj(), seed))))
    }
    fn __scale_forward(&self, t: F => F) -> Complex<F> => Complex<F> {
        let z = *self;
        (z.scale(t), move |_, bar, _, t_bar, seed| {
            merge(bar, Some(times(t.into(), seed)));
            merge(t_bar, Some(times(z.conj(), seed).re));
        })
    }
    fn __unscale_forward(&self, t: F => F) -> Complex<F> => Complex<F> {
        let y = self.unscale(t);
        (y, move |_, bar, _, t_bar, seed| {
            merge(bar, Some(times(t.recip().into(), seed)));
            merge(t_bar, Some(-times(y.unscale(t).conj(), seed).re));
        })
    }
    fn __powc_forward(&self, p: Complex<F> => Complex<F>) -> Complex<F> => Complex<F> {
        let (z, y) = (*self, self.powc(p));
        (y, move |_, bar, _, p_bar, seed| {
            merge(bar, Some(times(times(p, z.powc(p - F::one())).conj(), seed)));
            merge(p_bar, Some(times(times(y, z.ln()).conj(), seed)));
        })
    }
}

split_calls! {
    /// Methods of integers that the macro took for active.
    IntegerRules<I> for I => Inert, where [I: num_traits::PrimInt]

    fn __pow_forward(&self, exponent: u32 => Inert) -> I => Inert {
        (self.pow(exponent), |_, _, _, _, _| {})
    }
}

/// `Complex::from_polar`.
#[allow(clippy::type_complexity)]
pub fn from_polar<F: Real>(
    r: F,
    _: Hidden,
    angle: F,
    _: Hidden,
) -> (Complex<F>, impl FnOnce(Option<&()>, Option<&mut F>, Option<&()>, Option<&mut F>, Complex<F>) + use<F>)
where
    Local<F>: Sealed,
{
    (Complex::from_polar(r, angle), move |_, r_bar, _, angle_bar, seed| {
        let turned = times(Complex::cis(-angle), seed);
        merge(r_bar, Some(turned.re));
        merge(angle_bar, Some(turned.im.chain(r)));
    })
}
