//! What the analysis tells the rewriter to do, node by node.

use std::collections::{HashMap, HashSet};

use syn::Expr;

use crate::function::Passing;
use crate::survey::Naming;

/// A node of the tree, known by its address. The tree does not move between analysis and rewriting.
pub type Key = usize;

/// The key of a node.
pub fn key<T>(node: &T) -> Key {
    std::ptr::from_ref(node).addr()
}

/// The decisions about one body.
#[derive(Default)]
pub struct Plan {
    /// How expressions change.
    pub steps: HashMap<Key, Step>,
    /// How their values are then converted.
    pub conversions: HashMap<Key, Conversion>,
    /// How they are then passed, if they are arguments of a lifted call.
    pub arguments: HashMap<Key, Argument>,
    /// The arguments that are the `..base` of a literal, and are borrowed since only part of them is taken.
    pub bases: HashSet<Key>,
    /// The receivers whose lifted copies must not be changed.
    pub read_only: HashSet<Key>,
    /// The places that must hold numbers, for the [order](super::order) of a compound assignment to be right.
    pub numbers: HashSet<Key>,
    /// The expressions whose values passive code reads.
    pub lowered: HashMap<Key, Access>,
    /// The patterns that name a user's type and match a lifted value.
    pub lifted_patterns: HashSet<Key>,
    /// The bindings that are given a plain value but later hold a lifted one.
    pub rebound: HashMap<Key, Conversion>,
    /// The written types of lifted values.
    pub lifted_types: HashSet<Key>,
}

/// How an expression changes.
pub enum Step {
    /// A call of a user's function becomes one of its lifted form.
    Call,
    /// So does a call of a user's method, whose receiver may be passive.
    Method { passive_receiver: bool },
    /// Either, or a function passed as a value, becomes its form along a direction.
    Along(Naming),
    /// Or it crosses from second-order code to the tape.
    Across(Across),
    /// A value of a user's type is made by its builder.
    Literal,
    /// The path of a standard function names lifted types.
    StandardCall,
    /// A function of `libm` becomes this float's method.
    Libm(&'static str, &'static str),
    /// A function passed as a value becomes its lifted form.
    FunctionValue,
    /// `as`, with an active operand.
    Cast,
    /// `T::from(e)` or `e.to_f64()` of `num_traits`.
    NumCast,
    /// An operator whose operands are lifted only if one of them turns out to be. Each flag is on if that
    /// operand is surely plain.
    Paired([bool; 2]),
    /// A compound assignment, whose right side is evaluated first as it is for floats.
    Compound,
    /// A write to this place, whose type decides what [`Source::Facing`] does.
    Witnessed(Box<Expr>),
}

/// A call that crosses to the tape.
pub struct Across {
    /// How each operand gets there, a receiver first.
    pub carried: Vec<Carried>,
    /// How a method takes its receiver, and whether that is a reference already.
    pub receiver: Option<(Passing, bool)>,
    /// Whether the callee returns a `Result`, whose error stays as it is.
    pub gives_result: bool,
    /// What becomes of the result.
    pub result: Use,
}

/// What the caller does with a result. One that it drops need not leave the tape, and so may be of any type.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Use {
    #[default]
    Kept,
    /// `f(..);`
    Dropped,
    /// `f(..)?;`
    Tried,
}

/// How an operand gets to the tape.
#[derive(Clone, Copy, PartialEq)]
pub enum Carried {
    /// As it is.
    Passive,
    /// As a copy.
    Value,
    /// As a copy of what it refers to.
    Shared,
    /// As such a copy, which is written back.
    Written,
}

/// How a value becomes lifted.
#[derive(Clone)]
pub struct Conversion {
    /// What it is.
    pub source: Source,
    /// It is an iterator, whose items are converted.
    pub each: bool,
    /// It is used up within its statement, so what it borrows need not outlive that.
    pub brief: bool,
}

/// What a value that must be lifted is.
#[derive(Clone)]
pub enum Source {
    /// Plain.
    Plain,
    /// It is plain, and only dereferences to the slice of floats that is wanted.
    Sliced,
    /// Plain or lifted, as a probe will tell.
    Unsure,
    /// Part of an `Err` payload, which must have no floats.
    Lost,
    /// Plain, or perhaps lifted too, and wanted in the form of the place of a [`Step::Witnessed`].
    Facing { surely_plain: bool },
    /// A tuple, of which these parts need converting.
    Parts(Vec<Option<Source>>),
}

/// What a caller says it has.
#[derive(Clone, Copy, PartialEq)]
pub enum Argument {
    /// `Arg::Plain`.
    Plain,
    /// `Arg::Live`.
    Live,
    /// Whichever a probe tells.
    Unsure,
    /// The result of a call, which a probe may find to be a closure.
    Returned,
    /// A closure, which goes without an `Arg`.
    Bare,
}

/// How passive code uses a value that may be lifted.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// It reads it.
    Read,
    /// It reads what this `&mut` points to.
    ReadThrough,
    /// It reads it where it could also change it, which must then not compile.
    ReadOnly,
    /// It may change it, which compiles only if it is a `#[passive]` field.
    Change,
}
