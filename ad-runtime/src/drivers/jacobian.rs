//! Jacobians: a tall one by tangents, and a wide one by adjoints.

use ndarray::Array2;

use super::first::without_sign;
use super::{Port, Taped, Trace};
use crate::error::catch;
use crate::lift::Numbers;
use crate::parallel::{self, Column, Pool};
use crate::scalar::mode::{Dual, Lanes, Mode, Var};
use crate::trials::{self, Mark};

/// Direct code on copies of the arguments, from the outputs' seeds to the result's floats and the inputs' adjoints.
pub(super) type Sweep<A> = fn(&mut A, Numbers<f64>) -> [Numbers<f64>; 2];

/// The function's result and its Jacobian. `writes` says whether it has a `&mut` parameter.
///
/// The first evaluation gives the first [`Lanes`] of columns, and shows the shape. Each row of a wide matrix is a
/// `sweep`, unless that would repeat a solve or a product of matrices: those are recorded once on a tape. What lanes
/// cannot find, an error included, is left to [`nested_jacobian`].
pub fn jacobian<A, R>(
    (pool, writes): (Pool<A, f64>, bool),
    arguments: &mut A,
    sweep: Option<Sweep<A>>,
    lanes: impl Fn(&mut Port<'_, Lanes>, &mut A) -> R + Sync,
    dual: impl Fn(&mut Port<'_, Dual<f64>>, &mut A) -> R + Sync,
    taped: impl Fn(&mut Port<'_, Var<f64>>, &mut A) -> R,
) -> (R, Array2<f64>) {
    let evaluate = |batch: usize, last: bool, arguments: &mut A| {
        let source = |k: usize, value| Lanes::input(value, k.wrapping_sub(batch * Lanes::COUNT));
        Port::run(source, &[], last, |port| lanes(port, arguments))
    };
    let (start, steps, point) = (Mark::now(), Lanes::matrix_steps(), Numbers::default());
    let first = catch("", || evaluate(0, false, arguments));
    if let (Ok((result, trace)), 0) = (first, start.choices()) {
        let (rows, columns, first) = (trace.outputs.len(), trace.inputs(), in_lanes(trace));
        let (is_wide, is_found) =
            (columns > rows.max(Lanes::COUNT), !first.entries.iter().any(|x| x.is_nan()));
        let found = match sweep.filter(|_| is_found && (rows <= 1 || Lanes::matrix_steps() == steps)) {
            Some(sweep) if is_wide => Some(by_sweeps((rows, columns), pool, arguments, sweep)),
            None if is_wide => {
                let (result, _, matrix) = by_rows(&point, true, arguments, &taped);
                return (result, matrix);
            }
            _ if is_found => {
                let batch = |batch, arguments: &mut A| in_lanes(evaluate(batch, false, arguments).1);
                let matrix = catch("", || by_lanes((rows, columns), &first, pool, arguments, &batch));
                matrix.ok().filter(|matrix| !matrix.iter().any(|entry| entry.is_nan()))
            }
            _ => None,
        };
        if let Some(matrix) = found {
            return (if writes { evaluate(0, true, arguments).0 } else { result }, matrix);
        }
    }
    let (result, _, matrix) = nested_jacobian(&point, pool, arguments, dual, taped);
    (result, matrix)
}

/// The values of the outputs, and all the tangents of each in turn.
fn in_lanes(trace: Trace<Lanes>) -> Column<f64> {
    let tangents: Vec<_> = trace.outputs.iter().map(|y| y.tangents.map(without_sign)).collect();
    Column { values: trace.outputs.iter().map(|y| y.value()).collect(), entries: tangents.into_flattened() }
}

fn by_lanes<A>(
    (rows, columns): (usize, usize),
    first: &Column<f64>,
    pool: Pool<A, f64>,
    arguments: &mut A,
    batch: &(dyn Fn(usize, &mut A) -> Column<f64> + Sync),
) -> Array2<f64> {
    let mut matrix = vec![0.0; rows * columns];
    let mut store = |batch: usize, entries: &[f64]| {
        for (row, tangents) in matrix.chunks_exact_mut(columns.max(1)).zip(entries.chunks_exact(Lanes::COUNT))
        {
            row[batch * Lanes::COUNT..].iter_mut().zip(tangents).for_each(|(place, entry)| *place = *entry);
        }
    };
    store(0, &first.entries);
    parallel::columns(pool, arguments, 1..columns.div_ceil(Lanes::COUNT), batch, &mut store);
    Array2::from_shape_vec((rows, columns), matrix).expect("an entry for each index")
}

fn by_sweeps<A>(
    shape: (usize, usize),
    pool: Pool<A, f64>,
    arguments: &mut A,
    sweep: Sweep<A>,
) -> Array2<f64> {
    let row = |i: usize, arguments: &mut A| {
        let [values, adjoints] = sweep(arguments, (0..=i).map(|k| f64::from(k == i)).collect());
        Column { values: values.as_slice().to_vec(), entries: adjoints.as_slice().to_vec() }
    };
    let mut matrix = Array2::zeros(shape);
    let mut store = |i: usize, entries: &[f64]| matrix.row_mut(i).assign(&ndarray::aview1(entries));
    parallel::columns(pool, arguments, 0..shape.0, &row, &mut store);
    matrix
}

fn by_rows<S: Mode, A, R>(
    point: &Numbers<S>,
    last: bool,
    arguments: &mut A,
    taped: &impl Fn(&mut Port<'_, Var<S>>, &mut A) -> R,
) -> (R, Numbers<S>, Array2<S>) {
    let (result, taped) = Taped::record(|k, value| point.at(k, value), last, |port| taped(port, arguments));
    (result, taped.outputs(), parallel::rows(&taped.tape, &taped.trace.outputs, taped.trace.inputs()))
}

/// In any mode: the function's result, its outputs, and their Jacobian, with one direction in each evaluation.
///
/// The first column shows the shape. A wide matrix is then found row by row, on one tape. Where a rule has to
/// choose, each column is verified by [`trials`], and the tape is used only if its adjoints can do without them.
pub fn nested_jacobian<S: Mode, A, R>(
    point: &Numbers<S>,
    pool: Pool<A, S>,
    arguments: &mut A,
    dual: impl Fn(&mut Port<'_, Dual<S>>, &mut A) -> R + Sync,
    taped: impl Fn(&mut Port<'_, Var<S>>, &mut A) -> R,
) -> (R, Numbers<S>, Array2<S>) {
    let column = |j: usize, last: bool, arguments: &mut A| {
        let unit = |k| S::constant(if k == j { 1.0 } else { 0.0 });
        let source = |k, value| Dual { primal: point.at(k, value), tangent: unit(k) };
        Port::run(source, &[], last, |port| dual(port, arguments))
    };
    let start = Mark::now();
    let (_, trace) = column(0, false, arguments);
    let (rows, columns) = (trace.outputs.len(), trace.inputs());
    let choices = start.choices();

    let by_rows = |last, arguments: &mut A| by_rows(point, last, arguments, &taped);
    if columns > rows.max(FEW_COLUMNS) && (choices == 0 || catch("", || by_rows(false, arguments)).is_ok()) {
        return by_rows(true, arguments);
    }
    for j in (0..columns).filter(|_| choices > 0) {
        let mut again = |_| {
            let outputs = column(j, false, arguments).1.outputs.into_iter();
            outputs.map(|y| Dual { primal: y.primal.value(), tangent: y.tangent.value() }).collect::<Vec<_>>()
        };
        trials::verify(&again(false), choices, &mut again);
    }

    let mut matrix = Array2::from_elem((rows, columns), S::constant(0.0));
    let split = |trace: Trace<Dual<S>>| {
        let (values, entries) = trace.outputs.iter().map(|y| (y.primal, without_sign(y.tangent))).unzip();
        Column { values, entries }
    };
    let mut store = |j: usize, entries: &[S]| {
        if j < columns {
            matrix.column_mut(j).into_iter().zip(entries).for_each(|(place, entry)| *place = *entry);
        }
    };
    store(0, &split(trace).entries);
    let last = columns.saturating_sub(1);
    let between = |j, arguments: &mut A| split(column(j, false, arguments).1);
    parallel::columns(pool, arguments, 1..last, &between, &mut store);
    let (result, trace) = column(last, true, arguments);
    let Column { values, entries } = split(trace);
    store(last, &entries);
    (result, values.into_iter().collect(), matrix)
}

/// Recording costs about as much as this many tangents.
const FEW_COLUMNS: usize = 4;
