//! Active writes that are easy to miss: through a `&mut` that passive code gives, or where no float comes out.

use std::collections::HashMap;

use costate::{Differentiable, differentiate};
use ndarray::{Array1, ArrayViewMut1};

use super::X;

#[derive(Default, Differentiable)]
struct Tally {
    terms: Vec<f64>,
}

#[differentiate]
impl Tally {
    fn note(&mut self, term: f64) {
        self.terms.push(term);
    }

    fn add(&mut self, term: f64) {
        self.terms.push(term);
    }

    fn clamp(&mut self, least: f64, most: f64) {
        self.terms = vec![least, most];
    }

    fn lend(&mut self) -> &mut Vec<f64> {
        &mut self.terms
    }
}

#[derive(Clone, Copy, Differentiable)]
struct Span {
    width: f64,
}

#[derive(Differentiable)]
struct Pair {
    left: Span,
}

#[differentiate]
impl Span {
    fn max(&mut self, width: f64) {
        self.width += width;
    }
}

#[differentiate]
fn append(terms: &mut Vec<f64>, term: f64) -> usize {
    terms.push(term);
    terms.len()
}

#[differentiate]
fn terms_of(tally: &mut Tally) -> &mut Vec<f64> {
    &mut tally.terms
}

/// Each is a function of its own, since one write that needs the tape would take the others there.
macro_rules! writes {
    ($($(#[$option:meta])? fn $name:ident($x:ident) $body:tt)*) => {$(
        #[test]
        fn $name() {
            #[differentiate($($option)?)]
            fn f($x: &[f64]) -> f64 $body
            f::check(X).unwrap();
        }
    )*};
}

writes! {
    #[reverse = direct]
    fn to_the_last_row(x) {
        let mut rows = vec![vec![1.0]];
        rows.last_mut().unwrap().push(x[0]);
        rows[0][1]
    }
    fn by_methods_with_standard_names(x) {
        let (mut first, mut second) = (Tally::default(), Tally::default());
        first.add(x[0]);
        second.clamp(x[1], x[2]);
        let mut pair = Pair { left: Span { width: x[1] } };
        pair.left.max(x[2]);
        first.terms[0] * second.terms[1] * pair.left.width
    }
    fn to_an_entry(x) {
        let mut groups: HashMap<u8, Vec<f64>> = HashMap::new();
        groups.entry(0).or_default().extend(x);
        groups[&0][1]
    }
    fn by_a_method_of_an_entry(x) {
        let mut groups: HashMap<u8, Tally> = HashMap::new();
        groups.entry(0).or_default().note(x[0]);
        groups[&0].terms[0]
    }
    fn by_a_callee(x) {
        let mut tallies = [Tally::default()];
        let terms = tallies.iter_mut().map(|tally| &mut tally.terms).next().unwrap();
        append(terms, x[0]);
        tallies[0].terms[0]
    }
    fn to_a_view_of_a_vector(x) {
        let mut values = vec![0.0; 2];
        ArrayViewMut1::from(&mut values).fill(x[0]);
        values[1]
    }
    fn to_views_in_a_loop(x) {
        let mut values = Array1::<f64>::zeros(4);
        for mut pair in values.exact_chunks_mut(2) { pair[0] = x[0]; }
        values.sum()
    }
    fn to_what_a_box_lends(x) {
        let mut tally = Box::new(Tally { terms: vec![x[0]] });
        tally.as_mut().note(x[1]);
        tally.terms[1]
    }
    fn in_an_assertion(x) {
        let mut terms = Vec::new();
        let lent = &mut terms;
        assert_eq!(append(lent, x[0]), 1);
        terms[0]
    }
    fn in_a_match_that_is_a_macro(x) {
        let mut terms = x.to_vec();
        if matches!(terms.remove(0), first if first > 0.0) { terms[0] } else { 0.0 }
    }
    fn in_a_condition(x) {
        let mut groups: HashMap<u8, Vec<f64>> = HashMap::new();
        let group = groups.entry(0).or_default();
        if append(group, x[0]) > 0 { groups[&0][0] } else { 0.0 }
    }
    fn by_a_closure_that_gives_no_float(x) {
        let mut sum = 0.0;
        let mut add = |term: f64| { sum += term; true };
        assert!(add(x[0]));
        sum
    }
    fn by_a_predicate(x) {
        let (mut terms, mut sum) = (x.to_vec(), 0.0);
        terms.retain(|term| { sum += term; true });
        sum
    }
    fn to_what_a_function_lends(x) {
        let (mut first, mut second) = (Tally::default(), Tally::default());
        first.lend().push(x[0]);
        terms_of(&mut second).push(x[1]);
        first.terms[0] * second.terms[0]
    }
}
