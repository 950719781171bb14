//! Flat lists of numbers, and their way to and from values with structure.

use std::borrow::Cow;

use super::{Convert, Hold, Lend};
use crate::scalar::mode::Mode;
use crate::scalar::num::wide;
use crate::tangent::{Adjoint, Differentiable, Tangent};

/// Numbers in flattened order, which are read from the front.
pub struct Numbers<S> {
    all: Vec<S>,
    read: usize,
}

impl<S> Default for Numbers<S> {
    fn default() -> Self {
        Self { all: Vec::new(), read: 0 }
    }
}

impl<S> FromIterator<S> for Numbers<S> {
    fn from_iter<I: IntoIterator<Item = S>>(numbers: I) -> Self {
        Self { all: numbers.into_iter().collect(), read: 0 }
    }
}

impl<S: Mode> Numbers<S> {
    /// All of them, read or not.
    pub fn as_slice(&self) -> &[S] {
        &self.all
    }

    /// The number at `position`, or the constant `value` if there is none: a caller that is not itself
    /// differentiated leaves its point empty.
    #[inline]
    pub fn at(&self, position: usize, value: f64) -> S {
        self.all.get(position).copied().unwrap_or(S::constant(value))
    }

    #[inline]
    fn next(&mut self) -> S {
        self.read += 1;
        self.at(self.read - 1, 0.0)
    }

    /// Appends the numbers of a lifted value, and returns a plain copy of it.
    pub fn lower<'h, T: Lend<'h, S> + ?Sized>(&mut self, lifted: &T::With, hold: &'h Hold) -> T::Down {
        T::lend_down(lifted, hold, &mut |number| {
            self.all.push(number);
            number.value()
        })
    }

    /// A lifted value with the structure of `plain` and the next numbers.
    pub fn raise<'h, T: Lend<'h, S> + ?Sized>(&mut self, plain: &T, hold: &'h Hold) -> T::Up {
        plain.lend_up(hold, &mut |_| self.next())
    }

    /// Adds the next numbers to those of a lifted adjoint.
    pub fn add_to_lifted<'h, T: Lend<'h, S> + ?Sized>(&mut self, adjoint: &mut T::With, hold: &'h Hold) {
        let mut sums = Self::default();
        let plain = sums.lower::<T>(adjoint, hold);
        sums.all.iter_mut().for_each(|sum| *sum = (wide(*sum) + wide(self.next())).0);
        T::put(adjoint, sums.raise(std::borrow::Borrow::<T>::borrow(&plain), hold));
    }

    /// Appends the numbers of a tangent.
    pub fn extend(&mut self, tangent: &(impl Adjoint + ?Sized)) {
        // Sized first, so that the copy vectorises.
        let (start, mut count) = (self.all.len(), 0);
        tangent.visit(&mut |_: S| count += 1);
        self.all.resize(start + count, S::constant(0.0));
        let mut places = self.all[start..].iter_mut();
        tangent.visit(&mut |number| places.next().into_iter().for_each(|place| *place = number));
    }

    /// A tangent of `value` that holds the next numbers.
    pub fn tangent_of<T: Differentiable + ?Sized>(&mut self, value: &T) -> Tangent<T> {
        self.fill(value.zero_tangent())
    }

    /// `tangent`, holding the next numbers instead of its own.
    pub fn fill<B: Adjoint>(&mut self, mut tangent: B) -> B {
        tangent.update(&mut |_| self.next());
        tangent
    }

    /// Adds the next numbers to an adjoint.
    pub fn add_to(&mut self, adjoint: &mut (impl Adjoint + ?Sized)) {
        adjoint.update(&mut |own| (wide(own) + wide(self.next())).0);
    }
}

impl Numbers<f64> {
    /// Appends the floats of a plain value.
    pub fn note<'h, T: Convert<'h, f64>>(&mut self, value: &T, hold: &'h Hold) {
        value.up(hold, &mut |float| {
            self.all.push(float);
            float
        });
    }
}

/// The numbers of a tangent, which are copied only if they do not lie in order in memory.
#[inline]
pub fn numbers_of(tangent: &(impl Adjoint + ?Sized)) -> Cow<'_, [f64]> {
    let copy = || {
        let mut numbers = Numbers::default();
        numbers.extend(tangent);
        Cow::Owned(numbers.all)
    };
    tangent.as_numbers().map_or_else(copy, Cow::Borrowed)
}
