//! Each operator and method that has direct code.

use costate::{Flatten, differentiate};
use nalgebra::{DMatrix, DVector, Matrix2, Matrix2x3, RowVector3, Vector2, Vector3};

use super::scattered;

#[test]
fn static_vectors_and_matrices() {
    #[differentiate(reverse = direct, order = 2)]
    fn all(u: Vector3<f64>, v: &Vector3<f64>, s: f64) -> (Vector2<f64>, f64) {
        let mut m = Matrix2x3::new(u.x, 2.0, s, v[1], u.z * s, 0.5);
        m[(1, 2)] += m.m13 * m.m21;
        let mut w = -u.cross(v) + Vector3::y().cross(v) * 2.0 - v.component_mul(&u) / s;
        w.y *= s;
        w *= s;
        w /= 3.0;
        let row = RowVector3::new(s, 1.0, w.x);
        let square = m * m.transpose() + Matrix2::identity();
        let sizes =
            w.norm() + u.magnitude() + m.norm_squared() + v.magnitude_squared() + square.trace() + row.z;
        let rest = w.component_div(&u).sum() + m.tr_mul(&square).mean() + square.determinant() + (row * v).x;
        (m * w.normalize().scale(s) + square.diagonal().unscale(s), sizes * rest + w.dot(&Vector3::x()))
    }
    all::check(Vector3::new(0.3, -1.2, 0.7), &Vector3::new(1.1, 0.0, -0.4), 1.3).unwrap();
}

#[test]
fn dynamic_ones_that_are_large_or_meet_static_ones() {
    #[differentiate(reverse = direct, order = 2)]
    fn all(a: &DMatrix<f64>, b: DMatrix<f64>, x: &[f64]) -> f64 {
        let mut v = DVector::zeros(b.ncols());
        for (k, entry) in v.iter_mut().enumerate() {
            *entry = x[k % 3].sin();
        }
        let unused = a * &b;
        let mut c = a * &b - 2.0 * unused.clone_owned();
        c[(2, 1)] = x[0];
        let short = DVector::from_column_slice(x) + Vector3::new(1.0, x[1], 2.0);
        (&c * &v).norm() * short.y + c.iter().enumerate().map(|(k, c)| c * k as f64).sum::<f64>()
    }
    all::check(&scattered(9, 10), scattered(10, 11), &[0.2, -0.7, 1.1]).unwrap();
}

#[test]
fn constructors_that_name_their_floats() {
    type Plane = Vector2<f64>;
    #[differentiate(reverse = direct, order = 2)]
    fn f(s: f64) -> f64 {
        (Matrix2::<f64>::new(s, 1.0, 0.5, 2.0).try_inverse().unwrap() * Plane::new(1.0, s)).norm()
    }
    f::check(0.7).unwrap();
}

#[test]
fn a_mutable_matrix_and_an_empty_one() {
    #[differentiate(reverse = direct, order = 2)]
    fn square(a: &mut DMatrix<f32>, shift: f32) {
        *a = a.transpose() * &*a * shift;
    }
    square::check(&mut scattered(3, 2).cast(), 0.7).unwrap();
    square::check(&mut DMatrix::zeros(0, 2), 0.7).unwrap();
}

#[test]
fn a_norm_has_slope_zero_at_zero_and_unused_infinities_do_no_harm() {
    #[differentiate(reverse = direct)]
    fn f(v: Vector2<f64>) -> f64 {
        v.norm() + (Matrix2::new(1.0, 2.0, f64::INFINITY, 0.0) * v).x
    }
    assert_eq!(f::gradient(Vector2::zeros()).1, Vector2::new(1.0, 2.0));
    assert_eq!(f::jacobian(Vector2::zeros()).1.to_flat(), [1.0, 2.0]);
}

#[test]
fn floats_are_flattened_column_after_column() {
    #[differentiate]
    fn corner(m: &Matrix2<f64>) -> f64 {
        m[(0, 1)]
    }
    let m = Matrix2::new(1.0, 2.0, 3.0, 4.0);
    assert_eq!(m.to_flat(), [1.0, 3.0, 2.0, 4.0]);
    assert_eq!(corner::jacobian(&m).1.to_flat(), [0.0, 0.0, 1.0, 0.0]);
    assert_eq!(corner::gradient(&m).1, Matrix2::new(0.0, 1.0, 0.0, 0.0));
}

#[test]
fn an_option_still_transposes() {
    #[differentiate]
    fn f(x: f64) -> Result<f64, String> {
        let nested: Option<Result<f64, String>> = Some(Ok(x * x));
        Ok(nested.transpose()?.unwrap())
    }
    assert_eq!(f::gradient(3.0), Ok((9.0, 6.0)));
}
