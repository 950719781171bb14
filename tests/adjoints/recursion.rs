//! Functions that call themselves, and long chains of calls, against the tape.

use costate::{Differentiable, differentiate};
use ndarray::{ArrayView1, s};

use crate::harness::against_the_tape;

#[differentiate(reverse = direct)]
fn network(x: &[f64], series: bool) -> f64 {
    if x.len() == 1 {
        return 2.0 + x[0];
    }
    let (left, right) = x.split_at(x.len() / 2);
    let (a, b) = (network(left, !series), network(right, !series));
    if series { a + b } else { a * b / (a + b) }
}

/// Its calls are inside a loop, inside branches that are logged, and before jumps.
#[differentiate(reverse = direct)]
fn wander(x: &[f64], mut level: f64, depth: usize) -> f64 {
    let mut total = (level * x[depth]).sin();
    for k in 0..depth {
        level *= x[k].cos();
        if (level * 7.0).sin() > 0.5 {
            total += wander(x, total * level, depth - 1).cos();
            continue;
        }
        if (total * 5.0).sin() > 0.8 {
            return total * wander(x, level.exp(), k);
        }
        total = (total + wander(x, 0.5, k) * level).tanh();
    }
    total * level
}

/// It passes on locals, and changes a buffer between its calls.
#[differentiate(reverse = direct)]
fn fold(x: &[f64], out: &mut [f64]) {
    if x.len() < 2 {
        out[0] = out[0].sin() * x[0];
        return;
    }
    let mut halves: Vec<f64> = x.chunks_exact(2).map(|pair| pair[0] * pair[1] + 0.4).collect();
    fold(&halves, &mut out[1..]);
    for i in 0..halves.len() {
        halves[i] = (halves[i] * x[i]).exp() * out[1];
    }
    fold(&halves, out);
    halves[0] = 0.0;
}

/// Its arguments change places, so no one life serves a parameter.
#[differentiate(reverse = direct)]
fn alternate(a: &[f64], b: &[f64]) -> f64 {
    if a.is_empty() { 1.0 } else { (a[0] * alternate(b, &a[1..])).cos() }
}

#[differentiate(reverse = direct)]
fn halve(x: ArrayView1<f64>) -> Option<f64> {
    match x.len() {
        0 => None,
        1 => Some(x[0]),
        len => Some(halve(x.slice(s![..len / 2]))?.exp() * halve(x.slice(s![len / 2..]))?.cos()),
    }
}

/// The inner loop sums down a column, but the loop around it recurs.
#[differentiate(reverse = direct)]
fn layers(x: &[f64], n: usize) -> f64 {
    let (mut v, mut total) = (x.to_vec(), 0.3);
    v[0] *= v[1];
    for j in 0..n {
        let mut sum = 0.0;
        for k in 0..n {
            sum += v[k] * v[k * n + j];
        }
        total = (total + sum * layers(&x[1..], j)).sin();
    }
    v[2] = total;
    v[2] * v[0]
}

enum Formula {
    Input(usize),
    Product(Box<Formula>, Box<Formula>),
    Cosine(Box<Formula>),
}

#[differentiate(reverse = direct, wrt(x))]
fn evaluate(formula: &Formula, x: &[f64]) -> f64 {
    match formula {
        Formula::Input(k) => x[*k],
        Formula::Product(a, b) => evaluate(a, x) * evaluate(b, x),
        Formula::Cosine(a) => evaluate(a, x).cos(),
    }
}

fn formula(depth: usize) -> Formula {
    let inner = |depth| Box::new(formula(depth));
    match depth {
        0 | 1 => Formula::Input(depth + 2),
        _ => Formula::Cosine(Box::new(Formula::Product(inner(depth - 1), inner(depth - 2)))),
    }
}

#[derive(Clone, Differentiable)]
struct Tree {
    weight: f64,
    children: Vec<Tree>,
}

#[differentiate(reverse = direct)]
fn mass(tree: &Tree) -> f64 {
    tree.weight * (1.0 + tree.children.iter().map(|child| mass(child).sin()).sum::<f64>())
}

#[differentiate(reverse = direct)]
fn even(x: &[f64]) -> f64 {
    if x.len() < 12 { x[0] } else { (even(&x[2..]) * odd(&x[1..])).cos() }
}

#[differentiate(reverse = direct)]
fn odd(x: &[f64]) -> f64 {
    x[0] * even(&x[1..])
}

macro_rules! chain {
    ($last:ident) => {
        #[differentiate(reverse = direct)]
        fn $last(x: f64) -> f64 { x }
    };
    ($first:ident $next:ident $($rest:ident)*) => {
        #[differentiate(reverse = direct)]
        fn $first(x: f64) -> f64 { if x > -9.0 { $next(x.sin()) * 1.01 } else { x } }
        chain!($next $($rest)*);
    };
}
chain!(a0 a1 a2 a3 a4 a5 a6 a7 a8 a9 b0 b1 b2 b3 b4 b5 b6 b7 b8 b9 c0 c1 c2 c3 c4 c5 c6 c7 c8 c9 d0 d1 d2 d3 d4 d5);

#[test]
fn a_long_chain_of_calls_compiles() {
    let (direct, tangent) = (a0::gradient(0.4).1, a0::tangent(0.4, 1.0).1);
    assert!(tangent > 0.1 && (direct - tangent).abs() < 1e-14);
}

against_the_tape! {
    fn with_an_argument_that_is_shown_and_one_that_changes(x) {
        let mut y = x.to_vec();
        y[3] = network(&y, false);
        network(x, true) * network(&y, true)
    }

    fn with_calls_in_loops_and_before_jumps(x) {
        (0..6).map(|k| wander(x, x[k], 4) + wander(&[0.3; 5], x[k], 3)).sum()
    }

    fn with_locals_and_a_buffer(x) {
        let mut out = x[..6].to_vec();
        fold(x, &mut out);
        out.iter().sum()
    }

    fn with_arguments_that_change_places(x) {
        alternate(&x[..5], &x[3..])
    }

    fn with_views_and_early_exits(x) {
        halve(ArrayView1::from(x)).unwrap() + halve(ArrayView1::from(&x[..0])).unwrap_or(x[0])
    }

    fn around_a_sum_down_a_column(x) {
        layers(x, 3)
    }

    fn over_a_passive_tree(x) {
        let formula = formula(5);
        evaluate(&formula, x)
    }

    fn over_an_active_tree(x) {
        let leaf = |k: usize| Tree { weight: x[k], children: Vec::new() };
        let branch = Tree { weight: x[0], children: vec![leaf(1), leaf(2)] };
        mass(&Tree { weight: x[3], children: vec![leaf(4), branch] })
    }

    fn of_itself_and_through_another(x) {
        even(x)
    }
}
