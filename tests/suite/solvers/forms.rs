//! Solvers with the less usual signatures: generics, views, receivers, and parameters that cannot be copied.

use costate::ndarray::{Array1, Array2, ArrayView1, ArrayViewMut1, array};
use costate::{Differentiable, differentiate, passive, solver};
use num_complex::Complex64;
use num_traits::Float;

use super::{Elimination, assert_near, lopsided};

#[test]
fn a_generic_float_and_a_const_length() {
    #[differentiate]
    fn cubes<T: Float, const N: usize>(x: &[T; N], p: &[T; N]) -> [T; N] {
        std::array::from_fn(|i| x[i] * x[i] * x[i] - p[i])
    }
    #[solver(root = |x| cubes(x, p))]
    fn roots<T: Float, const N: usize>(p: &[T; N]) -> [T; N] {
        p.map(T::cbrt)
    }
    #[differentiate(order = 2)]
    fn f(p: [f64; 2]) -> f64 {
        let x = roots(&p);
        x[0] * x[1]
    }
    f::check([2.0, 5.0]).unwrap();
    roots::check(&[2.0_f32]).unwrap();
}

#[test]
fn complex_unknowns() {
    #[solver(linear = |v| vec![y[0] * v[0] - v[1], y[1] * v[1] - v[0]], rhs = currents)]
    fn voltages(y: &[Complex64], currents: &[Complex64]) -> Vec<Complex64> {
        let det = y[0] * y[1] - 1.0;
        vec![(y[1] * currents[0] + currents[1]) / det, (y[0] * currents[1] + currents[0]) / det]
    }
    let [y, currents] =
        [(2.0, 0.5), (0.3, -1.0)].map(|(re, im)| [Complex64::new(re, im), Complex64::new(1.0 + re, -im)]);
    voltages::check(&y, &currents).unwrap();
}

#[test]
fn in_place_in_a_mutable_view() {
    #[solver(linear = |b| &d * b, rhs = b, symmetric)]
    fn divide(d: ArrayView1<f64>, mut b: ArrayViewMut1<f64>) {
        b /= &d;
    }
    #[differentiate(order = 2)]
    fn f(a: &Array2<f64>) -> f64 {
        let mut work = a.clone();
        divide(a.row(0), work.column_mut(1));
        work[[2, 1]] * work[[0, 1]] + work[[1, 2]]
    }
    f::check(&lopsided()).unwrap();
}

/// Neither `Clone` nor `Differentiable`.
struct Mesh {
    widths: Vec<f64>,
}

#[differentiate(wrt(k, u))]
fn flux(mesh: &Mesh, k: f64, u: &[f64]) -> Vec<f64> {
    vec![k * u[0] / mesh.widths[0] - u[1], k * u[1] / mesh.widths[1] - u[0]]
}

#[solver(linear = |u| flux(mesh, k, u), rhs = b, symmetric, wrt(k, b))]
fn conduct(mesh: &Mesh, k: f64, b: &[f64], calls: &mut usize) -> Vec<f64> {
    *calls += 1;
    Elimination::new(&array![[k / mesh.widths[0], -1.0], [-1.0, k / mesh.widths[1]]]).unwrap().solve(b)
}

#[test]
fn an_equation_that_reads_what_cannot_be_copied() {
    #[differentiate(order = 2)]
    fn own_mesh(k: f64) -> f64 {
        let (mesh, mut calls) = (Mesh { widths: vec![0.2, 0.5] }, 0);
        let u = conduct(&mesh, k, &[k, 1.0], &mut calls);
        u[0] * u[1] * calls as f64
    }
    #[differentiate(wrt(k))]
    fn given_mesh(mesh: &Mesh, k: f64) -> f64 {
        let u = conduct(mesh, k, &[k, 1.0], &mut 0);
        u[0] * u[1]
    }
    own_mesh::check(1.5).unwrap();
    assert_near(
        &[given_mesh::gradient(&Mesh { widths: vec![0.2, 0.5] }, 1.5).1],
        &[own_mesh::gradient(1.5).1],
        1e-14,
    );
}

#[test]
fn a_parameter_that_borrows_and_a_pattern() {
    #[solver(root = |x| x.powf(powers[0][0]) - a * b)]
    fn invert(powers: &[&[f64]], (a, b): (f64, f64)) -> f64 {
        (a * b).powf(powers[0][0].recip())
    }
    #[differentiate(order = 2)]
    fn f(p: &[f64]) -> f64 {
        invert(&[&p[..1]], (p[1], p[2]))
    }
    f::check(&[2.5, 3.0, 0.7]).unwrap();
}

#[derive(Clone, Differentiable)]
struct Tank {
    level: f64,
    outlet: f64,
    steps: usize,
}

#[differentiate]
impl Tank {
    fn drained(&self, level: f64, dt: f64) -> f64 {
        self.level - dt * self.outlet * level.sqrt()
    }

    #[solver(fixed_point = |level: f64| self.drained(level, dt), solution = self.level)]
    fn step(&mut self, dt: f64) {
        self.level = (0..60).fold(self.level, |level, _| self.drained(level, dt));
        self.steps += 1;
    }

    #[solver(root = |level| outlet * level.sqrt() - inflow)]
    fn steady(outlet: f64, inflow: f64) -> f64 {
        (inflow / outlet).powi(2)
    }

    #[differentiate(root)]
    fn excess(&self, inflow: f64, time: f64) -> f64 {
        inflow * time + inflow.powi(3) * self.outlet - self.level
    }

    #[differentiate(checkpoint)]
    fn volume(&self, width: f64) -> f64 {
        self.level * width.sin() * self.outlet
    }

    #[differentiate(derivative = |x, y| y, wrt(x))]
    fn growth(&self, x: f64) -> f64 {
        x.exp() * self.steps as f64
    }
}

#[test]
fn methods_of_every_kind() {
    #[differentiate(order = 2)]
    fn f(p: &[f64]) -> f64 {
        let mut tank = Tank { level: p[0], outlet: p[1], steps: 0 };
        for _ in 0..3 {
            tank.step(p[2]);
        }
        let counted = passive!(tank.clone());
        let inflow = tank.excess_root(0.0, p[2]).unwrap();
        tank.volume(p[2]) + Tank::steady(tank.outlet, inflow) * counted.growth(p[2])
    }
    f::check(&[2.0, 0.6, 0.3]).unwrap();
}

#[test]
fn a_field_of_a_returned_struct() {
    #[derive(Differentiable)]
    struct Outcome {
        error: f64,
        x: Array1<f64>,
        iterations: u32,
    }
    #[solver(root = |x| x * x - p, solution = result.x, tolerance = 10.0 * accuracy, wrt(p))]
    fn roots(p: &Array1<f64>, accuracy: f64) -> Result<Outcome, std::io::Error> {
        Ok(Outcome { error: 0.5 * accuracy, x: p.sqrt(), iterations: 4 })
    }
    #[differentiate(order = 2)]
    fn f(p: &Array1<f64>) -> f64 {
        let outcome = roots(p, 1e-9).unwrap();
        assert!(outcome.error < 1e-9);
        outcome.x[0] * outcome.x[1] * f64::from(outcome.iterations)
    }
    f::check(&array![2.0, 3.0]).unwrap();
}

#[test]
fn an_equation_that_is_a_block_with_a_buffer() {
    #[differentiate]
    fn fill(x: &[f64], p: &[f64], out: &mut [f64]) {
        out[0] = x[0].exp() - p[0];
        out[1] = x[1] - x[0] * p[1];
    }
    #[solver(root = |x| -> Vec<f64> { let mut r = vec![0.0; x.len()]; fill(x, &p, &mut r); r })]
    fn solve(x: &mut Vec<f64>, p: Vec<f64>, scratch: &mut Vec<f64>) -> bool {
        *scratch = p;
        *x = vec![scratch[0].ln(), scratch[0].ln() * scratch[1]];
        true
    }
    #[differentiate(order = 2)]
    fn f(p: &[f64]) -> f64 {
        let (mut x, mut scratch) = (Vec::new(), vec![0.0; 2]);
        if solve(&mut x, p.to_vec(), &mut scratch) { x[0] * x[1] } else { 0.0 }
    }
    f::check(&[2.0, 0.7]).unwrap();
}

#[test]
fn a_passive_right_hand_side_and_a_passive_closure() {
    #[solver(linear = |x| [d[0] * x[0], d[1] * x[1]], rhs = b, symmetric, wrt(d))]
    fn solve(d: &[f64], b: &[f64], report: impl Fn(usize)) -> Vec<f64> {
        report(b.len());
        vec![b[0] / d[0], b[1] / d[1]]
    }
    #[differentiate(order = 2)]
    fn f(d: &[f64]) -> f64 {
        let x = solve(d, &[1.0, 2.0], passive!(|n: usize| assert_eq!(n, 2)));
        x[0] * x[1]
    }
    f::check(&[2.0, 0.7]).unwrap();
}
