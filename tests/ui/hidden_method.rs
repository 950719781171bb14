//! A method that changes its receiver, has a float's name, and is made by a macro.

use costate::{Differentiable, differentiate};

#[derive(Default, Differentiable)]
struct Peak(f64);

macro_rules! peak {
    ($name:ident) => {
        #[differentiate]
        impl Peak {
            fn $name(&mut self, value: f64) {
                self.0 = value;
            }
        }
    };
}
peak!(max);

#[differentiate(reverse = taped)]
fn f(x: f64) -> f64 {
    let mut peak = Peak::default();
    peak.max(x);
    peak.0
}

fn main() {}
