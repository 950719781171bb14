//! Every BLAS routine, variant and precision, at both orders.
//!
//! [`cases`] lists the calls with a naive formula for each, and [`calls`] runs them. Entries that a routine
//! must not reference hold NaN.

mod calls;
mod cases;
mod details;

use costate::ndarray::{Array2, Zip};
use num_complex::{Complex, Complex64};

use calls::{Lives, Outcome, Tangents};
use cases::Case;

/// The operands of a call. A vector is one column, and a scalar is 1 × 1.
type Operands = Vec<Array2<Complex64>>;

#[test]
fn real_routines() {
    let cases = cases::all(false);
    assert!(cases.len() > 700);
    for case in cases {
        let point = Point::new(&case);
        let plain = check(&case, &point, calls::real::<f64>, calls::real::<Tangents<f64>>, 1e-7);
        check(&case, &point, calls::real::<f32>, calls::real::<Tangents<f32>>, 2e-3);

        // What the rules keep depends on what is active and what is shown again.
        for (lives, run) in calls::by_lives() {
            let expected =
                zip(
                    &plain.adjoints,
                    &point.seeds,
                    |k, adjoint, start| {
                        if lives.is_active(&case, k) { adjoint } else { start }
                    },
                );
            assert_close(
                &case,
                &format!("adjoint with {lives:?}"),
                &run(&case, &point).adjoints,
                &expected,
                1e-12,
            );
        }
        let (taped, direct) = (calls::taped(&case, &point), calls::real::<Tangents<f64>>(&case, &point));
        assert_close(&case, "taped value", &taped.values, &direct.values, 1e-12);
        assert_close(&case, "taped adjoint", &taped.adjoints, &direct.adjoints, 1e-12);
        assert_close(&case, "taped second order", &taped.adjoint_tangents, &direct.adjoint_tangents, 1e-12);
    }
}

#[test]
fn complex_routines() {
    for case in cases::all(true) {
        let point = Point::new(&case);
        check(
            &case,
            &point,
            calls::holomorphic::<Complex64>,
            calls::holomorphic::<Complex<Tangents<f64>>>,
            1e-7,
        );
        let single = calls::holomorphic::<Complex<f32>>(&case, &point);
        assert_close(&case, "single value", &single.values, &case.reference(&point.values), 2e-3);
        assert_close(
            &case,
            "single adjoint",
            &single.adjoints,
            &calls::holomorphic::<Complex64>(&case, &point).adjoints,
            2e-3,
        );
    }
}

/// Where a call is differentiated.
#[derive(Clone)]
struct Point {
    values: Operands,
    direction: Operands,
    /// The seeds of the outputs, and what the adjoints of the inputs start from.
    seeds: Operands,
}

impl Point {
    fn new(case: &Case) -> Self {
        let random = |salt: usize| -> Operands {
            case.operands
                .iter()
                .enumerate()
                .map(|(k, a)| cases::random(a.dim(), salt + k, case.complex))
                .collect()
        };
        let mut direction = random(10);
        if case.routine == "rotm" {
            direction[2][[0, 0]] = Complex64::ZERO;
        }
        Self { values: case.operands.clone(), direction, seeds: random(20) }
    }

    /// The central difference of `f` along the direction.
    fn difference(&self, f: impl Fn(&Self) -> Operands) -> Operands {
        const STEP: f64 = 1e-6;
        let [ahead, behind] = [STEP, -STEP].map(|step| {
            f(&Self { values: zip(&self.values, &self.direction, |_, x, dx| x + step * dx), ..self.clone() })
        });
        zip(&ahead, &behind, |_, ahead, behind| (ahead - behind) / (2.0 * STEP))
    }
}

type Run = fn(&Case, &Point) -> Outcome;

/// Checks a call in one precision, of which `lifted` runs the adjoint with tangents. Returns the plain outcome.
fn check(case: &Case, point: &Point, plain: Run, lifted: Run, tolerance: f64) -> Outcome {
    let (plain, lifted) = (plain(case, point), lifted(case, point));
    let values = case.reference(&point.values);
    assert_close(case, "value", &plain.values, &values, tolerance);
    assert_close(case, "lifted value", &lifted.values, &values, tolerance);
    assert_close(case, "lifted adjoint", &lifted.adjoints, &plain.adjoints, tolerance);

    // An entry that is not referenced passes its tangent through, and has no difference.
    let differences = point.difference(|point| case.reference(&point.values));
    let tangents =
        zip(&differences, &point.direction, |_, slope, own| if slope.is_nan() { own } else { slope });
    assert_close(case, "tangent", &lifted.tangents, &tangents, tolerance);

    // ⟨ȳ, J ẋ⟩ = ⟨Jᵀ ȳ, ẋ⟩, where an input counts as an output that does not change.
    let pairing = |a: &Operands, b: &Operands| -> f64 {
        zip(a, b, |_, a, b| a.conj() * b).iter().map(|p| p.sum().re).sum()
    };
    let (forward, reverse) =
        (pairing(&point.seeds, &lifted.tangents), pairing(&plain.adjoints, &point.direction));
    assert!(
        (forward - reverse).abs() < tolerance * (10.0 + forward.abs()),
        "{case}: {forward} against {reverse}"
    );

    let double = if case.complex { calls::holomorphic::<Complex64> } else { calls::real::<f64> };
    let second = point.difference(|point| double(case, point).adjoints);
    assert_close(case, "second order", &lifted.adjoint_tangents, &second, tolerance);
    plain
}

/// Applies `f` to matching entries, with the number of their operand.
fn zip(a: &Operands, b: &Operands, f: impl Fn(usize, Complex64, Complex64) -> Complex64) -> Operands {
    a.iter()
        .zip(b)
        .enumerate()
        .map(|(k, (a, b))| Zip::from(a).and(b).map_collect(|&a, &b| f(k, a, b)))
        .collect()
}

fn assert_close(case: &Case, what: &str, got: &Operands, expected: &Operands, tolerance: f64) {
    let size = expected.iter().flatten().fold(1.0, |size, entry| entry.norm().max(size));
    for (k, (got, expected)) in got.iter().zip(expected).enumerate() {
        let close =
            |(a, b): (&Complex64, &Complex64)| (a - b).norm() <= tolerance * size || a.is_nan() && b.is_nan();
        assert!(
            got.iter().zip(expected).all(close),
            "{case}: {what} of operand {k} is\n{got}\nand not\n{expected}"
        );
    }
}

impl Lives {
    fn is_active(self, case: &Case, operand: usize) -> bool {
        case.role(operand).is_none_or(|role| self.0[role])
    }
}
