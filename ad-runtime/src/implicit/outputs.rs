//! What becomes of the floats that a solver returns or writes, of which only some are its solution.
//!
//! A float of a `&mut` parameter that the solver left as it was keeps its derivative. Any other has none:
//! it is *barred*, and a derivative that depends on it is an error.

use std::ops::Range;

use super::Solver;
use crate::error::{Error, fail, suspect};
use crate::lift::{Hold, Lend};
use crate::opaque::{Floats, add_floats, lifted_like, shaped_floats};
use crate::scalar::mode::{Dual, Layer, Mode, Var};
use crate::tangent::{Adjoint, Differentiable, Handle, Shape, Tangent, zero};

/// The returned value or one `&mut` parameter, float by float.
pub struct Output {
    /// How an error names it.
    name: &'static str,
    solution: Range<usize>,
    /// Empty if no float is unchanged.
    unchanged: Vec<bool>,
}

impl Output {
    /// One in which all but the `solution` is barred.
    pub fn new(name: &'static str, solution: Range<usize>) -> Self {
        Self { name, solution, unchanged: Vec::new() }
    }

    /// Frees the floats of a parameter that are as they were `before`, unless they are known to be `overwritten`.
    #[must_use]
    pub fn keeping<T: Floats + ?Sized>(
        mut self,
        before: &[f64],
        after: &T,
        overwritten: &[Range<usize>],
    ) -> Self {
        if !before.is_empty() && self.solution.end != usize::MAX && after.floats().len() == before.len() {
            let is_kept = |(k, (a, b)): (usize, (&f64, &f64))| {
                a.to_bits() == b.to_bits() && !overwritten.iter().any(|part| part.contains(&k))
            };
            self.unchanged.extend(before.iter().zip(&*after.floats()).enumerate().map(is_kept));
        }
        self
    }

    /// It in the reverse sweep, given its final value.
    pub fn seeded<T: Differentiable + ?Sized>(self, after: &T) -> Seeded<T> {
        Seeded { output: self, shape: after.tangent_shape() }
    }

    fn is_barred(&self, k: usize) -> bool {
        !self.solution.contains(&k) && self.unchanged.get(k) != Some(&true)
    }

    /// `after`, lifted: with the solution `x`, with the numbers that it had `before`, or barred.
    pub fn lifted<'h, S: Mode, T: Lend<'h, S> + Floats + ?Sized>(
        &self,
        solver: &Solver,
        before: &[S],
        after: &T,
        x: &[S],
        hold: &'h Hold,
    ) -> T::Up {
        let floats = after.floats();
        let lost: Vec<f64> = (0..floats.len()).filter(|&k| self.is_barred(k)).map(|k| floats[k]).collect();
        let mut barred =
            if lost.is_empty() { Vec::new() } else { barred(&lost, &solver.barred(self.name)) }.into_iter();
        let mut numbers = (0..floats.len()).filter_map(|k| match () {
            () if self.solution.contains(&k) => Some(x[k - self.solution.start]),
            () if self.is_barred(k) => barred.next(),
            () => Some(before[k]),
        });
        lifted_like(after, &mut numbers, hold)
    }

    /// Splits a seed into that of the solution, and that of the floats that are unchanged.
    fn split(&self, solver: &Solver, mut seed: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
        if self.solution.end == usize::MAX {
            return (seed, Vec::new());
        }
        if seed.iter().enumerate().any(|(k, &seed)| seed != 0.0 && self.is_barred(k)) {
            fail(solver.barred(self.name));
        }
        let x_bar = seed[self.solution.clone()].iter_mut().map(std::mem::take).collect();
        seed.truncate(self.unchanged.len());
        (x_bar, seed)
    }
}

/// An [`Output`] in the reverse sweep, with the shape that its seed has.
pub struct Seeded<T: Differentiable + ?Sized> {
    output: Output,
    shape: Shape<T>,
}

impl<T: Differentiable + Floats + ?Sized> Seeded<T> {
    /// The solution's part of the returned value's seed.
    pub fn returned(self, solver: &Solver, seed: Tangent<T>) -> Vec<f64> {
        self.output.split(solver, shaped_floats(seed, self.shape)).0
    }

    /// Takes the solution's seed out of a parameter's handle, and gives that the shape it had on `entry`.
    pub fn written(self, solver: &Solver, handle: Option<&mut Handle<T>>, entry: Shape<T>) -> Vec<f64> {
        let Some(handle) = handle else { return Vec::new() };
        let (x_bar, rest) = self.output.split(solver, shaped_floats(handle.extract(), self.shape));
        let mut adjoint = zero::<Tangent<T>>(entry);
        add_floats(Some(&mut adjoint), 1.0, &rest);
        handle.overwrite(adjoint);
        x_bar
    }
}

/// Numbers whose tangents are NaN, and whose seeds are an error.
fn barred<S: Mode>(floats: &[f64], error: &Error) -> Vec<S> {
    if S::OUTER == Layer::None {
        return floats.iter().copied().map(S::constant).collect();
    }
    let inner = barred::<S::Inner>(floats, error);
    if S::OUTER == Layer::Tangent {
        suspect(error.clone());
        let tangent = S::Inner::constant(f64::NAN);
        return inner.into_iter().map(|primal| S::from_dual(Dual { primal, tangent })).collect();
    }
    let error = error.clone();
    let refuse = move |_: &[S::Inner]| {
        fail(error.clone());
        Vec::new()
    };
    Var::record_block([Var::input(S::Inner::constant(0.0))], inner, refuse)
        .into_iter()
        .map(S::from_var)
        .collect()
}
