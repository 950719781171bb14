//! A derivative at a tie, as the limit of those where the tied values are a step apart.
//!
//! There the ordinary rules hold at every order, but their quotients by the gaps magnify rounding errors. So the
//! steps grow from barely above rounding, and polynomials through the samples are extrapolated to a step of 0.
//! That is done along several *rays*, each with its own basis and length. How far their results are apart
//! measures rounding, truncation and dependence on the ray all at once: where it is small, the limit exists.

use std::cell::Cell;

use super::parts::{Parts, distance, size};
use super::{Trial, during};

/// The lengths of the rays. They differ, so that no term of a polynomial is the same on all.
const RAYS: [f64; 4] = [1.0, 0.88, 0.76, 0.64];

/// The most steps that one polynomial goes through.
const NODES: usize = 8;

/// How a rule is to move tied values apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Split {
    /// Which arbitrary basis their vectors get.
    pub basis: usize,
    /// How far the furthest moves, as a share of the distance to the nearest other value.
    pub step: f64,
    /// The relative error that every rule is to give its vectors and their derivatives.
    pub blur: f64,
}

/// What the rules of one evaluation have split.
#[derive(Clone, Copy)]
struct Splits {
    values: usize,
    /// The blur that their gaps magnify to about the size of the derivative's terms.
    blur: f64,
}

const NONE: Splits = Splits { values: 0, blur: 1.0 };

thread_local!(static SPLITS: Cell<Splits> = const { Cell::new(NONE) });

impl Split {
    /// The same for the next rule, which splits so many values. Each takes another basis, or two matrices that
    /// are equal by chance would seem to keep the same vectors.
    pub fn next(self, values: usize) -> Self {
        let before = SPLITS.replace(Splits { values: SPLITS.get().values + values, ..SPLITS.get() });
        Self { basis: self.basis + RAYS.len() * before.values, ..self }
    }

    /// Notes by how much a rule's gaps magnify errors.
    pub fn magnifies(factor: f64) {
        SPLITS.set(Splits { blur: SPLITS.get().blur.min(factor.recip()), ..SPLITS.get() });
    }
}

/// One part of the derivative at one step.
struct Samples {
    step: f64,
    rays: Vec<Vec<f64>>,
    /// That of the part, or that of its terms if they cancel.
    size: f64,
}

/// The mean of what the rays give for a part.
struct Estimate {
    mean: Vec<f64>,
    /// The distance of the furthest from it.
    spread: f64,
}

/// The limit of each part that `evaluate` gives, if each has one that can be found in this `precision`.
pub(super) fn find(precision: f64, evaluate: &mut dyn FnMut() -> Option<Parts>) -> Option<Vec<Vec<f64>>> {
    let tolerance = precision.powf(0.4);
    let (mut ladders, mut best) = (Vec::<Vec<Samples>>::new(), Vec::<Option<(f64, Vec<f64>)>>::new());
    // How many steps have passed since one improved an estimate.
    let mut idle = 0;
    let grow = |step: &f64| Some(step.powf(0.85).max(1.6 * step));
    for step in std::iter::successors(Some(precision.powf(0.75)), grow).take_while(|&step| step < 0.5) {
        // The first steps may be lost in rounding, and the last may leave the function's domain.
        let Some(samples) = sample(step, evaluate) else { if ladders.is_empty() { continue } else { break } };
        ladders.resize_with(samples.len(), Vec::new);
        best.resize(samples.len(), None);
        idle += 1;
        for ((ladder, best), samples) in ladders.iter_mut().zip(&mut best).zip(samples) {
            ladder.push(samples);
            for first in ladder.len().saturating_sub(NODES)..ladder.len() {
                let (estimate, size) = (extrapolate(&ladder[first..]), ladder[first].size);
                let error = if estimate.spread == 0.0 { 0.0 } else { estimate.spread / size };
                let is_least = best.as_ref().map_or(error <= tolerance, |(least, _)| error < 0.5 * least);
                if is_least && fits(&estimate.mean, &ladder[..first], tolerance * size) {
                    (*best, idle) = (Some((error, estimate.mean)), 0);
                }
            }
        }
        if idle >= 2 && best.iter().all(Option::is_some) {
            break;
        }
    }
    let limits = best.into_iter().map(|best| Some(best?.1));
    (!ladders.is_empty()).then(|| limits.collect())?
}

/// Each part at this step, unless an evaluation fails.
fn sample(step: f64, evaluate: &mut dyn FnMut() -> Option<Parts>) -> Option<Vec<Samples>> {
    let mut along = |basis: usize, blur| {
        let (split, outer) = (Split { basis, step: step * RAYS[basis], blur }, SPLITS.replace(NONE));
        let parts = during(Trial::Split(split), &mut *evaluate);
        Some((SPLITS.replace(outer), parts?.numbers))
    };
    let rays = (0..RAYS.len()).map(|ray| along(ray, 0.0)).collect::<Option<Vec<_>>>()?;
    let splits = rays[0].0;
    // A blur that undoes a later tie is magnified by that one's tiny gap, and says nothing.
    let blurred =
        (step > 1e-3).then(|| along(0, splits.blur)).flatten().filter(|(own, _)| own.values == splits.values);
    let part = |k: usize| {
        let rays: Vec<_> = rays.iter().map(|(_, parts)| parts[k].clone()).collect();
        let terms = blurred.as_ref().map(|(_, parts)| distance(&parts[k], &rays[0]));
        let size = size(&rays[0]).max(terms.filter(|terms| terms.is_finite()).unwrap_or(0.0));
        Samples { step, rays, size }
    };
    Some((0..rays[0].1.len()).map(part).collect())
}

/// The value at 0 of each ray's polynomial through these samples.
fn extrapolate(nodes: &[Samples]) -> Estimate {
    let lagrange = |own: &Samples| -> f64 {
        let others = nodes.iter().filter(|other| other.step != own.step);
        others.map(|other| other.step / (other.step - own.step)).product()
    };
    let along = |ray: usize| combination(nodes.iter().map(|own| (lagrange(own), &own.rays[ray][..])));
    let rays: Vec<_> = (0..RAYS.len()).map(along).collect();
    let mean = combination(rays.iter().map(|ray| (1.0 / RAYS.len() as f64, &ray[..])));
    Estimate { spread: rays.iter().map(|ray| distance(ray, &mean)).fold(0.0, f64::max), mean }
}

fn combination<'a>(terms: impl Iterator<Item = (f64, &'a [f64])>) -> Vec<f64> {
    terms.fold(Vec::new(), |mut sum, (weight, term)| {
        sum.resize(term.len(), 0.0);
        sum.iter_mut().zip(term).for_each(|(sum, entry)| *sum += weight * entry);
        sum
    })
}

/// Whether the samples at smaller steps allow this limit. They do not if the function has a threshold in between.
fn fits(limit: &[f64], nearer: &[Samples], tolerance: f64) -> bool {
    let mut estimates = nearer.chunks(1).map(extrapolate);
    estimates.all(|near| distance(limit, &near.mean) <= 32.0 * near.spread + tolerance)
}
