//! Statements, and where their adjoints flow.

use proc_macro2::TokenStream;
use syn::Member;

use super::{Access, Branch, Conversion, Exit, Flow, Id, Label, Loop, Operand, Operation, Place};

pub type Block = Vec<Statement>;

#[allow(clippy::large_enum_variant)]
pub enum Statement {
    /// Passive code, as the user wrote it.
    Plain(TokenStream),
    /// An item in an inner block. The reverse sweep repeats it, since formulas may name it.
    Item(TokenStream),
    /// Marks what the statements around it do to a variable. It emits nothing.
    Touch(Touch),
    /// A variable that gets its value later. Plain text has declared it.
    Declare(Id),
    /// A variable's definition. Without text, a pattern has bound it already, or it is a [`Flow::Peek`].
    Let(Id, Option<TokenStream>, Flow),
    Assign(Operand, Operand),
    /// `left op= right`.
    Update(Operation, TokenStream),
    /// `mem::swap`.
    Swap(Operand, Operand, TokenStream),
    /// Records the shape of a variable or of a field. Added by the shape analysis, before a `Conform`.
    Measure(Id, Vec<Member>),
    /// In reverse, gives the adjoint the shape that was measured last.
    Conform(Id, Vec<Member>),
    /// Both of those, before a jump out of this checkpointed loop. Only its first run can read the variable.
    MeasureLast(Label, Id, Vec<Member>),
    /// What a [`Repeat::Closure`] gives for one element of the result, which is the place.
    Yield(Place, Operand),
    Branch(Branch),
    Loop(Loop),
    Scope(Label, Block),
    Exit(Label, Exit),
}

impl Statement {
    /// The blocks directly inside it.
    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            Self::Branch(branch) => branch.arms.iter().map(|(_, block)| block).collect(),
            Self::Loop(Loop { body, .. }) | Self::Scope(_, body) => vec![body],
            _ => Vec::new(),
        }
    }

    /// See [`Self::blocks`].
    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Self::Branch(branch) => branch.arms.iter_mut().map(|(_, block)| block).collect(),
            Self::Loop(Loop { body, .. }) | Self::Scope(_, body) => vec![body],
            _ => Vec::new(),
        }
    }

    pub fn label(&self) -> Option<Label> {
        match self {
            Self::Loop(Loop { label, .. }) | Self::Scope(label, _) => Some(*label),
            _ => None,
        }
    }

    /// Whether it, or any statement inside it, passes the test.
    pub fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self) || self.blocks().into_iter().flatten().any(|inner| inner.any(test))
    }

    /// Visits it and every statement inside it, in order.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.blocks().into_iter().flatten().for_each(|inner| inner.walk(visit));
    }

    /// Whether it may jump to `label` or to one that encloses it.
    pub fn exits_to(&self, label: Label) -> bool {
        self.any(&mut |inner| matches!(inner, Self::Exit(target, _) if *target <= label))
    }

    /// The places whose adjoints its reverse adds to, leaving aside the blocks inside it.
    pub fn sources(&self) -> Vec<&Place> {
        match self {
            Self::Let(_, _, Flow::Copy(source) | Flow::Convert(Conversion { source, .. })) => vec![source],
            Self::Let(_, _, Flow::Operation(operation)) | Self::Update(operation, _) => {
                operation.inputs().filter_map(|input| input.operand.target()).collect()
            }
            Self::Let(_, _, Flow::Parts(parts, rest)) => {
                parts.iter().map(|(_, part)| part).chain([rest]).flatten().collect()
            }
            Self::Let(_, _, Flow::Call(call)) => {
                let arguments = call.arguments.iter().filter_map(|argument| argument.operand.target());
                arguments.chain(&call.closures.sources).collect()
            }
            Self::Assign(_, value) | Self::Yield(_, value) => value.target().into_iter().collect(),
            Self::Swap(a, b, _) => a.target().into_iter().chain(b.target()).collect(),
            _ => Vec::new(),
        }
    }

    /// The variables whose adjoints its reverse reads, leaving aside the blocks inside it.
    pub fn outputs(&self) -> Vec<Id> {
        let root = |operand: &Operand| operand.target().map(|place| place.root);
        match self {
            Self::Let(result, _, Flow::Call(call)) => {
                let lent =
                    call.arguments.iter().filter(|argument| argument.operand.access == Access::Exclusive);
                let others = call.closures.outputs.iter().copied().chain(call.callback).chain([*result]);
                lent.filter_map(|argument| root(&argument.operand)).chain(others).collect()
            }
            Self::Let(result, _, Flow::Copy(_) | Flow::Operation(_) | Flow::Convert(_) | Flow::Parts(..)) => {
                vec![*result]
            }
            Self::Assign(target, _) => root(target).into_iter().collect(),
            Self::Update(operation, _) => root(&operation.left.operand).into_iter().collect(),
            Self::Swap(a, b, _) => root(a).into_iter().chain(root(b)).collect(),
            Self::Yield(place, _) => vec![place.root],
            Self::Measure(root, _) | Self::Conform(root, _) | Self::MeasureLast(_, root, _) => vec![*root],
            _ => Vec::new(),
        }
    }
}

#[derive(Clone)]
pub struct Touch {
    pub root: Id,
    pub fields: Vec<Member>,
    pub effect: Effect,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    /// It is used through a `&mut` that was taken earlier, and cannot be borrowed until then.
    Borrowed,
    /// It may be moved.
    Moved,
    /// It may be written.
    Written,
}
