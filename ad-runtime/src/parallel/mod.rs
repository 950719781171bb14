//! Work that is shared among the threads of `rayon`'s pool. Without that feature it all runs on the caller's.
//!
//! Invariant: nothing that is written is shared. A job makes its own tapes, logs and adjoints, and hands back plain numbers.

mod columns;
mod rows;
mod sum;

pub use columns::{Arguments, Bound, Free, Pool};
pub(crate) use columns::{Column, columns};
pub(crate) use rows::rows;
pub use sum::{merge_spare, share_sum, zero_like};

use crate::error;

/// How many jobs can run at once.
pub(crate) fn threads() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}

/// How many rows or columns are found before they are stored, so that a matrix is not held twice.
fn batch() -> usize {
    64 * threads()
}

/// The results of jobs `0..count`, in order. Their numerical failures become the caller's.
/// A trial is known only to the caller's thread, so its jobs stay there.
fn each<R: Send>(count: usize, job: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
    if crate::trials::in_progress() {
        return (0..count).map(job).collect();
    }
    #[cfg(feature = "rayon")]
    let jobs = rayon::iter::IntoParallelIterator::into_par_iter(0..count);
    #[cfg(feature = "rayon")]
    use rayon::iter::ParallelIterator;
    #[cfg(not(feature = "rayon"))]
    let jobs = 0..count;

    let outcomes: Vec<_> = jobs.map(|number| error::apart(|| job(number))).collect();
    outcomes.into_iter().map(error::Apart::rejoin).collect()
}
