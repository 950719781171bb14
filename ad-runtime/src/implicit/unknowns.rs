//! Where a solution lies among the floats of the value that holds it.

use std::borrow::{Borrow, Cow};
use std::ops::Range;

use crate::lift::{Hold, Lend};
use crate::opaque::{Floats, lifted_like, shaped_floats};
use crate::scalar::mode::Mode;
use crate::tangent::{Differentiable, Tangent};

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
        Self { holder: holder.copied(), part: Some(place_of(holder, project)) }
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

/// Where the floats that `project` gives are among those of `holder`. A `#[passive]` field is nowhere.
pub fn place_of<T: Floats + ?Sized>(holder: &T, project: impl Fn(&T) -> Cow<[f64]>) -> Range<usize> {
    let count = holder.floats().len();
    let numbered = |sign: f64| holder.with_floats((1..=count).map(|k| sign * k as f64).collect());
    let (up, down) = (numbered(1.0), numbered(-1.0));
    let places = project(up.borrow());
    match (places.first(), project(down.borrow()).first()) {
        (Some(&first), Some(&other)) if other < first => {
            first as usize - 1..first as usize - 1 + places.len()
        }
        _ => 0..0,
    }
}

/// A field of any type: `Field(&value.field).floats()`.
pub struct Field<'a, T: ?Sized>(pub &'a T);

impl<'a, T: Floats + ?Sized> Field<'a, T> {
    /// Its floats.
    pub fn floats(self) -> Cow<'a, [f64]> {
        self.0.floats()
    }
}

/// What a [`Field`] of a type without derivatives answers.
pub trait WithoutFloats: Sized {
    /// None.
    fn floats(self) -> Cow<'static, [f64]> {
        Cow::Borrowed(&[])
    }
}

impl<T: ?Sized> WithoutFloats for Field<'_, T> {}
