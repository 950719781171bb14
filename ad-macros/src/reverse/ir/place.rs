//! Where values are, and how expressions refer to them.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::ext::IdentExt;
use syn::{Ident, Member};

use super::Id;
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{each_word, tight};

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
            Step::Unboxed => quote!(*),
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
        self.steps.iter().any(|step| !matches!(step, Step::Field(..) | Step::Unboxed))
    }

    /// The variables that its indices read.
    pub fn inputs(&self) -> Vec<Id> {
        let formulas = self.steps.iter().flat_map(|step| match step {
            Step::Index(formula) | Step::Range(formula, _) | Step::Nth(formula) => vec![formula],
            Step::Located(index, locator) => vec![index, locator],
            Step::View(_, _, formulas) => formulas.iter().collect(),
            Step::Field(..) | Step::Unboxed | Step::Query(_) => Vec::new(),
        });
        formulas.flat_map(|formula| formula.inputs.iter().copied()).collect()
    }
}

#[derive(Clone)]
pub enum Step {
    /// A field, of the named variant if that may be an enum's.
    Field(Option<Ident>, Member),
    /// What a `Box` holds, where a `*` opens it.
    Unboxed,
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
