//! The hash by which values are recognised without being kept.

/// A hash with one more word in it. Start from 1, so that leading zeros count.
#[inline]
pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
