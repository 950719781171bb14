//! `ndarray::Zip` as an iterator. It goes in logical order, so that the step says which elements an item is of.

use std::iter::Zip;

use ndarray::iter::IndicesIter;
use ndarray::{Array, Dimension, IntoNdProducer, NdProducer};

/// The items of some producers of one shape, paired from the left.
pub struct Zipped<D, I> {
    shape: D,
    items: I,
}

type Items<P> = <<P as IntoNdProducer>::Output as IntoIterator>::IntoIter;

/// `Zip::from`.
#[inline]
pub fn zipped<P: IntoNdProducer<Output: IntoIterator>>(producer: P) -> Zipped<P::Dim, Items<P>> {
    let producer = producer.into_producer();
    Zipped { shape: producer.raw_dim(), items: producer.into_iter() }
}

impl<D: Dimension, I: Iterator> Zipped<D, I> {
    /// Puts each item's index before it.
    #[inline]
    pub fn indexed(self) -> Zipped<D, Zip<IndicesIter<D>, I>> {
        Zipped { items: ndarray::indices(self.shape.clone()).into_iter().zip(self.items), shape: self.shape }
    }

    /// `Zip::and`.
    #[inline]
    #[track_caller]
    pub fn and<P: IntoNdProducer<Dim = D, Output: IntoIterator>>(
        self,
        producer: P,
    ) -> Zipped<D, Zip<I, Items<P>>> {
        let (Self { shape, items }, other) = (self, zipped(producer));
        assert!(
            shape == other.shape,
            "Zip: Producer dimension mismatch, expected: {shape:?}, got: {:?}",
            other.shape
        );
        Zipped { shape, items: items.zip(other.items) }
    }

    /// `Zip::map_collect`.
    #[inline]
    pub fn map_collect<U>(self, f: impl FnMut(I::Item) -> U) -> Array<U, D> {
        Array::from_shape_vec(self.shape, self.items.map(f).collect()).expect("one result an item")
    }
}

impl<D, I: Iterator> Iterator for Zipped<D, I> {
    type Item = I::Item;
    #[inline(always)]
    fn next(&mut self) -> Option<I::Item> {
        self.items.next()
    }
    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.items.size_hint()
    }
}
