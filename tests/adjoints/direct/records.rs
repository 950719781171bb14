//! Structs as programs have them: with `#[passive]` fields of types that have no derivatives, and with methods that
//! copy, rebuild and recurse on `self`.

use std::ops::Add;

use costate::{Differentiable, differentiate};
use ndarray::{Array1, array};
use num_complex::Complex64;

#[derive(Clone, Copy, PartialEq)]
enum Boundary {
    Held(f64),
    Flux { rate: f64 },
}

impl Boundary {
    fn describe(&self, heat: f64) -> String {
        format!("{heat} is too hot")
    }
}

#[derive(Clone, Copy, Differentiable)]
enum Law {
    Linear(f64),
    Off,
}

#[derive(Clone, Differentiable)]
struct Rod {
    heat: Array1<f64>,
    source: Array1<f64>,
    steps: usize,
    #[passive]
    ends: [Boundary; 2],
    #[passive]
    cooling: Law,
    #[passive]
    interval: f64,
    #[passive]
    times: Vec<f64>,
}

#[differentiate(reverse = direct, order = 2)]
impl Rod {
    fn new(x: &[f64]) -> Self {
        Rod {
            heat: array![x[0], x[1]],
            source: array![x[2], x[3]],
            steps: 1,
            ends: [Boundary::Held(2.0), Boundary::Flux { rate: 1.5 }],
            cooling: Law::Linear(3.0),
            interval: 0.25,
            times: Vec::new(),
        }
    }

    fn loss(&self) -> f64 {
        let end = if self.heat[0] > 0.5 { self.ends[0] } else { self.ends[1] };
        let flux = self.ends.iter().find(|end| **end != Boundary::Held(2.0));
        match (end, self.heat[1], flux) {
            (Boundary::Held(value), heat, Some(Boundary::Flux { rate })) => rate * (heat - value).powi(2),
            (_, heat, _) => match self.cooling {
                Law::Linear(factor) => factor * heat * self.heat[0],
                Law::Off => 0.0,
            },
        }
    }

    fn advance(&mut self) {
        let time = self.interval * self.steps as f64;
        self.times.push(time);
        self.heat[1] *= time + self.source[0];
        self.interval *= 2.0;
        self.steps += 1;
    }

    fn run(&mut self) {
        #[checkpoint]
        for _ in 0..2 {
            self.advance();
        }
    }

    fn latest(&self) -> Option<f64> {
        Some(self.heat[0] * self.times.last()?)
    }

    fn heated(self, factor: f64) -> Self {
        Self { heat: self.heat * factor, ..self }
    }

    fn pow(&self, times: u32) -> Self {
        if times == 0 { self.clone() } else { self.pow(times - 1).heated(self.source[1]) }
    }
}

#[differentiate]
trait Worth {
    fn worth(&self) -> f64;
}

#[derive(Clone, Differentiable)]
enum Holding {
    Cash(f64),
    Fund(Vec<Holding>, f64),
}

#[differentiate(reverse = direct, order = 2)]
impl Worth for Holding {
    fn worth(&self) -> f64 {
        match self {
            Holding::Cash(amount) => *amount,
            Holding::Fund(parts, share) => share * parts[0].worth(),
        }
    }
}

#[derive(Clone, Differentiable)]
struct Series(Vec<f64>);

#[differentiate]
impl Add for &Series {
    type Output = Series;
    fn add(self, other: &Series) -> Series {
        Series(self.0.iter().map(|term| term + other.0[0]).collect())
    }
}

#[differentiate]
trait Growing: Clone {
    fn double(&mut self);
    fn doubled(&self) -> Self {
        let mut copy = self.clone();
        copy.double();
        copy
    }
    fn quadruple(&mut self) {
        *self = self.doubled().doubled();
    }
}

#[differentiate]
impl Growing for Series {
    fn double(&mut self) {
        *self = Self::clone(self).shifted();
    }
}

#[differentiate(order = 2)]
impl Series {
    fn ones() -> Series {
        Series(vec![1.0; 2])
    }
    fn get(&self, at: usize) -> f64 {
        self.0[at] * self.0[0]
    }
    fn grow(&mut self, term: f64) {
        self.0[1] = term;
    }
    fn terms(&self) -> std::slice::Iter<'_, f64> {
        self.0.iter()
    }
    fn shifted(&self) -> Series {
        self.add(self)
    }
}

direct! {
    fn passive_fields_are_matched_chosen_and_changed(x) {
        let mut rod = Rod::new(x);
        rod.run();
        rod.loss() * rod.latest().unwrap()
    }
    fn a_method_clones_and_rebuilds_its_receiver(x) {
        // Where the type is written nowhere, `pow` may be an integer's.
        let make = || Rod::new(x);
        make().pow(2).loss()
    }
    fn a_method_of_a_trait_calls_itself(x) {
        Holding::Fund(vec![Holding::Fund(vec![Holding::Cash(x[0])], x[1])], x[2]).worth()
    }
    fn a_constant_that_becomes_active_keeps_its_methods(x) {
        let mut series = Series::ones();
        series.grow(x[0] * x[1]);
        series.get(1)
    }
    fn standard_methods_are_named_by_their_paths(x) {
        let rows: Vec<Vec<f64>> = x.chunks(2).map(<[f64]>::to_vec).collect();
        rows[1][0] * rows[2][1]
    }
    fn an_error_is_worded_by_a_plain_method(x) {
        let mut end = Boundary::Held(1.0);
        let checked = if x[0] > 2.0 { Err(end.describe(x[0])) } else { Ok(x[0] * x[1]) };
        end = Boundary::Held(2.0);
        if end == Boundary::Held(2.0) { checked.unwrap() } else { 0.0 }
    }
    fn an_index_whose_type_is_inferred_later(x) {
        let (mut last, mut sum) = (None, 0.0);
        for i in 0..3 {
            if let Some(before) = last {
                sum += x[i] * x[before];
            }
            last = Some(i);
        }
        sum
    }
}

#[differentiate(wrt(heat))]
fn at_ends(ends: &[Boundary], heat: &[f64]) -> f64 {
    let each = ends.iter().zip(heat).map(|pair| match pair {
        whole @ (Boundary::Held(value), _) => value * whole.1,
        (Boundary::Flux { rate }, heat) => rate * heat * heat,
    });
    each.sum()
}

#[differentiate]
fn head<T>(items: &[T]) -> &T {
    &items[0]
}

#[derive(Differentiable)]
struct Frame {
    rod: Rod,
}

fn forcing(time: f64) -> f64 {
    time.sin()
}

#[differentiate(reverse = direct)]
fn forced(frame: &Frame) -> f64 {
    let time = frame.rod.interval + 1.0;
    forcing(time) * frame.rod.heat[0]
}

direct_or_taped! {
    fn a_generic_function_lends_a_part_of_an_active_or_a_constant_argument(x) {
        head(x) * head(&[2.0, 3.0]) * Complex64 { re: x[1], im: 0.5 }.norm()
    }
    fn a_passive_field_of_a_field_reaches_plain_code(x) {
        forced(&Frame { rod: Rod::new(x) })
    }
    fn a_tuple_holds_a_type_without_derivatives(x) {
        at_ends(&[Boundary::Held(2.0), Boundary::Flux { rate: 1.5 }], x)
    }
    fn operators_iterators_and_default_methods_are_called_on_self(x) {
        let mut series = Series(x.to_vec());
        series.quadruple();
        series.terms().product()
    }
}
