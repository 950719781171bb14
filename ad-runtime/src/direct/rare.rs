//! Calls that a hot loop makes rarely, such as the one that lengthens a log.
//!
//! On x86-64 an ordinary call may overwrite every float register, so a loop that merely holds one keeps its floats
//! in memory. That made a sum of products four times as slow. Windows' convention, which any x86-64 target can use,
//! leaves ten of those registers for the callee to save.

/// Runs `work` out of line.
#[cfg(target_arch = "x86_64")]
#[cold]
#[inline(never)]
#[allow(improper_ctypes_definitions, reason = "both sides are Rust")]
pub extern "win64-unwind" fn rare<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Runs `work` out of line.
#[cfg(not(target_arch = "x86_64"))]
#[cold]
#[inline(never)]
pub fn rare<R>(work: impl FnOnce() -> R) -> R {
    work()
}
