use costate::solver;

fn divide(a: &f64, b: f64) -> Vec<f64> {
    vec![b / a]
}

#[solver(linear = |x| a * x, rhs = b, factor = a, solve = divide, symmetric)]
fn other_result(a: f64, b: f64) -> f64 {
    b / a
}

fn main() {}
