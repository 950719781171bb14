//! Adjoints as sequences in logical order: for iterators, and for conversions between containers.

use std::collections::VecDeque;

use ndarray::{Array, ArrayRef, Dimension, IntoDimension};

use super::Flows;
use crate::flag::{Flag, No, Yes};
use crate::tangent::{Adjoint, Bar, Inert};

/// The adjoint of something that can be iterated.
#[diagnostic::on_unimplemented(
    message = "direct code cannot iterate or convert a value whose adjoint is `{Self}`",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Sequence: Adjoint {
    /// The adjoint of an element.
    type Element: Bar;
    /// The element that an iterator gives at step `k`.
    fn nth(&mut self, k: usize) -> &mut Self::Element;
    /// Every element, in the iterator's order.
    fn elements(&mut self) -> impl Iterator<Item = &mut Self::Element>;
    /// The same as a slice, if they lie side by side.
    #[inline(always)]
    fn adjacent(&mut self) -> Option<&mut [Self::Element]> {
        None
    }
}

/// The handle of the element that an iterator gives at step `k`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn nth<H: Sequence + ?Sized>(handle: Option<&mut H>, k: usize) -> Option<&mut H::Element> {
    match handle {
        Some(handle) if H::Live::ON => Some(handle.nth(k)),
        _ => None,
    }
}

macro_rules! sequences {
    ($([$($generics:tt)*] $Type:ty = |$this:ident, $k:pat_param| $nth:expr $(, $adjacent:expr)?;)*) => {$(
        impl<$($generics)*> Sequence for $Type {
            type Element = B;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn nth(&mut self, $k: usize) -> &mut B {
                let $this = self;
                $nth
            }
            #[inline(always)]
            fn elements(&mut self) -> impl Iterator<Item = &mut B> {
                self.iter_mut()
            }
            $(
                #[inline(always)]
                fn adjacent(&mut self) -> Option<&mut [B]> {
                    let $this = self;
                    $adjacent
                }
            )?
        }
    )*};
}
sequences! {
    [B: Bar] [B] = |this, k| &mut this[k], Some(this);
    [B: Bar] Vec<B> = |this, k| &mut this[k], Some(this);
    [B: Bar] VecDeque<B> = |this, k| &mut this[k];
    [B: Bar, const N: usize] [B; N] = |this, k| &mut this[k];
    [B: Bar] Option<B> = |this, _| this.get_or_insert_with(B::empty);
    [B: Bar<Shape = ()>, D: Dimension] ArrayRef<B, D> = |this, k| { let at = unravel(this, k); &mut this[at] }, this.as_slice_mut();
    [B: Bar<Shape = ()>, D: Dimension] Array<B, D> = |this, k| (**this).nth(k), this.as_slice_mut();
}

impl<B: Bar + Sequence> Sequence for Box<B> {
    type Element = B::Element;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn nth(&mut self, k: usize) -> &mut B::Element {
        B::nth(self, k)
    }
    fn elements(&mut self) -> impl Iterator<Item = &mut B::Element> {
        B::elements(self)
    }
}

impl Sequence for Inert {
    type Element = Self;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn nth(&mut self, _: usize) -> &mut Self {
        self
    }
    fn elements(&mut self) -> impl Iterator<Item = &mut Self> {
        std::iter::empty()
    }
}

/// The index of the `k`th element in row-major order.
#[inline(always)]
pub(super) fn unravel<T, D: Dimension>(array: &ArrayRef<T, D>, mut k: usize) -> D {
    let mut index = array.raw_dim();
    if let Some((first, rest)) = index.slice_mut().split_first_mut() {
        for len in rest.iter_mut().rev() {
            (k, *len) = (k / *len, k % *len);
        }
        *first = k;
    }
    index
}

/// Reads again the element that an iterator gave at step `k`.
pub trait Elements {
    /// What the iterator refers to.
    type Element;
    /// The element.
    fn __nth(&self, k: usize) -> &Self::Element;
}

macro_rules! elements {
    ($([$($generics:tt)*] $Type:ty = |$this:ident, $k:pat_param| $nth:expr;)*) => {$(
        impl<$($generics)*> Elements for $Type {
            type Element = T;
            #[inline(always)]
            fn __nth(&self, $k: usize) -> &T {
                let $this = self;
                $nth
            }
        }
    )*};
}
elements! {
    [T] [T] = |this, k| &this[k];
    [T] VecDeque<T> = |this, k| &this[k];
    [T] Option<T> = |this, _| this.as_ref().expect("the forward sweep saw a value here");
    [T, D: Dimension] ArrayRef<T, D> = |this, k| &this[unravel(this, k)];
}

/// [`pour_flat`], if the flag is on.
pub trait Flatten<H: ?Sized, V> {
    /// Adds element to element.
    fn flat(handle: &mut H, value: V);
}

impl<H: Sequence + ?Sized, V: Sequence<Element = H::Element>> Flatten<H, V> for Yes {
    #[inline]
    fn flat(handle: &mut H, mut value: V) {
        let add =
            |(own, other): (&mut H::Element, &mut H::Element)| match std::mem::needs_drop::<H::Element>() {
                true => own.absorb(std::mem::replace(other, Bar::empty())),
                false => own.absorb(other.clone()),
            };
        match (handle.adjacent(), value.adjacent()) {
            (Some(own), Some(other)) => own.iter_mut().zip(other).for_each(add),
            _ => handle.elements().zip(value.elements()).for_each(add),
        }
    }
}

impl<H: ?Sized, V> Flatten<H, V> for No {
    fn flat(_: &mut H, _: V) {}
}

/// The adjoint of a conversion that keeps the elements and their order, such as `to_vec` or a reshape.
#[inline]
pub fn pour_flat<H: Adjoint + ?Sized, V: Adjoint>(handle: Option<&mut H>, value: V)
where
    Flows<H, V>: Flatten<H, V>,
{
    if let Some(handle) = handle {
        <Flows<H, V>>::flat(handle, value);
    }
}

/// The sum of the elements: the adjoint of `[value; n]`.
#[inline]
pub fn total<V: Sequence>(mut value: V) -> V::Element {
    let mut sum = V::Element::empty();
    value.elements().for_each(|element| sum.absorb(std::mem::replace(element, Bar::empty())));
    sum
}

/// A shape that cannot ask for column-major order.
#[diagnostic::on_unimplemented(
    message = "direct code covers only shapes in row-major order here",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait RowMajor {}

impl<S: IntoDimension> RowMajor for S {}

/// `shape`, checked to be in row-major order.
#[inline(always)]
pub fn row_major<S: RowMajor>(shape: S) -> S {
    shape
}

/// What `collect` makes of the elements that direct code gathered.
#[diagnostic::on_unimplemented(
    message = "direct code cannot collect into `{Self}`",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Collected<T> {
    /// Converts without a copy.
    fn collected(elements: Vec<T>) -> Self;
}

macro_rules! collected {
    ($($Type:ty),*) => {$(
        impl<T> Collected<T> for $Type {
            #[inline(always)]
            fn collected(elements: Vec<T>) -> Self {
                elements.into()
            }
        }
    )*};
}
collected!(Vec<T>, VecDeque<T>, Box<[T]>, ndarray::Array1<T>);
