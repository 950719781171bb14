//! Finds the source lines behind a slope that `check` rejects.
//!
//! `check` runs the tangent again under a `Watch`, to which the lifted float reports its operations and
//! comparisons. Only a debug build reports, since that needs `#[track_caller]` on every operation.
//!
//! Invariant: without `debug_assertions` every hook on a float is the identity.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::Location;

use crate::scalar::mode::{Dual, Mode};

/// What one evaluation has shown so far.
#[derive(Default)]
pub(crate) struct Watch {
    /// The operations that made a tangent that is not finite from ones that are.
    pub origins: Vec<Site>,
    /// How many origins keep their tangent. Later ones lose it.
    #[cfg_attr(not(debug_assertions), allow(dead_code, reason = "only a debug build watches operations"))]
    kept: usize,
    /// The comparisons between numbers that are equal here but not nearby.
    pub ties: Vec<Site>,
    /// The solver that met its equation worst, and its relative residual.
    pub worst_solve: Option<(&'static str, f64)>,
    /// The user's line that reported last.
    line: Option<Line>,
    /// How many times an active float was read as a plain one.
    reads: usize,
}

type Line = (&'static str, u32);

/// Where an operation is, as far as the user's code tells.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Site {
    At(Line),
    /// In a library, such as `ndarray`'s loop over an array, after this line of the user's, if any.
    After(Option<Line>),
}

thread_local! {
    static WATCHING: Cell<bool> = const { Cell::new(false) };
    static WATCH: RefCell<Watch> = RefCell::default();
}

impl Watch {
    /// Runs an evaluation in which only the first `kept` origins keep their tangents.
    pub(crate) fn over<R>(kept: usize, evaluate: impl FnOnce() -> R) -> (R, Self) {
        /// Ends the watch, after a panic too.
        struct Outer(bool, Watch);
        impl Drop for Outer {
            fn drop(&mut self) {
                WATCHING.set(self.0);
                WATCH.set(std::mem::take(&mut self.1));
            }
        }
        let _outer = Outer(WATCHING.replace(true), WATCH.replace(Self { kept, ..Self::default() }));
        (evaluate(), WATCH.take())
    }

    fn site(&mut self, location: &'static Location<'static>) -> Site {
        if is_library(location.file()) {
            return Site::After(self.line);
        }
        Site::At(*self.line.insert((location.file(), location.line())))
    }

    fn tie(&mut self, location: &'static Location<'static>) {
        let site = self.site(location);
        if !self.ties.contains(&site) {
            self.ties.push(site);
        }
    }
}

/// Runs lifted arithmetic that is no part of the evaluation in progress.
pub(super) fn unwatched<R>(run: impl FnOnce() -> R) -> R {
    Watch::over(usize::MAX, run).0
}

/// Whether a file is of the standard library, of this crate, or of one whose generic code runs on lifted floats.
fn is_library(file: &str) -> bool {
    let own = file!().trim_end_matches("trace.rs").trim_end_matches(['/', '\\']).trim_end_matches("scalar");
    let is_package = |folder: &str| {
        let name = folder.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        ["ndarray-", "num-complex-", "num-traits-", "nalgebra-", "simba-"].contains(&name)
    };
    file.starts_with(own)
        || file.split(['/', '\\']).any(|folder| matches!(folder, "rustc" | "rustlib") || is_package(folder))
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::At((file, line)) => write!(f, "at {file}:{line}"),
            Self::After(Some((file, line))) => write!(f, "in a library call at or after {file}:{line}"),
            Self::After(None) => f.write_str("in a library call"),
        }
    }
}

#[inline(always)]
fn is_watched<S: Mode>() -> bool {
    cfg!(debug_assertions) && S::ORDER == 1 && WATCHING.get()
}

fn tangent(number: &dyn Any) -> f64 {
    number.downcast_ref::<Dual<f64>>().map_or(0.0, |number| number.tangent)
}

/// Reports that an operation on `a` and `b` gave `result`, and returns what to go on with.
#[cfg(debug_assertions)]
#[inline(always)]
#[track_caller]
pub(crate) fn operation<S: Mode>(a: S, b: S, result: S) -> S {
    fn survives(numbers: [&dyn Any; 3], location: &'static Location<'static>) -> bool {
        WATCH.with_borrow_mut(|watch| {
            let site = watch.site(location);
            if numbers.map(|number| tangent(number).is_finite()) != [true, true, false] {
                return true;
            }
            watch.origins.push(site);
            watch.origins.len() <= watch.kept
        })
    }
    if is_watched::<S>() && !survives([&a, &b, &result], Location::caller()) {
        return S::constant(result.value());
    }
    result
}

#[cfg(not(debug_assertions))]
#[inline(always)]
pub(crate) fn operation<S>(_: S, _: S, result: S) -> S {
    result
}

/// Reports a solver's result, in any build.
pub(crate) fn solve(name: &'static str, residual: impl FnOnce() -> f64) {
    if WATCHING.get() {
        let residual = residual();
        WATCH.with_borrow_mut(|watch| {
            let worse = watch.worst_solve.filter(|&(_, worst)| worst >= residual);
            watch.worst_solve = worse.or(Some((name, residual)));
        });
    }
}

/// Reports a comparison of two lifted floats.
#[inline(always)]
#[cfg_attr(debug_assertions, track_caller)]
pub(crate) fn comparison<S: Mode>(a: S, b: S) {
    if is_watched::<S>() && a.value() == b.value() && tangent(&a) != tangent(&b) {
        let location = Location::caller();
        WATCH.with_borrow_mut(|watch| watch.tie(location));
    }
}

/// Reports that a lifted float is read as a plain one, and gives that.
#[inline(always)]
pub(crate) fn read<S: Mode>(number: S) -> f64 {
    if is_watched::<S>() && tangent(&number) != 0.0 {
        WATCH.with_borrow_mut(|watch| watch.reads += 1);
    }
    number.value()
}

/// A `==` or `!=` between plain copies, which is how lifted code compares fields: it cannot tell which are active.
pub struct Equality(usize);

impl Equality {
    /// Comes before the copies are made.
    #[inline(always)]
    pub fn start() -> Self {
        Self(if cfg!(debug_assertions) && WATCHING.get() {
            WATCH.with_borrow(|watch| watch.reads)
        } else {
            0
        })
    }

    /// Passes on the `answer`, which is `if_equal` for equal operands.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn finish(self, answer: bool, if_equal: bool) -> bool {
        if cfg!(debug_assertions) && answer == if_equal && Self::start().0 > self.0 {
            let location = Location::caller();
            WATCH.with_borrow_mut(|watch| watch.tie(location));
        }
        answer
    }
}
