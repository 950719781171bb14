//! A hash of the derived values inside a value, by which a copy is compared with its original.

use super::Differentiable;

/// The sum of the hashes of some derived values. The standard containers around them do not count, since their
/// `Clone` is known; so a `Vec` has the fingerprint of the slice that it was made from.
#[derive(Default)]
pub struct Fingerprint {
    sum: u64,
    count: u64,
    /// The type of the latest value.
    name: &'static str,
    /// The hash of the value in progress.
    open: Option<u64>,
}

impl Fingerprint {
    /// That of a value.
    #[inline(always)]
    pub fn of<T: Differentiable + ?Sized>(value: &T) -> Self {
        let mut print = Self::default();
        if T::HOLDS_DERIVED {
            value.fingerprint(&mut print);
        }
        print
    }

    /// A hash of all the floats in a value, derived or not.
    #[inline(always)]
    pub(crate) fn of_floats<T: Differentiable + ?Sized>(value: &T) -> u64 {
        let mut print = Self::default();
        print.derived("", 0, |print| value.fingerprint(print));
        print.sum
    }

    /// Adds a derived value, whose active fields `fields` adds.
    #[inline(always)]
    pub fn derived(&mut self, name: &'static str, variant: usize, fields: impl FnOnce(&mut Self)) {
        let is_outermost = self.open.is_none();
        self.open.get_or_insert(0);
        self.word(variant as u64);
        fields(self);
        if let Some(hash) = self.open.take_if(|_| is_outermost) {
            (self.sum, self.count, self.name) = (self.sum.wrapping_add(hash), self.count + 1, name);
        }
    }

    /// Adds the elements of a container.
    #[inline(always)]
    pub(crate) fn all<'a, T: Differentiable + 'a>(&mut self, parts: impl ExactSizeIterator<Item = &'a T>) {
        self.word(parts.len() as u64);
        parts.for_each(|part| part.fingerprint(self));
    }

    /// Adds the bits of a float, or a length.
    #[inline(always)]
    pub(crate) fn word(&mut self, word: u64) {
        if let Some(hash) = &mut self.open {
            *hash = Self::mix(*hash, word);
        }
    }

    /// A hash with one more word in it. Unlike that of `hash::mix`, its product does not wait for the hash.
    #[inline(always)]
    pub(crate) fn mix(hash: u64, word: u64) -> u64 {
        hash.rotate_left(7).wrapping_add((word ^ (word >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// Panics unless `copies` holds each of its values equally often, and no others.
    #[inline(always)]
    pub fn expect_in(&self, copies: &Self) {
        if self.sum.wrapping_mul(copies.count) != copies.sum.wrapping_mul(self.count) {
            refuse_clone(self.name);
        }
    }
}

/// Refuses a type whose `Clone` is no copy.
#[cold]
pub(crate) fn refuse_clone(name: &str) -> ! {
    panic!(
        "cannot differentiate: the `Clone` of `{name}` changes its floats; do that in an annotated method instead"
    )
}
