//! Leaves the processor's vector registers as ordinary code expects them.
//!
//! `faer`'s assembly kernels return with the upper halves of the AVX registers in use. Every SSE instruction then
//! waits for the last one that wrote its register, and the caller's scalar loops took up to four times as long.

/// Clears the upper halves when it is dropped. Whatever calls `faer` holds one.
pub(crate) struct Registers;

impl Drop for Registers {
    #[inline]
    fn drop(&mut self) {
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx") {
            // SAFETY: the processor has AVX, and the compiler knows what the instruction clears.
            unsafe { std::arch::x86_64::_mm256_zeroupper() }
        }
    }
}
