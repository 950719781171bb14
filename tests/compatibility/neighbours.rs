//! `costate::special`, and the features that name other crates.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2};

use costate::{differentiate, special};

use crate::assert_near;

#[test]
fn special_functions() {
    #[differentiate]
    fn f(x: f64) -> [f64; 5] {
        let sum = special::log_sum_exp(&[x, 0.0]);
        [special::ln_gamma(x + 1.0), special::erf(x), special::erfc(x), special::softplus(x), sum]
    }
    let (values, slopes) = f::jacobian(0.0);
    assert_near(&values, &[0.0, 0.0, 1.0, LN_2, LN_2]);
    assert_near(&slopes, &[-0.577_215_664_901_533, FRAC_2_SQRT_PI, -FRAC_2_SQRT_PI, 0.5, 0.5]);
    assert_eq!(special::erfc(0_f32), 1_f32);
}

#[cfg(feature = "argmin_0_11")]
#[test]
fn argmin_0_11() -> Result<(), argmin::core::Error> {
    use argmin::core::{CostFunction, Gradient, Hessian};
    use costate::argmin_0_11::Problem;

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x[0] * x[0]
    }
    let problem = Problem::new(f::gradient).with_hessian(f::try_hessian);
    let point: Vec<f64> = vec![3.0];
    assert_eq!(problem.cost(&point)?, 9.0);
    assert_eq!((problem.gradient(&point)?, problem.hessian(&point)?), (vec![6.0], vec![vec![2.0]]));
    Ok(())
}

#[cfg(feature = "nalgebra_0_35")]
#[test]
fn nalgebra_0_35() {
    use nalgebra::{DVector, Matrix2, Vector2};

    #[differentiate]
    fn f(a: &Matrix2<f64>, v: &DVector<f64>) -> Option<f64> {
        Some(a.lu().solve(&Vector2::new(v[0], v.norm()))?.y)
    }
    let (a, v) = (Matrix2::identity(), DVector::from_vec(vec![3.0, 4.0]));
    let (_, (by_a, by_v)): (f64, (Matrix2<f64>, DVector<f64>)) = f::gradient(&a, &v).unwrap();
    assert_near(by_a.iter().chain(&by_v), &[0.0, -3.0, 0.0, -5.0, 0.6, 0.8]);
    assert_near(&f::jacobian(&a, &v).unwrap().1, &[0.0, -3.0, 0.0, -5.0, 0.6, 0.8]);
}

#[cfg(feature = "rayon")]
#[test]
fn rayon() {
    use rayon::prelude::*;

    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.par_iter().map(|x| x * x).sum()
    }
    assert_eq!(f::gradient(&[1.0, 2.0]), (5.0, vec![2.0, 4.0]));
}
