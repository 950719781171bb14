//! Passive values that second-order code must lift, or must know that it cannot.

use std::borrow::Cow;
use std::sync::LazyLock;

use costate::ndarray::Array1;
use costate::{Differentiable, differentiate, passive};

use super::X;

is_direct!(
    coerced_to_a_slice,
    temporaries,
    outlasted,
    drawn,
    paired,
    extended,
    made_from_the_rest,
    of_a_plain_crate,
    written_in_vain
);

#[differentiate]
fn wave(rates: &[f64], t: f64) -> f64 {
    rates.iter().map(|rate| (rate * t).sin()).sum()
}

#[derive(Clone, Differentiable)]
struct Tone {
    pitch: f64,
    #[passive]
    envelope: fn(f64) -> f64,
}

const TONE: Tone = Tone { pitch: 1.5, envelope: f64::exp };

#[differentiate]
fn sound(tone: &Tone, t: f64) -> f64 {
    (tone.pitch * t).sin()
}

#[differentiate(order = 2)]
fn coerced_to_a_slice(x: &[f64]) -> f64 {
    let rates = Cow::from(vec![1.0, 2.0]);
    wave(&rates, x[0] * x[1])
}

#[test]
fn other_coercions_leave_the_caller_on_the_tape() {
    static LAZY: LazyLock<Tone> = LazyLock::new(|| TONE);
    #[differentiate(order = 2)]
    fn through_a_pointer(x: &[f64]) -> f64 {
        sound(&LAZY, x[0] * x[1])
    }
    #[differentiate(order = 2)]
    fn reshaped(x: &[f64]) -> f64 {
        Array1::linspace(0.0, 1.0, 8).to_shape((2, 4)).unwrap().dot(&Array1::from(x.to_vec())).product()
    }
    through_a_pointer::check(&X).unwrap();
    reshaped::check(&X).unwrap();
}

fn rates() -> Vec<f64> {
    vec![1.0, 2.0]
}

#[differentiate(order = 2)]
fn temporaries(x: &[f64]) -> f64 {
    let time = |x: f64| if x > 0.5 { x * x } else { x };
    wave(&rates()[1..], time(x[0])) * sound(&Tone { pitch: rates()[0], ..TONE }, time(x[1]))
}

#[differentiate]
fn longer<'a>(a: &'a [f64], b: &'a [f64]) -> &'a [f64] {
    if a.len() > b.len() { a } else { b }
}

#[differentiate(order = 2)]
fn outlasted(x: &[f64]) -> f64 {
    let constants = [2.0; 3];
    let (own, other) = (longer(x, &constants), longer(&x[2..], &constants));
    own[0] * own[1] * other[2]
}

struct Counter(f64);

impl Counter {
    fn next(&mut self) -> f64 {
        self.0 += 0.5;
        self.0
    }
}

#[differentiate(wrt(x), order = 2, reverse = direct)]
fn noisy(x: f64, counter: &mut Counter, history: &mut Vec<f64>) -> f64 {
    history.push(0.5);
    wave(history, x * counter.next())
}

#[differentiate(order = 2)]
fn drawn(x: &[f64]) -> f64 {
    let (mut counter, mut history) = passive!((Counter(0.0), Vec::new()));
    noisy(x[0] * x[1], &mut counter, &mut history)
}

#[differentiate(order = 2)]
fn paired(x: &[f64]) -> f64 {
    let pairs: Vec<(f64, f64)> = [0.1, 0.2].iter().copied().zip(x.iter().copied()).collect();
    pairs.iter().map(|(t, x)| (t * x).sin()).product()
}

#[differentiate(order = 2)]
fn extended(x: &[f64]) -> f64 {
    let mut rates = x.to_vec();
    // It reads active values, but its items are passive.
    rates.extend((0..2).map(|_| x.iter().map(|_| 0.5).sum::<f64>()));
    wave(&rates, x[0])
}

#[differentiate(order = 2)]
fn made_from_the_rest(x: &[f64]) -> f64 {
    let first = Tone { pitch: x[0], ..TONE };
    let mut tones = vec![first.clone()];
    tones.push(Tone { pitch: x[1], ..first });
    sound(&tones[0], tones[1].pitch)
}

#[differentiate(order = 2)]
fn of_a_plain_crate(x: &[f64]) -> f64 {
    let scale = faer::Mat::<f64>::identity(2, 2).sum();
    wave(&[1.0], x[0] * scale)
}

const RATES: [f64; 2] = [0.35, 0.85];

#[differentiate(order = 2)]
fn written_in_vain(x: &[f64]) -> f64 {
    let [mut shown, rate] = RATES;
    shown += x[0];
    assert!(shown.is_finite());
    wave(&[rate], x[1])
}
