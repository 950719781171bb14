//! Entry points that a function does not have.

use costate::differentiate;

type Pair = [f64; 2];

#[differentiate]
fn both(x: f64) -> Pair {
    [x, x]
}

#[differentiate]
fn all(x: f64) -> Vec<f64> {
    vec![x]
}

struct Random(u64);

#[differentiate(wrt(x))]
fn noisy(x: f64, random: &mut Random) -> f64 {
    x * random.0 as f64
}

#[differentiate(wrt(u))]
fn energy(u: f64, load: f64) -> f64 {
    u * u * load
}

#[differentiate]
fn outside_wrt(x: f64) -> f64 {
    energy::gradient(1.0, x).1
}

#[differentiate(reverse = taped)]
fn without_the_option(x: f64) -> f64 {
    energy::root(x, 2.0).unwrap()
}

fn callers() {
    both::gradient(1.0);
    all::gradient(1.0);
    noisy::jacobian(1.0, &mut Random(1));
}

fn main() {}
