//! The rows of a Jacobian or a Hessian, each from a sweep of one tape.

use ndarray::{Array2, aview1};

use crate::scalar::mode::{Mode, Tape, Var, sweep_nodes};

/// Fewer nodes than this are swept sooner than threads are woken.
const WORTHWHILE: usize = 100_000;

/// The Jacobian of `outputs` by the tape's first `inputs` nodes.
pub(crate) fn rows<S: Mode>(tape: &Tape<S>, outputs: &[Var<S>], inputs: usize) -> Array2<S> {
    let (zero, one, nodes) = (S::constant(0.0), S::constant(1.0), &tape.nodes);
    let mut matrix = Array2::from_elem((outputs.len(), inputs), zero);
    // A block's pullback, and a tape that records these sweeps, belong to the caller's thread.
    let can_share = cfg!(feature = "rayon") && !S::TAPED && tape.blocks.is_empty();
    if !can_share || super::threads() == 1 || nodes.len().saturating_mul(outputs.len()) < WORTHWHILE {
        for (mut row, &output) in matrix.outer_iter_mut().zip(outputs) {
            row.assign(&aview1(&tape.sweep([(output, one)])[1..=inputs]));
        }
        return matrix;
    }
    let mut places = matrix.outer_iter_mut();
    for batch in outputs.chunks(super::batch()) {
        let rows = super::each(batch.len(), &|k| {
            let (mut bars, output) = (vec![zero; nodes.len()], batch[k].node as usize);
            bars[output] = one;
            sweep_nodes(nodes, &mut bars, 1..output + 1);
            bars[1..=inputs].to_vec()
        });
        rows.iter().zip(&mut places).for_each(|(row, mut place)| place.assign(&aview1(row)));
    }
    matrix
}
