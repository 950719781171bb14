//! The figures in Naumann and Lotz's reports on linear and nonlinear solvers, discrete and continuous.

use costate::{differentiate, solver};

use super::assert_near;

#[differentiate]
fn eliminate(a: [[f64; 2]; 2], b: [f64; 2]) -> [f64; 2] {
    let multiplier = a[1][0] / a[0][0];
    let second = (b[1] - multiplier * b[0]) / (a[1][1] - multiplier * a[0][1]);
    [(b[0] - a[0][1] * second) / a[0][0], second]
}

#[solver(linear = |x| [a[0][0] * x[0] + a[0][1] * x[1], a[1][0] * x[0] + a[1][1] * x[1]], rhs = b)]
fn solve(a: [[f64; 2]; 2], b: [f64; 2]) -> [f64; 2] {
    eliminate(a, b)
}

#[test]
fn the_two_by_two_system() {
    let (a, b) = ([[1.0 / 2.0, 1.0 / 3.0], [1.0 / 5.0, 3.0 / 4.0]], [9.0, 11.0]);
    let published = [
        [-24.3243, -29.1892, 10.8108, 12.973, 2.43243, -1.08108],
        [6.48649, 7.78378, -16.2162, -19.4595, -0.648649, 1.62162],
    ];
    for (x, jacobian) in [eliminate::jacobian(a, b), solve::jacobian(a, b)] {
        assert_near(&x, &[10.0, 12.0], 1e-14);
        assert_near(&jacobian.into_iter().collect::<Vec<_>>(), published.as_flattened(), 5e-6);
    }
}

#[differentiate(wrt(lambda))]
fn discrete(lambda: f64, epsilon: f64) -> f64 {
    let mut x = 10.0;
    loop {
        let r = x * x - lambda;
        x -= r / (2.0 * x);
        if r.abs() < epsilon {
            return x;
        }
    }
}

#[solver(root = |x| x * x - lambda, wrt(lambda))]
fn continuous(lambda: f64, epsilon: f64) -> f64 {
    discrete(lambda, epsilon)
}

#[test]
fn the_square_root_at_each_tolerance() {
    let published = [
        (1..=1, 0.35291073699211, 0.35347538461395),
        (2..=3, 0.35355324021214, 0.35355338198598),
        (4..=7, 0.35355339059327, 0.353553390593274),
        (8..=8, 0.353553390593274, 0.353553390593274),
    ];
    for (digits, by_steps, by_equation) in published {
        for epsilon in digits.map(|digits| 10f64.powi(-digits)) {
            let gradients = [discrete::gradient(2.0, epsilon).1, continuous::gradient(2.0, epsilon).1];
            let tangents = [discrete::tangent(2.0, 1.0, epsilon).1, continuous::tangent(2.0, 1.0, epsilon).1];
            assert_near(&gradients, &[by_steps, by_equation], 2e-14);
            assert_near(&tangents, &[by_steps, by_equation], 2e-14);
        }
    }
}

#[test]
fn second_derivatives_draw_together_as_the_tolerance_tightens() {
    let gap = |epsilon| {
        (discrete::hessian_vector(2.0, 1.0, epsilon).2 - continuous::hessian_vector(2.0, 1.0, epsilon).2)
            .abs()
    };
    let gaps = [1e-1, 1e-3, 1e-5, 1e-9].map(gap);
    assert!(
        gaps[0] > 1e-4 && gaps[1] < 1e-2 * gaps[0] && gaps[2] < 1e-2 * gaps[1] && gaps[3] < 1e-15,
        "{gaps:?}"
    );
}
