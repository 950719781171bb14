//! Tangents of maps with discrete keys. They are flattened in the order of their keys.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;
use std::hash::Hash;

use super::{Adjoint, Bar, Differentiable, Shape, digest};
use crate::scalar::mode::Mode;

/// The entries of a map in the order of its keys, which two equal hash maps do not iterate in.
pub(crate) fn in_order<'a, K: Ord + 'a, V>(entries: impl Iterator<Item = (&'a K, V)>) -> Vec<(&'a K, V)> {
    let mut entries: Vec<_> = entries.collect();
    entries.sort_by(|a, b| a.0.cmp(b.0));
    entries
}

macro_rules! maps {
    ($($Map:ident $(+ $Bound:ident)?;)*) => {$(
        impl<K: Ord + Clone + Debug $(+ $Bound)?, V: Differentiable> Differentiable for $Map<K, V> {
            type Tangent = $Map<K, V::Tangent>;
            type Handle = Self::Tangent;
            fn tangent_shape(&self) -> Shape<Self> {
                self.iter().map(|(key, value)| (key.clone(), value.tangent_shape())).collect()
            }
            fingerprint_all!(V, |this| in_order(this.iter()).into_iter().map(|(_, value)| value));
        }

        impl<K: Ord + Clone + Debug $(+ $Bound)?, V: Bar> Adjoint for $Map<K, V> {
            type Owned = Self;
            type Live = V::Live;
            overwrite_whole!();
            fn outline(&self, outline: &mut Vec<usize>) {
                let (keys, values): (Vec<_>, Vec<_>) = in_order(self.iter()).into_iter().unzip();
                outline.extend([self.len(), digest(format!("{keys:?}").bytes().map(usize::from))]);
                values.into_iter().for_each(|value| value.outline(outline));
            }
            fn absorb(&mut self, other: Self) {
                for (key, other) in other {
                    self.entry(key).or_insert_with(V::empty).absorb(other);
                }
            }
            fn extract(&mut self) -> Self {
                self.iter_mut().map(|(key, value)| (key.clone(), value.extract())).collect()
            }
            fn visit<S: Mode>(&self, each: &mut impl FnMut(S)) {
                in_order(self.iter()).into_iter().for_each(|(_, value)| value.visit(each));
            }
            fn update<S: Mode>(&mut self, each: &mut impl FnMut(S) -> S) {
                in_order(self.iter_mut()).into_iter().for_each(|(_, value)| value.update(each));
            }
        }

        impl<K: Ord + Clone + Debug $(+ $Bound)?, V: Bar> Bar for $Map<K, V> {
            type Shape = Vec<(K, V::Shape)>;
            fn empty() -> Self {
                Self::new()
            }
            fn conform(&mut self, shape: Self::Shape) {
                let mut old = std::mem::take(self);
                for (key, shape) in shape {
                    let mut value = old.remove(&key).unwrap_or_else(V::empty);
                    value.conform(shape);
                    self.insert(key, value);
                }
            }
        }
    )*};
}
maps! {
    BTreeMap;
    HashMap + Hash;
}
