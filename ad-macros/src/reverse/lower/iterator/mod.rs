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

use crate::reverse::ir::{Access, Formula, Id, Label, Operand, Place};
use crate::reverse::kind::Kind;
use crate::reverse::lower::{Binding, Lowered, Lowerer, Role, Term, inline};
use crate::reverse::rules::Method;
use crate::reverse::syntax::{bare, each_variable, segment};
use crate::syntax::mentions;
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

impl Pipeline {
    /// See [`Item::has_opaque`].
    fn has_opaque(&self) -> bool {
        match self {
            Self::Native { item, .. } => item.has_opaque(),
            Self::Staged(_, Stage::FlatMap(_)) => true,
            Self::Staged(inner, _) => inner.has_opaque(),
            Self::Chain(a, b) => a.has_opaque() || b.has_opaque(),
        }
    }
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
    /// The item before the functions that it is last given to.
    fn unmapped(&self) -> &Self {
        match self {
            Self::Mapped(inner, _) => inner.unmapped(),
            other => other,
        }
    }

    /// Whether its iterator holds passive code, which may read or change variables as it is made.
    fn has_opaque(&self) -> bool {
        self.any(&|own| matches!(own, Self::Opaque(_)))
    }

    /// Whether it, or any item that it is made of, passes the test.
    fn any(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Pair(a, b) => a.any(test) || b.any(test),
                Self::Moved(inner, _) | Self::Mapped(inner, _) => inner.any(test),
                _ => false,
            }
    }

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
        let pipeline = self.started(pipeline, &|_, _, _| true);
        self.name(name, Binding::Iterator(pipeline));
        Ok(())
    }

    pub fn placeholder_iterator(&mut self, iterator: &Expr) -> Lowered<Ident> {
        let name = self.names.fresh("given", iterator.span());
        self.name_iterator(&name, iterator)?;
        Ok(name)
    }

    /// Whether a rerun of a loop can make its iterator anew, and copy its state while that lives.
    pub fn can_be_remade(&self, pipeline: &Pipeline) -> bool {
        let Pipeline::Native { text, item } = pipeline else { return true };
        let lends = item.any(&|own| matches!(own, Item::Part(whole, _) if whole.access == Access::Exclusive));
        !lends && !mentions(text, &|word| self.stored.iter().any(|(own, _)| own == word))
    }

    /// An iterator in a variable of the forward sweep.
    fn stored(&mut self, text: TokenStream, span: Span) -> Ident {
        let (name, text) = (self.names.fresh("items", span), self.lasting(text));
        self.plain(quote!(let mut #name = #text;));
        self.stored.push((name.clone(), self.depth));
        name
    }

    /// Makes a pipeline's native iterators now, if they pass the test.
    fn started(&mut self, pipeline: Pipeline, test: &dyn Fn(&Self, &TokenStream, &Item) -> bool) -> Pipeline {
        match pipeline {
            Pipeline::Native { text, item } if test(self, &text, &item) => {
                let name = self.stored(text.clone(), text.span());
                Pipeline::Native { text: quote!(#name), item }
            }
            Pipeline::Native { .. } => pipeline,
            Pipeline::Staged(inner, stage) => Pipeline::Staged(Box::new(self.started(*inner, test)), stage),
            Pipeline::Chain(a, b) => {
                Pipeline::Chain(Box::new(self.started(*a, test)), Box::new(self.started(*b, test)))
            }
        }
    }

    /// Whether it matters when a native iterator is made.
    fn is_perishable(&self, text: &TokenStream, item: &Item) -> bool {
        let mut changes = false;
        each_variable(text.clone(), &mut |word| {
            if let Some(Binding::Operand(Operand { place: Some(Place { root, .. }), .. })) =
                self.bindings.get(word)
            {
                changes |= self.variables[*root].mutable
                    || self.lenders.contains(root)
                    || self.stateful.contains(root);
            }
        });
        changes && item.has_opaque()
    }

    /// Makes native iterators at `mark`, where they were lowered, if the statements since then could change them.
    fn settled(&mut self, pipeline: Pipeline, mark: usize) -> Pipeline {
        if !self.is_disturbed(&inline(quote!(made()), Kind::Unknown), mark) {
            return pipeline;
        }
        let later = self.block.split_off(mark);
        let pipeline = self.started(pipeline, &Self::is_perishable);
        self.block.extend(later);
        pipeline
    }
}
