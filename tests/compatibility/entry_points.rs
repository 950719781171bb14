//! The derivatives that `#[differentiate]` gives a function, and their errors.

use costate::ndarray::{Array2, array};
use costate::sparse::Matrix;
use costate::{Differentiable, Error, ErrorKind, differentiate};

/// At `X` and `s = 3` it is 12, with the gradient `([12, 12], 4)`.
#[differentiate]
fn f(x: &[f64], s: f64, n: i32) -> f64 {
    s * x[0].powi(n) * x[1]
}

const X: &[f64] = &[2.0, 1.0];

fn gradient() -> (Vec<f64>, f64) {
    (vec![12.0, 12.0], 4.0)
}

fn hessian() -> Array2<f64> {
    array![[6.0, 12.0, 4.0], [12.0, 0.0, 4.0], [4.0, 4.0, 0.0]]
}

#[test]
fn first_order() {
    assert_eq!(f::gradient(X, 3.0, 2), (12.0, gradient()));
    assert_eq!(f::tangent(X, &[1.0, 0.0], 3.0, 0.5, 2), (12.0, 14.0));
    assert_eq!(f::jacobian(X, 3.0, 2), (12.0, array![[12.0, 12.0, 4.0]]));

    let (mut x_bar, mut s_bar) = ([1.0, 1.0], 1.0);
    assert_eq!(f::adjoint(X, &mut x_bar, 3.0, &mut s_bar, 2, 0.5), 12.0);
    assert_eq!((x_bar, s_bar), ([7.0, 7.0], 3.0));

    let checked: Result<(), Error> = f::check(X, 3.0, 2);
    assert_eq!(checked, Ok(()));
}

#[test]
fn second_order() {
    assert_eq!(f::hessian(X, 3.0, 2), (12.0, gradient(), hessian()));
    assert_eq!(f::hessian_vector(X, &[1.0, 0.0], 3.0, 0.0, 2), (12.0, gradient(), (vec![6.0, 12.0], 4.0)));
}

#[test]
fn derivatives_of_derivatives() {
    #[differentiate]
    fn cube(x: f64) -> f64 {
        x * x * x
    }
    assert_eq!(cube::tangent_of_tangent(2.0, 1.0, 1.0, 0.0), ((8.0, 12.0), (12.0, 12.0)));

    let (mut x_bar, mut its_tangent) = (0.0, 0.0);
    assert_eq!(cube::tangent_of_adjoint(2.0, 1.0, &mut x_bar, &mut its_tangent, 1.0, 0.0), (8.0, 12.0));
    assert_eq!((x_bar, its_tangent), (12.0, 12.0));

    #[differentiate]
    fn slopes(x: f64) -> f64 {
        let mut x_bar = 0.0;
        cube::adjoint(x, &mut x_bar, 1.0);
        x_bar + cube::gradient(x).1 + cube::tangent(x, 1.0).1 + cube::jacobian(x).1[[0, 0]]
    }
    assert_eq!(slopes::gradient(2.0), (48.0, 48.0));
}

#[test]
fn sparse_derivatives() {
    let (value, jacobian): (f64, Matrix) = f::sparse_jacobian(X, 3.0, 2);
    assert_eq!((value, jacobian.to_dense()), f::jacobian(X, 3.0, 2));
    let (value, slopes, curvature): (f64, _, Matrix) = f::sparse_hessian(X, 3.0, 2);
    assert_eq!((value, slopes, curvature.to_dense()), (12.0, gradient(), hessian()));
}

#[test]
fn each_has_a_form_that_returns_its_error() -> Result<(), Error> {
    assert_eq!(f::try_gradient(X, 3.0, 2)?.1, gradient());
    assert_eq!(f::try_tangent(X, X, 3.0, 0.0, 2)?.1, 36.0);
    assert_eq!(f::try_adjoint(X, &mut [0.0; 2], 3.0, &mut 0.0, 2, 1.0)?, 12.0);
    assert_eq!(f::try_jacobian(X, 3.0, 2)?.1.dim(), (1, 3));
    assert_eq!(f::try_hessian(X, 3.0, 2)?.2, hessian());
    assert_eq!(f::try_hessian_vector(X, X, 3.0, 0.0, 2)?.1, gradient());
    assert_eq!(f::try_sparse_jacobian(X, 3.0, 2)?.1.shape(), (1, 3));
    assert_eq!(f::try_sparse_hessian(X, 3.0, 2)?.2.shape(), (3, 3));
    Ok(())
}

#[test]
fn a_mutable_parameter_is_an_output() {
    #[differentiate]
    fn square(x: &mut f64) {
        *x *= *x;
    }
    let (mut x, mut bar) = (3.0, 0.5);
    square::adjoint(&mut x, &mut bar);
    assert_eq!((x, bar), (9.0, 3.0));
    square::tangent(&mut x, &mut bar);
    assert_eq!((x, bar), (81.0, 54.0));
}

#[test]
fn results_and_options_wrap_their_derivatives() {
    #[differentiate]
    fn root(x: f64) -> Option<f64> {
        if x > 0.0 { Some(x.sqrt()) } else { None }
    }
    #[differentiate]
    fn checked(x: f64) -> Result<f64, &'static str> {
        root(x).ok_or("negative")
    }
    assert_eq!((root::gradient(4.0), root::gradient(-4.0)), (Some((2.0, 0.25)), None));
    assert_eq!((checked::gradient(4.0), checked::gradient(-4.0)), (Ok((2.0, 0.25)), Err("negative")));
    assert_eq!(checked::try_gradient(-4.0), Ok(Err("negative")));
}

#[derive(Differentiable)]
struct Spring {
    stiffness: f64,
}

#[differentiate]
impl Spring {
    fn energy(&self, x: f64) -> f64 {
        self.stiffness * x * x
    }
}

#[test]
fn methods_take_suffixes() {
    let spring = Spring { stiffness: 3.0 };
    let (value, (by_spring, by_x)) = spring.energy_gradient(2.0);
    assert_eq!((value, by_spring.stiffness, by_x), (12.0, 4.0, 12.0));
    assert_eq!(spring.energy_tangent(&spring.zero_tangent(), 2.0, 1.0), (12.0, 12.0));
    assert_eq!(spring.energy_hessian(2.0).2, array![[0.0, 4.0], [4.0, 6.0]]);
    spring.energy_check(2.0).unwrap();
}

#[test]
fn errors_have_a_kind_and_a_message() {
    #[differentiate]
    fn root(x: f64) -> f64 {
        x.sqrt()
    }
    let error: Error = root::check(0.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotFinite);
    assert_eq!(error.clone(), error);
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(boxed.to_string().starts_with("cannot differentiate `root`: "));

    use ErrorKind::*;
    let kinds = [
        Singular,
        NotPositiveDefinite,
        NotASolution,
        WrongTranspose,
        NoConvergence,
        NotFinite,
        Shape,
        NoDerivative,
        Rerun,
        Disagreement,
    ];
    assert!((1..kinds.len()).all(|k| !kinds[..k].contains(&kinds[k])));
}
