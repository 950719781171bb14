use costate::differentiate;

#[differentiate(tangent = slope)]
fn half_of_the_rules(x: f64) -> f64 { x }

#[differentiate(derivative = |x, y| 1.0, checkpoint)]
fn two_ways(x: f64) -> f64 { x }

#[differentiate(derivative = |x, y| 1.0)]
fn not_a_scalar(x: &[f64]) -> f64 { x[0] }

#[differentiate(derivative = |x, y| 1.0)]
fn not_a_scalar_result(x: f64) -> [f64; 2] { [x; 2] }

#[differentiate(derivative = |a, y| (1.0, 1.0))]
fn too_few_arguments(a: f64, b: f64) -> f64 { a + b }

#[differentiate(checkpoint)]
fn rerun_closure(f: impl Fn(f64) -> f64) -> f64 { f(1.0) }

#[differentiate]
trait Law {
    #[differentiate(checkpoint)]
    fn stress(&self, strain: f64) -> f64 { strain }
}

fn main() {}
