//! Views, constructors and methods that send their function to the tape without being told to.

use costate::differentiate;
use nalgebra::{
    self as na, DMatrix, DVector, DVectorView, Matrix2, Matrix3, SMatrix, Vector2, Vector3, matrix, vector,
};

use super::scattered;

#[test]
fn rows_and_columns_of_active_and_passive_matrices() {
    #[differentiate(wrt(a, v))]
    #[allow(clippy::op_ref)]
    fn f(a: &DMatrix<f64>, v: Vector3<f64>, data: &DMatrix<f64>, frame: &Matrix3<f64>) -> f64 {
        let mut copy = a.clone();
        copy.column_mut(1).copy_from(&data.column(0));
        copy.set_row(0, &(a.row(2) * v.x));
        let (row, column) = (data.row(1), a.column(2));
        let along = (&row * &column).x + (frame.row(1) * v).x + frame.column(2).cross(&v).norm();
        let sums: f64 = copy.row_iter().map(|row| row.norm()).sum();
        along * sums
            + copy.fixed_view::<2, 2>(1, 0).determinant()
            + a.view((0, 1), (2, 2)).dot(&data.view((1, 1), (2, 2)))
    }
    let frame = Matrix3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0);
    f::check(&scattered(3, 3), Vector3::new(0.5, -1.0, 2.0), &scattered(3, 3).transpose(), &frame).unwrap();
}

#[test]
fn a_view_as_a_parameter() {
    #[differentiate]
    fn length(v: DVectorView<'_, f64>) -> f64 {
        v.norm()
    }
    let a = DMatrix::from_row_slice(2, 2, &[0.0, 3.0, 0.0, 4.0]);
    assert_eq!(length::gradient(a.column(1)), (5.0, DVector::from_vec(vec![0.6000000000000001, 0.8])));
}

#[test]
fn constructors() {
    type Plane = Matrix2<f64>;
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let a = DMatrix::from_row_slice(2, 2, x) * DMatrix::from_vec(2, 2, x.to_vec());
        let b = Plane::from_row_slice(x) + Plane::new(x[0], 0.0, 1.0, x[1]) + matrix![x[2], 1.0; 0.0, x[3]];
        let c = SMatrix::<f64, 2, 2>::from_fn(|i, j| x[i] * j as f64)
            + Matrix2::from_diagonal(&vector![x[1], 2.0]);
        let d = Matrix2::from_columns(&[Vector2::from([x[3], 1.0]), na::Vector2::repeat(x[0])]);
        let e = DVector::from_iterator(2, x.iter().skip(2).map(|x| x.sin())) + DVector::from_element(2, x[2]);
        (a * (b * c * d) * e).norm()
    }
    f::check(&[0.3, -0.8, 1.2, 0.5]).unwrap();
}

#[test]
fn other_methods() {
    #[differentiate]
    fn f(a: Matrix3<f64>, v: Vector3<f64>) -> f64 {
        let mut m = a.map(|entry| entry * v.y) + v.cross_matrix().exp();
        m.fill_diagonal(3.0);
        m.fixed_rows_mut::<1>(0).add_scalar_mut(v.z);
        let x = m.solve_lower_triangular(&v).unwrap().zip_map(&v, |x, v| x * v.cos());
        x.xy().metric_distance(&v.fixed_rows::<2>(1))
            + m.abs().max()
            + x.lp_norm(3)
            + m.upper_triangle().row_sum().amax()
    }
    f::check(Matrix3::from_column_slice(scattered(3, 3).as_slice()), Vector3::new(0.5, -1.0, 2.0)).unwrap();
}

#[test]
fn the_rest_of_the_table() {
    #[differentiate]
    fn f(a: &DMatrix<f64>, v: &DVector<f64>) -> f64 {
        let mut m = a.kronecker(&DMatrix::from_diagonal_element(1, 1, v[0])).symmetric_part().add_scalar(2.0);
        m.swap_rows(0, 1);
        m.set_column(2, v);
        m.rows_mut(0, 1).fill(v[1]);
        m.view_mut((1, 1), (1, 2)).scale_mut(v[2]);
        for mut column in m.column_iter_mut() {
            column.component_mul_assign(v);
        }
        let unit = m.column_sum().try_normalize(1e-9).unwrap();
        let rows = Matrix2::from_rows(&[na::RowVector2::new(v[0], 1.0), na::RowVector2::new(2.0, v[1])]);
        let whitened = a.lower_triangle().tr_solve_lower_triangular(&na::dvector![v[1], 1.0, 2.0]).unwrap();
        unit[v.imax()] * m.as_slice()[4]
            + rows.min()
            + whitened.rows(1, 2).sum()
            + m.columns(0, 2).row_mean().sum()
    }
    f::check(&scattered(3, 3), &DVector::from_vec(vec![0.5, -1.0, 2.0])).unwrap();
}

#[test]
fn rows_and_columns_are_taken_out_and_put_in() {
    #[differentiate]
    fn f(a: &DMatrix<f64>, v: &DVector<f64>) -> f64 {
        let mut free = a.clone().remove_row(0).remove_columns(1, 1);
        free.transpose_mut();
        free.neg_mut();
        free.fill_row(0, v[2]);
        free.unscale_mut(v[0]);
        let load = v.select_rows(&[2, 0]);
        (free * load).insert_row(0, v[1]).insert_column(1, 0.5).tr_mul(v).norm()
    }
    f::check(&scattered(3, 3), &DVector::from_vec(vec![0.5, -1.0, 2.0])).unwrap();
}
