//! Lowers iterator chains to loops.
//!
//! The adaptors that keep items at known positions (`zip`, `rev`, `skip`, `chunks`) stay in the forward
//! sweep's own iterator, and an [`Item`] says which place it gives at step `k`. Closures are taken out of it
//! and inlined into the loop. The other adaptors (`filter`, `flat_map`, `chain`) become control flow.

mod adaptor;
mod consumer;
mod fallible;
mod run;
mod source;
mod zip;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::spanned::Spanned;
use syn::{Expr, Ident};

use crate::reverse::ir::{Formula, Id, Label, Operand};
use crate::reverse::kind::Kind;
use crate::reverse::lower::{Binding, Lowered, Lowerer, Role, Term};
use crate::reverse::rules::Method;
use crate::reverse::syntax::{bare, segment};
use crate::table::among;

#[derive(Clone)]
pub enum Pipeline {
    /// An iterator that the forward sweep runs.
    Native {
        text: TokenStream,
        item: Item,
    },
    Staged(Box<Pipeline>, Stage),
    Chain(Box<Pipeline>, Box<Pipeline>),
}

/// What a native iterator gives at step `k`.
#[derive(Clone)]
pub enum Item {
    /// A part of the operand, borrowed as its access says.
    Part(Operand, Part),
    /// The items of this range, and whether `rev()` surely gives them backwards.
    Range(Formula, bool),
    /// `k` itself.
    Position,
    /// Something passive.
    Opaque(Kind),
    Pair(Box<Item>, Box<Item>),
    /// The inner item, at another step.
    Moved(Box<Item>, Motion),
    /// The inner item, given to a function. The native iterator does not do that.
    Mapped(Box<Item>, Mapper),
}

impl Item {
    /// Whether its iterator surely ends with a container or a range.
    fn is_bounded(&self) -> bool {
        match self {
            Self::Part(whole, _) => whole.kind.is_container(),
            Self::Range(_, ends) => *ends,
            Self::Position | Self::Opaque(_) | Self::Moved(_, Motion::Wrap(_)) => false,
            Self::Pair(a, b) => a.is_bounded() || b.is_bounded(),
            Self::Moved(inner, _) | Self::Mapped(inner, _) => inner.is_bounded(),
        }
    }
}

#[derive(Clone)]
pub enum Part {
    Element,
    Window(Formula),
    /// Chunks of a size, and the length of the whole if the last may be short.
    Chunk(Formula, Option<Formula>),
    /// A view: the runtime's name for it, its method, and the arguments before `k`.
    Lane(&'static str, &'static str, Vec<Formula>),
}

impl Part {
    /// The lanes of an array along an axis.
    pub fn lane(axis: Formula) -> Self {
        Self::Lane("Lane", "__lane", vec![axis])
    }
}

#[derive(Clone)]
pub enum Motion {
    /// Backwards from this length.
    Reverse(Formula),
    Skip(Formula),
    Stride(Formula),
    /// From the start again after this many steps.
    Wrap(Formula),
}

#[derive(Clone)]
pub enum Mapper {
    Function(Expr),
    Copied,
    Cloned,
}

#[derive(Clone)]
pub enum Stage {
    Map(Mapper),
    Filter(Expr),
    FilterMap(Expr),
    FlatMap(Option<Expr>),
    TakeWhile(Expr),
    MapWhile(Expr),
    /// The flag that says whether it still skips, and the predicate.
    SkipWhile(Ident, Expr),
    Zip(Box<Partner>),
    /// Takes the payload of an `Option` or a `Result`, or gives up.
    Try(fallible::Attempt),
    /// The state, and the function.
    Scan(Id, Expr),
    /// `enumerate`, `skip` or `take`, with the variable that counts.
    Counted(Count, Id),
}

impl Stage {
    /// Whether an item that does not pass it ends the iteration.
    fn may_stop(&self) -> bool {
        matches!(
            self,
            Self::TakeWhile(_)
                | Self::MapWhile(_)
                | Self::Scan(..)
                | Self::Zip(_)
                | Self::Counted(Count::Take, _)
        )
    }
}

/// A native iterator that is stepped by hand, beside one that is not native.
#[derive(Clone)]
pub struct Partner {
    name: Ident,
    item: Item,
    /// The variable that counts its steps.
    counter: Id,
    /// Its items come first in the pairs.
    first: bool,
}

#[derive(Clone, Copy)]
pub enum Count {
    Enumerate,
    Skip,
    Take,
}

/// Lowers the body of a loop, given an item and the label that goes on to the next.
pub type Consumer<'c, 'a> = &'c mut dyn FnMut(&mut Lowerer<'a>, Term, Label) -> Lowered<()>;

/// Methods that only an iterator has, and that give an iterator.
const ADAPTORS: &str = "enumerate rev skip step_by chain filter_map flat_map scan take_while skip_while cycle \
    peekable map_while fuse by_ref values values_mut keys into_values drain";

/// Methods that give an iterator if their receiver is one.
const SHARED: &str = "map filter zip take copied cloned flatten inspect and and_broadcast clone";

impl Lowerer<'_> {
    /// Whether an expression is surely an iterator.
    pub fn is_iterator(&self, expression: &Expr) -> bool {
        match bare(expression) {
            Expr::Range(_) => true,
            Expr::Call(call) => match (self.closure_of(&call.func), &*call.func) {
                (Some(Expr::Closure(closure)), _) => self.is_iterator(&closure.body),
                (_, Expr::Path(path)) => {
                    matches!(segment(&path.path, 1).as_str(), "iter" | "Zip" | "IntoIterator")
                }
                _ => false,
            },
            Expr::MethodCall(call) => {
                let name = call.method.to_string();
                match among(&name, SHARED) {
                    true => self.is_iterator(&call.receiver),
                    false => {
                        matches!(self.method_row(call), Some(Method::Iterates))
                            || (among(&name, ADAPTORS) && !self.is_users_method(call))
                    }
                }
            }
            other => {
                matches!(self.binding(other), Some(Binding::Iterator(_)))
                    || self.role(other) == Some(Role::Iterator)
            }
        }
    }

    /// `let name = iterator;`
    pub fn name_iterator(&mut self, name: &Ident, iterator: &Expr) -> Lowered<()> {
        let pipeline = self.pipeline(iterator)?;
        let pipeline = self.started(pipeline, name.span());
        self.name(name, Binding::Iterator(pipeline));
        Ok(())
    }

    pub fn placeholder_iterator(&mut self, iterator: &Expr) -> Lowered<Ident> {
        let name = self.names.fresh("given", iterator.span());
        self.name_iterator(&name, iterator)?;
        Ok(name)
    }

    /// An iterator in a variable of the forward sweep.
    fn stored(&mut self, text: TokenStream, span: Span) -> Ident {
        let (name, text) = (self.names.fresh("items", span), self.lasting(text));
        self.plain(quote!(let mut #name = #text;));
        name
    }

    /// Makes a pipeline's native iterators now.
    fn started(&mut self, pipeline: Pipeline, span: Span) -> Pipeline {
        match pipeline {
            Pipeline::Native { text, item } => {
                let name = self.stored(text, span);
                Pipeline::Native { text: quote!(#name), item }
            }
            Pipeline::Staged(inner, stage) => Pipeline::Staged(Box::new(self.started(*inner, span)), stage),
            Pipeline::Chain(a, b) => {
                Pipeline::Chain(Box::new(self.started(*a, span)), Box::new(self.started(*b, span)))
            }
        }
    }
}
