//! Matrices that a function only hands on to a solve, and that therefore reach it unlifted.

use costate::ndarray::{Array1, Array2, ArrayRef2, array};
use costate::{Error, differentiate, linalg};

use super::{definite, random};

#[differentiate]
fn general(a: &Array2<f64>, b: &Array1<f64>) -> Result<Array1<f64>, Error> {
    let mut x = b.clone();
    for _ in 0..2 {
        x = linalg::solve(a, &x)?;
    }
    Ok(x)
}

#[differentiate(order = 2)]
fn symmetric(a: &ArrayRef2<f64>, b: &Array2<f64>) -> f64 {
    costate::linalg::solve_spd(a, b).unwrap().sin().sum()
}

#[differentiate]
fn fitted(a: &Array2<f64>, b: &Array1<f64>) -> Array1<f64> {
    linalg::lstsq(a, b).unwrap()
}

#[differentiate(wrt(b))]
fn with_a_passive_matrix(a: &Array2<f64>, b: &Array1<f64>) -> f64 {
    general(a, b).unwrap().sum() * linalg::solve(&a.t(), b).unwrap()[0]
}

#[test]
fn every_solve_agrees_in_either_layout() {
    let (square, b) = (random(3, 3, 1) + Array2::<f64>::eye(3), array![1.0, -2.0, 0.5]);
    for a in [square.clone(), square.reversed_axes()] {
        general::check(&a, &b).unwrap();
        with_a_passive_matrix::check(&a, &b).unwrap();
    }
    symmetric::check(&definite(3).1, &random(3, 2, 2)).unwrap();
    for columns in [2, 5] {
        fitted::check(&random(3, columns, 3), &b).unwrap();
    }
}

#[test]
fn an_infinite_tangent_that_meets_a_zero_is_dropped() {
    let (a, da, b) = (Array2::eye(2), array![[1.0, f64::INFINITY], [0.0, 0.0]], array![3.0, 0.0]);
    assert_eq!(general::tangent(&a, &da, &b, &array![0.0, 0.0]).unwrap().1, array![-6.0, 0.0]);
}

mod lookalike {
    use super::{Array2, ArrayRef2, differentiate, random};

    mod linalg {
        #[costate::differentiate]
        pub fn solve(a: &super::ArrayRef2<f64>, b: f64) -> f64 {
            b / a[[0, 1]]
        }
    }

    #[differentiate]
    fn own(a: &Array2<f64>, b: f64) -> f64 {
        linalg::solve(a, b) * b
    }

    #[test]
    fn a_users_function_of_that_name_gets_a_lifted_matrix() {
        own::check(&random(2, 2, 4), 0.7).unwrap();
    }
}
