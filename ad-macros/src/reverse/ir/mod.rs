//! The structured IR between lowering and emission.
//!
//! Expressions are flattened to one operation a statement; blocks, branches and loops stay. Every node keeps
//! the *text* that the forward sweep runs, so the IR need not know Rust's types, and beside it only what the
//! reverse sweep needs: where adjoints flow, and which values their rules read.

mod control;
mod flow;
mod place;
mod statement;

use std::collections::HashMap;

use proc_macro2::TokenStream;
use syn::Ident;

pub use self::control::*;
pub use self::flow::*;
pub use self::place::*;
pub use self::statement::*;
use crate::reverse::kind::Kind;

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
    /// The variables that may hold a `&mut`, though they are no paths.
    pub lenders: Vec<Id>,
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

/// An index into [`Function::variables`].
pub type Id = usize;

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
