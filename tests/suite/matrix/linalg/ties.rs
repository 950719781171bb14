//! Repeated eigenvalues and singular values: the derivative where there is one, and otherwise an error.

use costate::ndarray::{Array2, array};
use costate::{ErrorKind, differentiate, linalg};

use super::{assert_close, random};

macro_rules! spectral {
    ($name:ident: $($options:tt)*) => {
        #[differentiate($($options)*)]
        fn $name(what: &str, a: &Array2<f64>) -> f64 {
            let (u, sigma, vt) = linalg::svd(a).unwrap();
            let (values, v) = linalg::eigh(&a.t().dot(a)).unwrap();
            let last = values.len() - 1;
            let mut sum = 0.0;
            for k in 0..values.len() {
                sum += match what {
                    "sum over eigenvalues" => values[k].sin(),
                    "top eigenvector" => v[[0, last]] * v[[1, last]] * values[last],
                    "projector" if k < 2 => v[[0, k]] * v[[1, k]],
                    "lowest eigenvalue" => values[0],
                    "tied eigenvector" => v[[0, 0]],
                    "tied vectors alike" if k < 2 => v[[0, k]].powi(4),
                    "misfit of zero" => (v.row(0).dot(&v.row(k)) - f64::from(k == 0)).powi(2),
                    "left null vector" => u[[3, last]].powi(2),
                    "both null vectors" => u[[2, last]] * vt[[last, 2]],
                    "matrix exponential" => v[[0, k]] * values[k].exp() * v[[1, k]],
                    "sum over singular values" => sigma[k].cos(),
                    "nuclear norm" => sigma[k],
                    "polar factor" => u[[0, k]] * vt[[k, 1]],
                    "null vector" => vt[[last, 0]] * vt[[last, 1]],
                    "product of the factors" => u[[3, k]] * sigma[k] * vt[[k, 2]],
                    _ => 0.0,
                };
            }
            sum
        }
    };
}
spectral!(direct: reverse = direct, order = 2);
spectral!(taped: reverse = taped);

/// A 4 × 3 matrix with these singular values: a diagonal one, and one turned on both sides.
fn with_values(sigma: [f64; 3]) -> [Array2<f64>; 2] {
    let diagonal = Array2::from_shape_fn((4, 3), |(i, j)| if i == j { sigma[j] } else { 0.0 });
    let turn = |n| linalg::Qr::new(&random(n, n, n)).unwrap().q();
    [turn(4).dot(&diagonal).dot(&turn(3)), diagonal]
}

fn difference(what: &str, a: &Array2<f64>, da: &Array2<f64>) -> f64 {
    (direct(what, &(a + da * 1e-5)) - direct(what, &(a - da * 1e-5))) / 2e-5
}

#[test]
fn derivatives_that_exist_are_right() {
    let cases = [
        ("sum over eigenvalues", [1.0, 1.0, 1.0], true),
        ("top eigenvector", [1.0, 1.0, 2.0], true),
        ("projector", [1.0, 1.0, 2.0], false),
        ("sum over singular values", [1.5, 1.5, 0.5], true),
        ("sum over singular values", [1.5, 0.0, 0.0], true),
        ("nuclear norm", [1.0, 1.0, 1.0], true),
        ("polar factor", [1.0, 1.0, 1.0], false),
        ("null vector", [2.0, 1.0, 0.0], true),
        ("matrix exponential", [1.0, 1.0, 1.0], false),
        ("matrix exponential", [1.5, 1.5, 0.5], false),
        ("product of the factors", [2.0, 2.0, 2.0], false),
        ("product of the factors", [2.0, 1.0, 1.0], false),
    ];
    let da = random(4, 3, 9);
    for (what, a, twice) in
        cases.into_iter().flat_map(|(what, sigma, twice)| with_values(sigma).map(|a| (what, a, twice)))
    {
        let slopes = array![
            direct::tangent(what, &a, &da).1,
            (direct::gradient(what, &a).1 * &da).sum(),
            (taped::gradient(what, &a).1 * &da).sum()
        ];
        assert_close(what, &slopes, &slopes.mapv(|_| difference(what, &a, &da)), 1e-7);

        let second = (direct::gradient(what, &(&a + &da * 1e-4)).1
            - direct::gradient(what, &(&a - &da * 1e-4)).1)
            / 2e-4;
        for outcome in [direct::try_hessian_vector(what, &a, &da), taped::try_hessian_vector(what, &a, &da)] {
            match outcome {
                Ok((_, _, product)) => assert_close(what, &product, &second, 1e-5),
                Err(error) => assert!(!twice && error.kind() == ErrorKind::NoDerivative, "{what}: {error}"),
            }
        }
    }
}

#[test]
fn derivatives_that_do_not_exist_are_errors() {
    let cases = [
        ("lowest eigenvalue", [1.0, 1.0, 2.0]),
        ("tied eigenvector", [1.0, 1.0, 2.0]),
        ("tied vectors alike", [1.0, 1.0, 2.0]),
        ("nuclear norm", [2.0, 1.0, 0.0]),
        ("both null vectors", [2.0, 1.0, 0.0]),
        ("left null vector", [2.0, 1.0, 0.0]),
    ];
    for (what, a) in cases.into_iter().flat_map(|(what, sigma)| with_values(sigma).map(|a| (what, a))) {
        let errors = [
            direct::try_gradient(what, &a).err(),
            taped::try_gradient(what, &a).err(),
            direct::try_tangent(what, &a, &random(4, 3, 9)).err(),
            direct::try_jacobian(what, &a).err(),
        ];
        for (k, error) in errors.into_iter().enumerate() {
            assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::NoDerivative), "{what}, {k}");
        }
    }
}

/// The product is 0 for every null vector of the diagonal matrix, but not for those of its neighbours.
#[test]
fn one_tied_vector_has_no_adjoint_even_where_its_choice_does_not_matter() {
    let [_, a] = with_values([2.0, 0.0, 0.0]);
    assert_eq!(direct::try_gradient("null vector", &a).unwrap_err().kind(), ErrorKind::NoDerivative);
}

/// In the diagonal matrix's own basis, the seeds of these look as if the gradient were zero.
#[test]
fn what_one_adjoint_cannot_determine_is_an_error_and_a_jacobian_finds_it() {
    let (cases, da) = (
        [("matrix exponential", [1.0, 1.0, 1.0]), ("product of the factors", [2.0, 1.0, 0.0])],
        random(4, 3, 9),
    );
    for (what, a) in cases.into_iter().flat_map(|(what, sigma)| with_values(sigma).map(|a| (what, a))) {
        let error = direct::try_adjoint(what, &a, &mut a.clone(), 1.0).err();
        assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::NoDerivative), "{what}");
        let by_columns = direct::jacobian(what, &a).1.row(0).dot(&da.flatten());
        let slopes = array![direct::tangent(what, &a, &da).1, by_columns];
        assert_close(what, &slopes, &slopes.mapv(|_| difference(what, &a, &da)), 1e-7);
    }
}

#[test]
fn a_tangent_of_nothing_but_rounding_errors_is_no_error() {
    for a in with_values([1.0, 1.0, 1.0]) {
        assert!(direct::tangent("misfit of zero", &a, &random(4, 3, 9)).1.abs() < 1e-14);
    }
}

#[test]
fn values_that_are_nearly_equal_do_not_spoil_a_tangent() {
    let (what, da) = ("matrix exponential", random(4, 3, 9));
    for a in with_values([1.0, 1.0 + 3e-14, 0.5]) {
        assert_close(
            what,
            &array![direct::tangent(what, &a, &da).1],
            &array![difference(what, &a, &da)],
            1e-7,
        );
    }
}

macro_rules! square_roots {
    ($name:ident: $float:ty) => {
        /// `A ← √A`, so many times.
        #[differentiate]
        fn $name(a: &mut Array2<$float>, times: usize) {
            for _ in 0..times {
                let (values, v) = linalg::eigh(a).unwrap();
                *a = (&v * &values.mapv(|value| value.sqrt())).dot(&v.t());
            }
        }
    };
}
square_roots!(roots: f64);
square_roots!(single_roots: f32);

#[test]
fn ties_may_follow_each_other_and_outputs_are_written_once() {
    let direction = random(3, 3, 1) + random(3, 3, 1).t();
    let (mut a, mut da) = (Array2::eye(3) * 256.0, direction.clone());
    roots::tangent(&mut a, &mut da, 3);
    assert_close("the root", &a, &(Array2::eye(3) * 2.0), 1e-14);
    assert_close("its tangent", &(da * 1024.0), &direction, 1e-12);

    let (mut a, mut da) = (Array2::eye(3) * 256.0, direction.mapv(|entry| entry as f32));
    single_roots::tangent(&mut a, &mut da, 3);
    assert_close("its tangent", &(da.mapv(f64::from) * 1024.0), &direction, 1e-5);
}

#[test]
fn a_gradient_through_ties_that_follow_each_other() {
    #[differentiate(wrt(a))]
    fn weighted_root(a: &Array2<f64>, weights: &Array2<f64>) -> f64 {
        let mut root = a.clone();
        roots(&mut root, 3);
        (&root * weights).sum()
    }
    #[differentiate(reverse = taped)]
    fn single(a: &Array2<f32>) -> f32 {
        let mut root = a.clone();
        single_roots(&mut root, 1);
        root[[1, 0]]
    }

    for values in [array![2.0, 2.0], array![3.0, 3.0, 3.0, 3.0], array![1.0, 1.0, 2.0, 5.0, 5.0, 5.0]] {
        let n = values.len();
        let turn = linalg::Qr::new(&random(n, n, n)).unwrap().q();
        let (a, weights) = ((&turn * &values).dot(&turn.t()), random(n, n, 1));
        weighted_root::check(&a, &weights).unwrap();
        let by_columns = weighted_root::jacobian(&a, &weights).1.into_shape_with_order((n, n)).unwrap();
        assert_close("the gradient", &weighted_root::gradient(&a, &weights).1, &by_columns, 1e-12);
    }
    let gradient = single::gradient(&Array2::eye(2)).1.mapv(f64::from);
    assert_close("the gradient", &gradient, &array![[0.0, 0.0], [0.5, 0.0]], 1e-6);
}

#[test]
fn a_tangent_that_cannot_be_verified_is_an_error() {
    #[differentiate(wrt(a))]
    fn trace(a: &Array2<f64>, calls: &mut usize) -> f64 {
        *calls += 1;
        linalg::eigh(a).unwrap().0.sum()
    }

    let (a, mut calls) = (Array2::eye(2), 0);
    let error = trace::try_tangent(&a, &a, &mut calls).unwrap_err();
    assert!(error.to_string().contains("use `jacobian`"), "{error}");
    assert_close("the Jacobian", &trace::jacobian(&a, &mut calls).1, &array![[1.0, 0.0, 0.0, 1.0]], 1e-14);
    assert_eq!(calls, 2);
    assert!(trace::try_tangent_of_tangent(&a, &a, &a, &a, &mut calls).is_err());
}
