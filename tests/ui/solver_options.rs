use costate::solver;

#[solver]
fn no_equation(p: f64) -> f64 { p }

#[solver(root = |x| x - p, fixed_point = |x| p)]
fn two_equations(p: f64) -> f64 { p }

#[solver(root = p)]
fn no_closure(p: f64) -> f64 { p }

#[solver(root = |x| x - p, tolerence = 1e-6)]
fn misspelt(p: f64) -> f64 { p }

#[solver(root = |x| x - p, tolerance = 1e-6, tolerance = 1e-3)]
fn repeated(p: f64) -> f64 { p }

#[solver(root = |x| x - p, tolerance)]
fn no_value(p: f64) -> f64 { p }

#[solver(linear = |x| a * x)]
fn no_rhs(a: f64, b: f64) -> f64 { b / a }

#[solver(linear = |x| a * x, rhs = 2.0 * b)]
fn computed_rhs(a: f64, b: f64) -> f64 { 2.0 * b / a }

#[solver(linear = |x| a * x, rhs = laod)]
fn unknown_rhs(a: f64, load: f64) -> f64 { load / a }

#[solver(root = |x| x, rhs = p)]
fn rhs_of_a_root(p: f64) -> f64 { p }

#[solver(linear = |x| a * x, rhs = b, symmetric = true)]
fn symmetric_with_a_value(a: f64, b: f64) -> f64 { b / a }

#[solver(linear = |x| a * x, rhs = b, symmetric, transposed = no_rhs)]
fn two_transposes(a: f64, b: f64) -> f64 { b / a }

#[solver(root = |x| x - p, symmetric)]
fn symmetric_root(p: f64) -> f64 { p }

#[solver(linear = |x| a * x, rhs = b, solve = no_rhs, symmetric)]
fn solve_without_factor(a: f64, b: f64) -> f64 { b / a }

#[solver(linear = |x| a * x, rhs = b, factor = a, solve = no_rhs)]
fn factor_without_transposed(a: f64, b: f64) -> f64 { b / a }

#[solver(fixed_point = |x| p, factor = |x| 1.0)]
fn factor_of_a_fixed_point(p: f64) -> f64 { p }

#[solver(linear = |x| a * x, rhs = b, symmetric, jacobian = dense)]
fn unused_jacobian(a: f64, b: f64) -> f64 { b / a }

#[solver(root = |x| x - p, jacobian = banded)]
fn unknown_jacobian(p: f64) -> f64 { p }

#[solver(root = |x| x - p, jacobian = dense, preconditioner = |r| r)]
fn unused_preconditioner(p: f64) -> f64 { p }

#[solver(fixed_point = |x| x == p)]
fn compared_iterate(p: f64) -> f64 { p }

fn main() {}
