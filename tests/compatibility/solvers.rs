//! The options of `#[solver]`, and `#[differentiate(root)]`.

use std::cell::Cell;

use costate::{Error, ErrorKind, RootOptions, RootStep, differentiate, solver};

use crate::assert_near;

/// Each solver gives `√p`, whose slope at 4 is 1/4.
macro_rules! square_roots {
    ($($test:ident: |$p:ident| ($($options:tt)*);)*) => {$(
        #[test]
        fn $test() {
            #[solver($($options)*)]
            fn f($p: f64) -> f64 {
                $p.sqrt()
            }
            assert_near([&f::gradient(4.0).1, &f::tangent(4.0, 1.0).1], &[0.25, 0.25]);
        }
    )*};
}
square_roots! {
    root: |p| (root = |x| x * x - p);
    fixed_point: |p| (fixed_point = |x| 0.5 * (x + p / x));
    minimum: |p| (minimum = |x| x + p / x);
    dense: |p| (root = |x| x * x - p, jacobian = dense);
    sparse: |p| (root = |x| x * x - p, jacobian = sparse);
    matrix_free: |p| (root = |x| x * x - p, jacobian = matrix_free);
    preconditioner: |p| (root = |x| x * x - p, jacobian = matrix_free, preconditioner = |r| r / p);
    factor_at_a_root: |p| (root = |x| x * x - p, factor = |x| 2.0 * x, solve = divide, symmetric);
    shared_options: |p| (root = |x| x * x - p, wrt(p), order = 2, reverse = direct);
}

fn divide(divisor: &f64, b: f64) -> f64 {
    b / divisor
}

fn quotient(a: f64, b: f64) -> f64 {
    b / a
}

/// Each solver gives `b / a`.
macro_rules! quotients {
    ($($test:ident: |$a:ident, $b:ident| ($($options:tt)*);)*) => {$(
        #[test]
        fn $test() {
            #[solver(linear = |x| $a * x, rhs = $b, $($options)*)]
            fn f($a: f64, $b: f64) -> f64 {
                $b / $a
            }
            let (x, (by_a, by_b)) = f::gradient(2.0, 6.0);
            assert_near(&[x, by_a, by_b], &[3.0, -1.5, 0.5]);
        }
    )*};
}
quotients! {
    linear: |a, b| ();
    symmetric: |a, b| (symmetric);
    transposed: |a, b| (transposed = quotient);
    factor: |a, b| (factor = a, solve = divide, transposed = divide);
}

#[test]
fn solution() {
    #[solver(root = |x| x * x - p, solution = result.0)]
    fn with_count(p: f64) -> (f64, usize) {
        (p.sqrt(), 1)
    }
    #[solver(root = |next| next[0] * next[0] - u[0], solution = u)]
    fn in_place(u: &mut [f64]) {
        u[0] = u[0].sqrt();
    }
    #[solver(root = |x| x[0] * x[0] - p)]
    fn into(x: &mut [f64], p: f64) {
        x[0] = p.sqrt();
    }
    #[differentiate]
    fn eighth_root(p: f64) -> f64 {
        let mut u = [0.0];
        into(&mut u, with_count(p).0);
        in_place(&mut u);
        u[0]
    }
    assert_near([&eighth_root::gradient(1.0).1], &[0.125]);
}

#[test]
fn tolerance() {
    #[solver(root = |x| x - p)]
    fn strict(p: f64) -> f64 {
        1.02 * p
    }
    #[solver(root = |x| x - p, tolerance = 0.1)]
    fn lenient(p: f64) -> f64 {
        1.02 * p
    }
    assert_eq!(strict::try_gradient(1.0).unwrap_err().kind(), ErrorKind::NotASolution);
    assert_near([&lenient::gradient(1.0).1], &[1.0]);
}

#[test]
fn a_method_and_a_closure() {
    #[derive(costate::Differentiable)]
    struct Square(f64);

    impl Square {
        #[solver(root = |x| x * x - self.0)]
        fn side(&self) -> f64 {
            self.0.sqrt()
        }
    }
    #[solver(root = |x| line(x), name = zero_of)]
    fn zero(line: impl Fn(f64) -> f64) -> f64 {
        line(0.0) / (line(0.0) - line(1.0))
    }
    #[differentiate]
    fn half(p: f64) -> f64 {
        zero_of(|x| 2.0 * x - p)
    }
    assert_near(&[Square(4.0).side_gradient().1.0, half::gradient(3.0).1], &[0.25, 0.5]);
}

#[differentiate(root)]
fn residual(x: &[f64], p: f64) -> Vec<f64> {
    vec![x[0] * x[0] - p]
}

#[test]
fn newton() -> Result<(), Error> {
    #[differentiate]
    fn square_root(p: f64) -> Result<f64, Error> {
        Ok(residual::root(&[1.0], p)?[0])
    }
    assert_near([&square_root::gradient(4.0)?.1], &[0.25]);
    assert_near(&residual::state_jacobian(&[3.0], 4.0).1, &[6.0]);
    assert_near(residual::sparse_state_jacobian(&[3.0], 4.0).1.values(), &[6.0]);

    let last = Cell::new(None);
    let options =
        RootOptions::new().tolerance(1e-12).iterations(50).callback(|step: &RootStep| last.set(Some(*step)));
    assert_near(&residual::root_with(&options, &[1.0], 4.0)?, &[2.0]);
    let RootStep { iteration, residual, damping, .. } = last.get().unwrap();
    assert!(iteration > 1_usize && residual < 1e-3_f64 && damping == 1.0_f64);

    let hasty = RootOptions::default().iterations(1);
    assert_eq!(residual::root_with(&hasty, &[100.0], 4.0).unwrap_err().kind(), ErrorKind::NoConvergence);
    Ok(())
}
