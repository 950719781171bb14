//! The rows of a Jacobian or a Hessian, from sweeps of one tape. A plain tape is swept for several rows at once.

use std::any::Any;

use ndarray::{Array2, aview1};

use crate::scalar::Real;
use crate::scalar::mode::{Block, Lanes, Mode, Node, Tape, Var};

/// Fewer nodes than this are swept sooner than threads are woken.
const WORTHWHILE: usize = 100_000;

/// The Jacobian of `outputs` by the tape's first `inputs` nodes.
pub(crate) fn rows<S: Mode>(tape: &Tape<S>, outputs: &[Var<S>], inputs: usize) -> Array2<S> {
    if let Some(plain) = (tape as &dyn Any).downcast_ref::<Tape<f64>>() {
        let outputs: Vec<u32> = outputs.iter().map(|output| output.node).collect();
        return in_lanes(plain, &outputs, inputs).mapv_into_any(S::constant);
    }
    let mut matrix = Array2::from_elem((outputs.len(), inputs), S::constant(0.0));
    for (mut row, &output) in matrix.outer_iter_mut().zip(outputs) {
        row.assign(&aview1(&tape.sweep([(output, S::constant(1.0))])[1..=inputs]));
    }
    matrix
}

fn in_lanes(Tape { nodes, blocks, .. }: &Tape<f64>, outputs: &[u32], inputs: usize) -> Array2<f64> {
    // A block's pullback belongs to the caller's thread.
    let is_shared = blocks.is_empty() && nodes.len().saturating_mul(outputs.len()) >= WORTHWHILE;
    let threads = if is_shared { super::threads() } else { 1 };
    let entries = if threads == 1 {
        Sweep::new(nodes, blocks).rows(outputs, inputs)
    } else {
        let shares: Vec<&[u32]> =
            outputs.chunks(outputs.len().div_ceil(threads).next_multiple_of(Lanes::COUNT)).collect();
        super::each(shares.len(), &|k| Sweep::new(nodes, &[]).rows(shares[k], inputs)).concat()
    };
    Array2::from_shape_vec((outputs.len(), inputs), entries).expect("an entry for each index")
}

/// A node's adjoint in each row.
type Bars = [f64; Lanes::COUNT];

/// Only the nodes that are reached and not yet swept have adjoints, so that those stay in the cache.
struct Sweep<'a> {
    nodes: &'a [Node<f64>],
    blocks: &'a [Block<f64>],
    /// Where each node's adjoints are. Place 0 stands for none.
    places: Vec<u32>,
    bars: Vec<Bars>,
    /// The places that are not in use, which hold zeros.
    free: Vec<u32>,
}

impl<'a> Sweep<'a> {
    fn new(nodes: &'a [Node<f64>], blocks: &'a [Block<f64>]) -> Self {
        Self { nodes, blocks, places: vec![0; nodes.len()], bars: vec![Bars::default()], free: Vec::new() }
    }

    /// The rows of these outputs, one after another.
    fn rows(&mut self, outputs: &[u32], inputs: usize) -> Vec<f64> {
        let mut entries = Vec::with_capacity(outputs.len() * inputs);
        for batch in outputs.chunks(Lanes::COUNT) {
            for (lane, &output) in batch.iter().enumerate() {
                self.add(output, |k| f64::from(k == lane));
            }
            let mut end = batch.iter().max().map_or(0, |&last| last as usize + 1);
            for block in self.blocks.iter().rev() {
                self.sweep(block.outputs.end as usize, end);
                self.cross(block);
                end = end.min(block.outputs.start as usize);
            }
            self.sweep(inputs + 1, end);
            let bars: Vec<Bars> = (0..=inputs).map(|node| self.take(node)).collect();
            (0..batch.len()).for_each(|lane| entries.extend(bars[1..].iter().map(|bars| bars[lane])));
        }
        entries
    }

    /// Sweeps the nodes before `end`, down to `start`. No block is among them.
    fn sweep(&mut self, start: usize, end: usize) {
        for at in (start..end).rev() {
            if self.places[at] == 0 {
                continue;
            }
            let (Node { operands, partials }, bars) = (self.nodes[at], self.take(at));
            for (operand, partial) in operands.into_iter().zip(partials) {
                if operand == 0 || partial == 0.0 {
                    continue;
                }
                match partial.is_finite() {
                    true => self.add(operand, |k| partial * bars[k]),
                    false => self.add(operand, |k| partial.chain(bars[k])),
                }
            }
        }
    }

    /// Sweeps a block, once for each row that reaches it.
    fn cross(&mut self, block: &Block<f64>) {
        if !block.outputs.clone().any(|node| self.places[node as usize] != 0) {
            return;
        }
        let bars: Vec<Bars> = block.outputs.clone().map(|node| self.take(node as usize)).collect();
        for lane in (0..Lanes::COUNT).filter(|&lane| bars.iter().any(|bars| bars[lane] != 0.0)) {
            let seeds: Vec<f64> = bars.iter().map(|bars| bars[lane]).collect();
            for (&input, adjoint) in block.inputs.iter().zip((block.pullback)(&seeds)) {
                self.add(input, |k| if k == lane { adjoint } else { 0.0 });
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, node: u32, term: impl Fn(usize) -> f64) {
        let place = &mut self.places[node as usize];
        if *place == 0 {
            *place = self.free.pop().unwrap_or_else(|| {
                self.bars.push(Bars::default());
                self.bars.len() as u32 - 1
            });
        }
        self.bars[*place as usize].iter_mut().enumerate().for_each(|(k, bar)| *bar += term(k));
    }

    #[inline(always)]
    fn take(&mut self, node: usize) -> Bars {
        let place = std::mem::take(&mut self.places[node]);
        self.free.extend((place != 0).then_some(place));
        std::mem::take(&mut self.bars[place as usize])
    }
}
