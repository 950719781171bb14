//! Solvers that are handed their equation as a closure.

use costate::{differentiate, solver};

use super::{assert_near, lopsided, times};

#[solver(root = |x| f(x))]
fn bisect(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..80 {
        let middle = 0.5 * (low + high);
        *(if f(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}

#[differentiate]
fn fourth_root(p: f64) -> f64 {
    bisect(|x| x.powi(4) - p, 0.0, 1.0 + p)
}

#[test]
fn a_scalar_equation_to_second_order() {
    let (first, second) = (0.25 * 5f64.powf(-0.75), -0.1875 * 5f64.powf(-1.75));
    let (_, gradient, curvature) = fourth_root::hessian_vector(5.0, 1.0);
    assert_near(&[fourth_root::gradient(5.0).1, gradient, curvature], &[first, first, second], 1e-14);
    // What the closure captures has a tangent far larger than its slope.
    assert_near(&[fourth_root::tangent(5.0, 1e15).1], &[1e15 * first], 1e-14);
}

#[test]
fn a_vector_equation_behind_a_type_parameter() {
    #[solver(fixed_point = |x| g(x))]
    fn iterate<G>(g: G, guess: &[f64]) -> Result<Vec<f64>, usize>
    where
        G: Fn(&[f64]) -> Vec<f64>,
    {
        Ok((0..100).fold(guess.to_vec(), |x, _| g(&x)))
    }
    #[differentiate(order = 2)]
    fn f(p: &[f64]) -> f64 {
        let x =
            iterate(|x| vec![0.5 * (p[0] * x[1]).cos(), 0.3 * x[0] * fourth_root(p[1] + x[1])], p).unwrap();
        x[0] * x[1]
    }
    f::check(&[0.7, 1.3]).unwrap();
}

#[test]
fn an_operator() {
    #[solver(linear = |x| apply(x), rhs = b)]
    fn richardson(apply: &dyn Fn(&[f64]) -> Vec<f64>, b: &[f64]) -> Vec<f64> {
        let step =
            |x: Vec<f64>, _| apply(&x).iter().zip(b).zip(&x).map(|((ax, b), x)| x + 0.1 * (b - ax)).collect();
        (0..200).fold(vec![0.0; b.len()], step)
    }
    #[differentiate(order = 2)]
    fn f(shift: f64, b: &[f64]) -> f64 {
        let a = lopsided();
        let x = richardson(&|x| times(&a, x).iter().zip(x).map(|(ax, x)| *ax + shift * *x).collect(), b);
        x[0] * x[2]
    }
    f::check(8.0, &[1.0, -2.0, 0.5]).unwrap();
}

#[test]
fn an_equation_that_writes_its_residual() {
    #[solver(root = |x| { let mut r = vec![0.0; x.len()]; f(x, &mut r); r })]
    fn relax(f: impl Fn(&[f64], &mut [f64]), x: &mut [f64]) {
        let mut r = vec![0.0; x.len()];
        for _ in 0..200 {
            f(x, &mut r);
            x.iter_mut().zip(&r).for_each(|(x, r)| *x -= 0.3 * r);
        }
    }
    // Only what the closure captures is active.
    #[differentiate]
    fn f(p: f64) -> f64 {
        let mut x = vec![0.0; 2];
        let residual = |x: &[f64], r: &mut [f64]| {
            r[0] = 2.0 * x[0] - p * x[1].cos();
            r[1] = 3.0 * x[1] - x[0];
        };
        relax(residual, &mut x);
        x[1]
    }
    f::check(0.7).unwrap();
}
