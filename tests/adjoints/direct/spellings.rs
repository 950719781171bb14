//! The rarer standard methods, which are spelt in commoner ones or have rules of their own.

use std::collections::VecDeque;
use std::iter::{repeat_with, successors, zip};
use std::mem::swap;

use costate::ndarray::{Array1, Array2, Axis, arr2, azip};

use super::weigh;

direct! {
    fn parts_of_lists(x) {
        let mut v = <[f64]>::to_vec(x);
        v.copy_within(..2, 1);
        v.extend_from_within(3..5);
        let mut tail = v.split_off(5);
        tail.extend(v.drain(1..=2));
        swap(&mut v, &mut tail);
        let (first, rest) = v.split_first_mut().unwrap();
        *first *= rest[1];
        if let Some((last, _)) = tail.split_last_mut() { *last *= x[2]; }
        let mut queue: VecDeque<f64> = x.iter().copied().collect();
        queue.drain(..1);
        queue.retain(|a| *a > 0.3);
        let mut ranked: Vec<(usize, f64)> = x.iter().copied().enumerate().collect();
        ranked.sort_by_key(|(at, _)| at % 3);
        let (v, _): (Vec<f64>, Vec<f64>) = v.iter().map(|a| a.sin_cos()).collect();
        weigh(&[v, tail].concat()) + queue[0] * queue[1].sin() + ranked[1].1.exp()
    }
    fn iterators_from_closures(x) {
        let (mut product, mut previous, mut filled) = (x[0], None, [0.0; 2]);
        filled.fill_with(|| { product *= x[1]; product });
        let mut sum: f64 = repeat_with(|| { product += x[2]; product }).take(2).sum();
        for (power, v) in zip(successors(Some(1.0), |power| Some(power * x[3])), x) {
            sum += power * previous.replace(*v).unwrap_or(1.0);
        }
        let mut pairs = x.chunks(2).enumerate();
        let (_, first) = pairs.next().unwrap();
        pairs.rfold(sum * first[1], |all, (at, pair)| all * pair[0] + pair[1] * at as f64) + weigh(&filled)
    }
    fn statistics_and_choices_of_arrays(x) {
        let a = arr2(&[[x[0], x[1], x[2]], [x[3], 1.0, x[5]]]);
        let (spread, mut scaled) = (a.std_axis(Axis(0), x[0]), Array1::<f64>::zeros(3));
        azip!((scaled in &mut scaled, &spread in &spread, top in a.row(0)) *scaled = top * spread);
        a.select(Axis(1), &[2, 2, 0]).dot(&Array2::from_diag(&scaled)).std(x[1])
    }
}
