//! The test of one program: its direct adjoint, its taped adjoint, its tangent and finite differences agree.

use costate::__private::drivers::{Port, TangentOfAdjoint};
use costate::__private::mode::{Along, Var};

/// The test of the function `program` beside it.
macro_rules! derivatives_agree {
    ($seed:literal) => {
        #[test]
        fn derivatives_agree() {
            let derivatives = $crate::compare::Derivatives {
                plain: program,
                gradient: |x| program::gradient(x),
                tangent: |x, v| program::tangent(x, v),
                hessian_vector: |x, v| program::hessian_vector(x, v),
                on_tape: |x, v| $crate::compare::on_tape(v, |port| program::__evaluate(port, x)),
            };
            derivatives.compare($seed);
        }
    };
}

type Gradient = Vec<f64>;

/// A function of a point and a direction.
type Directional<T> = fn(&[f64], &[f64]) -> T;

pub struct Derivatives {
    pub plain: fn(&[f64]) -> f64,
    /// Direct code.
    pub gradient: fn(&[f64]) -> (f64, Gradient),
    pub tangent: Directional<(f64, f64)>,
    /// Direct code too, unless the program calls a trait's method.
    pub hessian_vector: Directional<(f64, Gradient, Gradient)>,
    /// The same on the tape, so its gradient is the taped adjoint.
    pub on_tape: Directional<(f64, Gradient, Gradient)>,
}

/// What `hessian_vector` would give without `order = 2`.
pub fn on_tape(
    v: &[f64],
    evaluate: impl FnOnce(&mut Port<'_, Var<Along>>) -> f64,
) -> (f64, Gradient, Gradient) {
    let (value, recorded) = TangentOfAdjoint::record(&v.iter().copied().collect(), evaluate);
    let [gradient, curvature] = recorded.of_scalar().map(|numbers| numbers.as_slice().to_vec());
    (value, gradient, curvature)
}

const INPUTS: u64 = 4;

/// Several points take several paths through a program.
const POINTS: u64 = 6;

/// A difference passes at any of these steps, since a branch may change within the longer ones.
const STEPS: [f64; 5] = [1e-4, 1e-6, 1e-8, 1e-9, 1e-10];

impl Derivatives {
    pub fn compare(&self, seed: u64) {
        println!("the program is `seed_{seed}` in {}/programs.rs", env!("OUT_DIR"));
        for point in 0..POINTS {
            let numbers = |offset: u64| -> Vec<f64> {
                let first = ((seed * POINTS + point) * 2 + offset) * INPUTS;
                (first..first + INPUTS).map(|k| 1.3 * ((k * k % 10_007) as f64 + 0.5).sin()).collect()
            };
            self.compare_at(&numbers(0), &numbers(1));
        }
    }

    fn compare_at(&self, x: &[f64], v: &[f64]) {
        let value = (self.plain)(x);
        let (direct_value, direct) = (self.gradient)(x);
        let (taped_value, taped, curvature) = (self.on_tape)(x, v);
        let (tangent_value, tangent) = (self.tangent)(x, v);
        assert_eq!(direct_value, value, "the direct value at {x:?}");
        assert!(close(&[taped_value, tangent_value], &[value; 2], 1e-10), "the lifted values at {x:?}");
        assert!(close(&direct, &taped, 1e-9), "direct {direct:?}, but taped {taped:?} at {x:?}");

        let (second_value, again, product) = (self.hessian_vector)(x, v);
        assert!(close(&[second_value], &[value], 1e-10), "the value of second order at {x:?}");
        assert!(close(&direct, &again, 1e-9), "{direct:?}, but {again:?} at second order at {x:?}");
        assert!(close(&product, &curvature, 1e-9), "H v is {product:?}, but {curvature:?} taped at {x:?}");

        let slope: f64 = direct.iter().zip(v).map(|(g, v)| g * v).sum();
        assert!(close(&[slope], &[tangent], 1e-9), "adjoint {slope}, but tangent {tangent} at {x:?}");
        let first = differences(x, v, |x| vec![(self.plain)(x)]);
        assert!(
            first.iter().any(|it| close(it, &[slope], 1e-5)),
            "{slope}, but differences {first:?} at {x:?}"
        );
        let second = differences(x, v, |x| (self.gradient)(x).1);
        assert!(
            second.iter().any(|it| close(it, &curvature, 1e-5)),
            "H v is {curvature:?}, but differences {second:?} at {x:?}"
        );
    }
}

/// Central differences of the fourth order along `v`, at each step.
fn differences(x: &[f64], v: &[f64], f: impl Fn(&[f64]) -> Vec<f64>) -> [Vec<f64>; STEPS.len()] {
    let at = |step: f64| f(&x.iter().zip(v).map(|(x, v)| x + step * v).collect::<Vec<_>>());
    let central = |step: f64| at(step).into_iter().zip(at(-step)).map(move |(a, b)| (a - b) / (2.0 * step));
    STEPS.map(|step| {
        central(step).zip(central(2.0 * step)).map(|(near, far)| (4.0 * near - far) / 3.0).collect()
    })
}

/// False if anything is not finite.
fn close(a: &[f64], b: &[f64], tolerance: f64) -> bool {
    let size = a.iter().fold(1.0, |size: f64, a| size.max(a.abs()));
    size.is_finite() && a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance * size)
}
