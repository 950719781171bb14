//! `passive!` that changes an active variable, and writes that only a lifted copy would get.

use costate::{Differentiable, differentiate, passive};

#[differentiate]
fn f(x: f64) -> f64 {
    let mut v = vec![x, 1.0];
    passive!(<[f64]>::reverse(&mut v));
    v[0]
}

#[differentiate(reverse = taped)]
fn by_method(x: f64) -> f64 {
    let mut v = vec![x, 1.0];
    passive!(v[..].reverse());
    v[0]
}

#[derive(Differentiable)]
struct Total(f64);

#[differentiate(reverse = taped)]
impl Total {
    fn add(&mut self, x: f64) {
        self.0 += x;
    }
}

#[differentiate(wrt(x), reverse = taped)]
fn outside(totals: &mut [Total], x: f64) {
    totals[0].add(x);
}

#[differentiate(reverse = taped)]
fn bump(y: &mut f64, x: f64) {
    *y += x;
}

#[differentiate(wrt(x), reverse = taped)]
fn locked(total: &std::sync::Mutex<f64>, x: f64) {
    bump(&mut *total.lock().unwrap(), x);
}

fn main() {}
