use costate::{differentiate, solver};

#[differentiate]
trait Well {
    fn energy(&self, x: f64) -> f64;
}

#[solver(minimum = |x| well.energy(x))]
fn bottom(well: &impl Well) -> f64 {
    well.energy(0.0)
}

fn main() {}
