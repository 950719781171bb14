//! Calls that are given two parts of one variable.

#![allow(clippy::redundant_slicing, reason = "the whole range is one of the relations")]

use costate::differentiate;

use crate::harness::against_the_tape;

#[differentiate(reverse = direct)]
fn mixed(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b.iter().rev()).map(|(a, b)| a * a * b.sin()).sum()
}

#[differentiate(reverse = direct)]
fn scale(a: &[f64], b: &mut [f64]) {
    b.iter_mut().zip(a).for_each(|(b, a)| *b *= a);
}

against_the_tape! {
    fn ranges_in_every_relation(x) {
        let mut total = mixed(&x[..=4], &x[4..]) + mixed(&x[..], &x[..]) + mixed(&x[15..], &x[..=14]);
        for i in 0..7 {
            for j in 0..7 {
                total += (i + 1) as f64 * mixed(&x[i..i + 3], &x[j..j + j % 4]);
            }
        }
        total
    }

    fn chunks_of_a_local_variable(x) {
        let y: Vec<f64> = x.iter().map(|x| x.exp()).collect();
        y.chunks(4).map(|p| y.chunks(4).map(|q| mixed(p, q).sin()).sum::<f64>()).sum()
    }

    fn halves_of_which_one_is_written(x) {
        let mut y = x.to_vec();
        let (front, back) = y.split_at_mut(7);
        scale(front, back);
        scale(back, front);
        y.iter().map(|y| y.sin()).sum()
    }

    fn rows_that_may_be_one(x) {
        let rows: Vec<Vec<f64>> = x.chunks(5).map(|row| row.to_vec()).collect();
        let mut total = 0.0;
        for i in 0..rows.len() {
            for j in 0..rows.len() {
                total += (i + 1) as f64 * mixed(&rows[i], &rows[j]) * rows[j][1];
            }
        }
        total
    }
}
