//! Jacobians from one recording: each output is swept over only the nodes that it reaches.
//!
//! A stencil's row reaches a few nodes, so its Jacobian costs O(n). The inputs that a row reaches are its
//! exact pattern on the branches taken, whether or not an entry happens to be zero here.

use std::collections::BinaryHeap;
use std::mem;
use std::sync::Arc;

use super::{Matrix, Pattern};
use crate::scalar::Real;
use crate::scalar::mode::{Block, Mode, Tape};
use crate::scalar::num::wide;

impl<S: Mode> Tape<S> {
    /// The Jacobian of `outputs` by the first `inputs` nodes.
    ///
    /// It gives up once `affordable(rows done, nodes visited)` is false.
    pub fn jacobian(
        &self,
        outputs: &[u32],
        inputs: usize,
        affordable: &dyn Fn(usize, usize) -> bool,
    ) -> Option<Matrix<S>> {
        let zero = S::constant(0.0);
        let mut sweep = RowSweep {
            tape: self,
            inputs,
            bars: vec![zero; self.nodes.len()],
            reached: vec![false; self.nodes.len()],
            pending: BinaryHeap::new(),
            columns: Vec::new(),
        };
        let (mut pattern, mut values, mut visited) = (Pattern::with_width(inputs), Vec::new(), 0);
        for (row, &output) in outputs.iter().enumerate() {
            visited += sweep.run(output);
            sweep.columns.sort_unstable();
            for node in sweep.columns.drain(..) {
                sweep.reached[node as usize] = false;
                pattern.columns.push(node as usize - 1);
                values.push(mem::replace(&mut sweep.bars[node as usize], zero));
            }
            pattern.end_row();
            if !affordable(row + 1, visited) {
                return None;
            }
        }
        Some(Matrix { pattern: Arc::new(pattern), values })
    }
}

/// Invariant: between rows, all `bars` are zero and no node is `reached`.
struct RowSweep<'a, S> {
    tape: &'a Tape<S>,
    inputs: usize,
    bars: Vec<S>,
    reached: Vec<bool>,
    /// The nodes that are reached but not yet swept, other than inputs.
    pending: BinaryHeap<u32>,
    /// The inputs that are reached.
    columns: Vec<u32>,
}

impl<S: Mode> RowSweep<'_, S> {
    /// Sweeps down to the inputs, and returns a measure of the work.
    fn run(&mut self, output: u32) -> usize {
        let (tape, mut work) = (self.tape, 0);
        self.add(output, S::constant(1.0));
        while let Some(at) = self.pending.pop() {
            let node = &tape.nodes[at as usize];
            if node.operands != [0; 2] {
                let bar = self.take(at);
                for (operand, partial) in node.operands.into_iter().zip(node.partials) {
                    self.add(operand, wide(partial).chain(wide(bar)).0);
                }
                work += 1;
                continue;
            }
            match tape.blocks.get(tape.blocks.partition_point(|block| block.outputs.end <= at)) {
                Some(block) if block.outputs.contains(&at) => work += self.cross(block),
                _ => drop(self.take(at)),
            }
        }
        work
    }

    /// Sweeps a block, of which the last output that is reached has just left the queue.
    fn cross(&mut self, block: &Block<S>) -> usize {
        while self.pending.peek().is_some_and(|next| block.outputs.contains(next)) {
            self.pending.pop();
        }
        let seeds: Vec<S> = block.outputs.clone().map(|node| self.take(node)).collect();
        for (&input, adjoint) in block.inputs.iter().zip((block.pullback)(&seeds)) {
            self.add(input, adjoint);
        }
        block.inputs.len() + seeds.len()
    }

    #[inline(always)]
    fn add(&mut self, node: u32, term: S) {
        if node == 0 {
            return;
        }
        let at = node as usize;
        if mem::replace(&mut self.reached[at], true) {
            self.bars[at] = (wide(self.bars[at]) + wide(term)).0;
            return;
        }
        self.bars[at] = term;
        if at <= self.inputs {
            self.columns.push(node);
        } else {
            self.pending.push(node);
        }
    }

    #[inline(always)]
    fn take(&mut self, node: u32) -> S {
        self.reached[node as usize] = false;
        mem::replace(&mut self.bars[node as usize], S::constant(0.0))
    }
}
