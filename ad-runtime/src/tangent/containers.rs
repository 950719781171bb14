//! Tangents of references, sequences, `Option`, `Result` and `Box`.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::{Adjoint, Bar, Differentiable, Fingerprint, Shape};
use crate::scalar::mode::Mode;
use crate::spare;

impl<T: Differentiable + ?Sized> Differentiable for &T {
    type Tangent = T::Tangent;
    type Handle = T::Handle;
    #[inline(always)]
    fn tangent_shape(&self) -> Shape<T> {
        T::tangent_shape(self)
    }
    fn tangent_outline(&self, outline: &mut Vec<usize>) {
        T::tangent_outline(self, outline);
    }
    const HOLDS_DERIVED: bool = T::HOLDS_DERIVED;
    #[inline(always)]
    fn fingerprint(&self, print: &mut Fingerprint) {
        T::fingerprint(self, print);
    }
}

/// The shape of a sequence. It takes constant time and no heap if the elements have a fixed shape.
pub struct Extent<S> {
    len: usize,
    parts: Vec<S>,
}

impl<S> Extent<S> {
    #[inline]
    fn of<'a, T>(elements: impl ExactSizeIterator<Item = &'a T>) -> Self
    where
        T: Differentiable<Tangent: Bar<Shape = S>> + 'a,
    {
        let len = elements.len();
        let parts = if size_of::<S>() == 0 { Vec::new() } else { elements.map(T::tangent_shape).collect() };
        Self { len, parts }
    }
}

macro_rules! sequence {
    ($($Sequence:ty $(where T: $Bound:path)? => $Tangent:ident, $Handle:ty;)*) => {$(
        impl<T: Differentiable $(+ $Bound)?> Differentiable for $Sequence {
            type Tangent = $Tangent<T::Tangent>;
            type Handle = $Handle;
            #[inline]
            fn tangent_shape(&self) -> Shape<Self> {
                Extent::of(self.iter())
            }
            fingerprint_all!(T, |this| this.iter());
            fn tangent_outline(&self, outline: &mut Vec<usize>) {
                outline.push(self.len());
                if size_of::<Shape<T>>() > 0 {
                    self.iter().for_each(|part| part.tangent_outline(outline));
                }
            }
        }
    )*};
}
sequence! {
    [T] => Vec, [T::Tangent];
    Vec<T> => Vec, Self::Tangent;
    Cow<'_, [T]> where T: Clone => Vec, Self::Tangent;
    VecDeque<T> => VecDeque, Self::Tangent;
}

impl<T: Bar> Adjoint for [T] {
    type Owned = Vec<T>;
    type Live = T::Live;
    fn outline(&self, outline: &mut Vec<usize>) {
        outline_sequence(self.iter(), outline);
    }
    fn overwrite(&mut self, other: Vec<T>) {
        self.iter_mut().zip(other).for_each(|(own, other)| *own = other);
    }
    visit_in_order!(Some);
    #[inline]
    fn absorb(&mut self, other: Vec<T>) {
        debug_assert!(other.is_empty() || other.len() == self.len());
        self.iter_mut().zip(other).for_each(|(own, other)| own.absorb(other));
    }
    #[inline]
    fn extract(&mut self) -> Vec<T> {
        self.iter_mut().map(T::extract).collect()
    }
}

macro_rules! growable {
    ($($Sequence:ident $($as_slice:expr)?;)*) => {$(
        impl<T: Bar> Adjoint for $Sequence<T> {
            type Owned = Self;
            type Live = T::Live;
            overwrite_whole!();
            fn outline(&self, outline: &mut Vec<usize>) {
                outline_sequence(self.iter(), outline);
            }
            visit_in_order!($($as_slice)?);
            #[inline]
            fn absorb(&mut self, other: Self) {
                if self.is_empty() {
                    *self = other;
                } else {
                    debug_assert!(other.is_empty() || other.len() == self.len());
                    self.iter_mut().zip(other).for_each(|(own, other)| own.absorb(other));
                }
            }
            #[inline]
            fn extract(&mut self) -> Self {
                self.iter_mut().map(T::extract).collect()
            }
        }

        impl<T: Bar> Bar for $Sequence<T> {
            type Shape = Extent<T::Shape>;
            #[inline(always)]
            fn empty() -> Self {
                Self::new()
            }
            #[inline]
            fn conform(&mut self, shape: Self::Shape) {
                if self.is_empty() {
                    *self = spare::filled(shape.len, T::empty()).into();
                } else {
                    self.resize_with(shape.len, T::empty);
                }
                self.iter_mut().zip(shape.parts).for_each(|(part, shape)| part.conform(shape));
            }
            #[inline]
            fn discard(self) {
                spare::give_vec(self.into());
            }
        }
    )*};
}
growable!(Vec |vec| Some(Vec::as_slice(vec)); VecDeque;);

impl<T: Differentiable, const N: usize> Differentiable for [T; N] {
    type Tangent = [T::Tangent; N];
    type Handle = Self::Tangent;
    #[inline(always)]
    fn tangent_shape(&self) -> Shape<Self> {
        self.each_ref().map(T::tangent_shape)
    }
    fingerprint_all!(T, |this| this.iter());
}

impl<T: Bar, const N: usize> Adjoint for [T; N] {
    type Owned = Self;
    type Live = T::Live;
    overwrite_whole!();
    fn outline(&self, outline: &mut Vec<usize>) {
        outline_sequence(self.iter(), outline);
    }
    visit_in_order!();
    #[inline(always)]
    fn absorb(&mut self, mut other: Self) {
        for k in 0..N {
            self[k].absorb(std::mem::replace(&mut other[k], T::empty()));
        }
    }
    #[inline(always)]
    fn extract(&mut self) -> Self {
        std::array::from_fn(|k| self[k].extract())
    }
}

impl<T: Bar, const N: usize> Bar for [T; N] {
    type Shape = [T::Shape; N];
    #[inline(always)]
    fn empty() -> Self {
        std::array::from_fn(|_| T::empty())
    }
    #[inline(always)]
    fn conform(&mut self, shape: Self::Shape) {
        if size_of::<T::Shape>() > 0 {
            self.iter_mut().zip(shape).for_each(|(part, shape)| part.conform(shape));
        }
    }
}

impl<T: Differentiable> Differentiable for Option<T> {
    type Tangent = Option<T::Tangent>;
    type Handle = Self::Tangent;
    #[inline(always)]
    fn tangent_shape(&self) -> Shape<Self> {
        self.as_ref().map(T::tangent_shape)
    }
    fingerprint_all!(T, |this| this.iter());
}

/// An `Err` payload has no derivative.
impl<T: Differentiable, E> Differentiable for Result<T, E> {
    type Tangent = Option<T::Tangent>;
    type Handle = Self::Tangent;
    #[inline(always)]
    fn tangent_shape(&self) -> Shape<Self> {
        self.as_ref().ok().map(T::tangent_shape)
    }
    fingerprint_all!(T, |this| this.iter());
}

impl<T: Bar> Adjoint for Option<T> {
    type Owned = Self;
    type Live = T::Live;
    overwrite_whole!();
    fn outline(&self, outline: &mut Vec<usize>) {
        outline_sequence(self.iter(), outline);
    }
    visit_in_order!();
    #[inline(always)]
    fn absorb(&mut self, other: Self) {
        match (self, other) {
            (Some(own), Some(other)) => own.absorb(other),
            (own @ None, other) => *own = other,
            (Some(_), None) => {}
        }
    }
    #[inline(always)]
    fn extract(&mut self) -> Self {
        self.as_mut().map(T::extract)
    }
}

impl<T: Bar> Bar for Option<T> {
    type Shape = Option<T::Shape>;
    #[inline(always)]
    fn empty() -> Self {
        None
    }
    #[inline(always)]
    fn conform(&mut self, shape: Self::Shape) {
        match shape {
            Some(shape) => self.get_or_insert_with(T::empty).conform(shape),
            None => *self = None,
        }
    }
}

impl<T: Differentiable + ?Sized> Differentiable for Box<T> {
    type Tangent = Box<T::Tangent>;
    type Handle = Self::Tangent;
    #[inline]
    fn tangent_shape(&self) -> Shape<Self> {
        Box::new(T::tangent_shape(self))
    }
    const HOLDS_DERIVED: bool = T::HOLDS_DERIVED;
    #[inline(always)]
    fn fingerprint(&self, print: &mut Fingerprint) {
        T::fingerprint(self, print);
    }
}

impl<T: Bar> Adjoint for Box<T> {
    type Owned = Self;
    type Live = T::Live;
    overwrite_whole!();
    fn outline(&self, outline: &mut Vec<usize>) {
        T::outline(self, outline);
    }
    fn visit<S: Mode>(&self, each: &mut impl FnMut(S)) {
        T::visit(self, each);
    }
    fn update<S: Mode>(&mut self, each: &mut impl FnMut(S) -> S) {
        T::update(self, each);
    }
    #[inline]
    fn absorb(&mut self, other: Self) {
        T::absorb(self, *other);
    }
    #[inline]
    fn extract(&mut self) -> Self {
        Box::new(T::extract(self))
    }
}

impl<T: Bar> Bar for Box<T> {
    // Boxed, so that the shape of a recursive type has a size.
    type Shape = Box<T::Shape>;
    #[inline]
    fn empty() -> Self {
        Box::new(T::empty())
    }
    #[inline]
    fn conform(&mut self, shape: Self::Shape) {
        T::conform(self, *shape);
    }
}

fn outline_sequence<'a, T: Bar + 'a>(parts: impl ExactSizeIterator<Item = &'a T>, outline: &mut Vec<usize>) {
    outline.push(parts.len());
    if size_of::<T::Shape>() > 0 {
        parts.for_each(|part| part.outline(outline));
    }
}
