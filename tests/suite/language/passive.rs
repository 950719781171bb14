//! `passive!`, `#[passive]` fields, and parameters outside `wrt`.

use std::cell::Cell;
use std::rc::Rc;

use costate::{Differentiable, differentiate, passive};
use ndarray::{Array1, array};

use super::X;

#[derive(Clone)]
struct Random(u64);

impl Random {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1);
        (self.0 >> 40) as f64 / 16777216.0
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Scheme {
    Euler,
    Damped,
}

#[derive(Clone)]
struct Grid(Vec<f64>);

#[differentiate(wrt(t))]
impl Grid {
    fn basis(&self, t: f64) -> f64 {
        self.0.iter().map(|knot| (t - knot).powi(2)).sum()
    }
}

#[derive(Clone, Differentiable)]
struct Walk {
    position: Array1<f64>,
    drift: f64,
    steps: usize,
    #[passive]
    dt: f64,
    #[passive]
    time: f64,
    #[passive]
    times: Vec<f64>,
    #[passive]
    mask: Array1<f64>,
    #[passive]
    scheme: Scheme,
    #[passive]
    random: Random,
    #[passive]
    grid: Grid,
    #[passive]
    calls: Rc<Cell<u32>>,
}

fn schedule(time: f64, steps: usize) -> f64 {
    1.0 + time / (1 + steps) as f64
}

#[differentiate(wrt(x))]
fn pull(x: f64, dt: f64) -> f64 {
    dt * x.sin()
}

#[differentiate]
impl Walk {
    fn step(&mut self) {
        let noise = passive!(self.random.uniform()) * passive!(schedule(self.time, self.steps));
        let rate = match self.scheme {
            Scheme::Euler => self.drift,
            Scheme::Damped => self.drift / (1.0 + self.dt),
        };
        self.position = &self.position + &(&self.mask * &self.position) * (rate * self.dt) + noise;
        self.position[0] += pull(self.drift, 0.5 * self.dt) + self.grid.basis(self.drift) * self.dt.max(0.01);
        self.time += self.dt;
        self.dt = 0.9 * self.dt;
        self.times.push(self.time);
        self.steps += 1;
        if self.time > 0.15 && self.scheme != Scheme::Damped {
            self.scheme = Scheme::Damped;
            self.times[0] = 0.0;
        }
        passive!(self.calls.set(self.calls.get() + 1));
    }

    fn score(&self) -> f64 {
        self.times.iter().zip(&self.position).map(|(t, p)| (t + 1.0) * p * p).sum::<f64>()
            + self.times.iter().sum::<f64>()
    }
}

fn walk(drift: f64) -> Walk {
    let (position, mask, grid) = (array![0.3, 0.8], array![1.0, 0.5], Grid(vec![0.0, 1.0]));
    let (scheme, random, calls) = (Scheme::Euler, Random(1), Rc::default());
    Walk {
        position,
        drift,
        steps: 0,
        dt: 0.1,
        time: 0.0,
        times: Vec::new(),
        mask,
        scheme,
        random,
        grid,
        calls,
    }
}

#[test]
fn passive_fields() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut walk = Walk { drift: x[0], dt: 0.12, ..walk(0.0) };
        (0..3).for_each(|_| walk.step());
        walk.score()
    }
    agrees!(f(X));

    let (mut plain, mut lifted) = (walk(0.4), walk(0.4));
    plain.step();
    lifted.step_tangent(&mut plain.zero_tangent());
    assert_eq!(
        (lifted.position, lifted.times, lifted.random.0),
        (plain.position, plain.times, plain.random.0)
    );
    assert_eq!(lifted.calls.get(), 1);
}

#[test]
fn passive_stops_a_derivative() {
    fn norm(x: &[f64]) -> f64 {
        x.iter().map(|v| v.abs()).sum()
    }
    #[differentiate]
    fn f(x: &mut [f64]) -> f64 {
        let twice = |t: f64| t * x[1];
        let frozen = passive!(x[0] * norm(x) + norm(&x[1..]) + twice(1.0));
        x[0] * frozen
    }
    assert_eq!(f::gradient(&mut [2.0, 1.0]), (16.0, vec![8.0, 0.0]));
}

#[test]
fn a_generator_outside_wrt_runs_once() {
    #[differentiate(wrt(x))]
    fn shake(x: f64, random: &mut Random) -> f64 {
        x * random.uniform()
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut random = passive!(Random(7));
        x.iter().map(|&v| shake(v, &mut random) * random.uniform()).sum()
    }
    agrees!(f(X));

    let (mut once, mut many) = (Random(3), Random(3));
    assert_eq!(shake(2.0, &mut once), shake::jacobian(2.0, &mut many).0);
    assert_eq!(once.0, many.0);
}

#[test]
fn discrete_fields_go_to_plain_functions() {
    #[derive(Differentiable)]
    struct Image {
        width: usize,
        pixels: Vec<f64>,
        #[passive]
        gamma: f64,
    }
    fn offset(width: usize, i: usize, j: usize) -> usize {
        i * width + j
    }
    fn curve(gamma: f64) -> f64 {
        gamma.sqrt()
    }
    #[differentiate]
    fn f(image: &Image) -> f64 {
        image.pixels[passive!(offset(image.width, 1, 0))].powi(2) * passive!(curve(image.gamma))
    }
    agrees!(f(&Image { width: 2, pixels: X.to_vec(), gamma: 2.0 }));
}

#[test]
fn code_goes_to_passive_parameters_and_fields() {
    trait Source {
        fn draw(&mut self) -> f64;
    }
    impl Source for f64 {
        fn draw(&mut self) -> f64 {
            std::mem::replace(self, 0.5)
        }
    }
    #[derive(costate::Differentiable)]
    struct Spring {
        stiffness: f64,
        #[passive]
        load: fn(f64) -> f64,
    }
    #[differentiate(wrt(spring))]
    fn work(spring: &Spring, times: impl Iterator<Item = f64>, noise: &mut dyn Source) -> f64 {
        times.map(|t| (spring.load)(t) * noise.draw() / spring.stiffness).sum()
    }
    #[differentiate(wrt(x))]
    fn shaken(x: f64, noise: &mut dyn Source) -> f64 {
        work(&Spring { stiffness: x, load: |t| t.sin() }, (0..3).map(f64::from), noise)
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        shaken(x, &mut 2.0_f64)
            * work(&Spring { stiffness: x, load: f64::exp }, [0.5].into_iter(), &mut 1.0_f64)
    }
    agrees!(f(0.7));
}

#[test]
fn an_input_that_cancels_passes_the_check() {
    #[differentiate(order = 2)]
    fn f(x: &[f64]) -> f64 {
        let mut a = x.to_vec();
        a[5] = a[0] * a[1];
        a[1] += a[0];
        a[1] *= a[1];
        a[5] /= a[2];
        a[0] -= 1.0;
        a.iter().product()
    }
    f::check(&[0.31, 0.72, 0.43, 0.94, 0.15, 0.66]).unwrap();
}
