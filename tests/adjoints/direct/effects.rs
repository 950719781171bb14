//! Changes that are hard to see, and the order in which they happen: in closures, iterators and passive code.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::AddAssign;
use std::rc::Rc;

use costate::{Differentiable, differentiate};

use super::weigh;

struct Noise {
    level: f64,
}

impl Noise {
    fn get(&mut self) -> f64 {
        self.level += 0.5;
        self.level
    }

    fn exp(&mut self) -> f64 {
        self.get().recip()
    }
}

fn raise(noise: &mut Noise) {
    noise.level *= 1.5;
}

struct Context<'a> {
    noise: &'a mut Noise,
}

trait Shuffle {
    fn shuffle(&mut self);
}

impl Shuffle for usize {
    fn shuffle(&mut self) {
        *self = (*self * 5 + 1) % 6;
    }
}

#[differentiate(reverse = direct, wrt(x))]
fn noisy(x: &[f64], context: &mut Context<'_>) -> f64 {
    let mut sum = 0.0;
    for value in x {
        sum += value * context.noise.level;
        raise(context.noise);
    }
    sum
}

#[differentiate(reverse = direct, wrt(a))]
fn first_level(a: f64, noises: &[Noise]) -> f64 {
    a * noises[0].level
}

#[differentiate]
fn product_of_two(both: &BTreeMap<usize, f64>) -> f64 {
    both[&0] * both[&1]
}

#[derive(Clone, Differentiable)]
struct Peak {
    height: f64,
}

#[differentiate]
impl Peak {
    fn max(&mut self, other: f64) {
        self.height = self.height.max(other);
    }
}

const GAIN: f64 = 5.0;

direct! {
    fn passive_changes_without_an_assignment(x) {
        let (mut noise, mut time, mut at) = (Noise { level: 1.0 }, 1.0_f64, 0_usize);
        let mut sum = noisy(x, &mut Context { noise: &mut noise });
        for v in x { sum += v * noise.level + noise.get(); }
        for v in x { sum += v * noise.level + noise.exp(); }
        for v in x { sum += v * time; time.add_assign(0.5); }
        for v in x { sum += v * x[at]; at.shuffle(); }
        for v in x { sum += v * time; Noise { level: time } = Noise { level: time + 1.0 }; }
        for v in x { sum += v * x[at]; assert!(matches!(at, _ if { at = (at + 1) % 6; true })); }
        let mut other = Noise { level: 2.0 };
        let both = [&mut noise, &mut other];
        let before = x[0] * both[1].level;
        raise(both[1]);
        sum + before + x[1] * both[1].level
    }
    fn iterators_are_made_in_order(x) {
        let (mut noise, mut last, mut sum) = (Noise { level: 0.0 }, 1.0_f64, 0.0);
        for v in x.iter().copied().chain([last]) { last += 1.0; sum = sum * 0.5 + v * x[0]; }
        sum += vec![noise.get(); 2].into_iter().fold(noise.get() * x[1], |all, v| all * v);
        sum += vec![noise.get(); 2].into_iter().zip([noise.get() * x[2], x[3]]).map(|(a, b)| a * a * b).sum::<f64>();
        let mut rest = x.iter();
        sum += rest.clone().zip([*rest.next().unwrap(), x[3]]).map(|(a, b)| a * a * b).sum::<f64>();
        _ = (x[0] * 2.0, noise.get());
        sum * noise.level * last
    }
    fn closures_run_as_often_as_they_would(x) {
        let (mut seen, mask) = (0.0, vec![true, false, true, true, false, true]);
        let first: f64 = x.iter().map(|v| { seen += v; seen }).filter(|v| *v > 0.5).take(2).sum();
        first * seen
            + (0..).map(|i| x[i]).filter(|v| *v > 0.0).take(6).product::<f64>()
            + x.iter().enumerate().filter(move |(i, _)| mask[*i]).map(|(_, v)| v.sin()).sum::<f64>()
    }
    fn closures_keep_their_scopes(x) {
        let shared = RefCell::new(1.0);
        let locked = |i: usize| { let mut weight = shared.borrow_mut(); *weight += 1.0; *weight * x[i] };
        let gained = |v: f64| { const GAIN: f64 = 2.0; v * GAIN };
        locked(0) * locked(1) + gained(x[2]) * gained(x[3]) * GAIN
    }
    fn own_method_of_an_element(x) {
        let mut peaks = vec![Peak { height: x[0] }; 2];
        peaks[1].max(x[1]);
        peaks[0].height * peaks[1].height
    }
    fn passive_lists_of_any_type(x) {
        let noises = vec![Noise { level: 1.0 }, Noise { level: 2.0 }];
        let loud: Vec<_> = noises.iter().filter(|noise| noise.level > 1.5).collect();
        let table = Rc::new(vec![0.5, 1.5]);
        let shared = vec![table; 2];
        let mut sum = first_level(x[3], &noises);
        for i in 0..noises.len() { sum += x[i] * noises[i].level * loud[0].level / noises.len() as f64 * shared[i][i]; }
        sum
    }
    fn a_list_that_nothing_reads(x) {
        let mut pair = (1.0, 2.0);
        pair.0 += 1.0;
        let mut unread = vec![x[0], f64::sqrt(pair.0)];
        unread.pop();
        unread.push(x[1]);
        x[2].sin()
    }
}

direct_or_taped! {
    fn effects_of_a_skipped_closure(x) {
        let mut count = 0.0;
        let mut next = || { count += 1.0; count };
        x.iter().map(|v| v * next()).skip(2).sum()
    }
    fn effects_of_a_skipped_cell(x) {
        let count = Cell::new(0.0);
        x.iter().map(|v| { count.set(count.get() + 1.0); v * count.get() }).step_by(2).sum()
    }
    fn effects_before_rev(x) {
        let mut seen = 0.0;
        x.iter().map(|v| { seen += v; seen }).take(3).rev().sum()
    }
    fn effects_before_cycle(x) {
        let count = Cell::new(0.0);
        (0..2).map(|_| { count.set(count.get() + 1.0); count.get() }).zip(x).cycle().take(5).map(|(a, b)| a * b).sum()
    }
    fn predicate_that_keeps_its_items(x) {
        let mut seen = 0.0;
        x.iter().filter(|v| { seen += **v; true }).sum::<f64>() * seen
    }
    fn predicate_with_a_name(x) {
        let mut count = 0;
        let every_other = |_: &&f64| { count += 1; count % 2 == 0 };
        x.iter().filter(every_other).map(|v| v * v).sum()
    }
    fn predicate_from_a_block(x) {
        let mut least = 0.0;
        x.iter().filter({ least += 0.3; move |v: &&f64| **v > least }).sum::<f64>() * least
    }
    fn closure_in_a_tuple(x) {
        let mut seen = 0.0;
        let (mut is_full, scale) = (|v: f64| { seen += v; seen > 9.0 }, 2.0);
        if is_full(x[0]) { return 0.0; }
        seen + x[1] * scale
    }
    fn closure_that_is_assigned(x) {
        let (mut seen, mut is_full);
        seen = 0.0;
        is_full = |v: f64| { seen += v; seen > 9.0 };
        if is_full(x[0]) { return 0.0; }
        seen + x[1]
    }
    fn copies_of_a_closure_with_a_state(x) {
        let mut gain = 1.0;
        let mut doubling = move |v: &f64| { gain *= 2.0; v * gain };
        x.iter().map(doubling).sum::<f64>() + doubling(&x[0]) * gain
    }
    fn copies_of_an_iterator_with_a_state(x) {
        let mut count = 0.0;
        let weighted = x.iter().map(move |v| { count += 1.0; v * count });
        weighted.clone().sum::<f64>() * weighted.sum::<f64>()
    }
    fn map_that_only_a_callee_names(x) {
        let both = (0..2).zip(x.iter().copied()).collect();
        product_of_two(&both)
    }
    fn write_in_a_query(x) {
        let mut v = x.to_vec();
        if v.first_mut().is_some_and(|first| { *first = 2.0; true }) { weigh(&v) } else { 0.0 }
    }
    fn borrow_as_a_state(x) {
        let mut seen = 0.0;
        x.iter().scan(&mut seen, |seen, v| { **seen += v; Some(*v) }).sum::<f64>() * seen
    }
    fn item_that_hides_another(x) {
        let gained = |v: f64| v * GAIN;
        { const GAIN: f64 = 3.0; gained(x[0]) * GAIN }
    }
}
