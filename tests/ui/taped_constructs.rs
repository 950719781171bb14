//! With `reverse = direct`, each construct that needs the tape is named.

use std::collections::BTreeMap;

use costate::differentiate;
use costate::ndarray::Array1;

#[differentiate(reverse = direct)]
mod signatures {
    use std::collections::BTreeMap;

    pub fn iterator(x: impl Iterator<Item = f64>) -> f64 { x.sum() }
    pub fn map(x: &BTreeMap<u8, f64>) -> f64 { x[&0] }
    pub fn any_type<T: Copy + std::ops::Mul<Output = T>>(x: T) -> T { x * x }
    pub fn any_impl(x: impl Copy) -> impl Copy { x }
    pub trait Shape { fn area(&self) -> f64; fn double(&self) -> f64 { 2.0 * self.area() } }
    impl<T: Shape> Shape for [T; 1] { fn area(&self) -> f64 { self[0].area() } }
}

#[differentiate(reverse = direct)]
mod borrows {
    pub fn reassigned(mut x: f64, mut y: f64) -> f64 { let mut z = &mut x; *z *= 2.0; z = &mut y; *z }
    pub fn chosen(mut x: f64, mut y: f64) -> f64 { let z = if x < y { &mut x } else { &mut y }; *z *= 2.0; x }
    pub fn in_a_tuple(mut x: f64) -> f64 { let pair = (&mut x, 1); *pair.0 *= 2.0; x }
    pub fn pushed(mut x: f64) -> f64 { let mut all = Vec::new(); all.push(&mut x); *all[0] }
    pub fn collected(x: &mut [f64]) -> f64 { let all: Vec<_> = x.iter_mut().collect(); *all[0] }
    pub fn mapped(x: &mut [f64]) -> f64 { x.first_mut().map(|x| *x * 2.0).unwrap() }
}

#[differentiate(reverse = direct)]
mod patterns {
    pub fn after_the_rest(x: (f64, f64, f64)) -> f64 { let (.., z) = x; z }
    pub fn whole_option(x: &[f64]) -> f64 { match x.get(1) { whole @ Some(_) => *whole.unwrap(), None => 0.0 } }
}

#[differentiate(reverse = direct)]
mod closures {
    pub fn captured(x: f64) -> f64 { let mut y = (x, x); let first = move || y.0; y.0 *= 2.0; first() + y.0 }
}

#[differentiate(reverse = direct)]
mod iterators {
    pub fn adaptor(x: &[f64]) -> f64 { x.iter().map_while(|x| Some(2.0 * x)).fuse().peekable().sum() }
    pub fn reversed(x: &[f64]) -> f64 { x.iter().chain(x).rev().fold(0.0, |y, x| y * x + 1.0) }
    pub fn zipped(x: &[f64]) -> f64 { x.iter().chain(x).zip(x.iter().filter(|x| **x > 0.0)).map(|(a, b)| a * b).sum() }
    pub fn skipped(x: &[f64]) -> f64 { let mut s = 0.0; x.iter().map(|x| { s += x; s }).skip(1).sum() }
    pub fn consumer(x: &[f64]) -> f64 { let (low, _): (Vec<f64>, Vec<f64>) = x.iter().partition(|x| **x < 0.0); low[0] }
}

#[differentiate(reverse = direct)]
fn windows(x: &Array1<f64>) -> f64 { x.windows(2).into_iter().map(|pair| pair[0] * pair[1]).sum() }

#[differentiate(reverse = direct)]
fn local_map(x: f64) -> f64 { let mut all = BTreeMap::new(); all.insert(0, x); all[&0] }

#[differentiate(reverse = direct)]
fn unchecked(x: &[f64]) -> f64 { unsafe { 2.0 * x.get_unchecked(0) } }

#[differentiate]
fn checkpoint_option(mut x: f64) -> f64 { #[checkpoint(every = 3)] for _ in 0..9 { x *= x } x }

#[differentiate]
fn checkpoint_filter(x: &[f64]) -> f64 { let mut y = 1.0; #[checkpoint] for x in x.iter().filter(|x| **x > 0.0) { y *= x } y }

#[differentiate]
fn checkpoint_closure(step: impl Fn(f64) -> f64, mut x: f64) -> f64 { #[checkpoint] for _ in 0..9 { x = step(x) } x }

#[differentiate]
fn deferred(x: f64) -> f64 { let _later = async { x }; x }

#[derive(Clone, Copy)]
struct Label;

#[differentiate(reverse = direct, wrt(x))]
fn labelled(label: Label, x: f64) -> f64 { let pair = (label, x); pair.1 }

fn main() {}
