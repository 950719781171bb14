//! The states of a checkpointed loop: which to keep, and whether a rerun arrives where the first run did.
//!
//! With a limit, states are placed by the binomial rule of Griewank and Walther ("Algorithm 799: Revolve",
//! ACM TOMS 26, 2000): `s` states and `r` runs of each step reverse `C(s + r, s)` steps.

use std::ops::DerefMut;

use ndarray::{Array, ArrayRef, ArrayView, Dimension};

use super::{Duplicate, Probe};
use crate::error::{Error, ErrorKind, fail};
use crate::tangent::{Differentiable, Fingerprint};

/// The kept states of one run of a loop. Each is the state at the start of its step.
pub struct States<S> {
    kept: Vec<(usize, S)>,
    limit: Option<usize>,
    /// The steps from here on are reversed already, or not expected.
    end: usize,
    /// The next step whose state is to be kept.
    next: usize,
    steps: usize,
    /// The digest of the state that the next step to be reversed must end in.
    digest: u64,
}

impl<S> States<S> {
    /// At most `limit` states, of a loop that is `expected` to take at most so many steps.
    #[track_caller]
    pub fn new(limit: Option<usize>, expected: Option<usize>) -> Self {
        assert!(limit != Some(0), "`#[checkpoint(snapshots = 0)]` could not keep the loop's first state");
        // Without a number of steps, only the first state is sure to be well placed.
        Self { kept: Vec::new(), limit, end: expected.unwrap_or(0), next: 0, steps: 0, digest: 0 }
    }

    /// Keeps the state at the start of `step`, if the schedule wants it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn offer(&mut self, step: usize, state: impl FnOnce() -> S) {
        if step == self.next {
            self.kept.push((step, state()));
            self.plan(step);
        }
    }

    /// Chooses the next state to keep, after the one at `from`.
    fn plan(&mut self, from: usize) {
        self.next = match self.limit {
            None => from + 1,
            Some(limit) if self.kept.len() < limit && self.end > from + 1 => {
                from + stride(self.end - from, limit - self.kept.len() + 1)
            }
            Some(_) => usize::MAX,
        };
    }

    /// Ends the first run, which took so many steps and left a state with this digest.
    pub fn finish(&mut self, steps: usize, digest: u64) {
        (self.steps, self.digest) = (steps, digest);
    }

    /// How many steps the first run took.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The latest state at or before the step that is to be reversed next, and its step.
    pub fn latest(&mut self, step: usize) -> (usize, &S) {
        while self.kept.pop_if(|(at, _)| *at > step).is_some() {}
        let from = self.kept.last().map_or(0, |(at, _)| *at);
        self.end = step + 1;
        self.plan(from);
        (from, &self.kept[self.kept.len() - 1].1)
    }

    /// Checks that a rerun step ended where the next one began.
    pub fn verify(&mut self, start: u64, end: u64) {
        if std::mem::replace(&mut self.digest, start) != end {
            let message = format!(
                "the rerun of step {} of a `#[checkpoint]` loop differs from its first run; keep whatever the loop \
                 changes in its own variables, not in a `static`, a `Cell` or a file",
                self.end - 1
            );
            fail(Error::new(ErrorKind::Rerun, message));
        }
    }
}

/// How far to go before keeping a state, to reverse `steps` steps with `states` states, the present one included.
fn stride(steps: usize, states: usize) -> usize {
    let reach = |states: usize, runs: usize| {
        (1..=runs.min(states))
            .fold(1_u128, |product, k| product.saturating_mul((states + runs + 1 - k) as u128) / k as u128)
    };
    let steps = steps as u128;
    let runs = (1..).find(|&runs| reach(states, runs) >= steps).unwrap_or(1);
    // The part before the state has one run less to spend, and the part after it one state less.
    // Of the strides that allow both, this one takes the fewest runs in all.
    let stride = reach(states, runs - 1).min(steps.saturating_sub(reach(states - 1, runs - 1)));
    stride.clamp(1, steps - 1) as usize
}

/// What a snapshot can be taken of. It is kept behind a pointer, so that a slice and a value are lent alike.
pub trait Snapshot {
    /// The copy.
    type Copy: DerefMut;
    /// Makes it.
    fn snapshot(&self) -> Self::Copy;
}

macro_rules! snapshots {
    ($([$($generics:tt)*] $Type:ty => $Copy:ty = |$this:ident| $copy:expr;)*) => {$(
        impl<$($generics)*> Snapshot for $Type {
            type Copy = $Copy;
            #[inline]
            fn snapshot(&self) -> $Copy {
                let $this = self;
                $copy
            }
        }
    )*};
}
snapshots! {
    [T: Clone] T => Box<T> = |this| Box::new(this.clone());
    [T: Clone] [T] => Vec<T> = |this| this.to_vec();
    [] str => String = |this| this.to_owned();
    [T: Clone, D: Dimension] ArrayRef<T, D> => Array<T, D> = |this| this.to_owned();
}

impl<T: Snapshot + ?Sized> Probe<'_, T> {
    /// A copy, by `Clone`. A call would hide the variable's length from the optimiser.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn snapshot(&self) -> T::Copy {
        T::snapshot(self.0)
    }
}

/// What a loop only reads, as a rerun gets it back. A borrow would not last, so what it refers to is copied.
pub trait Restore<'a> {
    /// The variable's type, with the lifetime of the copy.
    type Variable;
    /// The variable.
    fn restore(&'a self) -> Self::Variable;
}

/// A copy of a variable, and how to make another.
pub struct OfValue<T>(T, fn(&T) -> T);

/// A copy of what a reference refers to.
pub struct OfReference<C>(C);

/// A copy of what an `ndarray` view shows.
pub struct OfView<T, D>(Array<T, D>);

impl<T> Restore<'_> for OfValue<T> {
    type Variable = T;
    fn restore(&self) -> T {
        self.1(&self.0)
    }
}

impl<'a, C: DerefMut<Target: 'a>> Restore<'a> for OfReference<C> {
    type Variable = &'a C::Target;
    fn restore(&'a self) -> &'a C::Target {
        &self.0
    }
}

impl<'a, T: 'a, D: Dimension> Restore<'a> for OfView<T, D> {
    type Variable = ArrayView<'a, T, D>;
    fn restore(&'a self) -> ArrayView<'a, T, D> {
        self.0.view()
    }
}

impl<T: Snapshot + ?Sized> Probe<'_, &T> {
    /// See [`Restore`].
    pub fn constant(self) -> OfReference<T::Copy> {
        OfReference(T::snapshot(self.0))
    }
}

impl<T: Clone, D: Dimension> Probe<'_, ArrayView<'_, T, D>> {
    /// See [`Restore`].
    pub fn constant(self) -> OfView<T, D> {
        OfView(self.0.to_owned())
    }
}

/// [`Restore`] for a value that is `Clone`.
pub trait ByClone<T> {
    /// See [`Restore`].
    fn constant(self) -> OfValue<T>;
}

impl<T: Clone> ByClone<T> for Probe<'_, T> {
    fn constant(self) -> OfValue<T> {
        OfValue(self.0.clone(), T::clone)
    }
}

impl<T: Differentiable + ?Sized> Probe<'_, T> {
    /// A hash of the value's floats.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn digest(&self) -> u64 {
        Fingerprint::of_floats(self.0)
    }
}

/// What [`Probe`] does for a checkpoint with every other type.
pub trait Uncloned<T: ?Sized> {
    /// A copy, of a type that derives `Differentiable` but not `Clone`.
    fn snapshot(&self) -> Box<T>
    where
        T: Copyable;

    /// See [`Restore`].
    fn constant(&self) -> OfValue<T>
    where
        T: Copyable,
    {
        OfValue(*self.snapshot(), T::duplicate)
    }

    /// Nothing: it has no floats that count.
    fn digest(&self) -> u64 {
        0
    }
}

/// See [`Uncloned::snapshot`].
#[diagnostic::on_unimplemented(
    message = "a `#[checkpoint]` loop needs a copy of this `{Self}` for its reruns",
    note = "implement `Clone` for it"
)]
pub trait Copyable: Duplicate<Owned = Self> + Sized {}

impl<T: Duplicate<Owned = T>> Copyable for T {}

impl<T: ?Sized> Uncloned<T> for Probe<'_, T> {
    fn snapshot(&self) -> Box<T>
    where
        T: Copyable,
    {
        Box::new(self.0.duplicate())
    }
}

/// One hash of several.
pub fn digest(parts: &[u64]) -> u64 {
    parts.iter().copied().fold(0, Fingerprint::mix)
}
