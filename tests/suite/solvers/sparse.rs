//! `costate::sparse`, `sparse_jacobian` and `sparse_hessian`.

use costate::differentiate;
use costate::sparse::Matrix;

#[differentiate]
fn assembled(k: &[f64], drift: f64) -> Matrix {
    let n = k.len();
    let mut triplets = Vec::new();
    for (i, &spring) in k.iter().enumerate() {
        let j = (i + 1) % n;
        triplets.push((i, i, spring + 0.5));
        triplets.push((j, j, spring));
        triplets.push((i, j, drift - spring));
        triplets.push((j, i, -spring));
    }
    Matrix::from_triplets((n, n), &triplets)
}

const K: [f64; 4] = [1.0, 2.0, 0.7, 1.4];

#[test]
fn assembly_and_products() {
    #[differentiate]
    fn energy(k: &[f64], drift: f64) -> f64 {
        let a = assembled(k, drift);
        let y = a.dot(k);
        a.dot(&y)[1] + a.to_dense()[[0, 1]] * y[2]
    }
    energy::check(&K, 0.3).unwrap();
}

#[test]
fn the_adjoint_stays_on_the_pattern() {
    #[differentiate]
    fn first(a: &Matrix, x: &[f64]) -> f64 {
        a.dot(x)[0]
    }
    let a = Matrix::from_triplets((2, 3), &[(0, 2, 0.0), (1, 0, 2.0), (0, 1, 5.0)]);
    let (_, (a_bar, x_bar)) = first::gradient(&a, &[1.0, 2.0, 3.0]);
    assert_eq!((a_bar.columns(), a_bar.values()), (a.columns(), &[2.0, 3.0, 0.0][..]));
    assert_eq!(x_bar, [0.0, 5.0, 0.0]);
    first::check(&a, &[1.0, 2.0, 3.0]).unwrap();
}

#[test]
#[should_panic(expected = "(2, 0) is outside the 2 × 2 matrix")]
fn a_triplet_outside_the_shape() {
    Matrix::from_triplets((2, 2), &[(2, 0, 1.0)]);
}

#[test]
#[cfg(feature = "linalg")]
fn solves() {
    use costate::ErrorKind;
    use costate::ndarray::array;

    #[differentiate]
    fn general(k: &[f64], drift: f64) -> Result<f64, costate::Error> {
        let x = assembled(k, drift).solve(k)?;
        Ok(x[0] * x[2])
    }
    // Only the lower triangle is read, so `drift` has no effect.
    #[differentiate]
    fn definite(k: &[f64], drift: f64) -> Result<f64, costate::Error> {
        let x = assembled(k, drift).solve_spd(k)?;
        Ok(x[0] * x[2])
    }
    let long: Vec<f64> = (0..60).map(|i| 1.5 + f64::from(i).sin()).collect();
    for k in [&K[..], &long] {
        general::check(k, 0.3).unwrap();
        definite::check(k, 0.0).unwrap();
    }
    let slope = |drift| general::gradient(&K, drift).unwrap().1.1;
    let curvature = general::hessian_vector(&K, &[0.0; 4], 0.3, 1.0).unwrap().2.1;
    super::assert_near(&[curvature], &[(slope(0.3 + 1e-6) - slope(0.3 - 1e-6)) / 2e-6], 1e-6);

    let flat = Matrix::from_triplets((2, 2), &[(0, 0, 1.0), (0, 1, 2.0), (1, 0, 2.0), (1, 1, 4.0)]);
    assert_eq!(flat.solve(&array![1.0, 2.0]).unwrap_err().kind(), ErrorKind::Singular);
    assert_eq!(assembled(&[-3.0; 4], 0.0).solve_spd(&K).unwrap_err().kind(), ErrorKind::NotPositiveDefinite);
    assert_eq!(Matrix::from_triplets((2, 3), &[]).solve(&[1.0; 2]).unwrap_err().kind(), ErrorKind::Shape);
}

#[test]
fn a_sparse_jacobian_keeps_an_entry_that_happens_to_be_zero() {
    #[differentiate]
    fn f(x: &[f64], s: f64) -> Vec<f64> {
        vec![x[0] * x[1], s * x[2], 4.0]
    }
    let (value, sparse) = f::sparse_jacobian(&[0.0, 2.0, 3.0], 0.5);
    assert_eq!((value, sparse.to_dense()), f::jacobian(&[0.0, 2.0, 3.0], 0.5));
    assert_eq!((sparse.row_starts(), sparse.columns()), (&[0, 2, 4, 4][..], &[0, 1, 2, 3][..]));
}

#[test]
fn a_sparse_hessian() {
    #[differentiate]
    fn chain(x: &[f64]) -> f64 {
        let mut total = 0.0;
        for i in 1..x.len() {
            total += (x[i] - x[i - 1] * x[i - 1]).powi(2);
        }
        total
    }
    let x: Vec<f64> = (0..20).map(|i| f64::from(i).sin()).collect();
    let ((value, gradient, sparse), dense) = (chain::sparse_hessian(&x), chain::hessian(&x));
    assert_eq!((value, sparse.values().len()), (dense.0, 58));
    super::assert_near(&gradient, &dense.1, 1e-14);
    assert!((sparse.to_dense() - dense.2).iter().all(|gap| gap.abs() < 1e-13));
}

#[test]
fn a_tangent_with_its_floats_in_other_places_is_refused() {
    use std::collections::BTreeMap;

    #[differentiate]
    fn f(a: &Matrix, x: &BTreeMap<u8, f64>) -> f64 {
        a.dot(&[x[&1], x[&2]])[1]
    }
    let matrix = |entries: &[_]| Matrix::from_triplets((2, 2), entries);
    let (a, x) = (matrix(&[(0, 0, 1.0), (1, 1, 2.0)]), BTreeMap::from([(1, 5.0), (2, 7.0)]));
    assert_eq!(f::tangent(&a, &a, &x, &x), (14.0, 28.0));

    let refuses = |name: &str, run: &(dyn Fn() + std::panic::RefUnwindSafe)| {
        let message = *std::panic::catch_unwind(run).unwrap_err().downcast::<String>().unwrap();
        assert!(message.contains(name) && message.ends_with("start from `zero_tangent()`"), "{message}");
    };
    let crossed = matrix(&[(0, 1, 1.0), (1, 0, 1.0)]);
    refuses("`a`", &|| _ = f::tangent(&a, &matrix(&[(1, 1, 1.0)]), &x, &x));
    refuses("`a`", &|| _ = f::tangent(&a, &crossed, &x, &x));
    refuses("`a`", &|| _ = f::adjoint(&a, &mut crossed.clone(), &x, &mut x.clone(), 1.0));
    refuses("`x`", &|| _ = f::tangent(&a, &a, &x, &BTreeMap::from([(2, 1.0), (3, 0.0)])));
}
