//! Reductions of whole arrays, and writes to them.

use ndarray::{Array, ArrayRef, Axis, Dimension, NdIndex, RemoveAxis, Zip};
use num_traits::FromPrimitive;

use super::Hidden;
use super::numbers::RealRules;
use crate::direct::operators::shrink;
use crate::direct::{Volatile, merge};
use crate::scalar::{Local, Real, Sealed};
use crate::tangent::{Adjoint, Inert};

fn add_to_all<F: Real, D: Dimension>(handle: Option<&mut ArrayRef<F, D>>, seed: F) {
    if let Some(handle) = handle {
        handle.mapv_inplace(|own| own + seed);
    }
}

fn count<F: Real>(len: usize) -> F {
    F::of(len as f64)
}

split_calls! {
    /// Methods of one array.
    ArrayRules<F, D> for ArrayRef<F, D> => ArrayRef<F, D>,
    where [F: Real + FromPrimitive, Local<F>: Sealed, D: Dimension]

    fn __sum_forward(&self) -> F => F {
        (self.sum(), |_, bar, seed| add_to_all(bar, seed))
    }
    fn __mean_forward(&self) -> Option<F> => Option<F> {
        let len = count(self.len());
        (self.mean(), move |_, bar, seed| add_to_all(bar, seed.map_or(F::zero(), |seed| seed / len)))
    }
    fn __product_forward(&self) -> F => F {
        let factors: Vec<F> = self.iter().copied().collect();
        (self.product(), move |_, bar, seed| {
            // Products from both ends, since a factor may be zero.
            let mut later = vec![seed; factors.len()];
            for k in (1..factors.len()).rev() {
                later[k - 1] = later[k].chain(factors[k]);
            }
            let mut earlier = F::one();
            for ((own, later), factor) in bar.into_iter().flatten().zip(later).zip(factors) {
                *own += earlier.chain(later);
                earlier *= factor;
            }
        })
    }
    fn __var_forward(&self, ddof: F => F) -> F => F {
        let (variance, freedom) = (self.var(ddof), count::<F>(self.len()) - ddof);
        let mean = self.sum() / count(self.len());
        let slopes = self.mapv(|value| (value - mean) * count(2) / freedom);
        (variance, move |_, bar, _, ddof_bar, seed| {
            bar.into_iter().for_each(|bar| bar.zip_mut_with(&slopes, |own, &slope| *own += seed.chain(slope)));
            merge(ddof_bar, Some(seed.chain(variance / freedom)));
        })
    }
    fn __clamp_forward(&self, low: F => F, high: F => F) -> Array<F, D> => Array<F, D> {
        let values = self.to_owned();
        (self.clamp(low, high), move |_, mut bar, _, mut low_bar, _, mut high_bar, seed| {
            let mut bars = bar.iter_mut().flat_map(|bar| bar.iter_mut());
            for (value, &seed) in values.iter().zip(&seed) {
                let (_, back) = RealRules::__clamp_forward(value, Volatile, low, Volatile, high, Volatile);
                back(None, bars.next(), None, low_bar.as_deref_mut(), None, high_bar.as_deref_mut(), seed);
            }
        })
    }
    fn __fill_forward(&mut self, value: F => F) -> () => Inert {
        (self.fill(value), |_, bar, _, value_bar, _| merge(value_bar, bar.map(|bar| bar.extract().sum())))
    }
}

fn add_along<F: Real, D: RemoveAxis>(
    handle: Option<&mut ArrayRef<F, D>>,
    axis: Axis,
    seed: Array<F, D::Smaller>,
) {
    if let Some(handle) = handle.filter(|_| !seed.is_empty()) {
        Zip::from(handle).and_broadcast(&seed.insert_axis(axis)).for_each(|own, &seed| *own += seed);
    }
}

split_calls! {
    /// Methods along an axis.
    AxisRules<F, D> for ArrayRef<F, D> => ArrayRef<F, D>,
    where [F: Real + FromPrimitive, Local<F>: Sealed, D: RemoveAxis]

    fn __sum_axis_forward(&self, axis: Axis => Inert) -> Array<F, D::Smaller> => Array<F, D::Smaller> {
        (self.sum_axis(axis), move |_, bar, _, _, seed| add_along(bar, axis, seed))
    }
    fn __var_axis_forward(&self, axis: Axis => Inert, ddof: F => F) -> Array<F, D::Smaller> => Array<F, D::Smaller> {
        let (variances, len) = (self.var_axis(axis, ddof), count::<F>(self.len_of(axis)));
        let (sums, mut slopes) = (self.sum_axis(axis).insert_axis(axis), self.to_owned());
        slopes.zip_mut_with(&sums, |own, &sum| *own = (*own - sum / len) * count(2) / (len - ddof));
        let by_ddof = variances.mapv(|variance| variance / (len - ddof));
        (variances, move |_, bar, _, _, _, ddof_bar, seed| {
            if seed.is_empty() {
                return;
            }
            merge(ddof_bar, Some(Zip::from(&seed).and(&by_ddof).fold(F::zero(), |sum, seed, &by| sum + seed.chain(by))));
            if let Some(bar) = bar {
                let all = Zip::from(bar).and(&slopes);
                all.and_broadcast(&seed.insert_axis(axis)).for_each(|own, &slope, seed| *own += seed.chain(slope));
            }
        })
    }
    fn __select_forward(&self, axis: Axis => Inert, indices: &[usize] => Inert) -> Array<F, D> => Array<F, D> {
        let chosen = indices.to_vec();
        (self.select(axis, indices), move |_, bar, _, _, _, _, seed| {
            let Some(bar) = bar.filter(|_| !seed.is_empty()) else { return };
            for (at, seed) in chosen.into_iter().zip(seed.axis_iter(axis)) {
                bar.index_axis_mut(axis, at).zip_mut_with(&seed, |own, &seed| *own += seed);
            }
        })
    }
    fn __mean_axis_forward(&self, axis: Axis => Inert) -> Option<Array<F, D::Smaller>> => Option<Array<F, D::Smaller>> {
        let len: F = count(self.len_of(axis));
        (self.mean_axis(axis), move |_, bar, _, _, seed| {
            if let Some(seed) = seed {
                add_along(bar, axis, seed.mapv_into(|seed| seed / len));
            }
        })
    }
}

split_calls! {
    /// Methods that write one array into another, to whose shape it is broadcast.
    MixedRules<F, D, E> for ArrayRef<F, D> => ArrayRef<F, D>,
    where [F: Real, Local<F>: Sealed, D: Dimension, E: Dimension]

    fn __assign_forward(&mut self, source: &ArrayRef<F, E> => ArrayRef<F, E>) -> () => Inert {
        let shape = source.raw_dim();
        (self.assign(source), move |_, bar, _, source_bar, _| {
            merge(source_bar, Some(shrink(bar.map(Adjoint::extract), &shape)));
        })
    }
    fn __scaled_add_forward(&mut self, alpha: F => F, x: &ArrayRef<F, E> => ArrayRef<F, E>) -> () => Inert {
        self.scaled_add(alpha, x);
        let x = x.to_owned();
        ((), move |_, bar, _, alpha_bar, _, x_bar, _| {
            let Some(bar) = bar else { return };
            let seed = shrink(Some(bar.to_owned()), &x.raw_dim());
            if let Some(alpha_bar) = alpha_bar {
                *alpha_bar += Zip::from(&seed).and(&x).fold(F::zero(), |sum, seed, &x| sum + seed.chain(x));
            }
            merge(x_bar, Some(seed.mapv_into(|seed| seed.chain(alpha))));
        })
    }
}

split_calls! {
    /// Methods that take an array's indices.
    IndexRules<F, D, I> for ArrayRef<F, D> => ArrayRef<F, D>,
    where [F: Real, Local<F>: Sealed, D: Dimension, I: NdIndex<D> + Clone]

    fn __swap_forward(&mut self, i: I => Inert, j: I => Inert) -> () => Inert {
        (self.swap(i.clone(), j.clone()), move |_, bar, _, _, _, _, _| bar.map_or((), |bar| bar.swap(i, j)))
    }
}
