//! Passive code: it runs once, as written, and what the reverse sweep reads of it must be what the forward one saw.

use std::cell::Cell;
use std::fmt::Write;

use costate::{differentiate, passive};

use super::weigh;

struct Clock {
    time: f64,
    ticks: usize,
}

impl Clock {
    fn tick(&mut self) -> f64 {
        self.ticks += 1;
        self.time += 0.25;
        self.time
    }

    fn itself(&mut self) -> &mut Self {
        self
    }
}

fn table(n: usize) -> Vec<f64> {
    (0..n).map(|k| 0.5 + k as f64).collect()
}

fn double(values: &mut [f64]) {
    values.iter_mut().for_each(|v| *v *= 2.0);
}

#[differentiate(reverse = direct, wrt(a))]
fn timed(a: f64, clock: &mut Clock) -> f64 {
    a * clock.time * clock.tick() * clock.time
}

#[differentiate(reverse = direct)]
fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

direct! {
    fn passive_values_are_overwritten(x) {
        let (mut weights, mut sum) = (table(6), 0.0);
        for k in 0..3 {
            sum += inner(&weights, x) * weights[k] * x[k];
            double(&mut weights);
            weights.rotate_left(1);
        }
        sum
    }
    fn passive_state_advances_once(x) {
        let mut clock = passive!(Clock { time: 1.0, ticks: 0 });
        let mut sum = x[clock.ticks] * clock.tick() + clock.time * x[clock.ticks];
        for _ in 0..2 { sum += timed(x[clock.ticks], &mut clock) * clock.time; }
        sum
    }
    fn writes_through_a_borrow_that_a_call_gave(x) {
        let mut clock = Clock { time: 1.0, ticks: 0 };
        let lent = clock.itself();
        let mut sum = x[lent.ticks] * lent.time;
        lent.tick();
        sum += x[lent.ticks] * lent.time;
        for _ in 0..3 {
            lent.tick();
            sum *= x[lent.ticks] + lent.time;
        }
        sum
    }
    fn writes_through_a_borrow_that_a_branch_gave(x) {
        let (mut a, mut b) = (table(2), table(3));
        let lent = if a.len() < b.len() { &mut a } else { &mut b };
        let first = x[1] * lent[0];
        double(lent);
        first + x[2] * lent[0]
    }
    fn cells(x) {
        let count = Cell::new(0);
        let next = || { count.set(count.get() + 1); count.get() };
        x[next()] * x[next()].sin() + x[count.get()] * next() as f64
    }
    fn temporaries_in_arguments(x) {
        inner(table(6).as_slice(), &x.iter().map(|v| v * v).collect::<Vec<_>>())
            + table(3).last().unwrap() * x[0].sin()
            + table(4).iter().zip(x).rev().map(|(w, v)| w * v).sum::<f64>()
            + table(3)[1] * x[1]
    }
    fn assertions_and_text(x) {
        let y = x[0] * x[1];
        let y = y.sin();
        let mut log = String::new();
        assert!(y < 1.0, "{y:.3} from {:?}", &x[..2]);
        debug_assert_eq!(x.len(), 6, "{n}", n = x.len());
        writeln!(log, "{y}").unwrap();
        if y.is_nan() { eprintln!("{}", y * 2.0); panic!("at {y}"); }
        y * log.lines().count() as f64 + if matches!(x[2], v if v > 0.5) { x[3] } else { 0.0 }
    }
    fn constants_from_active_values(x) {
        let count = passive!((x[0] * 4.0).ceil());
        let shift = passive!(weigh(x).round());
        (x[1] * count + shift).sin()
    }
    fn activity_arrives_late(x) {
        let (mut a, mut b, mut c) = (1.0_f64, 2.0_f64, 3.0_f64);
        for _ in 0..4 {
            a *= b.sin();
            b += c;
            c = x[0] * c;
        }
        a
    }
    fn integers_of_many_kinds(x) {
        let (mut bits, n) = (5_u64, x.len() as i32);
        let mut sum = 0.0;
        for k in (0..n).map(|k| k as usize) {
            bits ^= bits << 3;
            sum += x[(bits % 6) as usize] * x[k.saturating_sub(1)].powi(n - 4) * f64::from(bits.count_ones());
        }
        sum
    }
}
