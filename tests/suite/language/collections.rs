//! Slices, vectors, queues, maps and iterators.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, VecDeque};

use costate::{Differentiable, differentiate};

use super::X;

#[test]
fn methods_of_slices_and_vectors() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = Vec::<f64>::new();
        v.extend_from_slice(&[1.0, 2.0]);
        v.extend(x.iter().map(|t| t * t));
        v.extend([0.5, 0.25]);
        v.insert(1, x[0]);
        v.resize(12, 0.1);
        v[..2].copy_from_slice(&x[2..4]);
        v[8..10].fill(3.0);
        v.rotate_left(2);
        v.retain(|t| t.abs() > 0.05);
        v.sort_unstable_by(f64::total_cmp);
        v.reverse();
        let last = v.pop().unwrap_or(0.0) + v.remove(0) + v.drain(..2).sum::<f64>();
        let all = [&v[..], x, &[7.0]].concat();
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_by(|&i, &j| all[i].partial_cmp(&all[j]).unwrap());
        let (low, high): (Vec<f64>, Vec<f64>) = all.iter().partition(|t| **t < 0.5);
        last + all[order[1]] + low.iter().product::<f64>() + high.first().map_or(0.0, |t| t.ln())
    }
    agrees!(f(X));
}

#[test]
fn pairs_in_collections() {
    #[differentiate]
    fn weighted(pairs: &[(f64, f64)]) -> f64 {
        pairs.iter().map(|(a, b)| a * b).sum()
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let times = [0.1, 0.2, 0.3];
        let zipped: Vec<(f64, f64)> = times.iter().copied().zip(x.iter().copied()).collect();
        let mut ranked: Vec<_> = x.iter().copied().enumerate().collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (head, tail) = ranked.split_at(2);
        let mut history = vec![(0.0, 1.0)];
        for (k, t) in times.into_iter().enumerate() {
            history.push((t, x[k]));
        }
        let (low, high) = x.iter().fold((f64::MAX, f64::MIN), |(low, high), &v| (low.min(v), high.max(v)));
        weighted(&zipped) + head[0].1 * tail[0].0 as f64 * tail[1].1 + weighted(&history) + low * high
    }
    agrees!(f(X));
}

#[test]
fn queues_and_maps() {
    #[differentiate]
    fn rates(constants: &HashMap<String, f64>, orders: &BTreeMap<u8, f64>) -> f64 {
        let own: f64 = orders.iter().map(|(&order, c)| c.powi(order.into())).sum();
        own * constants["forward"] / constants.get("back").copied().unwrap_or(1.0)
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut delay = VecDeque::from(vec![0.0; 2]);
        let mut bins: BTreeMap<u8, f64> = BTreeMap::new();
        for (k, &v) in x.iter().enumerate() {
            delay.push_back(v);
            *bins.entry((k % 3) as u8).or_insert(0.5) += delay.pop_front().unwrap() * v;
        }
        let mut constants = HashMap::new();
        constants.insert("forward".to_string(), x[0]);
        constants.insert("back".to_string(), 2.0);
        let indexed: HashMap<usize, f64> = x.iter().copied().enumerate().collect();
        rates(&constants, &bins) + bins.values().sum::<f64>() + delay[0] * indexed[&2]
    }
    agrees!(f(X));

    let constants: HashMap<_, _> =
        [("forward", 3.0), ("back", 2.0), ("idle", 9.0)].map(|(k, v)| (k.to_string(), v)).into();
    let (_, (by_constant, by_order)) = rates::gradient(&constants, &[(2, 0.5)].into());
    assert_eq!((by_constant["forward"], by_constant["idle"], by_order[&2]), (0.125, 0.0, 1.5));
}

#[test]
fn nested_vectors_and_borrowed_results() {
    #[differentiate]
    fn largest(v: &mut [f64]) -> &mut f64 {
        v.iter_mut().max_by(|a, b| a.total_cmp(b)).unwrap()
    }
    #[differentiate]
    fn row(rows: &[Vec<f64>], i: usize) -> &[f64] {
        &rows[i]
    }
    #[differentiate]
    fn traces(rows: &[&[f64]]) -> f64 {
        rows.iter().enumerate().map(|(i, row)| row[i]).product()
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut rows: Vec<Vec<f64>> = x.chunks(2).map(<[f64]>::to_vec).collect();
        *largest(&mut rows[1]) *= x[0];
        let columns: Vec<Vec<_>> = (0..2).map(|j| rows.iter().map(|row| row[j]).collect()).collect();
        let mut rest = x.iter().peekable();
        let mut steps = 0.0;
        while let Some(v) = rest.next() {
            steps += rest.peek().map_or(1.0, |&&next| next * v);
        }
        columns.iter().flatten().sum::<f64>() * row(&rows, 1)[1] + traces(&[x, &[1.0, 2.0]]) + steps
    }
    agrees!(f(X));
}

#[test]
fn a_hash_map_iterates_as_in_plain_code() {
    #[differentiate]
    fn squares(map: &HashMap<u32, f64>) -> Vec<f64> {
        map.values().map(|value| value * value).collect()
    }
    let numbered = |len: u32| (0..len).map(|k| (k, f64::from(k) + 1.0)).collect::<HashMap<_, _>>();
    for map in (1..=14).map(numbered) {
        assert_eq!(squares::jacobian(&map).0, squares(&map));
    }

    // After removals the order may be another, but each row still belongs to its output.
    let mut map = numbered(28);
    map.retain(|key, _| key % 5 != 4);
    let (values, matrix) = squares::jacobian(&map);
    assert!(values.iter().zip(matrix.rows()).all(|(value, row)| row.sum() == 2.0 * value.sqrt()));
}

#[test]
fn slices_in_chunks_of_a_fixed_length() {
    const N: usize = 2;
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (pairs, rest) = x[..5].as_chunks::<N>();
        let ([a, b], tail) = x.split_first_chunk().unwrap();
        let mut v = tail.to_vec();
        let (mutable, _) = v.as_chunks_mut::<2>();
        mutable[0][1] *= a * b;
        v.first_chunk_mut::<N>().unwrap().each_mut().into_iter().for_each(|entry| *entry *= x[0]);
        let mut sum = x.chunks_exact(4).remainder()[0] * x.last_chunk::<N>().unwrap()[1];
        if let Some((left, right)) = v.split_at_mut_checked(1) {
            left[0] *= right[0];
        }
        sum += x.rchunks_exact(2).map(|pair| pair[0] * pair[1]).sum::<f64>();
        sum * pairs[1][0] * rest[0] + v[0] * pairs.to_vec().into_flattened()[3]
    }
    agrees!(f(X));
}

#[test]
fn searches_and_edits_by_a_test() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut v = vec![1.0, 2.0, 3.0];
        let removed: Vec<f64> = v.splice(..2, x.iter().map(|t| t * t)).collect();
        let last = v.pop_if(|t| *t > 2.5).unwrap_or(0.0) * removed[1];
        v.dedup_by_key(|t| (*t * 100.0) as i32);
        let mut items = x.iter().peekable();
        let first = items.next_if(|t| t.is_finite()).unwrap();
        let runs: f64 = x.chunk_by(|a, b| a < b).map(|run| run.iter().product::<f64>()).sum();
        let sign = if v.is_sorted() { 1.0 } else { -1.0 };
        sign * last * first * items.rfind(|t| t.is_finite()).unwrap() + runs * v[1]
    }
    agrees!(f(X));
}

#[test]
#[allow(clippy::useless_vec)] // The methods of a `Vec` are under test.
fn unchecked_elements_and_the_ends_of_a_map() {
    #[differentiate(order = 2)]
    fn f(x: &[f64]) -> f64 {
        let mut v = vec![1.0, 2.0];
        // SAFETY: both have two elements at least.
        unsafe { *v.get_unchecked_mut(1) *= x.get_unchecked(1) };
        let mut map: BTreeMap<usize, f64> = x.iter().copied().enumerate().collect();
        let (_, last) = map.pop_last().unwrap();
        std::cmp::max_by(v[1], last, f64::total_cmp) * map.first_key_value().unwrap().1 * v[1]
    }
    agrees!(f(X));
}

#[test]
fn a_map_in_a_field() {
    #[derive(Differentiable)]
    struct Mixture {
        shares: BTreeMap<u8, f64>,
    }
    #[differentiate]
    fn by_key(mixture: &Mixture, key: &u8) -> f64 {
        mixture.shares[key]
    }
    #[differentiate]
    fn by_items(mixture: &Mixture) -> f64 {
        mixture.shares.iter().map(|(&key, share)| f64::from(key) * share).product()
    }
    #[differentiate]
    fn f(mixture: &Mixture) -> f64 {
        by_key(mixture, &1)
            * by_items(mixture)
            * mixture.shares.range(2..).map(|(_, share)| share).sum::<f64>()
    }
    agrees!(f(&Mixture { shares: [(1, 0.3), (2, 0.7)].into() }));
}

#[test]
fn a_struct_that_stands_for_a_container() {
    #[derive(Differentiable)]
    struct Series(Vec<f64>);
    #[differentiate]
    impl FromIterator<f64> for Series {
        fn from_iter<I: IntoIterator<Item = f64>>(terms: I) -> Self {
            Series(terms.into_iter().collect())
        }
    }
    #[differentiate]
    impl IntoIterator for Series {
        type Item = f64;
        type IntoIter = std::vec::IntoIter<f64>;
        fn into_iter(self) -> Self::IntoIter {
            self.0.into_iter()
        }
    }
    #[differentiate]
    impl std::ops::Deref for Series {
        type Target = [f64];
        fn deref(&self) -> &[f64] {
            &self.0
        }
    }
    #[differentiate]
    fn series_of(x: &[f64]) -> Series {
        x.iter().map(|value| value * value).collect()
    }
    #[differentiate]
    fn product(series: Series) -> f64 {
        series.into_iter().product()
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let series = series_of(x);
        product(series_of(&series))
    }
    agrees!(f(X));
}

#[test]
fn a_slice_that_is_copied_on_writing() {
    #[differentiate]
    fn scaled(mut values: Cow<[f64]>, by: f64) -> Vec<f64> {
        values.to_mut()[0] *= by;
        values.into_owned()
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        scaled(Cow::Borrowed(x), x[1])[0] * scaled(Cow::Owned(vec![2.0]), x[2])[0]
    }
    agrees!(f(X));
}
