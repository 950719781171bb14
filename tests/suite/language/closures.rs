//! Closures and functions as values.

use costate::differentiate;

use super::X;

#[differentiate]
fn simpson(f: impl Fn(f64) -> f64, a: f64, b: f64) -> f64 {
    (b - a) / 6.0 * (f(a) + 4.0 * f(0.5 * (a + b)) + f(b))
}

#[differentiate]
fn bump(t: f64) -> f64 {
    (-t * t).exp()
}

#[differentiate]
fn ramp(t: f64) -> f64 {
    t * t.tanh()
}

#[test]
fn functions_as_arguments() {
    #[differentiate]
    fn pointer(f: fn(f64) -> f64, t: f64) -> f64 {
        f(f(t))
    }
    #[differentiate]
    fn dynamic(f: &dyn Fn(f64) -> f64, t: f64) -> f64 {
        simpson(f, 0.0, t) + f(1.0)
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let named = simpson(bump, x[0], 2.0) + simpson(f64::sin, 0.0, x[1]) + pointer(ramp, x[2]);
        let captured = simpson(|t| x[3] * t.cos(), 0.0, 1.0) + simpson(|_| 2.0, x[0], x[1]);
        let nested = simpson(|s| simpson(|t| bump(s * t), 0.0, x[4]), x[5], 2.0);
        named + captured + nested + dynamic(&|t| t * x[0], x[1]) + dynamic(&bump, x[2])
    }
    agrees!(f(X));
}

#[test]
fn functions_chosen_at_run_time() {
    type Equation = fn(f64) -> f64;
    #[differentiate]
    fn apply(equation: Equation, t: f64) -> f64 {
        equation(t)
    }
    #[differentiate]
    fn f(x: &[f64], region: u8) -> f64 {
        let chosen: Equation = match region {
            0 => bump,
            _ => ramp,
        };
        let all: [fn(f64) -> f64; 3] = [bump, f64::cos, |t| 3.0 * t];
        let a = x[3];
        let boxed: Vec<Box<dyn Fn(f64) -> f64>> = vec![Box::new(move |t| a * t), Box::new(|t| t + 1.0)];
        let listed: f64 = all.iter().zip(x).map(|(g, &t)| g(t)).sum();
        chosen(x[0]) + apply(chosen, x[1]) + listed + boxed.iter().fold(x[4], |t, g| g(t))
    }
    agrees!(f(X, 1));
}

#[test]
fn closures_that_are_returned() {
    #[differentiate]
    fn gaussian(width: f64) -> impl Fn(f64) -> f64 {
        move |t| bump(t / width) * 0.5
    }
    #[differentiate]
    fn scaled<'a>(x: &'a [f64], by: f64) -> impl Iterator<Item = f64> + 'a {
        x.iter().map(move |v| v * by + 1.0)
    }
    #[differentiate]
    fn total(values: impl Iterator<Item = f64>) -> f64 {
        values.map(|v| v * v).sum()
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (active, fixed, passed) = (gaussian(x[0]), gaussian(2.0), gaussian(x[2]));
        let integrals = simpson(passed, 0.0, 1.0) + simpson(gaussian(x[3]), 0.0, x[1]);
        active(0.3) + fixed(x[1]) + integrals + total(scaled(x, 2.0)) + total(scaled(&[1.0, 2.0], x[4]))
    }
    agrees!(f(X));
}

#[test]
fn local_closures() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let square = |t: f64| t * t;
        let at = |i: usize, j: usize| x[2 * i + j];
        let index = |i: usize| (i + 1) % x.len();
        let axpy = |y: &mut [f64], a: f64| y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
        let clipped = |t: f64| -> f64 {
            if t < 0.0 {
                return 0.0;
            }
            t.sqrt()
        };
        let mut y = vec![1.0; 6];
        axpy(&mut y, 0.5);
        axpy(&mut y, at(1, 1));
        let mut calls = 0;
        let mut counted = |t: f64| {
            calls += 1;
            t.sin()
        };
        let constants: f64 = [1.0, 2.0].into_iter().map(square).sum();
        let waves = counted(x[0]) + counted(1.0);
        square(y[index(2)])
            + square(3.0) * waves
            + constants
            + clipped(x[1])
            + clipped(x[2]) * f64::from(calls)
    }
    agrees!(f(X));
}

#[test]
fn a_closure_outside_wrt_is_plain() {
    fn lookup(t: f64) -> f64 {
        1.0 + t
    }
    #[differentiate(wrt(y))]
    fn driven(forcing: impl Fn(f64) -> f64, y: f64) -> f64 {
        (0..4).fold(y, |y, k| y + 0.1 * y * forcing(f64::from(k)))
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        driven(costate::passive!(|t| lookup(t)), x[0])
    }
    agrees!(driven(lookup, 0.3));
    agrees!(f(X));
}
