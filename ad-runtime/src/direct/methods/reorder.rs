//! Methods that reorder or drop elements as a closure decides. The closure is passive.
//!
//! Their pullbacks are boxed, since an `impl FnOnce` would capture the closure's borrows.

use std::cmp::Ordering;
use std::collections::VecDeque;

use super::Hidden;
use super::sequences::shaped;
use crate::tangent::{Bar, Differentiable, Inert};

type Pullback<H> = Box<dyn FnOnce(Option<&()>, Option<&mut H>, Option<&()>, Option<&mut Inert>, Inert)>;

/// Sorting a slice.
pub trait Sort<T: Differentiable<Tangent: 'static>> {
    /// `sort_by`, and `sort_unstable_by` too: a stable order is one of those that it may give.
    fn __sort_by_forward(
        &mut self,
        _: Hidden,
        compare: impl FnMut(&T, &T) -> Ordering,
        _: Hidden,
    ) -> ((), Pullback<[T::Tangent]>);

    /// See [`Sort::__sort_by_forward`].
    fn __sort_unstable_by_forward(
        &mut self,
        life: Hidden,
        compare: impl FnMut(&T, &T) -> Ordering,
        _: Hidden,
    ) -> ((), Pullback<[T::Tangent]>) {
        self.__sort_by_forward(life, compare, life)
    }

    /// `sort_by_key`.
    fn __sort_by_key_forward<K: Ord>(
        &mut self,
        life: Hidden,
        mut key: impl FnMut(&T) -> K,
        _: Hidden,
    ) -> ((), Pullback<[T::Tangent]>) {
        self.__sort_by_forward(life, |a, b| key(a).cmp(&key(b)), life)
    }

    /// See [`Sort::__sort_by_forward`].
    fn __sort_unstable_by_key_forward<K: Ord>(
        &mut self,
        life: Hidden,
        key: impl FnMut(&T) -> K,
        _: Hidden,
    ) -> ((), Pullback<[T::Tangent]>) {
        self.__sort_by_key_forward(life, key, life)
    }
}

impl<T: Differentiable<Tangent: 'static>> Sort<T> for [T] {
    fn __sort_by_forward(
        &mut self,
        _: Hidden,
        mut compare: impl FnMut(&T, &T) -> Ordering,
        _: Hidden,
    ) -> ((), Pullback<[T::Tangent]>) {
        let mut swaps: Vec<usize> = (0..self.len()).collect();
        swaps.sort_by(|&i, &j| compare(&self[i], &self[j]));
        // `swaps[k]` starts as where the `k`th smallest was, and becomes where it is after `k` swaps.
        for k in 0..swaps.len() {
            while swaps[k] < k {
                swaps[k] = swaps[swaps[k]];
            }
            self.swap(k, swaps[k]);
        }
        let back: Pullback<[T::Tangent]> = Box::new(move |_, bar, _, _, _| {
            if let Some(bar) = shaped(bar) {
                swaps.iter().enumerate().rev().for_each(|(k, &other)| bar.swap(k, other));
            }
        });
        ((), back)
    }
}

/// Dropping elements of a `Vec` or a `VecDeque`, whose adjoint is a `Bars`.
pub trait Retain<T, Bars> {
    /// `retain`.
    fn __retain_forward(
        &mut self,
        _: Hidden,
        keep: impl FnMut(&T) -> bool,
        _: Hidden,
    ) -> ((), Pullback<Bars>);
}

macro_rules! retain {
    ($($List:ident)*) => {$(
        impl<T: Differentiable<Tangent: 'static>> Retain<T, $List<T::Tangent>> for $List<T> {
            fn __retain_forward(
                &mut self,
                _: Hidden,
                mut keep: impl FnMut(&T) -> bool,
                _: Hidden,
            ) -> ((), Pullback<$List<T::Tangent>>) {
                let mut dropped = Vec::with_capacity(self.len());
                self.retain(|element| {
                    let kept = keep(element);
                    dropped.push((!kept).then(|| element.zero_tangent()));
                    kept
                });
                let back: Pullback<$List<T::Tangent>> = Box::new(move |_, bar, _, _, _| {
                    if let Some(bar) = shaped(bar) {
                        let mut kept = std::mem::take(bar).into_iter();
                        let all = dropped.into_iter().map(|zero| zero.or_else(|| kept.next()));
                        bar.extend(all.map(|own| own.unwrap_or_else(Bar::empty)));
                    }
                });
                ((), back)
            }
        }
    )*};
}
retain!(Vec VecDeque);
