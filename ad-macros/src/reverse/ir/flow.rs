//! How a variable gets its value: operations, conversions and calls.

use proc_macro2::TokenStream;

use super::{Formula, Id, Input, Label, Operand, Place, Step};
use crate::reverse::kind::Kind;
use crate::table::Elementwise;

/// How a variable's value comes about, and so where its adjoint goes.
#[allow(clippy::large_enum_variant)]
pub enum Flow {
    /// Passive code that cannot run again.
    Opaque,
    Formula(Formula),
    /// A loop's own variable, which the reverse loop provides.
    Counter,
    /// A copy or a move of the place. A shared reference that is not resolved to a path counts as a copy.
    Copy(Place),
    /// The value of the place with this text, read only if the reverse sweep needs it. It has no adjoint.
    Peek(Place, TokenStream),
    Operation(Operation),
    Convert(Conversion),
    /// A tuple, array, struct or variant: each part's path within it and its active source, then the source of the rest.
    Parts(Vec<(Vec<Step>, Option<Place>)>, Option<Place>),
    Call(Call),
}

pub struct Operation {
    pub rule: &'static Elementwise,
    pub left: Input,
    pub right: Option<Input>,
}

impl Operation {
    pub fn inputs(&self) -> impl Iterator<Item = &Input> {
        std::iter::once(&self.left).chain(&self.right)
    }

    /// Whether the operands are surely floats, so that the rule needs no memo.
    pub fn is_scalar(&self) -> bool {
        self.inputs().all(|input| input.operand.kind.is_number()) && self.left.operand.kind == Kind::Float
    }

    /// Which of the left operand, the right one and the result its reverse reads.
    pub fn reads(&self) -> [bool; 3] {
        let sides = self.inputs().zip(self.rule.reads).filter(|(input, _)| input.operand.active);
        let read: String = sides.map(|(_, read)| *read).collect();
        ['a', 'b', 'y'].map(|name| read.contains(name))
    }
}

/// A linear map from the whole of one place.
pub struct Conversion {
    pub source: Place,
    pub map: Map,
    /// The result is wrapped in an `Option` or a `Result`.
    pub wrapped: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Map {
    /// The adjoint has the same type: `clone`, `ok_or`.
    Same,
    /// The elements keep their order: `to_vec`, a reshape.
    Flat,
    /// Between floats of two widths, or what may be an integer.
    Cast,
    /// `[value; n]`.
    Repeat,
    /// The elements fill an array column after column.
    Columns,
    /// `Box::new`.
    Boxed,
}

/// A split call.
pub struct Call {
    /// The path or the method name of its forward sweep. The statement's text is that of the plain call.
    pub callee: TokenStream,
    /// The first argument is a receiver.
    pub method: bool,
    /// It may be one of the runtime's, whose arguments are all `Volatile`.
    pub builtin: bool,
    pub arguments: Vec<Argument>,
    /// The parameter that is called, if the callee is a closure of this function's caller.
    pub callback: Option<Id>,
    /// The closures that follow the arguments.
    pub closures: Closures,
    /// The positions of the arguments whose parameters the sources show to be passive. The compiler checks that.
    pub left_out: Vec<usize>,
}

/// The closures that a call is given. Their bodies are loops that follow the call, and that the callee runs.
#[derive(Default)]
pub struct Closures {
    pub loops: Vec<Label>,
    /// What they give the callee: their results, and their `&mut` parameters.
    pub sources: Vec<Place>,
    /// Their parameters, and the variables outside them that they write.
    pub outputs: Vec<Id>,
}

pub struct Argument {
    pub operand: Operand,
    /// Its value, if it is a number.
    pub value: Option<Formula>,
    /// A receiver that may be changed or moved, so that only the callee can record its shape.
    pub unshaped: bool,
}
