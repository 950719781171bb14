//! Hand-written rules: `derivative`, and `tangent` with `adjoint`.

use costate::{ErrorKind, differentiate, solver};

use super::assert_near;

/// The body is never read, so it may do what has no derivative.
#[differentiate(derivative = |x, y| y / (x * (1.0 + y)))]
fn lambert(x: f64) -> f64 {
    let w = (0..40).fold(x.ln_1p(), |w, _| w - (w - x * (-w).exp()) / (w + 1.0));
    f64::from_bits(w.to_bits())
}

#[test]
fn the_short_form_reaches_every_order() {
    lambert::check(1.7).unwrap();
    let (w, _, curvature) = lambert::hessian_vector(1.7, 1.0);
    assert_near(&[curvature], &[-w * w * (w + 2.0) / (1.7 * 1.7 * (1.0 + w).powi(3))], 1e-14);
}

#[test]
fn the_short_form_with_several_arguments() {
    #[differentiate(derivative = |a, b, n, y| (f64::from(n) * y / a, y / b))]
    fn monomial(a: f64, b: f64, n: i32) -> f64 {
        a.powi(n) * b
    }
    #[differentiate]
    fn f(p: &[f64]) -> f64 {
        monomial(p[0], 2.0, 3) * monomial(lambert(p[0]), p[1], 2)
    }
    f::check(&[1.3, 0.4]).unwrap();
}

#[differentiate(tangent = scale_tangent, adjoint = scale_adjoint)]
fn scale(v: &mut [f64], by: f64, skip: usize) {
    v.iter_mut().skip(skip).for_each(|v| *v = f64::from_bits((*v * by).to_bits()));
}

fn scale_tangent(v: &mut [f64], dv: &mut [f64], by: f64, dby: f64, skip: usize) {
    (skip..v.len()).for_each(|i| dv[i] = dv[i] * by + v[i] * dby);
    scale(v, by, skip);
}

fn scale_adjoint(v: &mut [f64], v_bar: &mut [f64], by: f64, by_bar: &mut f64, skip: usize) {
    for i in skip..v.len() {
        *by_bar += v_bar[i] * v[i];
        v_bar[i] *= by;
    }
    scale(v, by, skip);
}

#[differentiate]
fn scaled_twice(p: &[f64]) -> f64 {
    let mut v = p.to_vec();
    scale(&mut v, p[0], 1);
    scale(&mut v, 3.0, 0);
    v[0] * v[1] + v[2]
}

#[test]
fn rules_for_a_function_in_place() {
    #[differentiate(reverse = taped)]
    fn taped(p: &[f64]) -> f64 {
        scaled_twice(p)
    }
    scale::check(&mut [1.0, 2.0], 0.7, 0).unwrap();
    scaled_twice::check(&[0.5, 2.0, -1.0]).unwrap();
    taped::check(&[0.5, 2.0, -1.0]).unwrap();
}

#[test]
fn rules_inside_a_solvers_equation() {
    #[solver(root = |x| [scaled_twice(&[x[0], x[1], 0.0]) - p, x[0] - x[1]])]
    fn solve(p: f64) -> [f64; 2] {
        [(p / 9.0).cbrt(); 2]
    }
    solve::check(2.0).unwrap();
}

#[test]
fn check_finds_a_wrong_rule() {
    #[differentiate(tangent = tangent, adjoint = adjoint)]
    fn square(x: f64) -> f64 {
        x * x
    }
    fn tangent(x: f64, dx: f64) -> (f64, f64) {
        (x * x, 2.0 * x * dx)
    }
    fn adjoint(x: f64, x_bar: &mut f64, seed: f64) -> f64 {
        *x_bar += x * seed;
        x * x
    }
    assert_eq!(square::check(1.5).unwrap_err().kind(), ErrorKind::Disagreement);
}

#[test]
fn second_order_needs_annotated_rules() {
    let error = scaled_twice::try_hessian_vector(&[0.5, 2.0, -1.0], &[1.0; 3]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NoDerivative);
    assert!(error.to_string().starts_with("cannot differentiate `scale`:"), "{error}");

    #[differentiate(tangent = grow_tangent, adjoint = grow_adjoint)]
    fn grow(x: f64, rate: f64) -> f64 {
        f64::from_bits((rate * x).exp().to_bits())
    }
    #[differentiate]
    fn grow_tangent(x: f64, dx: f64, rate: f64, drate: f64) -> (f64, f64) {
        let y = grow(x, rate);
        (y, y * (rate * dx + x * drate))
    }
    #[differentiate]
    fn grow_adjoint(x: f64, x_bar: &mut f64, rate: f64, rate_bar: &mut f64, seed: f64) -> f64 {
        let y = grow(x, rate);
        *x_bar += seed * y * rate;
        *rate_bar += seed * y * x;
        y
    }
    let (y, _, hessian) = grow::hessian(0.5, 3.0);
    assert_near(&hessian.into_iter().collect::<Vec<_>>(), &[9.0 * y, 2.5 * y, 2.5 * y, 0.25 * y], 1e-14);
}

#[test]
fn check_finds_an_adjoint_rule_that_overwrites() {
    #[differentiate(tangent = forward, adjoint = backward)]
    fn scaled(x: f64, factor: u128, _overwrites: bool) -> f64 {
        factor as f64 * x
    }
    fn forward(x: f64, dx: f64, factor: u128, _: bool) -> (f64, f64) {
        (factor as f64 * x, factor as f64 * dx)
    }
    fn backward(x: f64, x_bar: &mut f64, factor: u128, overwrites: bool, seed: f64) -> f64 {
        *x_bar = if overwrites { 0.0 } else { *x_bar } + factor as f64 * seed;
        factor as f64 * x
    }
    for factor in [3, 10_u128.pow(30), u128::MAX] {
        scaled::check(0.3, factor, false).unwrap();
    }
    assert!(scaled::check(0.3, 3, true).unwrap_err().to_string().ends_with("add with `+=`"));
}
