//! What `#[checkpoint]` on a loop promises: how many states it keeps, and how often it runs a step.

use std::cell::{Cell, RefCell};

use costate::{ErrorKind, differentiate};

thread_local! {
    /// How often each step has run.
    static RUNS: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
    /// How many clocks exist, and the most that ever did.
    static CLOCKS: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

/// A passive part of a loop's state, which counts its copies and the runs of each step.
struct Clock(usize);

impl Clock {
    fn at(step: usize) -> Self {
        let (live, most) = CLOCKS.get();
        CLOCKS.set((live + 1, most.max(live + 1)));
        Self(step)
    }
}

impl Clone for Clock {
    fn clone(&self) -> Self {
        Self::at(self.0)
    }
}

impl Drop for Clock {
    fn drop(&mut self) {
        let (live, most) = CLOCKS.get();
        CLOCKS.set((live - 1, most));
    }
}

fn tick(clock: &mut Clock) {
    RUNS.with_borrow_mut(|runs| runs[clock.0] += 1);
    clock.0 += 1;
}

#[test]
fn thirty_snapshots_serve_a_hundred_thousand_steps() {
    const STEPS: usize = 100_000;

    #[differentiate(reverse = direct, order = 2)]
    fn grown(rate: f64) -> f64 {
        let (mut amount, mut clock) = (1.0, Clock::at(0));
        #[checkpoint(snapshots = 30)]
        for _ in 0..STEPS {
            tick(&mut clock);
            amount *= 1.0 + rate;
        }
        amount
    }

    RUNS.set(vec![0; STEPS]);
    let (value, slope) = grown::gradient(1e-5);
    let exact = STEPS as f64 * value / (1.0 + 1e-5);
    assert!((slope - exact).abs() <= 1e-9 * exact, "{slope} is not {exact}");

    let (reruns, states) = (RUNS.take().into_iter().max().unwrap() - 1, CLOCKS.get().1);
    assert!((1..=6).contains(&reruns), "a step ran again {reruns} times");
    // The snapshots, the loop's own variable, and the state of a rerun.
    assert!(states <= 32, "{states} states were kept at once");

    // A tape would run each step once.
    RUNS.set(vec![0; STEPS]);
    let (curvature, exact) = (grown::hessian_vector(1e-5, 1.0).2, exact * (STEPS - 1) as f64 / (1.0 + 1e-5));
    assert!((curvature - exact).abs() <= 1e-9 * exact, "{curvature} is not {exact}");
    assert_eq!((RUNS.take().into_iter().max().unwrap() - 1, CLOCKS.get().1), (reruns, states));
}

#[test]
fn a_step_that_differs_when_it_runs_again_is_an_error() {
    fn draw() -> f64 {
        RUNS.with_borrow_mut(|runs| {
            runs.push(0);
            runs.len() as f64
        })
    }

    #[differentiate(reverse = direct, order = 2)]
    fn walk(x: f64) -> f64 {
        let mut place = x;
        #[checkpoint]
        for _ in 0..5 {
            place = (place * draw()).sin();
        }
        place
    }

    assert_eq!(walk::try_gradient(0.3).unwrap_err().kind(), ErrorKind::Rerun);
    assert_eq!(walk::try_hessian_vector(0.3, 1.0).unwrap_err().kind(), ErrorKind::Rerun);
}

#[test]
fn a_rerun_has_the_iterator_of_the_first_run() {
    #[differentiate(reverse = direct)]
    fn stepped(x: &[f64]) -> f64 {
        let (mut state, mut end, mut order, mut time) = (x[0], 5, vec![1, 2, 3, 0], 0.0);
        let mut tick = move || {
            time += 0.1;
            time
        };
        #[checkpoint(snapshots = 2)]
        for i in (0..end).filter(|i| i % 2 == 0) {
            end -= 1;
            state = (state * x[end] + x[i] * tick()).sin();
        }
        #[checkpoint(snapshots = 2)]
        for i in order.drain(..) {
            state = (state * x[i]).cos();
        }
        #[checkpoint]
        for value in x.iter().rev().cycle().take(7) {
            state = (state + value).sin();
        }
        state
    }

    stepped::check(&[0.7, 1.3, 0.45, 1.9, 1.1]).unwrap();
}
