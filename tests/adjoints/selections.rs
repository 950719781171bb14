//! Loops that keep only the iterations which take a branch, and operations that a block repeats, against the tape.

#![allow(clippy::needless_range_loop, clippy::eq_op)]

use costate::differentiate;

use crate::harness::against_the_tape;

#[differentiate(reverse = direct)]
fn distance(p: &[f64], q: &[f64]) -> f64 {
    let mut gaps = p.to_vec();
    for k in 0..gaps.len() {
        gaps[k] = (gaps[k] - q[k]).exp();
    }
    gaps.iter().map(|gap| (gap - 1.0) * (gap - 1.0)).sum()
}

against_the_tape! {
    fn extremes(x) {
        let (mut low, mut high) = (x[0], 0.0_f64);
        for v in x {
            low = v.sin().min(low);
        }
        for k in 0..x.len() {
            high += 0.01 * x[k];
            high = high.max(x[k]);
        }
        low * high + x.iter().copied().fold(f64::NEG_INFINITY, f64::max) * x.iter().fold(1.0_f64, |m, v| m.min(*v))
    }

    fn an_extreme_of_an_earlier_copy(x) {
        let mut high = x[0];
        for v in x {
            let before = high;
            high *= 3.0;
            let shifted = v - 0.1 * high;
            high = before.max(shifted);
        }
        high
    }

    fn nearest_by_a_call(x) {
        let mut total = 0.0;
        for k in 0..400 {
            let (p, mut best) = (&x[k % 15..][..3], f64::INFINITY);
            for q in x[1..].chunks_exact(3) {
                best = best.min(distance(p, q) + q[0]);
            }
            total += best / 400.0;
        }
        total.sin()
    }

    fn nearest_by_an_inner_loop(x) {
        let (mut best, mut second) = (9.0_f64, [0.0; 2]);
        for i in 1..6 {
            let mut d = x[0];
            for k in 0..i.min(3) {
                if x[k] > x[3 * i + k] { d *= x[3 * i + k].cos() } else { d += (x[k] * d).sin() }
            }
            if d < best {
                for k in 0..2 {
                    second[k] = (second[k] * best + x[i + k]).sin();
                }
                best = d;
            }
        }
        best * second[0] + second[1]
    }

    fn a_repeated_operation_around_a_write(x) {
        let mut y = x.to_vec();
        let mut first = (y[0] * y[1]).sin();
        first *= (y[0] * y[1]).sin();
        y[1] = first;
        let alias = &mut y[0];
        let second = (*alias * x[1]).sin();
        *alias += second;
        first + (*alias * x[1]).sin() * (y[0] * y[1]).sin()
    }
}

#[test]
fn a_running_maximum_shares_ties_and_ignores_nan() {
    #[differentiate(reverse = direct)]
    fn largest(x: &[f64]) -> f64 {
        x.iter().copied().fold(f64::NAN, f64::max)
    }
    let x = [f64::NAN, 1.0, 3.0, f64::NAN, 2.0, 3.0, f64::NEG_INFINITY];
    assert_eq!(largest::gradient(&x), (3.0, vec![0.0, 0.0, 0.5, 0.0, 0.0, 0.5, 0.0]));
    assert!(largest::gradient(&[]).1.is_empty());
}
