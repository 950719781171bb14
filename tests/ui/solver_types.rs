use costate::solver;

fn divide(a: &f64, b: f64) -> Vec<f64> {
    vec![b / a]
}

#[solver(linear = |x| a * x, rhs = b, factor = a, solve = divide, symmetric)]
fn other_result(a: f64, b: f64) -> f64 {
    b / a
}

#[solver(root = |x| std::num::Wrapping(x - p))]
fn other_residual(p: f64) -> f64 {
    p
}

fn main() {}
