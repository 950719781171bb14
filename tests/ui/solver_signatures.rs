use costate::{differentiate, solver};

#[solver(root = |x| x - p)]
struct NotAFunction;

#[solver(root = |x| x[0] - p)]
fn no_solution(u: &mut [f64], p: f64) { u[0] = p }

#[solver(root = |u| u[0] - p, wrt(p))]
fn passive_solution(u: &mut [f64], p: f64) { u[0] = p }

#[solver(root = |x| x - p, solution = p)]
fn immutable_solution(p: f64) -> f64 { p }

#[solver(root = |x| x[0] - p[0])]
fn borrowed_solution(p: &[f64]) -> &[f64] { p }

#[solver(root = |x| x)]
fn iterator(mut values: impl Iterator<Item = f64>) -> f64 { values.next().unwrap() }

#[solver(root = |x| f(x))]
fn stateful(mut f: impl FnMut(f64) -> f64) -> f64 { f(0.0) }

#[solver(minimum = |x| f(x))]
fn golden_section(f: impl Fn(f64) -> f64) -> f64 { f(0.0) }

#[differentiate(root, wrt(p))]
fn passive_unknowns(x: f64, p: f64) -> f64 { x - p }

#[differentiate(root)]
fn written_residual(x: &[f64], r: &mut [f64]) { r[0] = x[0] }

#[solver(root = |x| x * x - p)]
fn with_count(p: f64) -> (f64, usize) { (p.sqrt(), 1) }

#[solver(root = |x| x * x == p)]
fn comparison(p: f64) -> f64 { p.sqrt() }

#[differentiate]
#[solver(root = |x| x - p)]
fn attribute_above(p: f64) -> f64 { p }

#[solver(root = |x| x - p)]
#[differentiate(wrt(p))]
fn attribute_below(p: f64) -> f64 { p }

#[solver(linear = |x| a * x == b, rhs = b)]
fn both_sides(a: f64, b: f64) -> f64 { b / a }

fn main() {}
