//! Sums that are long enough to be reversed while they run, and their near misses, against the tape.

use costate::differentiate;

use crate::harness::against_the_tape;

/// Enough terms to fill the logs that a sum may keep.
const TERMS: usize = 3000;

#[differentiate(reverse = direct)]
fn term(x: &[f64], k: usize) -> f64 {
    (x[k % 18] * x[k % 7]).sin().exp() / 1000.0
}

against_the_tape! {
    fn with_branches_and_skipped_terms(x) {
        let mut total = 0.0;
        for k in 0..2 * TERMS {
            let value = term(x, k);
            if (1e4 * value).sin() > 0.5 {
                continue;
            }
            if k % 3 == 0 { total += value * value.cos() } else { total -= value }
        }
        total.sin()
    }

    fn with_a_last_iteration_that_is_cut_short(x) {
        let mut result = 0.0;
        let mut total = 0.0;
        for k in 0.. {
            total += term(x, k).sin();
            if k == TERMS {
                total += term(x, k + 1) * x[2];
                break;
            }
            total += term(x, k + 5);
        }
        result += total * total;
        result
    }

    fn over_pairs(x) {
        let (scaled, mut total) = (x.iter().map(|x| x.cos()).collect::<Vec<f64>>(), 0.0);
        for i in 0..TERMS / 20 {
            let (own, pair) = (x[i % 18].exp(), [x[0] * x[i % 5], x[1]]);
            for j in 0..i {
                if j % 11 == 3 {
                    continue;
                }
                total += (own * scaled[j % 18]).sin() * pair[j % 2] / 1e3;
                if j > 90 {
                    break;
                }
            }
        }
        total.sin()
    }

    fn over_triples_of_iterators(x) {
        let inner = |i: usize, j: usize| (0..5).map(|k| (x[i % 18] * x[j] + x[k]).sin()).sum::<f64>();
        let total: f64 = (0..TERMS / 20).map(|i| (0..18).map(|j| inner(i, j)).sum::<f64>()).sum();
        (total / 1e3).cos()
    }

    fn whose_inner_sums_are_not_terms_as_they_stand(x) {
        let mut total = 0.0;
        for i in 0..TERMS / 10 {
            let row = |shift: usize| (0..9).map(|j| term(x, i + j + shift)).sum::<f64>();
            let (twice, skipped) = (row(0), row(1));
            total += row(2) * x[4];
            total -= row(3);
            total += twice;
            total += twice;
            if i % 2 == 0 {
                continue;
            }
            total += skipped;
        }
        total.sin()
    }

    fn with_a_weight_that_only_the_outer_loop_changes(x) {
        let (mut total, mut weight) = (0.0, 1.0);
        for i in 0..TERMS / 10 {
            weight *= 0.99;
            for j in 0..18 {
                total += weight * (x[j] * x[i % 18]).sin() / 100.0;
            }
        }
        total.sin()
    }
}
