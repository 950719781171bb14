//! Operators and methods of floats and complex numbers, casts, and what inference must find.

use costate::differentiate;
use num_complex::{Complex, Complex64};
use num_traits::{Float, FloatConst};

type Real = f64;
const GAIN: f64 = 1.7;

#[differentiate(reverse = direct)]
fn single(a: f32, b: &[f32]) -> f32 {
    let (half, mut sum) = (0.5, 0.0);
    for (k, v) in b.iter().enumerate() {
        sum += 2.0 * a * v + half * v.powf(1.5) - 1.0 / (1.0 + v) + (a * 3.0).max(0.1) * k as f32;
        sum *= 0.9;
    }
    let scale = -0.25 * 3.0;
    sum * scale + b.iter().map(|v| v * v).sum::<f32>() + a.mul_add(2.0, 1.0) + [1.0, 2.0][1] * a
}

#[test]
fn single_precision() {
    single::check(0.7, &[0.3, 1.9]).unwrap();
}

#[differentiate(reverse = direct)]
fn generic<T: Float + FloatConst>(a: T, values: &[T]) -> T {
    let two = T::one() + T::one();
    let mut sum = values.iter().fold(T::zero(), |sum, &v| sum + v * a.sin());
    sum = sum * T::PI() / two + T::from(0.3).unwrap() * Float::sqrt(a) + T::exp(a).powi(2);
    sum.max(a) + T::from(a.to_f64().unwrap() * 2.0).unwrap()
}

#[differentiate(reverse = direct)]
fn aliased(a: Real, b: &Real) -> Real {
    a * b + b / a - a.powf(*b)
}

// One operation a function, so that no other's log can stand in for what a row of the table says it reads.
direct! {
    fn add_and_sub(x) { (x[0] + x[1]) - -x[2] }
    fn mul(x) { x[0] * x[1] }
    fn div(x) { x[0] / x[1] }
    fn rem(x) { (7.0 * x[0]) % x[1] }
    fn compound_assignments(x) {
        let mut a = x[0];
        a += x[1];
        a *= x[2];
        a -= x[3];
        a /= x[4];
        a %= x[5];
        a *= a;
        a += a;
        a
    }
    fn pieces(x) {
        let (a, b) = (x[0] - 0.5, x[1] - 0.5);
        a.abs() + x[2].max(x[3]) + x[4].min(x[5]) + x[0].copysign(b) + x[1].midpoint(x[2]) + a.signum() * x[3]
    }
    fn steps(x) {
        let a = 7.0 * x[0];
        a.fract() + (a.floor() + a.ceil() + a.round() + a.trunc()) * x[1] + (-a).rem_euclid(x[2])
    }
    fn powers(x) {
        x[0].recip() + x[1].powi(3) + x[2].sqrt() + x[3].cbrt() + x[4].powf(x[5]) + x[0].hypot(x[1])
    }
    fn one_active_side(x) {
        x[0].powf(1.3) + GAIN.powf(x[1]) + x[2].hypot(0.4) + GAIN.hypot(x[3]) + x[4].atan2(0.3) + GAIN.atan2(x[5])
            + x[0].log(3.0) + GAIN.log(x[1]) + GAIN / x[2] + x[3] / GAIN + GAIN % x[4] + GAIN.rem_euclid(x[5])
            + x[0].max(0.5) + 0.5_f64.max(x[1]) + x[2].min(0.5) + 0.5_f64.min(x[3]) + GAIN.copysign(x[4])
    }
    fn exponentials(x) { x[0].exp() + x[1].exp2() + x[2].exp_m1() + x[3].to_degrees() + x[4].to_radians() }
    fn logarithms(x) { x[0].ln() + x[1].ln_1p() + x[2].log2() + x[3].log10() + x[4].log(x[5]) }
    fn circular(x) {
        x[0].sin() + x[1].cos() + x[2].tan() + x[3].asin() + x[4].acos() + x[5].atan() + x[0].atan2(x[1])
    }
    fn hyperbolic(x) { x[0].sinh() + x[1].cosh() + x[2].tanh() + x[3].asinh() + (1.0 + x[4]).acosh() + x[5].atanh() }
    fn three_operands_or_two_results(x) {
        let (sin, cos) = x[0].sin_cos();
        sin * x[1].mul_add(x[2], cos) + x[3].clamp(0.4 * x[4], 0.5 + 0.3 * x[5]) + f64::mul_add(2.0, x[0], x[1])
    }
    fn division_into_steps(x) { (9.0 * x[0]).div_euclid(x[1]) * x[2] + (5.0 * x[3]).round_ties_even() * x[4] }
    fn calls_by_path(x) { f64::sqrt(x[0]) * f64::max(x[1], x[2]) + Float::exp(x[3]) + f64::powi(x[4], 2) + <f64>::sin(x[5]) }
    fn references_as_operands(x) {
        let (a, b) = (&x[0], &&x[1]);
        let mut sum = a * *b + -a / x[2] + b.sin();
        sum += a;
        sum *= &x[3];
        sum
    }
    fn literals_without_types(x) {
        let (h, mut t, mut n) = (0.1, 0.0, 0);
        let mut y = 1.0;
        while n < 3 {
            y += h * (x[0] * t - y * x[1]).sin();
            t += h;
            n += 1;
        }
        y * n as f64
    }
    fn casts(x) { ((x[0] * 9.0) as usize) as f64 * x[1] + x[2] as f64 * f64::from(3_u8) + f64::from(x[3]) }
    fn type_aliases(x) {
        let mut a: Real = x[0];
        a *= aliased(a, &x[1]);
        a + (x[2] as Real).sin()
    }
    fn generic_floats(x) { generic(x[0], &x[1..]) + generic::<f64>(0.3, x) }
    fn queries(x) {
        let fine = x[0].is_finite() && !x[1].is_nan() && x[2].is_sign_positive() && !x[3].is_infinite();
        let order = x[0].partial_cmp(&x[1]).unwrap();
        if fine && order.is_lt() && (0.0..1.0).contains(&x[2]) { x[0] * x[1] } else { x[2] * x[3] }
    }
    fn complex_arithmetic(x) {
        let (z, w) = (Complex::new(x[0], x[1]), Complex64::from_polar(x[2], x[3]));
        let mut u = (z * w - z / w + 2.0 * z) * x[4] + Complex64::i() * x[5] - w / x[0];
        u *= -z;
        u += 1.0;
        u.im *= x[1];
        u.re + u.im.sin() + Complex { re: x[0], im: 1.0 }.norm()
    }
    fn complex_functions(x) {
        let z = Complex::new(x[0], x[1]);
        let u = z.exp() + z.ln() * z.sqrt() + z.sin() - z.cosh() + z.tanh() + z.powi(3) + z.powf(x[2]) + z.powc(z.conj());
        let (radius, angle) = (u.inv() + z.scale(x[3]) + z.unscale(x[4])).to_polar();
        radius * angle + u.norm() + u.arg() + u.norm_sqr()
    }
    fn conversions_to_written_types(x) {
        let same: f64 = x[1].into();
        let list: Vec<f64> = [x[4], x[5]].into();
        let copy: Vec<f64> = x[1..3].into();
        same * list[0] * list[1] * copy[1]
    }
    fn complex_sums(x) {
        let sum: Complex64 = x.iter().enumerate().map(|(k, &v)| v * Complex64::cis(k as f64)).sum();
        (sum * Complex::from(x[0])).norm()
    }
}

direct_or_taped! {
    fn conversions_with_into(x) {
        let z: Complex64 = x[0].into();
        let same: f64 = x[1].into();
        let pair: (f64, f64) = [x[2], x[3]].into();
        let list: Vec<f64> = [x[4], x[5]].into();
        let copy: Vec<f64> = x[1..3].into();
        (z * z).re * same + pair.0 / pair.1 + list[0] * list[1] * copy[1]
    }
    fn rare_complex_functions(x) {
        let z = Complex::new(x[0], x[1]);
        (z.powu(2) + Complex64::cis(x[2]) + z.expf(2.0) + z.atan() + z.cbrt() + z.log(3.0)).l1_norm()
    }
    fn patterns_of_floats(x) {
        let piece = |v: &f64| match *v { 0.0 | GAIN | f64::INFINITY => 0.0, ..0.3 if *v > 0.2 || x[0] > 0.7 => v * v, w @ 0.5.. => w.sin(), _ => -v };
        let pair = match (x[0], x[1]) { (0.5.., y) | (y, 0.5..) => y * y, _ => 1.0 };
        x.iter().map(piece).sum::<f64>() * pair + if matches!(x[2], 0.0..0.5) { x[2] } else { 0.0 }
    }
    fn an_alias_of_a_float(x) {
        type R = f64;
        R::hypot(x[0], R::from(x[1])) * x.iter().copied().map(R::sin).fold(R::MIN, R::max)
    }
    fn operators_by_name(x) {
        use std::ops::{Add, Mul, Neg};
        x.iter().copied().fold(0.0, f64::add) + x[0].mul(x[1]).neg() + x.iter().copied().fold(1.0, Mul::mul)
    }
}

direct_or_taped! {
    fn whole_arrays_of_complex_numbers(x) {
        let a = ndarray::Array1::from_shape_fn(3, |i| Complex::new(x[i], x[i + 3]));
        let b = &a * &a + &a;
        b.sum().re * b[1].im
    }
}
