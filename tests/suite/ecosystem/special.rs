//! `costate::special`, against closed forms.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, PI};

use costate::differentiate;
use costate::ndarray::{Array1, array};
use costate::special::{self, erf, erfc, ln_gamma, log_sum_exp, softplus};

const EULER: f64 = 0.577_215_664_901_532_9;
const APERY: f64 = 1.202_056_903_159_594_2;

#[track_caller]
fn assert_near(found: f64, wanted: f64) {
    assert!((found - wanted).abs() <= 2e-13 * wanted.abs(), "{found:e} is not {wanted:e}");
}

#[differentiate(reverse = direct, order = 2)]
fn one_of(which: usize, x: f64) -> f64 {
    match which {
        0 => ln_gamma(x),
        1 => erf(x),
        2 => special::erfc(x),
        _ => softplus(x),
    }
}

#[differentiate]
fn slope(which: usize, x: f64) -> f64 {
    one_of::gradient(which, x).1
}

/// The first three derivatives.
fn derivatives(which: usize, x: f64) -> [f64; 3] {
    let (_, second, third) = slope::hessian(which, x);
    [one_of::gradient(which, x).1, second, third[[0, 0]]]
}

#[test]
fn all_agree_with_differences() {
    for which in 0..4 {
        for x in [-2.3, -0.4, 0.3, 1.0, 2.0, 11.99, 12.0] {
            one_of::check(which, x).unwrap();
        }
    }
}

#[test]
fn ln_gamma_gives_the_polygamma_functions() {
    let half = -EULER - 2.0 * LN_2;
    for (x, wanted) in [
        (1.0, [-EULER, PI * PI / 6.0, -2.0 * APERY]),
        (0.5, [half, PI * PI / 2.0, -14.0 * APERY]),
        (-0.5, [half + 2.0, PI * PI / 2.0 + 4.0, 16.0 - 14.0 * APERY]),
        (1e-30, [-1e30, 1e60, -2e90]),
        (1e30, [1e30f64.ln(), 1e-30, -1e-60]),
    ] {
        derivatives(0, x).into_iter().zip(wanted).for_each(|(found, wanted)| assert_near(found, wanted));
    }
}

#[test]
fn the_error_functions_have_slopes_at_zero_and_in_their_tails() {
    for x in [0.0, -7.0, 20.0_f64] {
        let bell = FRAC_2_SQRT_PI * (-x * x).exp();
        for (which, sign) in [(1, 1.0), (2, -1.0)] {
            let wanted = [bell, -2.0 * x * bell, (4.0 * x * x - 2.0) * bell];
            derivatives(which, x)
                .into_iter()
                .zip(wanted)
                .for_each(|(found, wanted)| assert_near(found, sign * wanted));
        }
    }
    assert_near(erfc(10.0), 2.088_487_583_762_545e-45);
    assert_eq!(derivatives(1, f64::INFINITY), [0.0; 3]);
}

#[test]
fn softplus_is_smooth_at_zero_and_right_in_both_tails() {
    let tiny = (-100f64).exp();
    for (x, wanted) in [
        (0.0, [0.5, 0.25, 0.0]),
        (100.0, [1.0, tiny, -tiny]),
        (-100.0, [tiny; 3]),
        (1e4, [1.0, 0.0, 0.0]),
        (-1e4, [0.0; 3]),
    ] {
        derivatives(3, x).into_iter().zip(wanted).for_each(|(found, wanted)| assert_near(found, wanted));
    }
    assert_near(softplus(-100.0), tiny);
    assert!(softplus(f64::NAN).is_nan());
}

#[differentiate(reverse = direct)]
fn soft_maximum(x: &[f64]) -> f64 {
    log_sum_exp(x)
}

#[test]
fn log_sum_exp_gives_the_softmax() {
    const NEVER: f64 = f64::NEG_INFINITY;
    soft_maximum::check(&[0.3, -1.0, 0.3, 0.1]).unwrap();
    for (x, value, gradient) in [
        (vec![1e15, 1e15], 1e15 + LN_2, vec![0.5, 0.5]),
        (vec![NEVER, -800.0], -800.0, vec![0.0, 1.0]),
        (vec![NEVER, NEVER], NEVER, vec![0.5, 0.5]),
        (vec![1.0, f64::INFINITY], f64::INFINITY, vec![0.0, 1.0]),
        (vec![], NEVER, vec![]),
    ] {
        assert_eq!(soft_maximum::gradient(&x), (value, gradient.clone()));
        assert_eq!(soft_maximum::jacobian(&x).1.row(0).to_vec(), gradient);
    }
    assert!(log_sum_exp(&[f64::NAN, f64::INFINITY]).is_nan());

    let (value, _, hessian) = soft_maximum::hessian(&[0.0, -100.0]);
    let tiny = (-100f64).exp();
    assert_near(value, tiny);
    hessian.iter().zip([tiny, -tiny, -tiny, tiny]).for_each(|(&found, wanted)| assert_near(found, wanted));
}

#[test]
fn they_are_values_and_take_any_float() {
    #[differentiate]
    fn mixture(x: &Array1<f32>, shift: f32) -> f32 {
        let mut terms = x.mapv(softplus).to_vec();
        terms.push(erf(shift) + ln_gamma(3.0));
        log_sum_exp(&terms) + log_sum_exp(&[shift, 1.0])
    }
    mixture::check(&array![0.3, -1.1], 0.7).unwrap();

    #[differentiate]
    fn generic<T: num_traits::Float>(x: T) -> T {
        erfc(x) * log_sum_exp(&[x, x * x])
    }
    generic::check(0.4).unwrap();
}
