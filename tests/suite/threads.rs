//! Parallel iterators in differentiated code, and columns on the pool. All of it must hold with and without
//! the feature `rayon`.

use std::cell::Cell;
use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Mutex;
use std::thread::{self, ThreadId};
use std::time::Duration;

use costate::{Differentiable, differentiate};
use rayon::prelude::*;

fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| 1.5 + (0.37 * (i * i) as f64).sin()).collect()
}

fn on_threads<R: Send>(threads: usize, run: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(run)
}

#[track_caller]
fn assert_close(a: &[f64], b: &[f64]) {
    assert!(
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-11 * b.abs()),
        "{a:?} {b:?}"
    );
}

/// Notes which threads run a piece of code, and makes it slow enough to be worth sharing.
#[derive(Default)]
struct Visitors(Mutex<HashSet<ThreadId>>);

impl Visitors {
    fn note(&self) {
        self.0.lock().unwrap().insert(thread::current().id());
        thread::sleep(Duration::from_micros(100));
    }

    /// Call it from a thread outside the pool, which only waits for the pool's work.
    fn include_another_thread(&self) -> bool {
        self.0.lock().unwrap().iter().any(|&visitor| visitor != thread::current().id())
    }
}

#[test]
fn a_sum_has_one_gradient_on_any_number_of_threads() {
    #[differentiate(reverse = direct)]
    fn pair(a: f64, b: f64) -> f64 {
        (a - 2.0 * b).sin() * a
    }
    #[differentiate(reverse = direct)]
    fn parallel(x: &[f64], scale: f64) -> f64 {
        let y: Vec<f64> = x.iter().map(|x| x * scale).collect();
        let pairs: f64 =
            (0..x.len()).into_par_iter().map(|i| (0..i).map(|j| pair(x[i], y[j])).sum::<f64>()).sum();
        let kept = x
            .par_iter()
            .zip(&y)
            .enumerate()
            .filter(|(i, _)| i % 3 == 0)
            .map(|(_, (x, y))| x * y)
            .sum::<f64>();
        pairs * kept
    }
    #[differentiate(reverse = taped)]
    fn sequential(x: &[f64], scale: f64) -> f64 {
        let pairs: f64 = (0..x.len()).map(|i| (0..i).map(|j| pair(x[i], scale * x[j])).sum::<f64>()).sum();
        pairs * x.iter().step_by(3).map(|x| x * x * scale).sum::<f64>()
    }
    // Lengths of no block, of fewer terms than threads, and with a last block that is cut short.
    for n in [0, 2, 7, 203] {
        let x = point(n);
        let (value, (by_x, by_scale)) = sequential::gradient(&x, 0.7);
        for threads in 1..=3 {
            let found = on_threads(threads, || parallel::gradient(&x, 0.7));
            assert_close(&[found.0, found.1.1], &[value, by_scale]);
            assert_close(&found.1.0, &by_x);
        }
    }
    parallel::check(&point(7), 0.7).unwrap();
}

#[test]
fn other_chains_have_their_derivatives() {
    #[differentiate(reverse = direct)]
    fn direct(x: &[f64]) -> f64 {
        let mut y: Vec<f64> = x.par_iter().with_min_len(2).map(|x| x.exp()).collect();
        y.par_iter_mut().zip(x.par_iter()).for_each(|(y, x)| *y *= x);
        let product = y.par_chunks(2).map(|pair| pair[0].ln()).reduce(|| 1.0, |a, b| a * b);
        product + y.par_windows(2).map(|y| y[0] / y[1]).sum::<f64>()
    }
    #[differentiate(reverse = taped)]
    fn taped(x: &[f64]) -> f64 {
        let indices = (1..x.len()).into_par_iter();
        indices.map(|i| x[i] * x[i - 1]).sum::<f64>() * (0..3).into_par_iter().map(|i| x[i]).sum::<f64>()
    }
    direct::check(&point(9)).unwrap();
    taped::check(&point(9)).unwrap();
}

#[test]
fn a_sum_may_read_a_struct_and_a_generic_float() {
    #[derive(Differentiable)]
    struct Line {
        slope: f64,
        offsets: Vec<f64>,
    }
    #[differentiate(reverse = direct, wrt(line))]
    fn misfit(line: &Line, data: &[(usize, f64)]) -> f64 {
        data.par_iter().map(|&(group, t)| (line.slope * t + line.offsets[group]).powi(2)).sum()
    }
    #[differentiate(reverse = direct)]
    fn norm<T: num_traits::Float + Send + Sync + std::iter::Sum>(x: &[T]) -> T {
        x.par_iter().map(|&x| x * x).sum::<T>().sqrt()
    }
    misfit::check(&Line { slope: 0.3, offsets: point(2) }, &[(0, 1.0), (1, 2.0), (0, -1.0)]).unwrap();
    assert_close(&norm::gradient(&[3.0, 4.0]).1, &[0.6, 0.8]);
}

#[test]
fn the_feature_puts_a_sum_on_the_pool() {
    #[differentiate(reverse = direct, wrt(x))]
    fn f(x: &[f64], visitors: &Visitors) -> f64 {
        x.par_iter()
            .map(|x| {
                visitors.note();
                x * x
            })
            .sum()
    }
    let visitors = Visitors::default();
    assert_eq!(f::gradient(&[1.0, 2.0, 3.0], &visitors), (14.0, vec![2.0, 4.0, 6.0]));
    assert_eq!(
        visitors.include_another_thread(),
        cfg!(feature = "rayon") && rayon::current_num_threads() > 1
    );
}

#[test]
fn a_failure_in_a_term_reaches_the_entry_point() {
    #[costate::solver(root = |y| y * y - x)]
    fn wrong_above_two(x: f64) -> f64 {
        x.sqrt().min(2.0)
    }
    #[differentiate(reverse = direct)]
    fn f(x: &[f64]) -> f64 {
        x.par_iter().map(|&x| wrong_above_two(x)).sum()
    }
    let error = on_threads(2, || f::try_gradient(&[1.0, 2.0, 3.0, 9.0])).unwrap_err();
    assert_eq!(error.kind(), costate::ErrorKind::NotASolution);
    assert_close(&on_threads(2, || f::gradient(&[1.0, 0.25])).1, &[0.5, 1.0]);
}

#[test]
fn the_feature_puts_columns_on_the_pool() {
    #[differentiate(wrt(x))]
    fn products(x: &[f64], visitors: &Visitors) -> Vec<f64> {
        visitors.note();
        x.iter().map(|entry| entry * x[0]).collect()
    }
    let (x, visitors) = (point(48), Visitors::default());
    for ((i, j), &entry) in products::jacobian(&x, &visitors).1.indexed_iter() {
        assert_eq!(entry, f64::from(i == j) * x[0] + f64::from(j == 0) * x[i]);
    }
    assert_eq!(
        visitors.include_another_thread(),
        cfg!(feature = "rayon") && rayon::current_num_threads() > 1
    );
}

#[test]
fn rows_are_the_same_on_any_number_of_threads() {
    #[differentiate]
    fn inner(x: &[f64]) -> Vec<f64> {
        (1..x.len() - 1).map(|i| x[i - 1] * x[i].sin() / x[i + 1]).chain([1.0]).collect()
    }
    #[differentiate]
    fn total(x: &[f64]) -> f64 {
        inner(x).iter().sum()
    }
    #[differentiate(reverse = taped)]
    fn taped(x: &[f64]) -> Vec<f64> {
        inner(x)
    }
    let x = point(300);
    let matrices = || (inner::jacobian(&x), taped::jacobian(&x), total::hessian(&x));
    assert!(on_threads(2, matrices) == on_threads(1, matrices));
}

#[test]
fn columns_that_depend_on_their_thread_stay_on_it() {
    thread_local!(static SCALE: Cell<f64> = const { Cell::new(1.0) });
    fn scale() -> f64 {
        thread::sleep(Duration::from_micros(100));
        SCALE.get()
    }
    #[differentiate]
    fn by_thread(x: &[f64]) -> Vec<f64> {
        let scale = scale();
        x.iter().map(|x| scale * x).collect()
    }
    #[differentiate(wrt(x))]
    fn by_argument(x: &[f64], scale: &Rc<f64>) -> Vec<f64> {
        x.iter().map(|x| **scale * x).collect()
    }
    SCALE.set(3.0);
    let expected = costate::ndarray::Array2::<f64>::eye(48) * 3.0;
    assert_eq!(by_thread::jacobian(&point(48)).1, expected);
    assert_eq!(by_argument::jacobian(&point(48), &Rc::new(3.0)).1, expected);
}

#[cfg(feature = "linalg")]
#[test]
fn a_product_and_a_solve_that_are_large_enough_for_the_pool() {
    use costate::ndarray::Array2;
    let n = 296;
    let a = Array2::from_shape_vec((n, n), point(n * n)).unwrap() + Array2::<f64>::eye(n) * n as f64;
    let mut square = Array2::zeros((n, n));
    costate::blas::gemm(1.0, &a, &a, 0.0, &mut square);
    let again = costate::linalg::solve(&a, &square).unwrap();
    assert_close(again.as_standard_layout().as_slice().unwrap(), a.as_slice().unwrap());
}

#[test]
#[should_panic(expected = "an active value was used on another thread")]
fn a_taped_value_does_not_reach_the_tape_of_another_thread() {
    /// Like a parallel iterator whose job is stolen by a thread that waits within a derivative of its own.
    struct Busy;
    impl Busy {
        fn map<R: Send>(self, job: impl Fn(usize) -> R + Sync) -> Vec<R> {
            let stolen = || {
                let results = std::cell::RefCell::new(Vec::new());
                waiting::gradient(1.0, &|| results.borrow_mut().push(job(0)));
                results.into_inner()
            };
            thread::scope(|scope| scope.spawn(stolen).join())
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        }
    }
    #[differentiate(wrt(x), reverse = taped)]
    fn waiting(x: f64, meanwhile: &dyn Fn()) -> f64 {
        meanwhile();
        x * x
    }
    #[differentiate(reverse = taped)]
    fn squares(x: &[f64]) -> f64 {
        Busy.map(|k| x[k] * x[k])[0]
    }
    squares::gradient(&[3.0]);
}

#[cfg(feature = "linalg")]
#[test]
fn a_repeated_eigenvalue_is_seen_on_any_thread() {
    /// An entry of `√A`.
    #[differentiate]
    fn root(shear: f64) -> f64 {
        let (values, v) = costate::linalg::eigh(&costate::ndarray::array![[4.0, 0.0], [shear, 4.0]]).unwrap();
        (0..2).map(|k| v[[0, k]] * values[k].sqrt() * v[[1, k]]).sum()
    }
    #[differentiate(reverse = direct)]
    fn total(shears: &[f64]) -> f64 {
        shears.par_iter().map(|&shear| root(shear)).sum()
    }
    assert_close(&on_threads(3, || total::gradient(&[0.0; 6]).1), &[0.25; 6]);
}
