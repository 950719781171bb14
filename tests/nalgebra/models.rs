//! A Kalman filter, a rigid body and a Gaussian process.

use costate::{Differentiable, Flatten, differentiate};
use nalgebra::{DMatrix, DVector, Matrix2, Matrix3, RowVector2, Vector2, Vector3};

use super::assert_hessian;

/// The negative log-likelihood of positions, under a model of constant velocity with two noise levels.
#[differentiate(wrt(noise), reverse = direct, order = 2)]
fn kalman(noise: &[f64], positions: &[f64], dt: f64) -> f64 {
    let transition = Matrix2::new(1.0, dt, 0.0, 1.0);
    let sensor = RowVector2::new(1.0, 0.0);
    let process = noise[0].exp() * Matrix2::new(dt.powi(3) / 3.0, dt * dt / 2.0, dt * dt / 2.0, dt);
    let mut state = Vector2::zeros();
    let mut covariance = Matrix2::identity();
    let mut total = 0.0;
    for &position in positions {
        state = transition * state;
        covariance = transition * covariance * transition.transpose() + process;
        let innovation = position - state.x;
        let variance = (sensor * covariance * sensor.transpose())[(0, 0)] + noise[1].exp();
        let gain = covariance * sensor.transpose() / variance;
        state += gain * innovation;
        covariance -= gain * sensor * covariance;
        total += 0.5 * (variance.ln() + innovation * innovation / variance);
    }
    total
}

#[test]
fn a_kalman_filter_learns_its_noise() {
    let positions: Vec<f64> = (0..60).map(f64::from).map(|t| (0.1 * t).sin() + 0.1 * (t * t).sin()).collect();
    let mut noise = vec![0.0, -3.0];
    kalman::check(&noise, &positions, 0.1).unwrap();
    assert_hessian(&kalman::hessian(&noise, &positions, 0.1).2, &noise, |p| {
        kalman::gradient(p, &positions, 0.1).1
    });

    for _ in 0..150 {
        noise.step_along(&kalman::gradient(&noise, &positions, 0.1).1, -0.05);
    }
    // The disturbance is a sine of amplitude 0.1, whose variance is 0.005.
    assert!((0.004..0.007).contains(&noise[1].exp()), "{noise:?}");
}

#[derive(Clone, Differentiable)]
struct Body {
    inertia: Matrix3<f64>,
    spin: Vector3<f64>,
    #[passive]
    torque: Vector3<f64>,
}

#[differentiate(reverse = direct)]
impl Body {
    /// A step of Euler's equations.
    fn advance(&mut self, dt: f64) {
        let momentum = self.inertia * self.spin;
        let net = self.torque - self.spin.cross(&momentum);
        self.spin += dt * self.inertia.lu().solve(&net).unwrap();
    }

    fn energy(&self) -> f64 {
        0.5 * self.spin.dot(&(self.inertia * self.spin))
    }
}

#[differentiate(wrt(body), reverse = direct)]
fn tumble(mut body: Body, steps: usize) -> f64 {
    for _ in 0..steps {
        body.advance(0.02);
    }
    body.energy() + body.spin.normalize().z + body.torque.dot(&body.spin)
}

#[test]
fn a_rigid_body_tumbles() {
    let inertia = Matrix3::new(1.0, 0.1, 0.0, 0.1, 2.0, 0.2, 0.0, 0.2, 3.0);
    let body = Body { inertia, spin: Vector3::new(0.1, 2.0, 0.0), torque: Vector3::z() };
    tumble::check(body.clone(), 25).unwrap();
    assert_eq!(body.energy_gradient().1.spin, inertia * body.spin);
}

#[differentiate(wrt(p))]
fn evidence(p: &[f64], x: &[f64], y: &DVector<f64>) -> Option<f64> {
    let n = x.len();
    let kernel = DMatrix::from_fn(n, n, |i, j| p[0] * (-(x[i] - x[j]).powi(2) / p[1]).exp());
    let factors = (kernel + DMatrix::identity(n, n) * p[2]).cholesky()?;
    Some(-0.5 * y.dot(&factors.solve(y)) - factors.l().diagonal().map(f64::ln).sum())
}

#[test]
fn a_gaussian_process_has_its_evidence_differentiated() {
    let x: Vec<f64> = (0..12).map(|k| 0.3 * f64::from(k)).collect();
    let (p, y) = ([1.2, 0.8, 0.1], DVector::from_fn(12, |k, _| x[k].sin()));
    evidence::check(&p, &x, &y).unwrap();
    assert_hessian(&evidence::hessian(&p, &x, &y).unwrap().2, &p, |p| {
        evidence::gradient(p, &x, &y).unwrap().1
    });
    assert_eq!(evidence::gradient(&[1.0, 1.0, -5.0], &x, &y), None);
}
