//! Derivatives taken inside differentiated code, and of higher order.

use costate::{Differentiable, differentiate};

use super::X;

#[differentiate]
fn quartic(x: f64) -> f64 {
    x.powi(4)
}

#[test]
fn to_any_depth() {
    #[differentiate]
    fn first(x: f64) -> f64 {
        quartic::gradient(x).1
    }
    #[differentiate]
    fn second(x: f64) -> f64 {
        first::tangent(x, 1.0).1
    }
    #[differentiate]
    fn third(x: f64) -> f64 {
        let mut slope = 0.0;
        second::adjoint(x, &mut slope, 1.0);
        slope
    }
    assert_eq!(third::gradient(2.0), (48.0, 24.0));
}

/// The test of Siskind and Pearlmutter, "Perturbation confusion and referential transparency" (2005).
#[test]
fn perturbations_are_not_confused() {
    #[differentiate(wrt(x, y))]
    fn sum(x: f64, y: f64) -> f64 {
        x + y
    }
    #[differentiate]
    fn outer(x: f64) -> f64 {
        x * sum::tangent(x, 0.0, 1.0, 1.0).1 + x * sum::gradient(x, x).1.1
    }
    assert_eq!(outer::tangent(1.0, 1.0).1, 2.0);
    assert_eq!(outer::gradient(1.0).1, 2.0);
}

#[derive(Differentiable)]
struct Well {
    depth: f64,
    centres: Vec<f64>,
}

#[differentiate]
impl Well {
    fn energy(&self, x: f64) -> f64 {
        self.centres.iter().map(|c| self.depth * (x - c).cosh()).sum()
    }
}

#[test]
fn of_methods_and_mutable_parameters() {
    #[differentiate]
    fn advance(u: &mut [f64], rate: f64) {
        for i in 1..u.len() {
            u[i] += rate * u[i - 1].sin();
        }
    }
    #[differentiate(order = 2)]
    fn f(x: &[f64]) -> f64 {
        let well = Well { depth: x[0], centres: vec![x[1], 0.5] };
        let (_, (by_well, force)) = well.energy_gradient(x[2]);
        let (mut u, mut u_dot, mut u_bar, mut rate_bar) = (x.to_vec(), [1.0; 6], x.to_vec(), 0.0);
        advance::tangent(&mut u, &mut u_dot, x[3], 0.5);
        advance::adjoint(&mut u, &mut u_bar, 0.3, &mut rate_bar);
        let (_, jacobian) = advance::jacobian(&mut u, x[4]);
        by_well.centres[0] * by_well.depth + force + u_dot[3] * u_bar[1] + rate_bar + jacobian[[2, 6]] * u[5]
    }
    agrees!(f(X));
}

#[test]
fn second_order_entry_points() {
    #[differentiate]
    fn f(x: &[f64], s: f64) -> f64 {
        s * x[0] * x[0] * x[1]
    }
    let (x, s) = ([2.0, 3.0], 5.0);
    let (value, gradient, hessian) = f::hessian(&x, s);
    assert_eq!((value, gradient), (60.0, (vec![60.0, 20.0], 12.0)));
    assert_eq!(hessian, ndarray::array![[30.0, 20.0, 12.0], [20.0, 0.0, 4.0], [12.0, 4.0, 0.0]]);
    assert_eq!(f::hessian_vector(&x, &[1.0, 0.0], s, 1.0).2, (vec![42.0, 24.0], 12.0));

    // The inner direction is x₀, the outer one x₁, and the inner direction's own tangent is s.
    let tangents = f::tangent_of_tangent(&x, &[0.0, 1.0], &[1.0, 0.0], &[0.0; 2], s, 0.0, 0.0, 1.0);
    assert_eq!(tangents, ((60.0, 60.0), (20.0, 32.0)));

    let (mut x_bar, mut x_bar_dot, mut s_bar, mut s_bar_dot) = ([1.0; 2], [0.0; 2], 0.0, 0.0);
    let value = f::tangent_of_adjoint(
        &x,
        &[0.0, 1.0],
        &mut x_bar,
        &mut x_bar_dot,
        s,
        0.0,
        &mut s_bar,
        &mut s_bar_dot,
        1.0,
        2.0,
    );
    assert_eq!(
        (value, x_bar, x_bar_dot, s_bar, s_bar_dot),
        ((60.0, 20.0), [61.0, 21.0], [140.0, 40.0], 12.0, 28.0)
    );
}
