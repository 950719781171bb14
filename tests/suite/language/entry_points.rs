//! The contract of the entry points.

use costate::{Differentiable, ErrorKind, differentiate};
use ndarray::array;

#[differentiate(reverse = taped)]
fn grow(v: &mut Vec<f64>, by: f64) -> f64 {
    v[0] *= by;
    v.push(v[0] * v[1]);
    by * by
}

#[test]
fn a_mutable_parameter_is_an_input_and_an_output() {
    let (mut v, mut v_dot) = (vec![2.0, 3.0], vec![1.0, 0.0]);
    assert_eq!(grow::tangent(&mut v, &mut v_dot, 5.0, 0.0), (25.0, 0.0));
    assert_eq!((v, v_dot), (vec![10.0, 3.0, 30.0], vec![5.0, 0.0, 15.0]));

    let (mut v, mut v_bar, mut by_bar) = (vec![2.0, 3.0], vec![0.0, 1.0, 1.0], 100.0);
    grow::adjoint(&mut v, &mut v_bar, 5.0, &mut by_bar, 1.0);
    assert_eq!((v.len(), v_bar, by_bar), (3, vec![15.0, 11.0], 116.0));

    let mut v = vec![2.0, 3.0];
    let (_, jacobian) = grow::jacobian(&mut v, 5.0);
    assert_eq!(jacobian, array![[0.0, 0.0, 10.0], [5.0, 0.0, 2.0], [0.0, 1.0, 0.0], [15.0, 10.0, 6.0]]);
    assert_eq!(v, [10.0, 3.0, 30.0]);
}

#[test]
fn a_parameter_without_floats_keeps_its_place() {
    #[derive(Clone, Copy, Differentiable)]
    enum Side {
        Call,
        Put,
    }
    #[differentiate]
    fn payoff(side: Side, spot: f64) -> f64 {
        match side {
            Side::Call => spot - 1.0,
            Side::Put => 1.0 - spot,
        }
    }
    assert_eq!(payoff::gradient(Side::Put, 0.5).1, (Side::Put.zero_tangent(), -1.0));
    assert_eq!(payoff::tangent(Side::Call, Side::Call.zero_tangent(), 2.0, 3.0), (1.0, 3.0));
}

#[test]
#[should_panic(expected = "the tangent of `v` has shape [3], but must have its value's shape, [2]")]
fn a_wrong_shape_is_named() {
    grow::tangent(&mut vec![1.0; 2], &mut vec![0.0; 3], 1.0, 0.0);
}

#[test]
fn check_names_the_cure_for_a_wrong_slope() {
    #[differentiate]
    fn shortcut(x: f64) -> f64 {
        if x == 0.0 { 0.0 } else { x.sin() }
    }
    #[differentiate]
    fn bisected_root(square: f64) -> f64 {
        let (mut low, mut high) = (0.0, 10.0);
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            if middle * middle < square { low = middle } else { high = middle }
        }
        low
    }
    shortcut::check(0.5).unwrap();
    let (at_equality, by_bisection) =
        (shortcut::check(0.0).unwrap_err(), bisected_root::check(2.0).unwrap_err());
    assert_eq!(at_equality.kind(), ErrorKind::Disagreement);
    assert!(at_equality.to_string().starts_with("cannot differentiate `shortcut`:"));
    assert!(
        at_equality.to_string().contains("derivative =") && by_bisection.to_string().contains("#[solver")
    );
}

#[test]
fn check_says_when_single_precision_would_explain_a_miss() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        f64::from((x as f32).cos()) / 3.0
    }
    assert!(f::check(0.001).unwrap_err().to_string().contains("computes in `f32` inside"));
}

#[test]
fn from_many_threads_and_after_a_panic() {
    #[differentiate(reverse = taped)]
    fn f(x: f64) -> f64 {
        let y = x * x;
        assert!(x > 0.0);
        y * x
    }
    std::thread::scope(|scope| {
        for k in 1..5 {
            scope.spawn(move || {
                assert!(std::panic::catch_unwind(|| f::gradient(-1.0)).is_err());
                assert_eq!(f::gradient(f64::from(k)).1, f64::from(3 * k * k));
            });
        }
    });
}

#[test]
fn a_view_of_any_dimension_is_passed_once() {
    use costate::ndarray::{ArrayViewD, array};

    #[differentiate(wrt(x))]
    fn weighted(x: f64, weights: ArrayViewD<f64>) -> f64 {
        x * weights.sum()
    }

    let weights = array![1.0, 2.0].into_dyn();
    assert_eq!(weighted::tangent(2.0, 1.0, weights.view()), weighted::gradient(2.0, weights.view()));
}
