//! Two parts of one variable that go to one call, as in `distance(&x[i], &x[j])`.
//!
//! They may overlap, and then one gets a [stand-in](super::stand_in). But mostly they do not, and the allocation of
//! a stand-in would take several times as long as a small call.

use std::ops::{Bound, Range, RangeBounds};

use super::Detach;
use crate::scalar::Real;

/// Where a handle points.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn address<H: ?Sized>(handle: Option<&mut H>) -> usize {
    handle.map_or(0, |handle| std::ptr::from_mut(handle).addr())
}

/// Like [`super::stand_in`], for an element that is either the one at `other` or apart from it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn set_aside<H: Detach + ?Sized>(mut handle: Option<&mut H>, other: usize) -> Option<H::Owned> {
    let moves = std::mem::needs_drop::<H::Owned>() && address(handle.as_deref_mut()) != other;
    handle.map(|handle| if moves { handle.detach() } else { handle.zeroed() })
}

/// The adjoints of two ranges of one slice. A stand-in is added when this is dropped.
pub struct Ranges<'a, F: Real> {
    whole: Option<&'a mut [F]>,
    ranges: [Range<usize>; 2],
    stand_in: Option<Vec<F>>,
}

/// Borrows them.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn ranges<F: Real>(
    whole: Option<&mut [F]>,
    first: impl RangeBounds<usize>,
    second: impl RangeBounds<usize>,
) -> Ranges<'_, F> {
    let len = whole.as_ref().map_or(0, |whole| whole.len());
    Ranges { whole, ranges: [within(first, len), within(second, len)], stand_in: None }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn within(range: impl RangeBounds<usize>, len: usize) -> Range<usize> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before + 1,
        Bound::Unbounded => 0,
    };
    match range.end_bound() {
        Bound::Included(&last) => start..last + 1,
        Bound::Excluded(&end) => start..end,
        Bound::Unbounded => start..len,
    }
}

impl<F: Real> Ranges<'_, F> {
    /// The two handles.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn handles(&mut self) -> [Option<&mut [F]>; 2] {
        let (Some(whole), [first, second]) = (self.whole.as_deref_mut(), self.ranges.clone()) else {
            return [None, None];
        };
        let both = if first.end <= second.start {
            let (front, back) = whole[..second.end].split_at_mut(second.start);
            [&mut front[first], back]
        } else if second.end <= first.start {
            let (front, back) = whole[..first.end].split_at_mut(first.start);
            [back, &mut front[second]]
        } else {
            [&mut whole[first], self.stand_in.insert(vec![F::zero(); second.len()])]
        };
        both.map(Some)
    }
}

impl<F: Real> Drop for Ranges<'_, F> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        if let (Some(whole), Some(stand_in)) = (&mut self.whole, &self.stand_in) {
            whole[self.ranges[1].clone()].iter_mut().zip(stand_in).for_each(|(own, other)| *own += *other);
        }
    }
}
