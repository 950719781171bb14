//! Every form of `#[solver(linear ..)]`.

use std::cell::{Cell, RefCell};

use costate::ndarray::{Array1, Array2, ArrayView1, ArrayView2, array};
use costate::{Differentiable, differentiate, solver};

use super::{Elimination, assert_near, lopsided, times};

const B: [f64; 3] = [1.0, -2.0, 0.5];

fn eliminate(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
    Elimination::new(a).unwrap().solve(b)
}

#[test]
fn a_black_box() {
    #[solver(linear = |x| times(a, x), rhs = b)]
    fn solve(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
        eliminate(a, b)
    }
    solve::check(&lopsided(), &B).unwrap();
}

#[test]
fn a_matrix_product_with_views_and_several_right_hand_sides() {
    #[solver(linear = |x| a.dot(x), rhs = b)]
    fn one(a: ArrayView2<f64>, b: ArrayView1<f64>) -> Array1<f64> {
        eliminate(&a.to_owned(), &b.to_vec()).into()
    }
    #[solver(linear = |x| a.dot(x), rhs = b)]
    fn several(a: &Array2<f64>, b: &Array2<f64>) -> Array2<f64> {
        // The result is laid out by columns, unlike `b`.
        let columns = b.columns().into_iter().flat_map(|b| eliminate(a, &b.to_vec())).collect();
        Array2::from_shape_vec((b.ncols(), b.nrows()), columns).unwrap().reversed_axes()
    }
    one::check(lopsided().t(), Array1::from(B.to_vec()).view()).unwrap();
    several::check(&lopsided(), &array![[1.0, 2.0], [-1.0, 0.3], [0.5, 4.0]]).unwrap();
}

#[test]
fn in_place_with_a_destroyed_matrix() {
    #[solver(linear = |b| times(a, b), rhs = b, transposed = transposed)]
    fn solve(a: &mut Array2<f64>, b: &mut [f64]) {
        b.copy_from_slice(&eliminate(a, b));
        a.fill(7.0);
    }
    fn transposed(a: &mut Array2<f64>, b: &mut [f64]) {
        a.swap_axes(0, 1);
        solve(a, b);
    }
    #[differentiate(order = 2)]
    fn f(a: &Array2<f64>, b: &[f64]) -> f64 {
        let (mut work, mut x) = (a.clone(), b.to_vec());
        solve(&mut work, &mut x);
        x[0] * x[1] + x[2] * a[[0, 1]]
    }
    f::check(&lopsided(), &B).unwrap();
}

#[test]
fn into_a_guess_with_a_count_returned() {
    #[solver(linear = |x| times(a, x), rhs = b, symmetric)]
    fn relax(a: &Array2<f64>, b: &[f64], x: &mut [f64], sweeps: usize) -> Result<usize, String> {
        for sweep in 0..sweeps {
            let image = times(a, x);
            if (0..3).all(|i| (b[i] - image[i]).abs() < 1e-14) {
                return Ok(sweep);
            }
            (0..3).for_each(|i| x[i] += (b[i] - image[i]) / a[[i, i]]);
        }
        Err("too few sweeps".into())
    }
    #[differentiate(order = 2)]
    fn f(p: &[f64], sweeps: usize) -> Result<f64, String> {
        let mut a = Array2::<f64>::zeros((3, 3));
        for i in 0..3 {
            a[[i, i]] = 4.0 + p[i];
            a[[i, (i + 1) % 3]] = p[0];
            a[[(i + 1) % 3, i]] = p[0];
        }
        let mut x = p.to_vec();
        let count = relax(&a, p, &mut x, sweeps)?;
        assert!(count > 0);
        Ok(x[0] * x[1] + x[2])
    }
    f::check(&[0.7, -0.4, 1.2], 200).unwrap();
    assert_eq!(f::gradient(&[0.7, -0.4, 1.2], 2), Err("too few sweeps".into()));
}

#[test]
fn factors_are_made_once_and_may_fail() {
    thread_local!(static FACTORED: Cell<usize> = const { Cell::new(0) });
    fn factor(a: &Array2<f64>) -> Option<Elimination> {
        FACTORED.set(FACTORED.get() + 1);
        Elimination::new(a)
    }
    #[solver(linear = |x| times(a, x), rhs = b, factor = factor(a)?, solve = Elimination::solve, transposed = Elimination::solve_transposed)]
    fn solve(a: &Array2<f64>, b: &[f64]) -> Option<Vec<f64>> {
        Some(Elimination::new(a)?.solve(b))
    }
    #[differentiate(order = 2)]
    fn f(a: &Array2<f64>, b: &[f64]) -> Option<f64> {
        let x = solve(a, b)?;
        Some(x[0] * x[1] + x[2])
    }
    f::gradient(&lopsided(), &B).unwrap();
    f::tangent(&lopsided(), &lopsided(), &B, &B).unwrap();
    assert_eq!(FACTORED.get(), 2);
    f::check(&lopsided(), &B).unwrap();
    assert_eq!(f::gradient(&Array2::zeros((3, 3)), &B), None);
}

#[test]
fn existing_factors_as_a_passive_parameter() {
    // `Elimination` is neither `Clone` nor `Differentiable`.
    #[solver(linear = |x| times(a, x), rhs = b, transposed = transposed, wrt(a, b))]
    fn solve(a: &Array2<f64>, factors: &Elimination, b: &[f64]) -> Vec<f64> {
        assert_eq!(a.nrows(), b.len());
        factors.solve(b)
    }
    fn transposed(_: &Array2<f64>, factors: &Elimination, b: &[f64]) -> Vec<f64> {
        factors.solve_transposed(b)
    }
    #[differentiate(wrt(a, b))]
    fn f(a: &Array2<f64>, factors: &Elimination, b: &[f64]) -> f64 {
        let x = solve(a, factors, b);
        x[0] * x[1] + x[2]
    }
    #[differentiate(order = 2)]
    fn refactoring(a: &Array2<f64>, b: &[f64]) -> f64 {
        let factors = costate::passive!(Elimination::new(a).unwrap());
        let x = solve(a, &factors, b);
        x[0] * x[1] + x[2]
    }
    let (a, factors) = (lopsided(), Elimination::new(&lopsided()).unwrap());
    refactoring::check(&a, &B).unwrap();
    assert_near(&f::gradient(&a, &factors, &B).1.1, &refactoring::gradient(&a, &B).1.1, 1e-14);
}

#[test]
fn a_method_that_returns_more_than_the_solution() {
    #[derive(Clone, Differentiable)]
    struct Chain {
        diagonal: Vec<f64>,
        coupling: f64,
    }
    #[differentiate]
    impl Chain {
        fn apply(&self, x: &[f64]) -> [f64; 2] {
            [self.diagonal[0] * x[0] + self.coupling * x[1], self.coupling * x[0] + self.diagonal[1] * x[1]]
        }

        #[solver(linear = |x| self.apply(x), rhs = b, symmetric, solution = result.0)]
        fn solve(&self, b: [f64; 2]) -> (Vec<f64>, usize) {
            let (d, c) = (&self.diagonal, self.coupling);
            let det = d[0] * d[1] - c * c;
            (vec![(d[1] * b[0] - c * b[1]) / det, (d[0] * b[1] - c * b[0]) / det], 1)
        }
    }
    #[differentiate(order = 2)]
    fn f(p: &[f64]) -> f64 {
        let chain = Chain { diagonal: vec![p[0], p[1]], coupling: p[2] };
        let (x, steps) = chain.solve([p[3], 1.0]);
        x[0] * x[1] * steps as f64
    }
    f::check(&[3.0, 2.0, 0.5, -1.0]).unwrap();
}

#[test]
fn right_hand_sides_are_rescaled_and_never_zero() {
    thread_local!(static SEEN: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) });
    #[solver(linear = |x| a * x, rhs = b, symmetric)]
    fn divide(a: f64, b: f64) -> f64 {
        SEEN.with_borrow_mut(|seen| seen.push(b));
        b / a
    }
    let (mut a_bar, mut b_bar) = (0.0, 0.0);
    divide::adjoint(2.0, &mut a_bar, 1e12, &mut b_bar, 1e-30);
    assert_eq!(b_bar, 0.5e-30);
    assert_eq!(divide::tangent(2.0, 0.0, 1e12, 1e-30).1, 0.5e-30);
    assert_eq!(divide::tangent(2.0, 0.0, 1e12, 0.0).1, 0.0);
    let seen = SEEN.take();
    assert_eq!(seen.len(), 5);
    assert!(seen.iter().all(|b| (0.25e12..4e12).contains(&b.abs())), "{seen:?}");
    assert_eq!(divide::gradient(2.0, 0.0).1, (0.0, 0.5));
}

#[test]
fn a_nearly_true_symmetric_still_gives_the_right_derivative() {
    #[solver(linear = |x| times(a, x), rhs = b, symmetric)]
    fn solve(a: &Array2<f64>, b: &[f64]) -> Vec<f64> {
        eliminate(a, b)
    }
    let a = array![[2.0, 1.0003], [1.0, 3.0]];
    let (mut a_bar, mut b_bar) = (a.zero_tangent(), vec![0.0; 2]);
    solve::adjoint(&a, &mut a_bar, &[1.0, 2.0], &mut b_bar, vec![1.0, 0.0]);
    assert_near(&b_bar, &Elimination::new(&a).unwrap().solve_transposed(&[1.0, 0.0]), 1e-7);
}

#[test]
fn single_precision() {
    #[solver(linear = |x| [a[0] * x[0] + x[1], a[1] * x[1]], rhs = b)]
    fn substitute(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
        [(b[0] - b[1] / a[1]) / a[0], b[1] / a[1]]
    }
    substitute::check([2.0, 3.0], [1.0, -0.7]).unwrap();
}

#[test]
fn a_taped_caller_and_a_taped_solver() {
    #[solver(linear = |x| times(a, x), rhs = b, transposed = transposed, reverse = taped)]
    fn solve(a: &Array2<f64>, b: Vec<f64>) -> Vec<f64> {
        eliminate(a, &b)
    }
    fn transposed(a: &Array2<f64>, b: Vec<f64>) -> Vec<f64> {
        Elimination::new(a).unwrap().solve_transposed(&b)
    }
    #[differentiate(reverse = taped)]
    fn f(a: &Array2<f64>, b: &[f64]) -> f64 {
        let mut a = a.clone();
        let x = solve(&a, b.to_vec());
        a[[0, 0]] += x[1];
        solve(&a, x)[2]
    }
    solve::check(&lopsided(), B.to_vec()).unwrap();
    f::check(&lopsided(), &B).unwrap();
}
