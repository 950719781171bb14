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

    /// Adds a value whose floats are not stored as they are, such as a factorization.
    #[cfg(feature = "linalg")]
    pub(crate) fn converted<T: for<'h> crate::lift::Convert<'h, f64>>(&mut self, value: &T) {
        value.up(&crate::lift::Hold::new(), &mut |float| {
            self.word(float.to_bits());
            float
        });
    }

    /// Adds the bits of a float, or a length.
    #[inline(always)]
    pub(crate) fn word(&mut self, word: u64) {
        if let Some(hash) = &mut self.open {
            *hash = (*hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29).wrapping_add(1);
        }
    }

    /// Panics unless `copies` holds each of its values equally often, and no others.
    #[inline(always)]
    pub fn expect_in(&self, copies: &Self) {
        if self.sum.wrapping_mul(copies.count) != copies.sum.wrapping_mul(self.count) {
            crate::lift::refuse_clone(self.name);
        }
    }
}
