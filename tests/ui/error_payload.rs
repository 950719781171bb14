//! A float from an `Err` that meets an active value.

use costate::differentiate;

#[differentiate]
fn root(x: f64) -> Result<f64, f64> {
    if x < 0.0 { Err(x) } else { Ok(x.sqrt()) }
}

#[differentiate]
fn f(x: f64) -> f64 {
    match root(x) {
        Ok(root) => root,
        Err(negative) => negative * x,
    }
}

#[differentiate]
fn written(x: f64) -> f64 {
    let mut sum = 0.0;
    let _ = None::<u8>.ok_or_else(|| sum += x);
    sum * x
}

macro_rules! twice {
    ($x:expr) => {
        2.0 * $x
    };
}

struct Stalled(f64);

impl Stalled {
    fn best(&self) -> f64 {
        self.0
    }
}

#[differentiate(reverse = taped)]
fn in_other_ways(x: f64, way: usize) -> f64 {
    let outcome = Some(1.0).filter(|_| way > 2).ok_or(Stalled(x));
    match outcome {
        Ok(y) => y,
        Err(stalled) if way == 0 => stalled.best(),
        Err(stalled) => twice!(stalled.0),
    }
}

fn main() {}
