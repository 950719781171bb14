//! The structured IR between lowering and emission.
//!
//! Expressions are flattened to one operation a statement; blocks, branches and loops stay. Every node keeps
//! the *text* that the forward sweep runs, so the IR need not know Rust's types, and beside it only what the
//! reverse sweep needs: where adjoints flow, and which values their rules read.

use std::collections::HashMap;

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::ext::IdentExt;
use syn::{Ident, Member};

use super::kind::Kind;
use super::rules::Elementwise;
use super::syntax::{each_word, tight};

/// A lowered function.
pub struct Function {
    pub variables: Vec<Variable>,
    /// The variable of each parameter.
    pub parameters: Vec<Id>,
    /// What the body assigns its result to, unless that is `()`.
    pub result: Option<Id>,
    /// The items at the top of the body, which both sweeps may name.
    pub items: TokenStream,
    /// The body. A `return` is an exit to [`BODY`].
    pub body: Block,
    /// The kinds of the structs' fields that it names, by the keys of their places.
    pub field_kinds: HashMap<String, Kind>,
}

/// An index into [`Function::variables`].
pub type Id = usize;

/// What an exit leaves. Labels grow inwards: one that encloses another is smaller.
pub type Label = usize;

/// The label of the function's body.
pub const BODY: Label = 0;

pub type Block = Vec<Statement>;

#[derive(Clone)]
pub struct Variable {
    /// Unique within the function.
    pub name: Ident,
    pub origin: Origin,
    pub kind: Kind,
    pub activity: Activity,
    /// It may be written after its definition.
    pub mutable: bool,
    /// It is surely no reference: a number, or a container that owns its elements.
    pub owned: bool,
    /// A named `&mut` points into it, and while that lives it cannot be read.
    pub lent: bool,
    /// The variables that its value may borrow.
    pub borrows: Vec<Id>,
}

#[derive(Clone)]
pub enum Origin {
    /// A parameter, with the name of its `Life` type.
    Parameter(Access, Ident),
    /// A parameter of a [`Repeat::Callback`], or its result. The callee lends its adjoint, as a caller does.
    Given,
    Named,
    Temporary,
    /// A `const` or a `static`, by its path.
    Constant(TokenStream),
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Activity {
    Passive,
    /// Active if its type has derivatives: it was lent to an active call, or copied from a field.
    Guessed,
    Active,
}

impl Variable {
    /// Whether it never changes, and the reverse sweep can bind its name again.
    pub fn is_value(&self) -> bool {
        !self.mutable && !matches!(self.origin, Origin::Constant(_)) && self.name != "self"
    }

    /// Whether its adjoint is reached through a handle, which has its shape.
    pub fn has_handle(&self) -> bool {
        matches!(self.origin, Origin::Parameter(..) | Origin::Given)
    }

    pub fn is_active(&self) -> bool {
        self.activity != Activity::Passive
    }
}

/// How an expression refers to its place.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// It copies or moves it; the macro cannot tell which.
    Value,
    Shared,
    Exclusive,
}

/// A variable or a part of one. Borrows are resolved: a place names the variable that owns the floats.
#[derive(Clone)]
pub struct Place {
    pub root: Id,
    pub steps: Vec<Step>,
    /// The reverse sweep may read it again, if the root's life says so. Set by the stability analysis.
    pub stable: bool,
}

#[derive(Clone)]
pub enum Step {
    /// A field, of the named variant if that may be an enum's.
    Field(Option<Ident>, Member),
    Index(Formula),
    /// An index into what may be a user's type, and what turns it into an index into the adjoint.
    Located(Formula, Formula),
    /// An index that is a range, and where that starts.
    Range(Formula, Formula),
    /// The element that an iterator gives at this step.
    Nth(Formula),
    /// An `ndarray` view: the runtime's name for it, if it is not the whole array, and the shared method.
    View(Option<&'static str>, Ident, Vec<Formula>),
    /// `len()` or the like. Only a passive place ends in one.
    Query(Ident),
}

impl Place {
    pub fn whole(root: Id) -> Self {
        Self { root, steps: Vec::new(), stable: false }
    }

    pub fn with(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    /// The element at an integer index. That of a range is found in the whole, which saves a bounds check.
    pub fn element(mut self, index: Formula) -> Self {
        let Some(Step::Range(_, start)) = self.steps.pop_if(|step| matches!(step, Step::Range(..))) else {
            return self.with(Step::Index(index));
        };
        let sum = if start.text.is_empty() { index } else { start.plus(&index) };
        self.element(sum)
    }

    /// The place without its last step.
    pub fn container(&self) -> Self {
        Self { steps: self.steps.split_last().map_or(&[][..], |(_, steps)| steps).to_vec(), ..*self }
    }

    /// Text that two places of one block share only if they are the same place.
    pub fn key(&self) -> String {
        let steps = self.steps.iter().map(|step| match step {
            Step::Field(variant, member) => quote!(.#variant #member),
            Step::Index(Formula { text, .. })
            | Step::Nth(Formula { text, .. })
            | Step::Range(Formula { text, .. }, _)
            | Step::Located(Formula { text, .. }, _) => quote!([#text]),
            Step::View(_, method, arguments) => {
                let arguments = arguments.iter().map(|argument| &argument.text);
                quote!(.#method(#(#arguments),*))
            }
            Step::Query(method) => quote!(.#method()),
        });
        format!("{} {}", self.root, quote!(#(#steps)*))
    }

    /// The leading steps that are plain fields: the finest part that analyses tell apart.
    pub fn fields(&self) -> Vec<Member> {
        let field = |step: &Step| match step {
            Step::Field(None, member) => Some(member.clone()),
            _ => None,
        };
        self.steps.iter().map_while(field).collect()
    }

    /// Whether it may overlap another place, as far as variables and fields tell.
    pub fn may_overlap(&self, other: &Self) -> bool {
        self.root == other.root && overlap(&self.fields(), &other.fields())
    }

    /// Whether reaching it takes an index or a view, and so needs the adjoint to have its shape.
    pub fn is_indexed(&self) -> bool {
        self.steps.iter().any(|step| !matches!(step, Step::Field(..)))
    }

    /// The variables that its indices read.
    pub fn inputs(&self) -> Vec<Id> {
        let formulas = self.steps.iter().flat_map(|step| match step {
            Step::Index(formula) | Step::Range(formula, _) | Step::Nth(formula) => vec![formula],
            Step::Located(index, locator) => vec![index, locator],
            Step::View(_, _, formulas) => formulas.iter().collect(),
            Step::Field(..) | Step::Query(_) => Vec::new(),
        });
        formulas.flat_map(|formula| formula.inputs.iter().copied()).collect()
    }
}

/// Whether two parts of one variable may overlap.
pub fn overlap(a: &[Member], b: &[Member]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

/// Cheap, pure arithmetic on immutable numbers. Both sweeps can run the same text.
#[derive(Clone, Default)]
pub struct Formula {
    pub text: TokenStream,
    pub inputs: Vec<Id>,
}

impl Formula {
    pub fn constant(text: TokenStream) -> Self {
        Self { text, inputs: Vec::new() }
    }

    /// A formula whose text is made of the texts of `parts`.
    pub fn of(text: TokenStream, parts: &[&Self]) -> Self {
        Self { text, inputs: parts.iter().flat_map(|part| part.inputs.iter().copied()).collect() }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let (a, b) = (tight(&self.text), tight(&other.text));
        Self::of(quote!(#a + #b), &[self, other])
    }

    pub fn times(&self, other: &Self) -> Self {
        let (a, b) = (tight(&self.text), tight(&other.text));
        Self::of(quote!(#a * #b), &[self, other])
    }
}

/// An evaluated expression.
#[derive(Clone)]
pub struct Operand {
    /// What the forward sweep writes for it.
    pub text: TokenStream,
    /// Where it is, unless it is a constant or passive code that stays inline.
    pub place: Option<Place>,
    pub access: Access,
    pub kind: Kind,
    pub active: bool,
    /// It is made of literals and constants alone.
    pub constant: bool,
    /// It is an `Option` of a reference to the place, as `get` gives.
    pub optional: bool,
}

impl Operand {
    /// Whether its text is this name and nothing else.
    pub fn is_named(&self, name: &Ident) -> bool {
        let mut tokens = self.text.clone().into_iter();
        matches!((tokens.next(), tokens.next()), (Some(TokenTree::Ident(only)), None) if only == *name)
    }

    /// Whether this is the first name in its text, so that it is not reached through a borrow.
    pub fn starts_with(&self, name: &Ident) -> bool {
        let mut first = None;
        each_word(self.text.clone(), &mut |word| first = first.or(Some(name.unraw() == word)));
        first == Some(true)
    }

    /// The place that its adjoint flows to.
    pub fn target(&self) -> Option<&Place> {
        self.place.as_ref().filter(|_| self.active)
    }
}

/// An operand whose value the reverse sweep may read, as a formula of at most one variable.
#[derive(Clone)]
pub struct Input {
    pub operand: Operand,
    pub value: Formula,
}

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

pub struct Branch {
    pub form: Choice,
    /// Each arm's pattern with its guard, where it has one, and its block.
    pub arms: Vec<(TokenStream, Block)>,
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
}

/// A loop that keeps states and reruns its iterations.
pub struct Checkpoint {
    /// At most this many states, or one for each iteration.
    pub snapshots: Option<TokenStream>,
    /// The outer variables and borrows that an iteration may name.
    pub captures: Vec<Capture>,
}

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

impl Function {
    pub fn loop_of(&self, label: Label) -> Option<&Loop> {
        let mut found = None;
        for statement in &self.body {
            statement.walk(&mut |inner| match inner {
                Statement::Loop(repeated) if repeated.label == label => found = Some(repeated),
                _ => {}
            });
        }
        found
    }

    /// The kind of a place by what is declared of its variable and its fields. A container is then a standard one.
    pub fn kind(&self, place: &Place) -> Kind {
        let (mut kind, mut reached) = (self.variables[place.root].kind.clone(), Place::whole(place.root));
        for step in &place.steps {
            reached.steps.push(step.clone());
            kind = match step {
                Step::Index(_) | Step::Nth(_) => kind.element(),
                Step::Field(None, member) => {
                    self.field_kinds.get(&reached.key()).cloned().unwrap_or_else(|| kind.field(member))
                }
                Step::Range(..) => kind,
                _ => Kind::Unknown,
            };
        }
        kind
    }

    /// Whether a place is a whole variable that never changes, and so can stand for its value.
    pub fn is_value(&self, place: &Place) -> bool {
        place.steps.is_empty() && self.variables[place.root].is_value()
    }

    /// Whether an assignment gives a local variable, or a field of one, a value without reading the old one.
    /// That may have been moved, so its shape cannot be recorded.
    pub fn starts_afresh(&self, target: &Operand) -> bool {
        target.place.as_ref().is_some_and(|place| {
            let variable = &self.variables[place.root];
            let by_name = target.is_named(&variable.name);
            !variable.has_handle()
                && (by_name || (!variable.lent && place.fields().len() == place.steps.len()))
        })
    }

    /// Whether a call's receiver leaves it to the callee to give the adjoint its shape.
    pub fn is_unshaped(&self, argument: &Argument) -> bool {
        let local = |place: &Place| !self.variables[place.root].has_handle();
        argument.unshaped
            && argument.operand.place.as_ref().is_some_and(|place| local(place) && !place.is_indexed())
    }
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
