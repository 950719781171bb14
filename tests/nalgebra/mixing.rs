//! Matrices beside the rest of the language: collections, solvers, checkpoints and higher orders.

use costate::{Differentiable, Flatten, differentiate, solver};
use nalgebra::{DMatrix, DVector, Dyn, LU, Matrix2, Vector2, Vector3};

use super::{assert_hessian, scattered};

#[test]
fn particles_in_a_vec() {
    #[differentiate(reverse = direct)]
    fn pull(force: &mut Vector3<f64>, offset: Vector3<f64>) {
        *force -= offset / offset.norm().powi(3);
    }
    #[differentiate(reverse = direct)]
    fn orbit(start: &[Vector3<f64>]) -> f64 {
        let mut x = start.to_vec();
        #[checkpoint]
        for _ in 0..3 {
            let mut forces = vec![Vector3::zeros(); x.len()];
            for i in 0..x.len() {
                for j in (0..x.len()).filter(|&j| j != i) {
                    pull(&mut forces[i], x[i] - x[j]);
                }
            }
            x.iter_mut().zip(&forces).for_each(|(x, force)| *x += 0.01 * force);
        }
        x.iter().map(|x| x.norm_squared()).sum()
    }
    orbit::check(&[Vector3::new(1.0, 0.1, 0.0), Vector3::new(-0.5, 1.0, 0.3), Vector3::new(0.2, -0.9, 0.5)])
        .unwrap();
}

#[test]
fn a_sum_of_vectors() {
    #[differentiate]
    fn spread(points: &[Vector2<f64>]) -> f64 {
        let centre = points.iter().sum::<Vector2<f64>>() / points.len() as f64;
        let moment =
            points.iter().fold(Matrix2::zeros(), |sum, p| sum + (p - centre) * (p - centre).transpose());
        moment.determinant()
    }
    spread::check(&[Vector2::new(1.0, 0.1), Vector2::new(-0.5, 1.0), Vector2::new(0.2, -0.9)]).unwrap();
}

#[test]
fn any_decomposition_serves_inside_a_solver() {
    #[solver(linear = |x| a * x, rhs = b)]
    fn by_qr(a: &DMatrix<f64>, b: &DVector<f64>) -> Option<DVector<f64>> {
        a.clone().qr().solve(b)
    }
    by_qr::check(&scattered(3, 3), &DVector::from_vec(vec![1.0, -2.0, 0.5])).unwrap();
}

#[test]
fn factors_in_a_field() {
    #[derive(Differentiable)]
    struct Stepper {
        lu: LU<f64, Dyn, Dyn>,
        #[passive]
        source: DVector<f64>,
        cells: Vector2<usize>,
    }
    #[differentiate]
    fn march(a: DMatrix<f64>) -> f64 {
        let stepper = Stepper { lu: a.lu(), source: DVector::repeat(3, 1.0), cells: Vector2::new(0, 2) };
        let mut u = stepper.lu.solve(&stepper.source).unwrap();
        u = stepper.lu.solve(&(u + &stepper.source)).unwrap();
        u[stepper.cells.y]
    }
    march::check(scattered(3, 3)).unwrap();
}

#[differentiate(order = 2)]
fn whitened(p: &[f64]) -> f64 {
    let a = Matrix2::new(2.0 + p[0], 0.0, p[1], 3.0 + p[0] * p[1]);
    let (factors, b) = (a.cholesky().unwrap(), Vector2::new(p[1], 1.0));
    (factors.l() * factors.solve(&b) + a.try_inverse().unwrap() * Vector2::new(1.0, 2.0)).norm()
}

#[test]
fn third_derivatives() {
    #[differentiate]
    fn slope(p: &[f64]) -> f64 {
        whitened::gradient(p).1[0]
    }
    let p = [0.3, 0.8];
    whitened::check(&p).unwrap();
    assert_hessian(&slope::hessian(&p).2, &p, |p| whitened::hessian_vector(p, &[1.0, 0.0]).2.to_flat());
}
