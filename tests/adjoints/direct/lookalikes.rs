//! The user's own methods, variants and functions that are named like standard ones, or that only the crate's
//! sources tell from them.

use costate::{Differentiable, differentiate};

use super::weigh;

#[derive(Clone, Differentiable)]
struct Table {
    cells: Vec<f64>,
    width: usize,
    #[passive]
    spacing: f64,
    #[passive]
    draws: Counter,
}

#[derive(Clone)]
struct Counter(u32);

impl Counter {
    fn draw(&mut self) -> f64 {
        self.0 += 1;
        1.0 / f64::from(self.0)
    }
}

#[derive(Differentiable)]
struct Stack {
    tables: Vec<Table>,
}

fn offset(width: usize, row: usize) -> usize {
    width * row
}

fn taper(spacing: f64) -> f64 {
    spacing.sqrt()
}

#[differentiate(reverse = direct, order = 2)]
impl Table {
    fn of(cells: &[f64]) -> Self {
        Self { cells: cells.to_vec(), width: 2, spacing: 0.25, draws: Counter(1) }
    }
    fn get(&self, k: usize) -> f64 {
        self.cells[k] * taper(self.spacing)
    }
    fn row(&self, i: usize) -> &[f64] {
        &self.cells[offset(self.width, i)..offset(self.width, i + 1)]
    }
    fn len(&self) -> f64 {
        self.cells[0].hypot(self.cells[1])
    }
    fn first(&self) -> Vec<f64> {
        self.row(0).to_vec()
    }
    fn shake(&mut self) {
        self.cells[0] *= self.draws.draw();
    }
}

#[differentiate]
impl Table {
    fn iter(&self) -> impl Iterator<Item = f64> {
        self.cells.iter().map(|cell| cell * cell)
    }
}

#[differentiate(reverse = direct, order = 2)]
fn corner(stack: &Stack) -> f64 {
    stack.tables.iter().map(|table| table.get(1) * table.row(1)[0]).sum::<f64>() + stack.tables[0].len()
}

#[differentiate(reverse = direct, order = 2)]
fn squares(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value * value).collect()
}

#[derive(Clone, Copy, Differentiable)]
enum Solid {
    Box { side: f64 },
    Range(f64, f64),
    Axis(f64),
    Break(f64),
}

#[differentiate(reverse = direct, order = 2)]
fn extent(solid: Solid) -> f64 {
    match solid {
        Solid::Box { side } => side * side,
        Solid::Range(low, high) => high - low,
        Solid::Axis(length) => length.sin(),
        Solid::Break(gap) => gap.exp(),
    }
}

#[differentiate(reverse = direct, order = 2)]
fn accumulate(scratch: &mut [f64], count: &mut f64, values: &[f64]) -> f64 {
    scratch[0] += values[0] * values[1];
    *count += scratch[0];
    scratch[0] * *count
}

#[differentiate(wrt(value), reverse = direct, order = 2)]
fn tallied(value: f64, tally: &mut [f64]) -> f64 {
    tally[0] += 1.0;
    value * tally[0]
}

direct! {
    fn methods_with_standard_names(x) {
        let table = Table::of(x);
        let stack = Stack { tables: vec![table.clone(), Table::of(&x[2..])] };
        table.get(0) * weigh(table.row(2)) + table.len() + corner(&stack) + stack.tables.get(1).unwrap().cells[0]
    }
    fn constant_fields_go_to_plain_code(x) {
        let mut table = Table::of(x);
        table.shake();
        table.shake();
        table.cells[offset(table.width, 0)] * taper(2.0 * table.spacing) * table.draws.draw()
    }
    fn the_result_of_a_call_is_iterated(x) {
        let mut total = squares(x).into_iter().fold(0.0, |sum, square| sum * 0.5 + square);
        for square in squares(&x[1..]) { total += square.sin(); }
        for (cell, square) in Table::of(x).first().into_iter().zip(squares(x)) { total += cell * square; }
        total
    }
    fn variants_with_standard_names(x) {
        let solids = [Solid::Box { side: x[0] }, Solid::Range(x[1], x[2]), Solid::Axis(x[3]), Solid::Break(x[4])];
        solids.iter().map(|solid| extent(*solid)).sum()
    }
    fn temporaries_are_lent(x) {
        accumulate(&mut vec![0.5; 2], &mut 1.0, x) + accumulate(&mut [0.0], &mut 0.0, &x[2..]) + tallied(x[4], &mut [1.0])
    }
    fn turbofishes_name_floats(x) {
        let mut best = None::<f64>;
        let three = std::array::from_fn::<f64, 3, _>(|k| x[k] * x[k + 1]);
        if x[0] > 0.5 { best = Some(x[5]); }
        best.unwrap_or(1.0) * weigh(&three) + Option::<f64>::None.unwrap_or(x[1])
    }
}

direct_or_taped! {
    fn a_length_that_is_a_float(x) {
        let tables = [Table::of(x), Table::of(&x[2..])];
        let (mut sum, first): (f64, f64) = (0.0, tables[0].len());
        sum += tables.iter().rev().map(|table| table.len()).sum::<f64>() / tables.len() as f64;
        sum * first
    }
    fn a_method_named_iter_gives_an_iterator(x) {
        let table = Table::of(x);
        table.iter().sum::<f64>() + table.iter().map(f64::sin).product::<f64>()
    }
}

/// Stands for another crate: the sources do not show what it declares.
macro_rules! elsewhere {
    ($Type:ident, $method:ident) => {
        #[derive(Differentiable)]
        struct $Type(f64);

        #[differentiate(reverse = direct)]
        impl $Type {
            fn $method(&self, stretch: f64) -> f64 {
                self.0 * stretch * stretch
            }
        }
    };
}
elsewhere!(Coil, stored_energy);

impl Counter {
    #[allow(dead_code)]
    fn stored_energy(&self, stretch: f64) -> f64 {
        stretch
    }
}

direct! {
    fn a_plain_method_has_the_name_of_another_crates(x) {
        let coil = Coil(x[0]);
        coil.stored_energy(x[1])
    }
}
