//! Methods that move elements in, out of and within slices, `Vec` and `VecDeque`.
//!
//! Each pullback does the opposite to the adjoint. What is overwritten or dropped leaves only its shape.

use std::collections::VecDeque;

use super::Hidden;
use crate::direct::{merge, total};
use crate::flag::Flag;
use crate::tangent::{Adjoint, Bar, Differentiable, Fingerprint, Handle, Inert, Shape, Tangent, zero};

/// The handle, unless it holds no floats and so has no shape.
#[inline(always)]
pub(super) fn shaped<H: Adjoint + ?Sized>(handle: Option<&mut H>) -> Option<&mut H> {
    handle.filter(|_| H::Live::ON)
}

/// The adjoint of an element that was taken out, from a seed that may be empty.
#[inline(always)]
fn restored<B: Bar>(shape: B::Shape, seed: B) -> B {
    let mut adjoint: B = zero(shape);
    adjoint.absorb(seed);
    adjoint
}

/// Moves out the adjoints of elements that overwrote others, and leaves zeros for those.
fn overwritten<T: Differentiable>(handle: &mut [T::Tangent], old: Shape<[T]>) -> Vec<T::Tangent> {
    let mut seeds: Vec<T::Tangent> = zero(old);
    handle.swap_with_slice(&mut seeds);
    seeds
}

split_calls! {
    /// Methods of slices that take any element.
    SliceRules<T> for [T] => [T::Tangent], where [T: Differentiable]

    fn __swap_forward(&mut self, i: usize => Inert, j: usize => Inert) -> () => Inert {
        (self.swap(i, j), move |_, bar, _, _, _, _, _| shaped(bar).map_or((), |bar| bar.swap(i, j)))
    }
    fn __reverse_forward(&mut self) -> () => Inert {
        (self.reverse(), |_, bar, _| shaped(bar).map_or((), <[_]>::reverse))
    }
    fn __rotate_left_forward(&mut self, by: usize => Inert) -> () => Inert {
        (self.rotate_left(by), move |_, bar, _, _, _| shaped(bar).map_or((), |bar| bar.rotate_right(by)))
    }
    fn __rotate_right_forward(&mut self, by: usize => Inert) -> () => Inert {
        (self.rotate_right(by), move |_, bar, _, _, _| shaped(bar).map_or((), |bar| bar.rotate_left(by)))
    }
}

split_calls! {
    /// Methods of slices that clone elements.
    CloneRules<T> for [T] => [T::Tangent], where [T: Differentiable + Clone]

    fn __fill_forward(&mut self, value: T => T::Handle) -> () => Inert {
        let (old, original) = (self.tangent_shape(), Fingerprint::of(&value));
        self.fill(value);
        original.expect_in(&Fingerprint::of(self));
        ((), move |_, bar, _, value_bar, _| {
            merge(value_bar, shaped(bar).map(|bar| total(overwritten::<T>(bar, old))));
        })
    }
    fn __clone_from_slice_forward(&mut self, source: &[T] => [T::Tangent]) -> () => Inert {
        let old = self.tangent_shape();
        self.clone_from_slice(source);
        Fingerprint::of(source).expect_in(&Fingerprint::of(self));
        ((), move |_, bar, _, source_bar, _| {
            merge(source_bar, shaped(bar).map(|bar| overwritten::<T>(bar, old)));
        })
    }
    fn __copy_from_slice_forward(&mut self, source: &[T] => [T::Tangent]) -> () => Inert {
        self.__clone_from_slice_forward(Hidden::default(), source, Hidden::default())
    }
}

split_calls! {
    /// Methods of `Vec` that take any element.
    VecRules<T> for Vec<T> => Vec<T::Tangent>, where [T: Differentiable]

    fn __push_forward(&mut self, value: T => T::Handle) -> () => Inert {
        (self.push(value), |_, bar, _, value_bar, _| merge(value_bar, shaped(bar).and_then(Vec::pop)))
    }
    fn __pop_forward(&mut self) -> Option<T> => Option<T::Tangent> {
        let shape = self.last().map(T::tangent_shape);
        (self.pop(), move |_, bar, seed| {
            if let (Some(bar), Some(shape)) = (shaped(bar), shape) {
                bar.push(restored(shape, seed.unwrap_or_else(Bar::empty)));
            }
        })
    }
    fn __insert_forward(&mut self, at: usize => Inert, value: T => T::Handle) -> () => Inert {
        (self.insert(at, value), move |_, bar, _, _, _, value_bar, _| {
            merge(value_bar, shaped(bar).map(|bar| bar.remove(at)));
        })
    }
    fn __remove_forward(&mut self, at: usize => Inert) -> T => T::Tangent {
        let value = self.remove(at);
        let shape = value.tangent_shape();
        (value, move |_, bar, _, _, seed| shaped(bar).map_or((), |bar| bar.insert(at, restored(shape, seed))))
    }
    fn __swap_remove_forward(&mut self, at: usize => Inert) -> T => T::Tangent {
        let value = self.swap_remove(at);
        let (shape, last) = (value.tangent_shape(), self.len());
        (value, move |_, bar, _, _, seed| {
            if let Some(bar) = shaped(bar) {
                bar.push(restored(shape, seed));
                bar.swap(at, last);
            }
        })
    }
    fn __truncate_forward(&mut self, len: usize => Inert) -> () => Inert {
        let tail = self[len.min(self.len())..].tangent_shape();
        (self.truncate(len), move |_, bar, _, _, _| shaped(bar).map_or((), |bar| bar.append(&mut zero(tail))))
    }
}

macro_rules! lists {
    ($($Rules:ident for $List:ident),*) => {$(
        split_calls! {
            /// Methods that `Vec` and `VecDeque` have alike.
            $Rules<T> for $List<T> => $List<T::Tangent>, where [T: Differentiable]

            fn __clear_forward(&mut self) -> () => Inert {
                let old = self.tangent_shape();
                (self.clear(), move |_, bar, _| shaped(bar).map_or((), |bar| bar.conform(old)))
            }
            fn __split_off_forward(&mut self, at: usize => Inert) -> $List<T> => $List<T::Tangent> {
                let tail = self.split_off(at);
                let shape = tail.tangent_shape();
                (tail, move |_, bar, _, _, seed| shaped(bar).map_or((), |bar| bar.append(&mut restored(shape, seed))))
            }
            fn __append_forward(&mut self, other: &mut $List<T> => $List<T::Tangent>) -> () => Inert {
                let (len, moved) = (self.len(), other.tangent_shape());
                (self.append(other), move |_, bar, _, other_bar, _| {
                    let tail = shaped(bar).map(|bar| bar.split_off(len));
                    if let Some(other_bar) = other_bar {
                        *other_bar = tail.unwrap_or_else(|| zero(moved));
                    }
                })
            }
        }
    )*};
}
lists!(VecCutRules for Vec, DequeCutRules for VecDeque);

split_calls! {
    /// Methods of `Vec` that clone elements.
    GrowRules<T> for Vec<T> => Vec<T::Tangent>, where [T: Differentiable + Clone]

    fn __extend_from_slice_forward(&mut self, source: &[T] => [T::Tangent]) -> () => Inert {
        let len = self.len();
        self.extend_from_slice(source);
        Fingerprint::of(source).expect_in(&Fingerprint::of(&self[len..]));
        ((), move |_, bar, _, source_bar, _| {
            merge(source_bar, shaped(bar).map(|bar| bar.split_off(len)));
        })
    }
    fn __resize_forward(&mut self, len: usize => Inert, value: T => T::Handle) -> () => Inert {
        let common = len.min(self.len());
        let tail = self[common..].tangent_shape();
        let original = Fingerprint::of(&value);
        self.resize(len, value);
        original.expect_in(&Fingerprint::of(&self[common..]));
        ((), move |_, bar, _, _, _, value_bar, _| {
            if let Some(bar) = shaped(bar) {
                merge(value_bar, Some(total(bar.split_off(common))));
                bar.append(&mut zero(tail));
            }
        })
    }
}

split_calls! {
    /// Methods of `VecDeque`.
    DequeRules<T> for VecDeque<T> => VecDeque<T::Tangent>, where [T: Differentiable]

    fn __push_back_forward(&mut self, value: T => T::Handle) -> () => Inert {
        (self.push_back(value), |_, bar, _, value_bar, _| merge(value_bar, shaped(bar).and_then(VecDeque::pop_back)))
    }
    fn __push_forward(&mut self, value: T => T::Handle) -> () => Inert {
        self.__push_back_forward(Hidden::default(), value, Hidden::default())
    }
    fn __swap_forward(&mut self, i: usize => Inert, j: usize => Inert) -> () => Inert {
        (self.swap(i, j), move |_, bar, _, _, _, _, _| shaped(bar).map_or((), |bar| bar.swap(i, j)))
    }
    fn __rotate_left_forward(&mut self, by: usize => Inert) -> () => Inert {
        (self.rotate_left(by), move |_, bar, _, _, _| shaped(bar).map_or((), |bar| bar.rotate_right(by)))
    }
    fn __rotate_right_forward(&mut self, by: usize => Inert) -> () => Inert {
        (self.rotate_right(by), move |_, bar, _, _, _| shaped(bar).map_or((), |bar| bar.rotate_left(by)))
    }
    fn __insert_forward(&mut self, at: usize => Inert, value: T => T::Handle) -> () => Inert {
        (self.insert(at, value), move |_, bar, _, _, _, value_bar, _| {
            merge(value_bar, shaped(bar).and_then(|bar| bar.remove(at)));
        })
    }
    fn __remove_forward(&mut self, at: usize => Inert) -> Option<T> => Option<T::Tangent> {
        let shape = self.get(at).map(T::tangent_shape);
        (self.remove(at), move |_, bar, _, _, seed| {
            if let (Some(bar), Some(shape)) = (shaped(bar), shape) {
                bar.insert(at, restored(shape, seed.unwrap_or_else(Bar::empty)));
            }
        })
    }
    fn __truncate_forward(&mut self, len: usize => Inert) -> () => Inert {
        let tail = self.split_off(len.min(self.len())).tangent_shape();
        ((), move |_, bar, _, _, _| shaped(bar).map_or((), |bar| bar.append(&mut zero(tail))))
    }
    fn __push_front_forward(&mut self, value: T => T::Handle) -> () => Inert {
        (self.push_front(value), |_, bar, _, value_bar, _| merge(value_bar, shaped(bar).and_then(VecDeque::pop_front)))
    }
    fn __pop_back_forward(&mut self) -> Option<T> => Option<T::Tangent> {
        let shape = self.back().map(T::tangent_shape);
        (self.pop_back(), move |_, bar, seed| {
            if let (Some(bar), Some(shape)) = (shaped(bar), shape) {
                bar.push_back(restored(shape, seed.unwrap_or_else(Bar::empty)));
            }
        })
    }
    fn __pop_front_forward(&mut self) -> Option<T> => Option<T::Tangent> {
        let shape = self.front().map(T::tangent_shape);
        (self.pop_front(), move |_, bar, seed| {
            if let (Some(bar), Some(shape)) = (shaped(bar), shape) {
                bar.push_front(restored(shape, seed.unwrap_or_else(Bar::empty)));
            }
        })
    }
}

/// The pullback of [`Borrows`]. A closure's type would hold the lifetime of the reference.
type Popped<T> = fn(Option<&()>, Option<&mut Vec<Tangent<T>>>, Option<&()>, Option<&mut Handle<T>>, Inert);

/// `push` of a shared reference, which counts as a copy of what it refers to.
pub trait Borrows<'a, T: Differentiable + ?Sized> {
    /// The split call.
    fn __push_borrowed_forward(&mut self, _: Hidden, value: &'a T, _: Hidden) -> ((), Popped<T>);
}

impl<'a, T: Differentiable + ?Sized> Borrows<'a, T> for Vec<&'a T> {
    #[inline]
    fn __push_borrowed_forward(&mut self, _: Hidden, value: &'a T, _: Hidden) -> ((), Popped<T>) {
        (self.push(value), |_, bar, _, value_bar, _| merge(value_bar, shaped(bar).and_then(Vec::pop)))
    }
}

/// What `extend` is lowered to, for the collection that has no `push`.
pub trait Push<T> {
    /// `push_back`.
    fn push(&mut self, value: T);
}

impl<T> Push<T> for VecDeque<T> {
    #[inline]
    fn push(&mut self, value: T) {
        self.push_back(value);
    }
}
