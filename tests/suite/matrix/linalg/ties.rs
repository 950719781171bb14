//! Repeated eigenvalues and singular values: the derivative where there is one, and otherwise an error.

use costate::ndarray::{Array2, ArrayViewMut2, array};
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
                    "trace less itself" => sigma[k].powi(2) - a.column(k).dot(&a.column(k)),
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
                    "vectors with a weight of zero" => a[[3, 0]] * v[[0, k]].powi(4),
                    "above a threshold" if sigma[k] > 1e-9 => u[[3, k]] * sigma[k] * vt[[k, 2]],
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
        ("sum over eigenvalues", [1.0, 1.0, 1.0]),
        ("trace less itself", [1.0, 1.0, 2.0]),
        ("top eigenvector", [1.0, 1.0, 2.0]),
        ("projector", [1.0, 1.0, 2.0]),
        ("sum over singular values", [1.5, 1.5, 0.5]),
        ("sum over singular values", [1.5, 0.0, 0.0]),
        ("nuclear norm", [1.0, 1.0, 1.0]),
        ("polar factor", [1.0, 1.0, 1.0]),
        ("null vector", [2.0, 1.0, 0.0]),
        ("matrix exponential", [1.0, 1.0, 1.0]),
        ("matrix exponential", [1.5, 1.5, 0.5]),
        ("product of the factors", [2.0, 2.0, 2.0]),
        ("product of the factors", [2.0, 1.0, 1.0]),
        ("product of the factors", [2.0, 1.0, 0.0]),
        ("product of the factors", [2.0, 0.0, 0.0]),
    ];
    let da = random(4, 3, 9);
    for (what, a) in cases.into_iter().flat_map(|(what, sigma)| with_values(sigma).map(|a| (what, a))) {
        // An adjoint is added to what is there.
        let mut a_bar = a.clone();
        direct::adjoint(what, &a, &mut a_bar, 2.0);
        let slopes = array![
            direct::tangent(what, &a, &da).1,
            direct::jacobian(what, &a).1.row(0).dot(&da.flatten()),
            (direct::gradient(what, &a).1 * &da).sum(),
            (taped::gradient(what, &a).1 * &da).sum(),
            ((a_bar - &a) * &da).sum() / 2.0,
        ];
        assert_close(what, &slopes, &slopes.mapv(|_| difference(what, &a, &da)), 1e-7);

        let second = (direct::gradient(what, &(&a + &da * 1e-4)).1
            - direct::gradient(what, &(&a - &da * 1e-4)).1)
            / 2e-4;
        assert_close(what, &direct::hessian_vector(what, &a, &da).2, &second, 1e-5);
        assert_close(what, &taped::hessian_vector(what, &a, &da).2, &second, 1e-5);
    }
}

#[test]
fn every_entry_point_of_second_order_takes_the_limit() {
    let (da, zero) = (random(4, 3, 9), Array2::zeros((4, 3)));
    for (what, sigma) in [("matrix exponential", [1.5, 1.5, 0.5]), ("trace less itself", [1.0, 1.0, 2.0])] {
        let [a, _] = with_values(sigma);
        let product = direct::hessian_vector(what, &a, &da).2;
        let (mut a_bar, mut a_bar_dot) = (zero.clone(), a.clone());
        direct::tangent_of_adjoint(what, &a, &da, &mut a_bar, &mut a_bar_dot, 1.0, 0.0);
        assert_close(what, &(a_bar_dot - &a), &product, 1e-8);
        assert_close(what, &taped::hessian(what, &a).2.dot(&da.flatten()), &product.flatten(), 1e-8);
        let (_, (_, curvature)) = direct::tangent_of_tangent(what, &a, &da, &da, &zero);
        assert_close(what, &array![curvature], &array![(product * &da).sum()], 1e-8);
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
    let da = random(4, 3, 9);
    for (what, a) in cases.into_iter().flat_map(|(what, sigma)| with_values(sigma).map(|a| (what, a))) {
        let errors = [
            direct::try_gradient(what, &a).err(),
            taped::try_gradient(what, &a).err(),
            direct::try_tangent(what, &a, &da).err(),
            direct::try_jacobian(what, &a).err(),
            direct::try_hessian_vector(what, &a, &da).err(),
            direct::try_tangent_of_tangent(what, &a, &da, &da, &da).err(),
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

/// The vectors get no seeds, so only the gradient by the weight shows that they are used.
#[test]
fn a_result_that_is_independent_of_the_basis_at_one_point_alone_has_no_derivative() {
    let (what, [_, a]) = ("vectors with a weight of zero", with_values([1.0, 1.0, 2.0]));
    let errors = [
        direct::try_gradient(what, &a).err(),
        taped::try_adjoint(what, &a, &mut a.clone(), 1.0).err(),
        direct::try_jacobian(what, &a).err(),
        direct::try_hessian_vector(what, &a, &a).err(),
        direct::try_sparse_jacobian(what, &a).err(),
    ];
    assert_eq!(errors.map(|error| error.map(|error| error.kind())), [Some(ErrorKind::NoDerivative); 5]);
}

/// Beyond the threshold the function is linear, and would have a limit.
#[test]
fn a_limit_is_not_taken_across_a_threshold() {
    for a in with_values([2.0, 1.0, 0.0]) {
        let what = "above a threshold";
        let gradient = direct::gradient(what, &a).1;
        match direct::try_hessian_vector(what, &a, &random(4, 3, 9)) {
            Ok((_, first, _)) => assert_close(what, &first, &gradient, 1e-7),
            Err(error) => assert_eq!(error.kind(), ErrorKind::NoDerivative),
        }
    }
}

#[test]
fn equal_matrices_do_not_share_their_vectors() {
    #[differentiate]
    fn alignment(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
        let (left, right) = (linalg::eigh(a).unwrap().1, linalg::eigh(b).unwrap().1);
        left.column(0).dot(&right.column(0)).powi(2)
    }
    let error = alignment::try_gradient(&Array2::eye(2), &Array2::eye(2)).unwrap_err();
    assert!(error.to_string().contains("so it has no derivative"), "{error}");
}

macro_rules! inverses {
    ($name:ident: $float:ty) => {
        /// `⟨W, A⁻¹⟩`, by the eigenvalues or by a solve.
        #[differentiate(wrt(a))]
        fn $name(a: &Array2<$float>, weights: &Array2<$float>, is_spectral: bool) -> $float {
            if !is_spectral {
                return (linalg::inv_spd(a).unwrap() * weights).sum();
            }
            let (values, v) = linalg::eigh(a).unwrap();
            ((&v / &values).dot(&v.t()) * weights).sum()
        }
    };
}
inverses!(inverse: f64);
inverses!(single_inverse: f32);

/// These are the accuracies that the manual states.
#[test]
fn a_limit_agrees_with_the_closed_form() {
    for values in [array![1.0, 1.0, 1.0], array![1.0, 1.0, 2.0, 5.0, 5.0, 5.0], array![1e-4, 1e-4, 1.0]] {
        let n = values.len();
        let turn = linalg::Qr::new(&random(n, n, n)).unwrap().q();
        let (a, weights, da) = ((&turn * &values).dot(&turn.t()), random(n, n, 1), random(n, n, 2));
        let [got, expected] = [true, false].map(|own| inverse::hessian_vector(&a, &da, &weights, own));
        assert_close("the gradient", &got.1, &expected.1, 1e-11);
        assert_close("the product", &got.2, &expected.2, 1e-9);

        let [a, weights, da] = [a, weights, da].map(|matrix| matrix.mapv(|entry| entry as f32));
        let got = single_inverse::hessian_vector(&a, &da, &weights, true);
        assert_close("the gradient", &got.1.mapv(f64::from), &expected.1, 1e-4);
        assert_close("the product", &got.2.mapv(f64::from), &expected.2, 1e-3);
    }
}

#[test]
fn check_and_nested_derivatives_pass_through_ties() {
    #[differentiate]
    fn slope(a: &Array2<f64>) -> f64 {
        taped::gradient("polar factor", a).1[[0, 1]]
    }

    let [a, _] = with_values([1.0, 1.0, 1.0]);
    direct::check("polar factor", &a).unwrap();
    taped::check("product of the factors", &with_values([2.0, 1.0, 0.0])[0]).unwrap();
    let row = taped::hessian("polar factor", &a).2.row(1).to_owned();
    assert_close("the gradient", &slope::gradient(&a).1.flatten(), &row, 1e-7);
    assert_close(
        "the sparse Hessian",
        &taped::sparse_hessian("polar factor", &a).2.to_dense().row(1),
        &row,
        1e-7,
    );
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
fn arguments_that_are_used_up_are_copied() {
    #[differentiate(wrt(a, out))]
    fn root(a: Array2<f64>, mut out: ArrayViewMut2<f64>, calls: &mut usize) {
        *calls += 1;
        let mut a = a;
        roots(&mut a, 1);
        out.assign(&a);
    }

    let (a, seed) = (Array2::eye(2) * 4.0, array![[1.0, 2.0], [2.0, 3.0]]);
    let [mut out, mut a_bar, mut out_dot] = [(); 3].map(|()| Array2::ones((2, 2)));
    let (mut out_bar, mut calls) = (seed.clone(), 0);
    root::adjoint(a.clone(), &mut a_bar, out.view_mut(), &mut out_bar, &mut calls);
    assert_close("the root", &out, &(Array2::eye(2) * 2.0), 1e-14);
    assert_close("the adjoint", &a_bar, &array![[1.25, 1.0], [2.0, 1.75]], 1e-14);
    assert_eq!(out_bar, Array2::<f64>::zeros((2, 2)));
    root::tangent(a.clone(), seed.clone(), out.view_mut(), out_dot.view_mut(), &mut calls);
    assert_close("the tangent", &out_dot, &(&seed / 4.0), 1e-14);
    assert_eq!(calls, 2);

    let (mut a, mut a_bar) = (a, seed);
    roots::adjoint(&mut a, &mut a_bar, 1);
    assert_close("the root", &a, &out, 1e-14);
    assert_close("the adjoint", &a_bar, &array![[0.25, 0.0], [1.0, 0.75]], 1e-14);
}

#[test]
fn a_derivative_that_cannot_be_verified_is_an_error() {
    struct Counter(usize);
    #[differentiate(wrt(a))]
    fn trace(a: &Array2<f64>, calls: &mut Counter) -> f64 {
        calls.0 += 1;
        linalg::eigh(a).unwrap().0.sum()
    }

    let (a, mut calls) = (Array2::eye(2), Counter(0));
    for error in [trace::try_tangent(&a, &a, &mut calls).err(), trace::try_gradient(&a, &mut calls).err()] {
        assert!(error.unwrap().to_string().contains("make them `Clone`"));
    }
    assert!(trace::try_gradient(&array![[1.0, 0.0], [0.0, 2.0]], &mut calls).is_ok());
    assert_eq!(calls.0, 3);
}
