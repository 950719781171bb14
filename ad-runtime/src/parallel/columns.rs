//! The columns of a Jacobian, each from an evaluation of its own.
//!
//! They go to the pool only if the arguments can. A bound would make the feature break code that passes an `Rc`,
//! so the entry point asks instead: `(&Arguments(&arguments)).__pool()` resolves to [`Free`] if it can.

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::scalar::mode::Mode;

/// Less work than this is done sooner than threads are woken.
const WORTHWHILE: Duration = Duration::from_micros(200);

/// What one evaluation gives.
pub struct Column<S> {
    /// What is differentiated, which is the same for every column.
    pub values: Vec<S>,
    pub entries: Vec<S>,
}

type Evaluate<'a, A, S> = &'a (dyn Fn(usize, &mut A) -> Column<S> + Sync);

/// Evaluates columns on the pool, each on a copy of the arguments.
pub type Pool<A, S> = Option<fn(&A, Range<usize>, Evaluate<'_, A, S>) -> Vec<Column<S>>>;

/// An entry point's arguments, as a tuple.
pub struct Arguments<'a, A>(pub &'a A);

/// Arguments that other threads can copy.
pub trait Free<A> {
    /// The way to the pool.
    fn __pool<S: Mode>(&self) -> Pool<A, S>;
}

impl<A: Clone + Sync> Free<A> for Arguments<'_, A> {
    #[inline]
    fn __pool<S: Mode>(&self) -> Pool<A, S> {
        // A tape that encloses the columns belongs to the caller's thread.
        if const { !cfg!(feature = "rayon") || S::TAPED } {
            return None;
        }
        Some(|arguments, range, evaluate| {
            super::each(range.len(), &|k| evaluate(range.start + k, &mut arguments.clone()))
        })
    }
}

/// Arguments that are bound to their thread.
pub trait Bound<A> {
    /// None.
    #[inline]
    fn __pool<S: Mode>(&self) -> Pool<A, S> {
        None
    }
}

impl<A> Bound<A> for &Arguments<'_, A> {}

/// Gives `store` the entries of each column in `range`, in order.
pub(crate) fn columns<A, S: Mode>(
    pool: Pool<A, S>,
    arguments: &mut A,
    mut range: Range<usize>,
    evaluate: Evaluate<'_, A, S>,
    store: &mut dyn FnMut(usize, &[S]),
) {
    if let Some(pool) = pool.filter(|_| range.len() > 2 && super::threads() > 1) {
        let (start, first) = (Instant::now(), evaluate(range.start, arguments));
        let time = start.elapsed();
        store(range.start, &first.entries);
        range.start += 1;
        while !range.is_empty() && time.mul_f64(range.len() as f64) > WORTHWHILE {
            let batch = range.start..range.end.min(range.start + super::batch());
            let columns = pool(arguments, batch.clone(), evaluate);
            // A function that reads thread-local data may be another function on another thread.
            if !columns.iter().all(|column| are_same(&column.values, &first.values)) {
                break;
            }
            range.start = batch.end;
            batch.zip(&columns).for_each(|(j, column)| store(j, &column.entries));
        }
    }
    range.for_each(|j| store(j, &evaluate(j, arguments).entries));
}

fn are_same<S: Mode>(a: &[S], b: &[S]) -> bool {
    let bits = |number: &S| number.value().to_bits();
    a.iter().map(bits).eq(b.iter().map(bits))
}
