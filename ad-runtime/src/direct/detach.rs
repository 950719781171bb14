//! Adjoints that leave their variable for a while, so that two parts of it can be lent at once.

use std::mem;

use ndarray::{Array, ArrayRef, Dimension};

use crate::tangent::{Adjoint, Bar};

/// An adjoint that can be moved out of its variable for a while.
pub trait Detach: Adjoint {
    /// Moves it out, in constant time if it is owned.
    fn detach(&mut self) -> Self::Owned;
    /// Puts it back.
    fn attach(&mut self, value: Self::Owned);
    /// A zero of the same shape.
    fn zeroed(&self) -> Self::Owned;
}

impl<B: Bar> Detach for B {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn detach(&mut self) -> B {
        mem::replace(self, B::empty())
    }
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attach(&mut self, value: B) {
        *self = value;
    }
    #[inline(always)]
    fn zeroed(&self) -> B {
        let mut zero = self.clone();
        zero.extract();
        zero
    }
}

impl<B: Bar> Detach for [B] {
    fn detach(&mut self) -> Vec<B> {
        self.extract()
    }
    fn attach(&mut self, value: Vec<B>) {
        self.absorb(value);
    }
    fn zeroed(&self) -> Vec<B> {
        self.iter().map(B::zeroed).collect()
    }
}

impl<B: Bar<Shape = ()>, D: Dimension> Detach for ArrayRef<B, D> {
    fn detach(&mut self) -> Array<B, D> {
        self.extract()
    }
    fn attach(&mut self, value: Array<B, D>) {
        self.absorb(value);
    }
    fn zeroed(&self) -> Array<B, D> {
        Array::from_elem(self.raw_dim(), B::empty())
    }
}

/// Moves an adjoint out, so that another part of its variable can be borrowed meanwhile.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn detach<H: Detach + ?Sized>(handle: Option<&mut H>) -> Option<H::Owned> {
    handle.map(H::detach)
}

/// Undoes [`detach`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn attach<H: Detach + ?Sized>(handle: Option<&mut H>, value: Option<H::Owned>) {
    if let (Some(handle), Some(value)) = (handle, value) {
        handle.attach(value);
    }
}

/// A stand-in for an adjoint that may overlap another argument's.
#[inline(always)]
pub fn stand_in<H: Detach + ?Sized>(handle: Option<&mut H>) -> Option<H::Owned> {
    handle.map(|handle| handle.zeroed())
}

/// Exchanges two adjoints that [`detach`] moved out. A missing one counts as zero.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exchange<B: Bar>(a: &mut Option<B>, b: &mut Option<B>) {
    match (a, b) {
        (Some(a), Some(b)) => mem::swap(a, b),
        (Some(only), None) | (None, Some(only)) => drop(only.extract()),
        (None, None) => {}
    }
}
