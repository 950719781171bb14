//! `#[differentiate(checkpoint)]` on a function.

use std::cell::Cell;

use costate::{ErrorKind, differentiate};

thread_local!(static RUNS: Cell<u32> = const { Cell::new(0) });

fn counted() -> f64 {
    RUNS.set(RUNS.get() + 1);
    f64::from(RUNS.get())
}

#[differentiate(checkpoint)]
fn advance(u: &mut Vec<f64>, rate: f64, steps: usize) -> f64 {
    counted();
    for _ in 0..steps {
        for i in 1..u.len() {
            u[i] += rate * (u[i - 1] - u[i]).sin();
        }
    }
    u.push(rate);
    u[1] * u[2]
}

#[differentiate]
fn twice(p: &[f64]) -> f64 {
    let mut u = p.to_vec();
    let first = advance(&mut u, p[0], 3);
    first * advance(&mut u, 0.2, 2) + u[3]
}

#[test]
fn direct_and_taped_callers_rerun_it_once() {
    #[differentiate(reverse = taped)]
    fn taped(p: &[f64]) -> f64 {
        let mut u = p.to_vec();
        advance(&mut u, p[0], 3) * u[3]
    }
    let p = [0.3, 1.0, -0.5];
    RUNS.set(0);
    twice::gradient(&p);
    assert_eq!(RUNS.replace(0), 4);
    taped::gradient(&p);
    assert_eq!(RUNS.get(), 2);
    twice::check(&p).unwrap();
    taped::check(&p).unwrap();
}

#[test]
fn a_rerun_that_differs_is_an_error() {
    #[differentiate(checkpoint)]
    fn drifting(x: f64) -> f64 {
        x * counted()
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        drifting(x).sin()
    }
    let error = f::try_gradient(1.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Rerun);
    assert!(
        error.to_string().starts_with("cannot differentiate `drifting`:")
            && error.to_string().contains("rerun")
    );
}
