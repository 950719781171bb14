//! Which of the floats that a solver returns or writes are its solution, and what becomes of the others.
//!
//! A float of a `&mut` parameter that the solver left as it was keeps its derivative. Any other has none:
//! it is *barred*, and a derivative that depends on it is an error.

use std::borrow::{Borrow, Cow};
use std::ops::Range;

use super::Solver;
use crate::error::{Error, fail, suspect};
use crate::lift::{Hold, Lend};
use crate::mode::{Dual, Layer, Mode, Var};
use crate::opaque::{Floats, add_floats, lifted_like, shaped_floats};
use crate::tangent::{Adjoint, Bar, Differentiable, Handle, Shape, Tangent};

/// A copy of the value that holds the solution, and which of its floats that is.
pub struct Unknowns<T: Floats + ?Sized> {
    holder: T::Owned,
    part: Option<Range<usize>>,
}

impl<T: Floats + ?Sized> Unknowns<T> {
    /// All of `holder`.
    pub fn all(holder: &T) -> Self {
        Self { holder: holder.copied(), part: None }
    }

    /// The part of `holder` whose floats `project` gives.
    pub fn part(holder: &T, project: impl Fn(&T) -> Cow<[f64]>) -> Self {
        let numbered = holder.with_floats((0..holder.floats().len()).map(|k| k as f64).collect());
        let places = project(numbered.borrow());
        let start = places.first().map_or(0, |&first| first as usize);
        Self { holder: holder.copied(), part: Some(start..start + places.len()) }
    }

    /// The value that holds the solution.
    pub fn holder(&self) -> &T {
        self.holder.borrow()
    }

    /// The solution.
    pub fn floats(&self) -> Cow<'_, [f64]> {
        match &self.part {
            Some(part) => self.holder().floats()[part.clone()].to_vec().into(),
            None => self.holder().floats(),
        }
    }

    /// The holder, with `x` in place of the solution.
    pub fn with(&self, x: Vec<f64>) -> T::Owned {
        let Some(part) = self.part.clone() else { return self.holder().with_floats(x) };
        let mut floats = self.holder().floats().into_owned();
        floats.splice(part, x);
        self.holder().with_floats(floats)
    }

    /// The lifted holder, with `x` in place of the solution.
    pub fn lifted<'h, S: Mode>(&self, x: &[S], hold: &'h Hold) -> T::Up
    where
        T: Lend<'h, S>,
    {
        let before =
            self.part.as_ref().map_or(Vec::new(), |part| self.holder().floats()[..part.start].to_vec());
        lifted_like(self.holder(), &mut before.into_iter().map(S::constant).chain(x.iter().copied()), hold)
    }

    /// The solution's part of an adjoint of the holder.
    pub fn adjoint(&self, bar: Tangent<T>) -> Vec<f64>
    where
        T: Differentiable,
    {
        let floats = shaped_floats(bar, self.holder().tangent_shape());
        self.part.clone().map(|part| floats[part].to_vec()).unwrap_or(floats)
    }

    /// Where the solution is in its holder.
    pub fn place(unknowns: Option<&Self>) -> Range<usize> {
        unknowns.map_or(0..0, |unknowns| unknowns.part.clone().unwrap_or(0..usize::MAX))
    }
}

/// The returned value or one `&mut` parameter, float by float.
pub struct Output {
    /// How an error names it.
    name: &'static str,
    solution: Range<usize>,
    /// Empty if no float is unchanged.
    unchanged: Vec<bool>,
}

impl Output {
    /// `before` is empty for the returned value.
    pub fn new<T: Floats + ?Sized>(
        name: &'static str,
        before: &[f64],
        after: &T,
        solution: Range<usize>,
    ) -> Self {
        let mut unchanged = Vec::new();
        if !before.is_empty() && solution.end != usize::MAX && after.floats().len() == before.len() {
            unchanged.extend(before.iter().zip(&*after.floats()).map(|(a, b)| a.to_bits() == b.to_bits()));
        }
        Self { name, solution, unchanged }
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
    /// As [`Output::new`].
    pub fn new(name: &'static str, before: &[f64], after: &T, solution: Range<usize>) -> Self {
        Self { output: Output::new(name, before, after, solution), shape: after.tangent_shape() }
    }

    /// The solution's part of the returned value's seed.
    pub fn returned(self, solver: &Solver, seed: Tangent<T>) -> Vec<f64> {
        self.output.split(solver, shaped_floats(seed, self.shape)).0
    }

    /// Takes the solution's seed out of a parameter's handle, and gives that the shape it had on `entry`.
    pub fn written(self, solver: &Solver, handle: Option<&mut Handle<T>>, entry: Shape<T>) -> Vec<f64> {
        let Some(handle) = handle else { return Vec::new() };
        let (x_bar, rest) = self.output.split(solver, shaped_floats(handle.extract(), self.shape));
        let mut adjoint = Tangent::<T>::empty();
        adjoint.conform(entry);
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
