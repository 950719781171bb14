//! Taped mode: a number and the node that computed it.

use std::cell::Cell;
use std::rc::Rc;

use super::tape::Node;
use super::{LinearMap, Mode, Pullback};
use crate::scalar::Real;
use crate::scalar::num::wide;
use crate::scalar::rules::{Binary, Unary};

/// A number on this thread's tape.
#[derive(Clone, Copy, Debug)]
pub struct Var<S> {
    /// The number.
    pub primal: S,
    /// Its place on the tape. Node 0 stands for every constant.
    pub node: u32,
    /// The tape that has that node; 0 for a constant.
    tape: u32,
}

impl<S: Mode> Var<S> {
    /// A new independent variable. Those made one after another have consecutive nodes.
    #[inline]
    pub fn input(primal: S) -> Self {
        Self::record(primal, [Self::fixed(primal); 2], Node::source().partials)
    }

    /// The number at a node, as a seed of [`super::Tape::sweep`] names it.
    pub(crate) fn at(node: u32) -> Self {
        Self { node, ..Self::constant(0.0) }
    }

    /// A number that is constant in this layer, whatever it carries in the layers below.
    #[inline(always)]
    pub fn fixed(primal: S) -> Self {
        Self { primal, node: 0, tape: 0 }
    }

    #[inline(always)]
    fn record(primal: S, [a, b]: [Self; 2], [by_a, by_b]: [S; 2]) -> Self {
        let (node, tape) = push((a.node, a.tape), (b.node, b.tape), by_a, by_b);
        Self { primal, node, tape }
    }

    /// Records a number whose derivative by each of these operands is given.
    #[inline]
    pub fn with_partials(primal: S, partials: impl Iterator<Item = (Self, S)>) -> Self {
        partials
            .filter(|(operand, _)| operand.node != 0)
            .fold(Self::fixed(primal), |so_far, (operand, partial)| {
                Self::record(primal, [operand, so_far], [partial, S::constant(1.0)])
            })
    }

    /// Records `outputs` as one function of `inputs`, with a pullback that may run in every sweep.
    pub fn record_block(
        inputs: impl IntoIterator<Item = Self>,
        outputs: impl IntoIterator<Item = S>,
        pullback: impl Fn(&[S]) -> Vec<S> + 'static,
    ) -> Vec<Self> {
        let own = S::with_tape(|tape| tape.identity);
        let checked = inputs.into_iter().inspect(|input| expect_tape(input.tape, own));
        let inputs: Vec<u32> = checked.map(|input| input.node).collect();
        if inputs.iter().all(|&node| node == 0) {
            return outputs.into_iter().map(Self::fixed).collect();
        }
        let outputs: Vec<Self> = outputs.into_iter().map(Self::input).collect();
        if let (Some(first), Some(last)) = (outputs.first(), outputs.last()) {
            S::with_tape(|tape| tape.push_block(inputs, first.node..last.node + 1, Box::new(pullback)));
        }
        outputs
    }

    /// Gives the block that was just recorded for `outputs` the transpose of its pullback.
    pub fn attach_pushforward(outputs: &[Self], pushforward: impl Fn(&[S]) -> Vec<S> + 'static) {
        if outputs.first().is_some_and(|first| first.node != 0) {
            S::with_tape(|tape| {
                tape.blocks.last_mut().map(|block| block.pushforward = Some(Box::new(pushforward)))
            });
        }
    }
}

/// Adds a node to the thread's tape. Operands and result are each a node and its tape, and all pass in registers.
#[inline(never)]
fn push<S: Mode>(a: (u32, u32), b: (u32, u32), by_a: S, by_b: S) -> (u32, u32) {
    S::with_tape(|tape| {
        expect_tape(a.1, tape.identity);
        expect_tape(b.1, tape.identity);
        (tape.push(Node { operands: [a.0, b.0], partials: [by_a, by_b] }), tape.identity)
    })
}

/// Panics unless an operand is a constant or on the thread's current tape. A parallel iterator that plain code
/// made can take it to a thread that has no tape, or that is recording something else.
#[inline(always)]
fn expect_tape(operand: u32, current: u32) {
    assert!(
        operand == current || operand == 0,
        "cannot differentiate: an active value was used on another thread"
    );
}

impl<S: Mode> Mode for Var<S> {
    const ORDER: usize = S::ORDER + 1;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::fixed(S::constant(value))
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self.primal.value()
    }
    #[inline(always)]
    fn with_value(self, value: f64) -> Self {
        Self { primal: self.primal.with_value(value), ..self }
    }
    #[inline(always)]
    fn is_constant(self) -> bool {
        self.node == 0 && self.primal.is_constant()
    }

    #[inline]
    fn unary<R: Unary, F: Real>(x: Self) -> Self {
        let y = S::unary::<R, F>(x.primal);
        if x.node == 0 {
            return Self::fixed(y);
        }
        let slope = R::slope(wide(x.primal), wide(y)).0;
        Self::record(y, [x, Self::fixed(y)], [slope, S::constant(0.0)])
    }

    #[inline]
    fn binary<R: Binary, F: Real>(a: Self, b: Self) -> Self {
        let y = S::binary::<R, F>(a.primal, b.primal);
        if a.node | b.node == 0 {
            return Self::fixed(y);
        }
        let (left, right, zero) = (wide(a.primal), wide(b.primal), S::constant(0.0));
        let by_left = if a.node == 0 { zero } else { R::by_left(left, right, wide(y)).0 };
        let by_right = if b.node == 0 { zero } else { R::by_right(left, right, wide(y)).0 };
        Self::record(y, [a, b], [by_left, by_right])
    }

    fn linear(map: &Rc<dyn LinearMap>, transposed: bool, x: &[Self]) -> Vec<Self> {
        let y = S::linear(map, transposed, &x.iter().map(|x| x.primal).collect::<Vec<_>>());
        let (back, forth) = (Rc::clone(map), Rc::clone(map));
        let y = Self::record_block(x.iter().copied(), y, move |y_bar| S::linear(&back, !transposed, y_bar));
        Self::attach_pushforward(&y, move |dx| S::linear(&forth, transposed, dx));
        y
    }

    #[inline]
    fn takes_pullbacks() -> bool {
        S::ORDER == 0 && S::with_tape(|tape| tape.is_swept_once())
    }

    fn block(inputs: &[Self], outputs: &[f64], pullback: Pullback) -> Vec<Self> {
        let pullback = Cell::new(Some(pullback));
        Self::record_block(inputs.iter().copied(), outputs.iter().map(|&y| S::constant(y)), move |seeds| {
            let pullback = pullback.take().expect("a tape that takes pullbacks is swept once");
            let seeds: Vec<f64> = seeds.iter().map(|seed| seed.value()).collect();
            pullback(&seeds).into_iter().map(S::constant).collect()
        })
    }
}
