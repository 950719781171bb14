//! The tape: a list of operations with their partial derivatives, and its reverse sweep.
//!
//! Each thread has one current tape for each depth of nesting. A [`Recording`] swaps in a fresh one, so a
//! derivative may be taken in the middle of another.

use std::any::Any;
use std::cell::RefCell;
use std::mem;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread::LocalKey;

use super::{Mode, Var};
use crate::scalar::Real;
use crate::scalar::num::wide;

/// One scalar operation. An operand that is 0 is a constant, or absent.
#[derive(Clone, Copy)]
pub struct Node<S> {
    /// The nodes of the operands.
    pub operands: [u32; 2],
    /// The derivative of the result by each.
    pub partials: [S; 2],
}

impl<S: Mode> Node<S> {
    /// An input, or an output of a [`Block`].
    #[inline(always)]
    pub(super) fn source() -> Self {
        Self { operands: [0; 2], partials: [S::constant(0.0); 2] }
    }
}

type BlockPullback<S> = Box<dyn Fn(&[S]) -> Vec<S>>;

/// Many operations recorded as one, such as a matrix product or a solve.
pub struct Block<S> {
    /// The nodes that it reads.
    pub inputs: Vec<u32>,
    /// The nodes that it defines.
    pub outputs: Range<u32>,
    /// Maps the seeds of the outputs to the adjoints of the inputs.
    pub pullback: BlockPullback<S>,
    /// Its transpose, where that is at hand. Otherwise a tangent takes a pullback for each output.
    pub pushforward: Option<BlockPullback<S>>,
}

/// What a `Var<S>` computation did, in order.
pub struct Tape<S> {
    /// The operations. Node 0 is a placeholder, which only a tape that is not recording lacks.
    pub nodes: Vec<Node<S>>,
    /// The blocks, in the order of their outputs.
    pub blocks: Vec<Block<S>>,
    pub(super) swept_once: bool,
    /// What tells it from the other tapes of all threads. It is 0 for one that never recorded.
    pub(super) identity: u32,
}

impl<S> Tape<S> {
    const CLOSED: Self = Self { nodes: Vec::new(), blocks: Vec::new(), swept_once: false, identity: 0 };
}

impl<S: Mode> Tape<S> {
    #[inline(always)]
    pub(super) fn push(&mut self, node: Node<S>) -> u32 {
        let at = self.nodes.len();
        if at == self.nodes.capacity() {
            self.grow();
        }
        self.nodes.push(node);
        at as u32
    }

    #[cold]
    fn grow(&mut self) {
        let len = self.nodes.len();
        let room = u32::MAX as usize - len;
        assert!(room > 0, "cannot differentiate: the tape is full; use `reverse = direct` to find its cause");
        self.nodes.reserve_exact(len.min(room));
    }

    pub(super) fn push_block(&mut self, inputs: Vec<u32>, outputs: Range<u32>, pullback: BlockPullback<S>) {
        self.blocks.push(Block { inputs, outputs, pullback, pushforward: None });
    }

    pub(super) fn is_swept_once(&self) -> bool {
        self.swept_once
    }

    /// The adjoint of every node, given the seeds of some.
    pub fn sweep(&self, seeds: impl IntoIterator<Item = (Var<S>, S)>) -> Vec<S> {
        let mut bars = vec![S::constant(0.0); self.nodes.len()];
        let mut end = 0;
        for (output, seed) in seeds {
            add(&mut bars, output.node, seed);
            end = end.max(output.node as usize + 1);
        }
        for block in self.blocks.iter().rev() {
            let outputs = block.outputs.start as usize..block.outputs.end as usize;
            sweep_nodes(&self.nodes, &mut bars, outputs.end..end);
            end = end.min(outputs.start);
            if !bars[outputs.clone()].iter().all(|seed| seed.is_zero()) {
                let adjoints = (block.pullback)(&bars[outputs]);
                for (&input, adjoint) in block.inputs.iter().zip(adjoints) {
                    add(&mut bars, input, adjoint);
                }
            }
        }
        sweep_nodes(&self.nodes, &mut bars, 1..end);
        bars
    }
}

/// Sweeps a stretch of nodes that has no block in it.
#[inline]
fn sweep_nodes<S: Mode>(nodes: &[Node<S>], bars: &mut [S], range: Range<usize>) {
    for at in range.rev() {
        let (node, bar) = (&nodes[at], bars[at]);
        if bar.is_zero() {
            continue;
        }
        for (operand, partial) in node.operands.into_iter().zip(node.partials) {
            if operand != 0 {
                add(bars, operand, wide(partial).chain(wide(bar)).0);
            }
        }
    }
}

#[inline(always)]
fn add<S: Mode>(bars: &mut [S], node: u32, term: S) {
    let bar = &mut bars[node as usize];
    *bar = (wide(*bar) + wide(term)).0;
}

/// A fresh tape in place of the thread's own. Dropping it puts that back, after a panic too.
pub struct Recording<S: Mode> {
    outer: Tape<S>,
}

impl<S: Mode> Recording<S> {
    /// Starts a tape that may be swept any number of times.
    pub fn start() -> Self {
        Self::new(false)
    }

    /// Starts a tape that will be swept at most once, and so may hold pullbacks of direct code.
    pub fn for_one_sweep() -> Self {
        Self::new(true)
    }

    fn new(swept_once: bool) -> Self {
        let mut nodes = Vec::with_capacity(16);
        nodes.push(Node::source());
        static TAPES: AtomicU32 = AtomicU32::new(0);
        let identity = TAPES.fetch_add(2, Ordering::Relaxed) | 1;
        let fresh = Tape { nodes, blocks: Vec::new(), swept_once, identity };
        Self { outer: S::with_tape(|tape| mem::replace(tape, fresh)) }
    }

    /// Ends the recording.
    pub fn finish(self) -> Tape<S> {
        S::with_tape(|tape| mem::replace(tape, Tape::CLOSED))
    }
}

impl<S: Mode> Drop for Recording<S> {
    fn drop(&mut self) {
        S::with_tape(|tape| mem::swap(tape, &mut self.outer));
    }
}

thread_local! {
    static FIRST_ORDER: RefCell<Tape<f64>> = const { RefCell::new(Tape::CLOSED) };
    /// The tapes of other modes. A static cannot be generic, so they are found by their type.
    static NESTED: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// `with_borrow_mut`, which is not inlined: the operands of each recorded operation would pass through memory.
#[inline(always)]
fn with_local<T, R>(key: &'static LocalKey<RefCell<T>>, lend: impl FnOnce(&mut T) -> R) -> R {
    key.try_with(|local| lend(&mut local.borrow_mut())).expect("cannot differentiate: the thread is ending")
}

#[inline(always)]
pub(super) fn with_first_order<R>(lend: impl FnOnce(&mut Tape<f64>) -> R) -> R {
    with_local(&FIRST_ORDER, lend)
}

#[inline]
pub(super) fn with_nested<S: Mode, R>(lend: impl FnOnce(&mut Tape<S>) -> R) -> R {
    with_local(&NESTED, |tapes| {
        if let Some(tape) = tapes.iter_mut().find_map(|tape| tape.downcast_mut()) {
            return lend(tape);
        }
        let mut tape = Box::new(Tape::<S>::CLOSED);
        let result = lend(&mut tape);
        tapes.push(tape);
        result
    })
}
