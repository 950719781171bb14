//! Iterator chains, which become loops.

use std::iter;
use std::ops::Range;

use costate::differentiate;

use super::weigh;

struct Mesh(usize);

impl Mesh {
    fn cells(&self) -> impl Iterator<Item = usize> {
        0..self.0
    }
}

#[differentiate(reverse = direct, wrt(x))]
fn over(range: Range<usize>, x: &[f64]) -> f64 {
    range.clone().map(|k| x[k] * x[k]).sum::<f64>() + range.fold(1.0, |product, k| product * x[k])
}

#[differentiate]
fn squares(x: &[f64]) -> impl Iterator<Item = f64> {
    x.iter().map(|v| v * v)
}

direct! {
    fn positions(x) {
        let zipped: f64 = x.iter().zip(&x[1..]).enumerate().rev().map(|(k, (a, b))| a * b * k as f64).sum();
        let strided: Vec<f64> = x.iter().skip(1).step_by(2).rev().take(2).copied().collect();
        let crossed = x.iter().rev().zip(x.iter().skip(2)).skip(1).map(|(a, b)| a / b).product::<f64>();
        zipped + weigh(&strided) + crossed + iter::zip(x, 1..).map(|(v, k)| v.powi(k)).sum::<f64>()
    }
    fn a_mapped_range_is_cut_short(x) {
        let sum: f64 = (0..6).map(|k| x[k] * x[k]).take(3).sum();
        sum + (1..).map(|k| x[0].powi(k)).take(4).sum::<f64>() + (0..6).map(|k| x[k]).skip(4).product::<f64>()
    }
    fn windows_and_chunks(x) {
        let mut v = x.to_vec();
        for pair in v.chunks_exact_mut(2) { pair[0] *= pair[1]; }
        for (k, part) in v.chunks_mut(4).enumerate() { part[k] *= x[k]; }
        v.windows(3).map(|w| w[0] * w[2] - w[1]).sum::<f64>()
            + v.chunks(4).rev().map(weigh).product::<f64>()
            + v.chunks_exact(4).map(|c| c[3] * c[0]).sum::<f64>()
    }
    fn writing(x) {
        let mut v = vec![1.0; 6];
        v.iter_mut().zip(x).for_each(|(v, x)| *v += x * x);
        for (k, v) in v.iter_mut().enumerate().skip(2) { *v *= x[k - 2]; }
        for v in &mut v[..2] { *v = v.sin(); }
        v.iter_mut().filter(|v| **v > 0.6).for_each(|v| *v *= *v);
        weigh(&v)
    }
    fn filters(x) {
        let kept: Vec<f64> = x.iter().copied().filter(|&v| v > 0.3).enumerate().map(|(k, v)| v * k as f64).collect();
        let roots = x.iter().filter_map(|&v| (v > 0.5).then(|| (v - 0.5).sqrt())).take(2).sum::<f64>();
        weigh(&kept) + roots + x.iter().take_while(|v| **v < 0.9).cloned().product::<f64>()
    }
    fn nests_and_chains(x) {
        let rows = vec![x[..2].to_vec(), x[2..].to_vec()];
        let pairs: f64 = (0..3).flat_map(|i| (0..i).map(move |j| x[i] * x[j])).sum();
        let flat: Vec<f64> = rows.iter().flatten().chain(&x[..1]).copied().chain(iter::once(pairs)).collect();
        weigh(&flat) + rows.into_iter().flat_map(|row| row.into_iter().rev()).fold(0.0, |sum, v| sum * 0.5 + v)
    }
    fn scans_and_folds(x) {
        let sums: Vec<f64> = x.iter().scan(0.0, |sum, v| { *sum += v; Some(*sum * v) }).collect();
        let (low, high) = x.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(l, h), &v| (l.min(v), h.max(v)));
        let list = x.iter().fold(Vec::new(), |mut list, v| { list.push(v * low); list });
        weigh(&sums) * high + weigh(&list) + x.iter().copied().reduce(|a, b| a.sin() * b).unwrap()
    }
    fn extremes(x) {
        let (at, largest) = x.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
        let smallest = x.iter().map(|v| v * v).min_by(|a, b| a.partial_cmp(b).unwrap()).unwrap();
        largest * smallest * x[5 - at] + x.iter().copied().fold(f64::MIN, f64::max) * x.iter().last().unwrap()
    }
    fn unzipping(x) {
        let (sines, cosines): (Vec<f64>, Vec<f64>) = x.iter().map(|v| v.sin_cos()).unzip();
        let (places, values): (Vec<usize>, Vec<f64>) = x.iter().copied().enumerate().unzip();
        weigh(&sines) * weigh(&cosines) + values[places[2]] + weigh(&Vec::from_iter(x.iter().map(|v| v * v)))
    }
    fn questions(x) {
        let count = x.iter().filter(|&&v| v > 0.5).count();
        let at = x.iter().position(|&v| v > 0.5).unwrap();
        if x.iter().all(|v| *v > 0.12) || x.iter().any(|v| v.is_nan()) { x[at] * x[count] } else { x[0].exp() }
    }
    fn named_iterators(x) {
        let squares = x.iter().map(|v| v * v);
        let weights = (1..).map(|k| 1.0 / k as f64);
        squares.zip(weights).map(|(a, w)| a * w).sum()
    }
    fn a_named_iterator_is_cloned(x) {
        let squares = x.iter().map(|v| v * v);
        let mean = squares.clone().sum::<f64>() / 6.0;
        squares.map(|v| (v - mean).powi(2)).sum()
    }
    fn passive_iterators_of_unknown_types(x) {
        let (mesh, mut product) = (Mesh(4), 1.0);
        let sum: f64 = mesh.cells().map(|k| x[k] * x[k + 1]).sum();
        mesh.cells().for_each(|k| product *= x[k]);
        for k in mesh.cells() { product += x[k]; }
        sum * product + over(1..4, x) + mesh.cells().map(|k| x[k]).fold(0.0, f64::max)
            + mesh.cells().filter(|k| k % 2 == 0).map(|k| x[k]).sum::<f64>()
    }
    fn finding(x) {
        let first = x.iter().find(|v| **v > 0.5).unwrap();
        let mapped = x.iter().find_map(|&v| (v < 0.4).then(|| v * v)).unwrap_or(x[0]);
        let rest: f64 = x.iter().skip_while(|v| **v > 0.4).map(|v| v * v).sum();
        let logs: f64 = x.iter().map_while(|&v| (v > 0.2).then(|| v.ln())).sum();
        first * mapped + rest * logs + x.iter().rev().nth(1).unwrap() * x.iter().map(|v| v.sin()).next().unwrap()
    }
    fn folding_until_failure(x) {
        let all = x.iter().try_fold(1.0, |product, &v| (v < 0.93).then(|| product * v + v));
        let some: Result<f64, usize> = x.iter().try_fold(0.0, |sum, &v| if v < 0.12 { Err(1) } else { Ok(sum * v + v) });
        all.unwrap_or(x[0]) * some.unwrap_or(x[1])
    }
    fn cycles(x) {
        let around: f64 = x.iter().zip(x.iter().cycle().skip(1)).map(|(a, b)| a * b.sin()).sum();
        around + x[..2].iter().cycle().take(5).enumerate().map(|(k, v)| v * k as f64).sum::<f64>()
    }
    fn zips_after_stages(x) {
        let shifted = iter::once(&x[5]).chain(x).zip(x).map(|(a, b)| a * b.sin()).sum::<f64>();
        let running: f64 = x.iter().scan(1.0, |p, v| { *p *= v; Some(*p) }).zip(&x[1..]).map(|(p, v)| p * v).sum();
        shifted + running + x.iter().zip(x.iter().skip(1).chain(&x[..1])).map(|(a, b)| a / b).sum::<f64>()
    }
    fn repeats(x) {
        let padded: Vec<f64> = iter::repeat_n(x[0] * x[1], 2).chain(iter::repeat(x[2]).take(2)).collect();
        weigh(&padded)
    }
}

direct_or_taped! {
    fn stepping_by_hand(x) {
        let mut values = x.iter();
        let first = values.next().unwrap();
        let second = values.next().unwrap();
        values.fold(first * second, |sum, v| sum * v + 1.0)
    }
    fn an_iterator_from_a_function(x) {
        let sum: f64 = squares(x).map(|v| v.sin()).sum();
        sum
    }
    fn an_iterator_from_a_function_is_summed(x) { squares(x).sum::<f64>() }
    fn an_iterator_from_a_function_is_folded(x) { squares(x).fold(0.0, f64::max) }
    fn successors(x) { iter::successors(Some(x[0]), |v| Some(v * x[1])).take(4).sum() }
    fn effects_in_a_chain(x) {
        let mut product = 1.0;
        let last = x.iter().map(|v| { product *= v; product }).skip(2).step_by(2).last().unwrap();
        last + product
    }
}
