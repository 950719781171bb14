//! Every scalar rule, in both widths and to second order, and its conventions at kinks and in flat tails.

use costate::differentiate;

/// A function of two floats that applies rule number `rule`, and the points at which each is smooth.
macro_rules! rules {
    ($name:ident, $Float:ty, |$a:ident, $b:ident| $($number:literal $value:expr;)*) => {
        #[differentiate(order = 2)]
        fn $name(rule: usize, $a: $Float, $b: $Float) -> $Float {
            match rule {
                $($number => $value,)*
                _ => unreachable!(),
            }
        }
    };
}

macro_rules! every_rule {
    ($name:ident, $Float:ty) => {
        rules! { $name, $Float, |a, b|
            0 -a * b; 1 a + b * b; 2 a * a - b; 3 a / b; 4 (5.0 * b) % a * b; 5 (-5.0 * b).rem_euclid(a) * b;
            6 (-a).abs() * b; 7 a.recip(); 8 a.sqrt(); 9 (-a).cbrt(); 10 a.exp(); 11 a.exp2(); 12 a.exp_m1();
            13 a.ln(); 14 a.ln_1p(); 15 a.log2(); 16 a.log10(); 17 a.log(b); 18 a.sin(); 19 a.cos(); 20 a.tan();
            21 a.asin(); 22 a.acos(); 23 a.atan(); 24 a.atan2(-b); 25 a.sinh(); 26 a.cosh(); 27 a.tanh();
            28 (9.0 * a).tanh(); 29 a.asinh(); 30 b.acosh(); 31 a.atanh(); 32 a.to_degrees() * b.to_radians();
            33 b.fract() * a; 34 a.midpoint(b) * a; 35 a.max(b) * a; 36 a.min(b) * b; 37 a.copysign(-b) * b;
            38 a.hypot(b); 39 a.powi(-3); 40 a.powf(b); 41 a.mul_add(b, a * a); 42 b.clamp(0.0, a) * b;
            43 a.sin_cos().0 * b.sin_cos().1; 44 (b.floor() + b.ceil() + b.round() + b.trunc() + b.signum()) * a;
            45 b.div_euclid(a) * b;
        }
    };
}
every_rule!(double, f64);
every_rule!(single, f32);
const RULES: usize = 46;

#[test]
fn first_and_second_derivatives_match_finite_differences() {
    for rule in 0..RULES {
        double::check(rule, 0.37, 1.7).unwrap_or_else(|error| panic!("rule {rule}: {error}"));
        assert_eq!(double::tangent(rule, 0.37, 1.0, 1.7, 1.0).0, double(rule, 0.37, 1.7), "rule {rule}");
        let ((_, slopes), (_, lanes)) =
            (double::gradient(rule, 0.37, 1.7), double::jacobian(rule, 0.37, 1.7));
        for (slope, lane) in [slopes.0, slopes.1].into_iter().zip(lanes) {
            assert!(
                (slope - lane).abs() <= 1e-14 * slope.abs(),
                "rule {rule}: {slope}, but {lane} in a lane"
            );
        }
    }
}

#[test]
fn single_precision_has_its_own_values_and_the_same_slopes() {
    let (a, b) = (0.37_f32, 1.7_f32);
    for rule in 0..RULES {
        let (_, gradient, product) = double::hessian_vector(rule, a.into(), 1.0, b.into(), 0.5);
        let (value, _, narrow_product) = single::hessian_vector(rule, a, 1.0, b, 0.5);
        let (_, narrow_gradient) = single::gradient(rule, a, b);
        let (_, tangent) = single::tangent(rule, a, 1.0, b, 0.0);
        assert_eq!(value, single(rule, a, b), "rule {rule}");
        let wide = [gradient.0, gradient.1, gradient.0, product.0, product.1];
        let narrow = [narrow_gradient.0, narrow_gradient.1, tangent, narrow_product.0, narrow_product.1];
        for (wide, narrow) in wide.into_iter().zip(narrow) {
            assert!(
                (wide - f64::from(narrow)).abs() <= 2e-5 * wide.abs(),
                "rule {rule}: {wide} and {narrow}"
            );
        }
    }
}

macro_rules! edges {
    ($name:ident $(, $option:ident = $setting:tt)?) => {
        #[differentiate($($option = $setting)?)]
        fn $name(rule: &str, a: f64, b: f64) -> f64 {
            match rule {
                "abs" => a.abs(),
                "max" => a.max(b),
                "min" => a.min(b),
                "clamp" => a.clamp(b, 9.0),
                "hypot" => a.hypot(b),
                "copysign" => a.copysign(b),
                "powi 0" => a.powi(0),
                "powi 1" => a.powi(1),
                "powf" => a.powf(b),
                "squared root" => a.sqrt() * a.sqrt() * b,
                "tanh" => a.tanh(),
                "exp_m1" => a.exp_m1(),
                "logistic" => 1.0 / (1.0 + (-a).exp()),
                "atan2" => a.atan2(b),
                "asinh" => a.asinh(),
                _ => unreachable!(),
            }
        }
    };
}
edges!(edge, order = 2);
edges!(taped_edge, reverse = taped);

/// Asserts a gradient in every mode.
#[track_caller]
fn assert_slopes(rule: &str, a: f64, b: f64, expected: (f64, f64)) {
    let tangents = (edge::tangent(rule, a, 1.0, b, 0.0).1, edge::tangent(rule, a, 0.0, b, 1.0).1);
    let close = |got: f64, expected: f64| (got - expected).abs() <= 1e-14 * expected.abs();
    let (lanes, along) = (edge::jacobian(rule, a, b).1, edge::hessian_vector(rule, a, 1.0, b, 0.5).1);
    let lanes = (lanes[[0, 0]], lanes[[0, 1]]);
    for got in [edge::gradient(rule, a, b).1, taped_edge::gradient(rule, a, b).1, tangents, lanes, along] {
        assert!(close(got.0, expected.0) && close(got.1, expected.1), "{rule}: {got:?}, not {expected:?}");
    }
}

#[test]
fn a_kink_takes_the_mean_of_its_sides() {
    assert_slopes("abs", 0.0, 0.0, (0.0, 0.0));
    assert_slopes("max", 2.0, 2.0, (0.5, 0.5));
    assert_slopes("min", 2.0, 2.0, (0.5, 0.5));
    assert_slopes("max", 2.0, f64::NAN, (1.0, 0.0));
    assert_slopes("clamp", 2.0, 2.0, (0.5, 0.5));
    assert_slopes("hypot", 0.0, 0.0, (0.0, 0.0));
    assert_slopes("copysign", -2.0, -1.0, (1.0, 0.0));
}

#[test]
fn powers_of_zero() {
    assert_slopes("powi 0", 0.0, 0.0, (0.0, 0.0));
    assert_slopes("powi 1", 0.0, 0.0, (1.0, 0.0));
    assert_slopes("powf", 0.0, 1.0, (1.0, 0.0));
    assert_slopes("powf", 0.0, 2.5, (0.0, 0.0));
    assert_slopes("squared root", 0.0, 0.0, (0.0, 0.0));
    assert_eq!(edge::hessian("powf", 0.0, 2.0).2[[0, 0]], 2.0);
}

#[test]
fn flat_tails_keep_their_digits_and_do_not_overflow() {
    assert_slopes("tanh", 30.0, 0.0, (4.0 * (-60.0_f64).exp(), 0.0));
    assert_slopes("tanh", 1e3, 0.0, (0.0, 0.0));
    assert_slopes("exp_m1", -50.0, 0.0, ((-50.0_f64).exp(), 0.0));
    assert_slopes("logistic", -1e3, 0.0, (0.0, 0.0));
    assert_slopes("atan2", 3e200, 4e200, (1.6e-201, -1.2e-201));
    assert_slopes("asinh", 1e200, 0.0, (1e-200, 0.0));
}

#[test]
fn complex_functions_on_the_axes() {
    use num_complex::Complex64;
    use num_traits::Zero;

    #[differentiate(order = 2)]
    fn roots(z: Complex64, exponent: f64) -> Complex64 {
        z.sqrt() + z.cbrt() * z.asin() + z.acos() * z.asinh() + (z + 1.0).acosh() + z.powf(exponent)
    }
    roots::check(Complex64::new(0.5, 0.0), 0.0).unwrap();
    roots::check(Complex64::new(0.0, 0.5), 0.0).unwrap();

    // On the cut the slope is that of the side which the zero's sign chooses.
    #[differentiate]
    fn decay(z: Complex64) -> f64 {
        z.sqrt().re
    }
    let z = Complex64::new(-4.0, 0.0);
    assert_eq!((decay::tangent(z, Complex64::I).1, decay::gradient(z).1.im), (0.25, 0.25));

    // The program's own question is answered by the value.
    #[differentiate]
    fn chosen(z: Complex64) -> f64 {
        if z.is_zero() && z.im.is_zero() { z.re } else { 2.0 }
    }
    assert_eq!(chosen::tangent(Complex64::ZERO, Complex64::new(1.0, 1.0)), (0.0, 1.0));
}
