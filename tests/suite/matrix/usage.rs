//! The intrinsics as users write them: imported, mixed with passive data, and held in structs.

use costate::blas::{self, Diag, Side, Uplo, axpy, copy, dot, gemm, scal, trmm};
use costate::linalg::{Cholesky, Lu, det, eigh, inv, solve};
use costate::ndarray::{Array1, Array2, ArrayD, ArrayView1, ArrayView2, array, s};
use costate::{Differentiable, Error, differentiate};
use num_complex::Complex64;

use super::random;

/// Defines `f` in direct code and on the tape, and checks both at the arguments.
macro_rules! both {
    ($test:ident($($argument:expr),*) $($f:tt)*) => {
        #[test]
        fn $test() {
            {
                #[differentiate(reverse = direct)]
                $($f)*
                f::check($($argument),*).unwrap();
            }
            #[differentiate(reverse = taped)]
            $($f)*
            f::check($($argument),*).unwrap();
        }
    };
}

fn regular() -> Array2<f64> {
    array![[3.0, 0.5, 1.0], [1.0, 2.5, -1.0], [0.3, 1.0, 4.0]]
}

both! {
    level_1_under_names_that_std_has_too(&array![1.0, -2.0, 0.5], 0.7)
    fn f(x: &Array1<f64>, alpha: f64) -> f64 {
        let (mut y, mut z) = (Array1::zeros(3), array![1.0, 2.0, 3.0]);
        copy(x, &mut y);
        scal(alpha, &mut z);
        blas::swap(&mut y, &mut z);
        axpy(2.0, &array![0.1, 0.2, 0.3], &mut y);
        dot(&y, &z) * dot(x, x)
    }
}

both! {
    passive_matrices_and_options_in_variables(regular().view(), array![1.0, -2.0, 0.5].view(), true)
    fn f(a: ArrayView2<f64>, b: ArrayView1<f64>, left: bool) -> Result<f64, Error> {
        let fixed = array![[2.0, 1.0, 0.0], [1.0, 3.0, 1.0], [0.0, 1.0, 4.0]];
        let (lu, side) = (Lu::new(&fixed)?, if left { Side::Left } else { Side::Right });
        let mut c = Array2::zeros((3, 3));
        gemm(1.0, &fixed, &inv(&a)?, 0.0, &mut c);
        trmm(side, Uplo::Upper, Diag::NonUnit, b[0], &fixed, &mut c);
        let x = lu.solve(&b)? + solve(&fixed, &c.column(1))? + solve(&a, &array![1.0, 0.0, 2.0])?;
        Ok(x.dot(&fixed.dot(&x)) + det(&a.slice(s![1.., ..2])) * eigh(&c).expect("it is finite").0[2])
    }
}

both! {
    the_permutation_of_active_factors(&random(3, 3, 1))
    fn f(a: &Array2<f64>) -> f64 {
        let lu = Lu::new(a).unwrap();
        let (order, u) = (lu.permutation(), lu.u());
        a[[order[0], 1]] * u[[2, 2]]
    }
}

both! {
    factors_that_are_replaced_in_a_loop(&regular())
    fn f(a: &Array2<f64>) -> f64 {
        let (mut shifted, mut x) = (a.clone(), Array1::ones(3));
        let mut lu = Lu::new(a).unwrap();
        for step in 0..4 {
            x = lu.solve(&x).unwrap();
            if step % 2 == 0 {
                shifted[[0, 1]] += x[2];
                lu = Lu::new(&shifted).unwrap();
            }
        }
        x.sum()
    }
}

both! {
    complex_products(&regular(), 0.3)
    fn f(a: &Array2<f64>, phase: f64) -> f64 {
        let z = a.mapv(|entry| Complex64::new(entry, phase * entry * entry));
        let mut c = Array2::<Complex64>::zeros((3, 3));
        gemm(Complex64::new(phase, 1.0), &z, &z.t(), Complex64::new(0.0, 0.0), &mut c);
        dot(&c.row(0), &z.column(1)).norm()
    }
}

both! {
    arrays_of_any_dimension(&regular().into_dyn(), &array![1.0, -2.0, 0.5].into_dyn())
    fn f(a: &ArrayD<f64>, x: &ArrayD<f64>) -> f64 {
        use costate::ndarray::linalg::Dot;
        a.dot(a).dot(x).sum()
    }
}

#[derive(Differentiable)]
struct Stepper {
    system: Lu,
    #[passive]
    mass: Cholesky,
    #[passive]
    coupling: Array2<f64>,
}

#[differentiate]
impl Stepper {
    fn new(system: &Array2<f64>) -> Self {
        Self {
            system: Lu::new(system).unwrap(),
            mass: Cholesky::new(&regular()).unwrap(),
            coupling: regular(),
        }
    }

    fn step(&self, x: &Array1<f64>) -> Array1<f64> {
        let load = self.coupling.dot(x);
        let rate = self.mass.solve(&load).unwrap();
        self.system.solve(&rate).unwrap()
    }
}

both! {
    factors_as_fields(&regular(), &array![1.0, -2.0, 0.5])
    fn f(a: &Array2<f64>, x: &Array1<f64>) -> f64 {
        let stepper = Stepper::new(a);
        stepper.step(&stepper.step(x))[1]
    }
}

#[test]
fn factors_in_a_checkpointed_loop() {
    #[differentiate(reverse = direct)]
    fn f(a: &Array2<f64>) -> f64 {
        let lu = Lu::new(a).unwrap();
        let mut x = Array1::ones(3);
        #[checkpoint(snapshots = 2)]
        for _ in 0..6 {
            x = lu.solve(&x).unwrap().mapv(|x: f64| x.sin() + 1.0);
        }
        x[0]
    }
    f::check(&regular()).unwrap();
}

#[test]
fn products_of_a_generic_float() {
    #[differentiate]
    fn f<T: num_traits::Float + 'static>(a: &Array2<T>, x: &Array1<T>) -> T {
        x.dot(&a.dot(x))
    }
    f::check(&regular(), &array![1.0, -2.0, 0.5]).unwrap();
}

#[test]
fn a_panic_is_placed_at_the_users_line() {
    const FIRST: u32 = line!();
    #[differentiate(reverse = direct)]
    fn misshapen(a: &Array2<f64>, x: &Array1<f64>, solves: bool) -> f64 {
        let mut y = x.clone();
        if solves {
            y = costate::linalg::solve(a, x).unwrap();
        }
        costate::blas::gemv(1.0, a, x, 0.0, &mut y);
        y.sum()
    }
    thread_local!(static LINE: std::cell::Cell<Option<u32>> = const { std::cell::Cell::new(None) });
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        LINE.set(panic.location().map(std::panic::Location::line));
        usual(panic);
    }));
    for (solves, line) in [(true, FIRST + 5), (false, FIRST + 7)] {
        std::panic::catch_unwind(|| misshapen::gradient(&Array2::eye(2), &Array1::ones(1), solves))
            .unwrap_err();
        assert_eq!(LINE.get(), Some(line));
    }
}
