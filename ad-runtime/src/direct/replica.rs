//! One copy of a container, in place of the logs of a loop that reads its [lines](super::lines) again and again.
//!
//! Each row of a product reads the whole vector. If that changes later, logging each read would take as much
//! memory as the matrix. But a loop may also read only a few elements of a long slice. So lines are logged until
//! that has cost as much as a copy would, which is at worst twice the better choice.

use std::borrow::Borrow;
use std::collections::VecDeque;

use ndarray::{ArrayRef, Dimension};

use super::Life;
use crate::flag::Flag;

/// How many elements can be logged in the time of an allocation.
const ALLOCATION: usize = 64;

/// A container that can be copied whole.
pub trait Whole: ToOwned {
    /// How many elements it has.
    fn elements(&self) -> usize;
}

impl<F: Clone> Whole for [F] {
    #[inline(always)]
    fn elements(&self) -> usize {
        self.len()
    }
}

impl<F: Clone> Whole for VecDeque<F> {
    fn elements(&self) -> usize {
        self.len()
    }
}

impl<F: Clone, D: Dimension> Whole for ArrayRef<F, D> {
    #[inline]
    fn elements(&self) -> usize {
        self.len()
    }
}

/// The copy for one run of a loop that does not change the container.
pub struct Replica<C: Whole + ?Sized> {
    copy: Option<C::Owned>,
    /// How many elements were logged before there was a copy.
    logged: usize,
    /// How many of the latest reads left no log.
    uses: usize,
}

impl<C: Whole + ?Sized> Replica<C> {
    /// Before the loop.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self { copy: None, logged: 0, uses: 0 }
    }

    /// Notes a read of so many elements, and says whether it needs no log.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn covers<L: Life>(&mut self, _: L, container: &C, elements: usize) -> bool {
        if L::Shown::ON {
            return true;
        }
        if self.copy.is_none() {
            self.logged += elements;
            if self.logged <= container.elements() + ALLOCATION {
                return false;
            }
            self.copy = Some(super::rare::rare(|| container.to_owned()));
        }
        self.uses += 1;
        true
    }

    /// The container of the latest read that is not yet reversed, unless that was logged.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn or_shown<'a, L: Life>(&'a mut self, _: L, shown: Option<&'a C>) -> Option<&'a C> {
        if L::Shown::ON {
            return Some(super::shown(shown));
        }
        self.uses = self.uses.checked_sub(1)?;
        self.copy.as_ref().map(Borrow::borrow)
    }
}
