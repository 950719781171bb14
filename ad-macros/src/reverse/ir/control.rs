//! Branches, loops and jumps.

use proc_macro2::TokenStream;
use syn::Ident;

use super::{Block, Flow, Formula, Id, Statement};

/// What an exit leaves. Labels grow inwards: one that encloses another is smaller.
pub type Label = usize;

/// The label of the function's body.
pub const BODY: Label = 0;

pub struct Branch {
    pub form: Choice,
    /// Each arm's pattern with its guard, where it has one, and its block.
    pub arms: Vec<(TokenStream, Block)>,
}

impl Branch {
    /// The condition of `if condition { ..; jump }`, if it can run again and that is the branch's only jump.
    pub fn leaves_if(&self) -> Option<&Formula> {
        let (Choice::If(_, Some(condition)), [(_, first), (_, second)]) = (&self.form, &self.arms[..]) else {
            return None;
        };
        let (Statement::Exit(..), rest) = first.split_last()? else { return None };
        let jumps =
            rest.iter().chain(second).any(|it| it.any(&mut |inner| matches!(inner, Statement::Exit(..))));
        (!jumps).then_some(condition)
    }
}

pub enum Choice {
    /// `if text`, with two arms. The formula is the condition, if it can run again.
    If(TokenStream, Option<Formula>),
    Match(TokenStream),
    /// `text else`, with the one arm that diverges.
    LetElse(TokenStream),
}

pub struct Loop {
    pub label: Label,
    pub form: Repeat,
    /// The number of the iteration, from 0.
    pub counter: Id,
    pub body: Block,
    pub checkpoint: Option<Checkpoint>,
    /// It was written as a parallel sum.
    pub parallel: bool,
}

impl Loop {
    /// The item of a loop over a range, and the variables that copy it.
    pub fn item_names(&self) -> Vec<Id> {
        let Repeat::Range(item, ..) = self.form else { return Vec::new() };
        let copies = self.body.iter().filter_map(|statement| match statement {
            Statement::Let(id, _, Flow::Copy(place)) if place.root == item => Some(*id),
            _ => None,
        });
        std::iter::once(item).chain(copies).collect()
    }

    /// Whether a jump may end it before its iterator or its condition does.
    pub fn may_end_early(&self) -> bool {
        let ends =
            |target: Label, how: Exit| target < self.label || (target == self.label && how == Exit::Break);
        let mut test =
            |inner: &Statement| matches!(inner, Statement::Exit(target, how) if ends(*target, *how));
        self.body.iter().any(|statement| statement.any(&mut test))
    }
}

pub enum Repeat {
    /// `loop`, or `while condition`.
    While(Option<TokenStream>),
    /// `for pattern in iterator`. The flag says that the iterator surely knows how long it is.
    For(TokenStream, TokenStream, bool),
    /// `for variable in range`. The flag says that `rev()` gives the range backwards.
    Range(Id, Formula, bool),
    Closure(Mapping),
    /// A closure that is passed to a function: its parameters, what takes its result's seed, and that result.
    Callback(Vec<Id>, Id, Id),
}

/// `let result = callee(parameters { body; value }) tail`: a `map` or `from_fn`, run by the method itself.
pub struct Mapping {
    pub result: Id,
    pub callee: TokenStream,
    /// Any other arguments, and the closure's `|pattern|`.
    pub parameters: TokenStream,
    pub value: Id,
    pub tail: TokenStream,
    /// How many elements there will be, if that can be asked beforehand.
    pub len: Option<TokenStream>,
}

/// A loop that keeps states and reruns its iterations.
pub struct Checkpoint {
    /// At most this many states, or one for each iteration.
    pub snapshots: Option<TokenStream>,
    /// The outer variables and borrows that an iteration may name.
    pub captures: Vec<Capture>,
}

#[derive(Clone)]
pub struct Capture {
    pub name: Ident,
    pub form: Captured,
    /// The loop may write it, so it is part of the state.
    pub written: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Captured {
    Value,
    Reference,
    View,
    /// It has no value yet: the loop gives it one as it ends.
    Result,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Exit {
    Break,
    Continue,
}
