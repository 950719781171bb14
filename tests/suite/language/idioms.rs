//! Spellings that mean something simpler, and the ways in which a value is built and changed.

use std::collections::BinaryHeap;

use costate::ndarray::{Array1 as Column, arr1};
use costate::{Differentiable, differentiate};
use num_complex::Complex64 as C;

use super::X;

#[derive(Default, Differentiable)]
struct Series {
    terms: Vec<f64>,
    #[passive]
    pace: f64,
}

#[differentiate]
impl Series {
    fn new(terms: impl Into<Vec<f64>>) -> Self {
        Series { terms: terms.into(), pace: 0.5 }
    }

    fn with(&mut self, term: f64) -> &mut Self {
        self.terms.push(term);
        self
    }

    fn all(&mut self) -> Vec<&mut f64> {
        self.terms.iter_mut().collect()
    }

    fn total(&self) -> f64 {
        self.terms.iter().product()
    }
}

struct Settings<'a>(&'a f64);

#[test]
#[allow(non_snake_case)]
fn copies_other_names_and_capitals() {
    #[differentiate(wrt(x))]
    fn f(x: &[f64], settings: &Settings) -> f64 {
        let (mut copy, mut column) = (Vec::new(), Column::<f64>::zeros(6));
        x.clone_into(&mut copy);
        arr1(&copy).assign_to(&mut column);
        C::new(column[0], x[1]).exp().re * Series::new(&x[..2]).total() * settings.0
    }
    #[differentiate(reverse = taped)]
    fn g(x: &[f64]) -> f64 {
        let mut copy = x.to_vec();
        <[f64]>::reverse(&mut copy);
        if let Some(Heat) = copy.first() { Heat * x[1] } else { 0.0 }
    }
    #[differentiate(reverse = taped)]
    fn h(x: &[f64]) -> f64 {
        fn basis(t: f64) -> f64 {
            t.sin()
        }
        let (none, count): (Option<f64>, _) = (None, std::cell::Cell::new(1.0));
        let model = |t: f64| x[0] * basis(t);
        let failed: Result<f64, (f64, u8)> = Err((x[1], 3));
        let tries = failed.map_or_else(|error| x[2] * error.1 as f64, |y| 2.0 * y);
        model(0.5) * count.replace(2.0) + none.unwrap_or(x[1]) * tries
    }
    agrees!(f(X, &Settings(&2.0)));
    agrees!(h(X));
    agrees!(g(X));
}

#[derive(PartialEq, Differentiable)]
struct Cost(f64);

impl Eq for Cost {}

impl Ord for Cost {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Cost {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

#[differentiate]
#[allow(clippy::from_over_into)]
impl Into<f64> for Cost {
    fn into(self) -> f64 {
        2.0 * self.0
    }
}

#[test]
fn builders_borrows_heaps_and_passive_fields() {
    #[differentiate]
    fn boxed(scale: f64) -> Box<dyn Fn(f64) -> f64> {
        Box::new(move |t| scale * t)
    }
    #[differentiate]
    fn at_two(function: &dyn Fn(f64) -> f64) -> f64 {
        function(2.0)
    }
    #[differentiate(reverse = taped)]
    fn f(x: &[f64]) -> f64 {
        let mut series = Series { terms: vec![1.0, 2.0], pace: 0.5 };
        series.all().into_iter().zip(x).for_each(|(term, x)| *term *= x);
        series.pace = (series.pace * 1.5).min(0.7);
        let mut heap = BinaryHeap::new();
        x.iter().for_each(|&x| heap.push(Cost(x)));
        let most: f64 = heap.pop().unwrap().into();
        let mut slots = 0..2;
        series.terms[slots.next().unwrap()] += x[slots.next().unwrap()];
        series.total() * series.pace
            + Series::default().with(2.0).with(x[2]).total() * most
            + at_two(&*boxed(x[4]))
    }
    agrees!(f(X));
}
