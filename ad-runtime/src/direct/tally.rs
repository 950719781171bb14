//! Notes whether any of some floats is NaN, in two lanes.

pub use arch::Tally;

/// On x86-64 the lanes are spelt out. Left to itself the optimiser takes a kernel's vectors apart to test them,
/// and the reverse of a matrix product takes half as long again.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod arch {
    use std::arch::x86_64::{__m128d, _mm_cmpunord_pd, _mm_movemask_pd, _mm_or_pd, _mm_set_pd};

    /// See the module.
    #[derive(Clone, Copy)]
    pub struct Tally(__m128d);

    impl Tally {
        #[inline(always)]
        pub(in crate::direct) fn of([a, b, c, d]: [f64; 4]) -> Self {
            // SAFETY: the target has SSE2.
            Self(unsafe { _mm_cmpunord_pd(_mm_set_pd(b, a), _mm_set_pd(d, c)) })
        }

        #[inline(always)]
        pub(in crate::direct) fn or(self, other: Self) -> Self {
            // SAFETY: the target has SSE2.
            Self(unsafe { _mm_or_pd(self.0, other.0) })
        }

        #[inline(always)]
        pub(in crate::direct) fn has_nan(self) -> bool {
            // SAFETY: the target has SSE2.
            unsafe { _mm_movemask_pd(self.0) != 0 }
        }
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
mod arch {
    /// See the module.
    #[derive(Clone, Copy)]
    pub struct Tally(f64, f64);

    impl Tally {
        #[inline(always)]
        pub(in crate::direct) fn of([a, b, c, d]: [f64; 4]) -> Self {
            Self(a + c, b + d)
        }

        #[inline(always)]
        pub(in crate::direct) fn or(self, other: Self) -> Self {
            Self(self.0 + other.0, self.1 + other.1)
        }

        #[inline(always)]
        pub(in crate::direct) fn has_nan(self) -> bool {
            self.0.is_nan() | self.1.is_nan()
        }
    }
}
