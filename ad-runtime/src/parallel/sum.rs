//! The direct code of `par_iter().map(..).sum()`.
//!
//! Each thread takes a share of the terms and reverses them as it goes, into spare adjoints of its own; see
//! `direct::fusion`. A share is every so-manieth block of terms, so terms whose cost drifts are still spread
//! evenly, and the result depends on the number of threads but not on their timing.

use crate::scalar::Real;
use crate::tangent::Bar;

const BLOCKS_IN_A_SHARE: usize = 32;

/// One thread's blocks of the items of `I`.
pub struct Share<I> {
    items: I,
    block: usize,
    /// How many items belong to the other threads, between two blocks.
    gap: usize,
    /// The position of the next block, and how many items come before it.
    next: (usize, usize),
}

impl<I: Iterator> Share<I> {
    /// The position of the next block's first item, and its items, all of which must be taken.
    #[inline(always)]
    pub fn block(&mut self) -> Option<(usize, impl Iterator<Item = I::Item>)> {
        let (position, before) = self.next;
        let first = self.items.nth(before)?;
        self.next = (position + self.block + self.gap, self.gap);
        Some((position, std::iter::once(first).chain(self.items.by_ref().take(self.block - 1))))
    }
}

/// What `work` makes of each thread's share of `items`.
#[inline]
pub fn share_sum<I, R>(items: I, work: impl Fn(Share<I>) -> R + Sync) -> Vec<R>
where
    I: Iterator + Clone + Sync,
    R: Send,
{
    let len = items.size_hint().0.max(1);
    let shares = super::threads().min(len);
    let block = len.div_ceil(shares * BLOCKS_IN_A_SHARE);
    super::each(shares, &|number| {
        work(Share {
            items: items.clone(),
            block,
            gap: (shares - 1) * block,
            next: (number * block, number * block),
        })
    })
}

/// Where a share's sum starts.
#[inline(always)]
pub fn zero_like<F: Real>(_sum: &F) -> F {
    -F::zero()
}

/// Adds one share's spare adjoint to that of the whole sum.
#[inline]
pub fn merge_spare<B: Bar>(whole: &mut Option<B>, share: Option<B>) {
    match (whole.as_mut(), share) {
        (Some(whole), Some(share)) => whole.absorb(share),
        (None, share) => *whole = share,
        (Some(_), None) => {}
    }
}
