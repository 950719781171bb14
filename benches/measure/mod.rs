//! Timing and heap counting for the benchmarks.
//!
//! Times are processor times, each the least of runs that take turns, so that a busy machine spoils a ratio
//! as little as it can.

#![allow(dead_code, reason = "each benchmark uses a part")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The seconds that one call of each job takes. They take turns for about `budget` seconds, and three times
/// at least. Short jobs are timed in batches.
pub fn seconds<const N: usize>(budget: f64, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let time = |job: &mut dyn FnMut(), calls: u32| {
        let start = processor_time();
        (0..calls).for_each(|_| job());
        processor_time() - start
    };
    // A slow first call would make its batch too short for the clock.
    jobs.iter_mut().for_each(|job| job());
    let batches = jobs
        .each_mut()
        .map(|job| (0..30).map(|k| 1 << k).find(|&calls| time(job, calls) > 5e-4).unwrap_or(1));
    let (mut least, mut rounds, start) = ([f64::INFINITY; N], 0, processor_time());
    while rounds < 3 || processor_time() - start < budget {
        for k in 0..N {
            least[k] = least[k].min(time(jobs[k], batches[k]) / f64::from(batches[k]));
        }
        rounds += 1;
    }
    least
}

/// The seconds that one call takes, for what is too long to repeat or can run only once.
pub fn once<R>(run: impl FnOnce() -> R) -> f64 {
    let start = processor_time();
    black_box(run());
    processor_time() - start
}

/// What is on the heap now, in megabytes.
pub fn live_megabytes() -> f64 {
    LIVE.load(Relaxed) as f64 / 1e6
}

/// A job whose result is not optimised away.
pub fn job<R>(mut run: impl FnMut() -> R) -> impl FnMut() {
    move || drop(black_box(run()))
}

/// The most that `run` has on the heap at once, in megabytes.
pub fn peak_megabytes<R>(run: impl FnOnce() -> R) -> f64 {
    let before = LIVE.load(Relaxed);
    PEAK.store(before, Relaxed);
    black_box(run());
    (PEAK.load(Relaxed) - before) as f64 / 1e6
}

/// [`peak_megabytes`] on a new thread, which has no memory left over from earlier calls to reuse.
pub fn cold_megabytes<R>(run: impl FnOnce() -> R + Send) -> f64 {
    std::thread::scope(|scope| scope.spawn(|| peak_megabytes(run)).join()).expect("the job does not panic")
}

/// The same `n` numbers between -1 and 1 at every run.
pub fn noise(n: usize) -> Vec<f64> {
    (0..n).map(|i| (0.37 * (i as f64).powi(2) % 1009.0).sin()).collect()
}

/// A time with three digits and its unit.
pub fn duration(seconds: f64) -> String {
    let (scale, unit) = [(1.0, "s"), (1e3, "ms"), (1e6, "µs")]
        .into_iter()
        .find(|unit| seconds * unit.0 >= 1.0)
        .unwrap_or((1e9, "ns"));
    let time = seconds * scale;
    format!("{time:.*} {unit}", 2 - time.log10().clamp(0.0, 2.0) as usize)
}

/// Whether the command line, as in `cargo bench --bench blas -- gemm`, names this part or names none.
pub fn selected(name: &str) -> bool {
    let filters: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}

#[cfg(unix)]
fn processor_time() -> f64 {
    // SAFETY: this is the signature of C's `clock`, which has no preconditions. POSIX fixes its unit.
    unsafe extern "C" {
        safe fn clock() -> std::ffi::c_long;
    }
    clock() as f64 / 1e6
}

#[cfg(not(unix))]
fn processor_time() -> f64 {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed().as_secs_f64()
}

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(freed: usize, taken: usize) {
    // Plain loads and stores: the benchmarks have one thread, and a locked operation would show in their times.
    let live = (LIVE.load(Relaxed) + taken).saturating_sub(freed);
    LIVE.store(live, Relaxed);
    PEAK.store(PEAK.load(Relaxed).max(live), Relaxed);
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc_zeroed(layout) }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(layout.size(), 0);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(layout.size(), size);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.realloc(pointer, layout, size) }
    }
}
