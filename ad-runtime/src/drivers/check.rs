//! `f::check`: the tangent, the adjoint and finite differences must agree.

use super::jacobian::Sweep;
use super::{Port, Taped, Trace, blame};
use crate::error::{Error, ErrorKind};
use crate::lift::Numbers;
use crate::scalar::mode::{Along, Dual, Var};
use crate::tangent::Adjoint;
use crate::trials;

/// The directions tried. They are fixed, so that a failure can be repeated.
const DIRECTIONS: u64 = 2;

/// Relative steps. An output passes at any of them, since no one step suits every function.
const STEPS: [f64; 5] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-7];

/// Checks a function's first derivatives.
///
/// `names` are those of the active parameters.
pub fn check<A, R>(
    names: &[&str],
    arguments: &mut A,
    plain: impl Fn(&mut Port<'_, f64>, &mut A) -> R,
    dual: impl Fn(&mut Port<'_, Dual<f64>>, &mut A) -> R,
    sweep: Sweep<A>,
) -> Result<(), Error> {
    let mut point = Vec::new();
    let note = |_, value| {
        point.push(value);
        value
    };
    let Trace { outputs: values, input_ends, .. } =
        Port::run(note, &[], false, |port| plain(port, arguments)).1;
    let tangents_along = |direction: &[f64], arguments: &mut A| -> Vec<f64> {
        let source = |k: usize, primal| Dual { primal, tangent: direction[k] };
        Port::run(source, &[], false, |port| dual(port, arguments))
            .1
            .outputs
            .iter()
            .map(|y| y.tangent)
            .collect()
    };
    let precision = precision(&point, &values);

    for attempt in 0..DIRECTIONS {
        let direction = direction(&point, attempt);
        let tangents = tangents_along(&direction, arguments);

        let seeds: Vec<f64> = (0..tangents.len()).map(|i| weight(i, attempt + DIRECTIONS)).collect();
        let adjoints = swept(arguments, sweep, &seeds);
        let rerun = |direction: &[f64]| tangents_along(direction, arguments);
        blame::not_finite(names, &input_ends, &adjoints, rerun).map_or(Ok(()), Err)?;
        let ((forward, forward_size), (reverse, reverse_size)) =
            (dot(&seeds, &tangents), dot(&adjoints, &direction));
        if !close(forward, reverse, precision.powf(0.45) * (forward_size + reverse_size)) {
            return Err(disagreement(format!(
                "its tangent and its adjoint disagree (⟨ȳ, J ẋ⟩ = {forward:e}, ⟨Jᵀ ȳ, ẋ⟩ = {reverse:e}); \
                 check any hand-written `tangent` and `adjoint` rules that it uses"
            )));
        }

        let mut along = |step: f64| {
            Port::run(|k, x| x + step * direction[k], &[], false, |port| plain(port, arguments)).1.outputs
        };
        let terms = largest(tangents.iter().copied());
        if let Some(Miss { output, derivative, estimate }) = compare(&tangents, terms, precision, &mut along)
        {
            let single = single_precision(&tangents, terms, &mut along);
            let suspects = blame::suspects(|| tangents_along(&direction, arguments));
            return Err(disagreement(format!(
                "along a trial direction, the derivative of output {output} is {derivative:e}, but finite differences \
                 give {estimate:e}; {suspects}{single}if the function is smooth here, a shortcut at an exact equality needs `derivative = ..`, \
                 and a loop that bisects or starts converged needs `#[solver]`"
            )));
        }
    }
    Ok(())
}

/// A function's direct code of second order: from a port, seeds and arguments to the result and the adjoints.
type Pull<'a, A, R> = &'a dyn Fn(&mut Port<'_, Along>, &mut Numbers<Along>, &mut A) -> (R, Numbers<Along>);

/// Checks a function's second derivatives against differences of its taped adjoint: those of the tape, and those
/// of its `direct` code if it has any.
pub fn check_second_order<A, R>(
    arguments: &mut A,
    evaluate: impl Fn(&mut Port<'_, Var<Along>>, &mut A) -> R,
    direct: &[Pull<'_, A, R>],
) -> Result<(), Error> {
    let point = |step: f64| {
        move |k, x: f64| {
            let tangent = scale(x) * weight(k, 0);
            Dual { primal: x + step * tangent, tangent }
        }
    };
    let seeds = |count: usize| (0..count).map(|i| Dual { primal: weight(i, DIRECTIONS), tangent: 0.0 });
    let halves = |bars: Numbers<Along>| -> (Vec<f64>, Vec<f64>) {
        bars.as_slice().iter().map(|bar| (bar.primal, bar.tangent)).unzip()
    };
    let taped = |step: f64, arguments: &mut A| {
        trials::settled(&mut || {
            let (_, taped) = Taped::record(point(step), false, |port| evaluate(port, arguments));
            let (values, _) = halves(taped.outputs());
            let (adjoints, tangents) = halves(taped.adjoint(&Vec::from_iter(seeds(values.len()))));
            [values, adjoints, tangents]
        })
    };
    let [values, adjoints, mut tangents] = taped(0.0, arguments);
    // The direction has the point's sizes, so the terms of its product with the Hessian have the gradient's.
    // An adjoint that cancels keeps their rounding error too, and the differences divide that by their step.
    let terms = largest(adjoints.iter().map(|adjoint| adjoint / STEPS[0]).chain(tangents.iter().copied()));
    for pull in direct {
        let [pulled] = trials::settled(&mut || {
            let mut seeds = seeds(values.len()).collect();
            let ((_, bars), _) = Port::run(point(0.0), &[], false, |port| pull(port, &mut seeds, arguments));
            [halves(bars).1]
        });
        tangents.extend(pulled);
    }
    let mut along = |step| taped(step, arguments)[1].repeat(1 + direct.len());
    compare(&tangents, terms, precision(&[], &values), &mut along).map_or(Ok(()), |miss| {
        let single = single_precision(&tangents, terms, &mut along);
        Err(disagreement(format!(
            "a second derivative by input {} is {:e}, but finite differences give {:e}; \
             {single}check that the function is twice differentiable here",
            miss.output % adjoints.len(),
            miss.derivative,
            miss.estimate
        )))
    })
}

/// So large that nothing which a rule adds can hide it, and within the range of `f32`.
const MARK: f64 = 1e30;

/// Fills an adjoint for [`check_adding`].
pub fn mark(adjoint: &mut (impl Adjoint + ?Sized)) {
    adjoint.update(&mut |_| MARK);
}

/// Checks that a hand-written rule adds to its adjoints. From zero, one that overwrites them would pass.
pub fn check_adding<A>(arguments: &mut A, marked: Sweep<A>) -> Result<(), Error> {
    // What the opposite seeds add cancels, however large it is.
    let (up, down) = (swept(arguments, marked, &[1.0]), swept(arguments, marked, &[-1.0]));
    let is_lost = |(up, down): (&f64, &f64)| (up + down).abs() < MARK && up.abs() < 1e3 * MARK;
    if up.iter().zip(&down).any(is_lost) {
        let message = "its `adjoint` rule overwrites an adjoint, and so loses what other uses of the argument gave \
                       it; add with `+=`";
        return Err(disagreement(message.into()));
    }
    Ok(())
}

/// The adjoints that `sweep` gives for these seeds.
fn swept<A>(arguments: &mut A, sweep: Sweep<A>, seeds: &[f64]) -> Vec<f64> {
    let [adjoints] = trials::settled(&mut || {
        let [_, adjoints] = sweep(arguments, seeds.iter().copied().collect());
        [adjoints.as_slice().to_vec()]
    });
    adjoints
}

struct Miss {
    output: usize,
    derivative: f64,
    estimate: f64,
}

/// The first output whose derivative no step's fourth-order central difference confirms.
///
/// A derivative that cancels to zero keeps the rounding error of its terms, whose size is `terms`.
fn compare(
    derivatives: &[f64],
    terms: f64,
    precision: f64,
    along: &mut dyn FnMut(f64) -> Vec<f64>,
) -> Option<Miss> {
    let mut nearest: Vec<Option<f64>> = vec![Some(f64::NAN); derivatives.len()];
    let cancelled = 4.0 * precision * terms;
    // The smallest step is for sharp features, and would drown a single-precision function in rounding.
    for step in STEPS.into_iter().filter(|step| precision / step < 1e-2) {
        let samples = [step, -step, 2.0 * step, -2.0 * step].map(&mut *along);
        if samples.iter().any(|outputs| outputs.len() != derivatives.len()) {
            continue;
        }
        for (i, (nearest, &derivative)) in nearest.iter_mut().zip(derivatives).enumerate() {
            let Some(best) = *nearest else { continue };
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| samples[k][i]);
            let estimate = (8.0 * (a - b) - (c - d)) / (12.0 * step);
            let rounding = 4.0 * precision * a.abs().max(b.abs()) / step;
            if close(derivative, estimate, precision.powf(0.36) * estimate.abs() + rounding + cancelled) {
                *nearest = None;
            } else if best.is_nan() || (estimate - derivative).abs() < (best - derivative).abs() {
                *nearest = Some(estimate);
            }
        }
        if nearest.iter().all(Option::is_none) {
            break;
        }
    }
    let (output, estimate) = nearest.into_iter().enumerate().find_map(|(i, nearest)| Some((i, nearest?)))?;
    Some(Miss { output, derivative: derivatives[output], estimate })
}

/// What to say of a miss that `f32` arithmetic would explain. An `f64` result does not show that there was any.
fn single_precision(derivatives: &[f64], terms: f64, along: &mut dyn FnMut(f64) -> Vec<f64>) -> &'static str {
    match compare(derivatives, terms, f32::EPSILON.into(), along) {
        Some(_) => "",
        None => {
            "they agree to single precision, so if the function computes in `f32` inside, check that part alone; "
        }
    }
}

/// The rounding error of the function's arithmetic: that of `f32` if every number fits one, and some result
/// uses most of its digits.
fn precision(point: &[f64], values: &[f64]) -> f64 {
    let fits = |x: &f64| f64::from(*x as f32) == *x;
    let single = values.iter().all(fits)
        && (values.iter().chain(point).any(|x| (*x as f32).to_bits().trailing_zeros() < 6 && fits(x)));
    if single { f32::EPSILON.into() } else { f64::EPSILON }
}

/// A direction whose entries have the sizes of the point's.
fn direction(point: &[f64], attempt: u64) -> Vec<f64> {
    point.iter().enumerate().map(|(k, &x)| scale(x) * weight(k, attempt)).collect()
}

fn scale(x: f64) -> f64 {
    if x.is_normal() { x.abs() } else { 1.0 }
}

/// A number of either sign and of size between 0.5 and 1, from the mixing function of SplitMix64.
fn weight(position: usize, stream: u64) -> f64 {
    let mut bits = (position as u64 + 1 + (stream << 40)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    let uniform = (bits >> 11) as f64 / (1u64 << 53) as f64;
    if uniform < 0.5 { uniform - 1.0 } else { uniform }
}

/// The dot product, and the sum of its terms' sizes.
fn dot(a: &[f64], b: &[f64]) -> (f64, f64) {
    a.iter().zip(b).fold((0.0, 0.0), |(sum, size), (a, b)| (sum + a * b, size + (a * b).abs()))
}

/// The size of the largest finite number.
fn largest(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.filter(|number| number.is_finite()).fold(0.0, |most, number| most.max(number.abs()))
}

fn close(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance && tolerance.is_finite()
}

fn disagreement(message: String) -> Error {
    Error::new(ErrorKind::Disagreement, message)
}
