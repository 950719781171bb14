//! Each way in which a solver's derivative can fail to exist has its own error; bad scaling has none.

use costate::ndarray::{Array2, array};
use costate::{Error, ErrorKind, solver};

use super::{Elimination, assert_near, lopsided, times};

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, kind: ErrorKind, name: &str, words: &str) {
    let error = result.unwrap_err();
    let message = error.to_string();
    assert!(
        message.starts_with(&format!("cannot differentiate `{name}`:")) && message.contains(words),
        "{message}"
    );
    assert_eq!(error.kind(), kind, "{message}");
}

/// Returns whatever it is told to.
#[solver(root = |x| scale * (x * x - p), wrt(p))]
fn square_root(p: f64, answer: f64, scale: f64) -> f64 {
    assert!(p.is_finite() && scale > 0.0);
    answer
}

#[test]
fn a_result_that_does_not_solve_the_equation() {
    for scale in [1e-20, 1.0, 1e20] {
        assert_refused(
            square_root::try_gradient(4.0, 2.1, scale),
            ErrorKind::NotASolution,
            "square_root",
            "does not solve",
        );
        assert_refused(
            square_root::try_tangent(4.0, 1.0, 2.1, scale),
            ErrorKind::NotASolution,
            "square_root",
            "does not solve",
        );
        assert_near(&[square_root::gradient(4.0, 2.0001, scale).1], &[0.25], 1e-4);
    }
}

#[test]
fn the_tolerance_can_be_set() {
    #[solver(root = |x| x * x - p, tolerance = 1e-9)]
    fn rough(p: f64) -> f64 {
        p.sqrt() + 1e-6
    }
    assert_refused(rough::try_gradient(4.0), ErrorKind::NotASolution, "rough", "`tolerance` 1e-9");
}

#[test]
fn a_result_that_is_not_a_number() {
    assert_refused(square_root::try_gradient(4.0, f64::NAN, 1.0), ErrorKind::NotFinite, "square_root", "NaN");
}

#[test]
fn a_double_root_reached_or_only_approached() {
    assert_refused(square_root::try_gradient(0.0, 0.0, 1.0), ErrorKind::Singular, "square_root", "singular");

    #[solver(root = |x| (x - 1.0) * (x - 1.0) - p)]
    fn creep(p: f64) -> f64 {
        (0..25).fold(2.0, |x, _| x - ((x - 1.0) * (x - 1.0) - p) / (2.0 * (x - 1.0)))
    }
    assert_refused(creep::try_gradient(0.0), ErrorKind::Singular, "creep", "singular");
    creep::check(0.3).unwrap();
}

#[test]
fn a_root_at_zero_is_a_root() {
    #[solver(root = |x| x.exp() - 1.0 - p, wrt(p))]
    fn logarithm(p: f64, error: f64) -> f64 {
        p.ln_1p() + error
    }
    for error in [0.0, 3e-17, 1.5e-16, -4e-13, 1e-9] {
        assert_near(&[logarithm::gradient(0.0, error).1], &[1.0], 1e-8);
    }
    assert_refused(
        logarithm::try_gradient(0.0, 0.01),
        ErrorKind::NotASolution,
        "logarithm",
        "does not solve",
    );
}

#[test]
fn more_equations_than_unknowns() {
    #[solver(root = |x| [x - p, x * x - p * p])]
    fn twice(p: f64) -> f64 {
        p
    }
    assert_refused(twice::try_gradient(1.0), ErrorKind::Shape, "twice", "1 unknowns, but its equation has 2");
    assert_refused(
        twice::try_tangent(1.0, 1.0),
        ErrorKind::Shape,
        "twice",
        "1 unknowns, but its equation has 2",
    );
}

#[test]
fn gmres_that_stalls() {
    // The two equations are one, so most right-hand sides have no solution.
    #[solver(root = |x| [x[0] + x[1] - p, x[0] + x[1] - 1.0], jacobian = matrix_free)]
    fn split(p: f64) -> [f64; 2] {
        [0.5 * p; 2]
    }
    assert_refused(split::try_tangent(1.0, 1.0), ErrorKind::NoConvergence, "split", "GMRES stalled");
}

fn eliminate(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
    Elimination::new(a).unwrap().solve(b)
}

fn eliminate_transposed(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
    Elimination::new(a).unwrap().solve_transposed(b)
}

/// The adjoint of `b` for a seed of ones.
macro_rules! b_bar {
    ($solver:ident, $a:expr, $b:expr) => {{
        let (mut a_bar, mut b_bar) = (Array2::zeros($a.dim()), vec![0.0; $b.len()]);
        $solver::try_adjoint(&$a, &mut a_bar, &$b, &mut b_bar, vec![1.0; $b.len()]).map(|_| b_bar)
    }};
}

#[solver(linear = |x| times(a, x), rhs = b, transposed = eliminate_transposed)]
fn honest(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
    eliminate(a, b)
}

#[test]
fn false_claims_about_the_transpose() {
    #[solver(linear = |x| times(a, x), rhs = b, symmetric)]
    fn claimed(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
        eliminate(a, b)
    }
    #[solver(linear = |x| times(a, x), rhs = b, transposed = eliminate, reverse = taped)]
    fn mistaken(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
        eliminate(a, b)
    }
    for b in [[1.0, 2.0, 3.0], [0.0; 3]] {
        assert_refused(b_bar!(claimed, lopsided(), b), ErrorKind::WrongTranspose, "claimed", "`symmetric`");
        assert_refused(
            b_bar!(mistaken, lopsided(), b),
            ErrorKind::WrongTranspose,
            "mistaken",
            "`transposed`",
        );
    }
}

#[test]
fn an_equation_that_is_not_the_one_solved() {
    #[solver(linear = |x| times(a, x), rhs = b, transposed = eliminate)]
    fn flipped(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
        eliminate_transposed(a, b)
    }
    let (a, b) = (lopsided(), [1.0, 2.0, 3.0]);
    assert_refused(b_bar!(flipped, a, b), ErrorKind::NotASolution, "flipped", "does not solve");
    assert_refused(
        flipped::try_tangent(&a, &a, &b, &b),
        ErrorKind::NotASolution,
        "flipped",
        "does not solve",
    );
}

#[test]
fn a_singular_matrix_that_the_users_solver_does_not_notice() {
    let a = array![[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]];
    let (mut a_bar, mut b_bar) = (Array2::zeros((3, 3)), vec![0.0; 3]);
    let result = honest::try_adjoint(&a, &mut a_bar, &[0.6, 1.5, 2.4], &mut b_bar, vec![1.0, 0.0, 0.0]);
    assert_refused(result, ErrorKind::Singular, "honest", "singular");
}

#[test]
fn units_far_apart_are_no_error() {
    #[solver(linear = |x| times(a, x), rhs = b)]
    fn black_box(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
        eliminate(a, b)
    }
    #[solver(linear = |x| times(a, x), rhs = b, jacobian = matrix_free)]
    fn iterated(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
        eliminate(a, b)
    }
    let (rows, columns) = ([1e12, 1.0, 1e-12], [1e-10, 1e10, 1.0]);
    let a = Array2::from_shape_fn((3, 3), |(i, j)| rows[i] * lopsided()[[i, j]] * columns[j]);
    let want = eliminate_transposed(&lopsided(), &columns.map(f64::recip));
    for b_bar in [b_bar!(honest, a, rows), b_bar!(black_box, a, rows), b_bar!(iterated, a, rows)] {
        let unscaled: Vec<f64> = b_bar.unwrap().iter().zip(rows).map(|(z, row)| z * row).collect();
        assert_near(&unscaled, &want, 1e-9);
    }
    assert_near(&honest::tangent(&a, &Array2::zeros((3, 3)), &rows, &rows).1, &eliminate(&a, &rows), 1e-9);
}

#[test]
fn only_the_solution_has_a_derivative() {
    #[solver(root = |x| x * x - p, solution = result.0)]
    fn with_slope(p: f64) -> (f64, f64) {
        (p.sqrt(), 2.0 * p.sqrt())
    }
    #[costate::differentiate]
    fn f(p: f64, misuse: bool) -> f64 {
        let (x, slope) = with_slope(p);
        assert!(slope > 0.0);
        if misuse { x + slope } else { x }
    }
    f::check(4.0, false).unwrap();
    assert_eq!(with_slope::tangent(4.0, 1.0).1.0, 0.25);
    assert_refused(f::try_gradient(4.0, true), ErrorKind::NoDerivative, "with_slope", "what it returns");
    assert_refused(f::try_tangent(4.0, 1.0, true), ErrorKind::NoDerivative, "with_slope", "what it returns");
    assert_refused(
        f::try_hessian_vector(4.0, 1.0, true),
        ErrorKind::NoDerivative,
        "with_slope",
        "what it returns",
    );
}

#[test]
fn what_is_overwritten_by_the_same_floats_is_refused_too() {
    struct Log;

    #[derive(Clone, costate::Differentiable)]
    struct Pipe {
        friction: f64,
        speed: f64,
        flux: Vec<f64>,
        steps: usize,
        #[passive]
        width: f64,
        #[passive]
        log: Option<std::sync::Arc<Log>>,
    }

    #[solver(root = |speed| pipe.friction * speed * speed - drop, solution = pipe.speed)]
    fn settle(pipe: &mut Pipe, drop: f64) {
        if pipe.friction < 0.0 {
            pipe.friction = 0.0;
        }
        (pipe.steps, pipe.width, pipe.log) = (1, 1.0, None);
        pipe.speed = (drop / pipe.friction).sqrt();
        for i in 0..pipe.flux.len() {
            pipe.flux[i] = 3.0 * pipe.speed;
        }
    }
    #[costate::differentiate]
    fn flow(mut pipe: Pipe, drop: f64, uses_flux: bool) -> f64 {
        settle(&mut pipe, drop);
        if uses_flux { pipe.flux[0] } else { pipe.speed * pipe.friction }
    }
    let mut warm = Pipe { friction: 1.0, speed: 0.0, flux: vec![0.0], steps: 0, width: 1.0, log: None };
    settle(&mut warm, 4.0);
    flow::check(warm.clone(), 4.0, false).unwrap();
    assert_refused(flow::try_gradient(warm.clone(), 4.0, true), ErrorKind::NoDerivative, "settle", "`pipe`");
    assert_refused(flow::try_hessian(warm, 4.0, true), ErrorKind::NoDerivative, "settle", "`pipe`");

    #[solver(root = |x| x - p)]
    fn with_double(p: f64, double: &mut [f64]) -> Option<f64> {
        (p < 1.0).then(|| double.fill(2.0 * p))?;
        Some(p)
    }
    #[costate::differentiate]
    fn doubled(p: f64) -> f64 {
        let mut double = [p * p];
        with_double(p, &mut double);
        double[0]
    }
    assert_refused(doubled::try_gradient(0.0), ErrorKind::NoDerivative, "with_double", "`double`");
    assert_refused(doubled::try_tangent(0.0, 1.0), ErrorKind::NoDerivative, "with_double", "`double`");
    // A solver that gave up has left it alone.
    doubled::check(3.0).unwrap();
}
