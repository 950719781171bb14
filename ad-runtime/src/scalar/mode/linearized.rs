//! A stretch of a tape as the linear map that it records: cut out, and applied to a tangent.

use super::{Block, Mode, Node, Tape, Var};
use crate::scalar::Real;

impl<S: Mode> Tape<S> {
    /// Moves out what was recorded from node `first` on, as a tape of its own in which older nodes are
    /// constants. Also returns the nodes that `outputs` have there.
    pub fn split_off(&mut self, first: u32, outputs: &[Var<S>]) -> (Self, Vec<u32>) {
        let renumber = |node: u32| (node + 1).saturating_sub(first);
        let moved = self
            .nodes
            .drain(first as usize..)
            .map(|node| Node { operands: node.operands.map(renumber), ..node });
        let nodes = std::iter::once(Node::source()).chain(moved).collect();
        let mut blocks =
            self.blocks.split_off(self.blocks.partition_point(|block| block.outputs.start < first));
        for block in &mut blocks {
            block.inputs.iter_mut().for_each(|node| *node = renumber(*node));
            block.outputs = renumber(block.outputs.start)..renumber(block.outputs.end);
        }
        (
            Self { nodes, blocks, swept_once: false, identity: 0 },
            outputs.iter().map(|output| renumber(output.node)).collect(),
        )
    }
}

impl Tape<f64> {
    /// The tangent of every node, given those of the first ones.
    pub fn push_forward(&self, inputs: &[f64]) -> Vec<f64> {
        let mut tangents = Vec::with_capacity(self.nodes.len());
        tangents.push(0.0);
        tangents.extend(inputs);
        let advance = |tangents: &mut Vec<f64>, end: usize| {
            for Node { operands: [a, b], partials } in &self.nodes[tangents.len()..end] {
                tangents.push(
                    partials[0].chain(tangents[*a as usize]) + partials[1].chain(tangents[*b as usize]),
                );
            }
        };
        for block in &self.blocks {
            advance(&mut tangents, block.outputs.start as usize);
            let inputs: Vec<f64> = block.inputs.iter().map(|&node| tangents[node as usize]).collect();
            tangents.extend(block.push_forward(&inputs));
        }
        advance(&mut tangents, self.nodes.len());
        tangents
    }
}

impl Block<f64> {
    fn push_forward(&self, inputs: &[f64]) -> Vec<f64> {
        if let Some(pushforward) = &self.pushforward {
            return pushforward(inputs);
        }
        let row = |k| {
            let mut seeds = vec![0.0; self.outputs.len()];
            seeds[k] = 1.0;
            (self.pullback)(&seeds).iter().zip(inputs).map(|(partial, &input)| partial.chain(input)).sum()
        };
        (0..self.outputs.len()).map(row).collect()
    }
}
