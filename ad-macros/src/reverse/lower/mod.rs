//! Lowers a function's syntax to the IR, and finds which variables are active on the way.
//!
//! Passive code is kept as text. Closures and iterator chains are inlined, and borrows become paths:
//! after `let row = &mut m[i]`, a write to `row[j]` is a write to the place `m[i][j]`.
//!
//! # Note: activity
//!
//! An immutable variable is active if its value is. A mutable one is active, throughout, once an active
//! value is written to it. That may come after a read of it in a loop, so the function is lowered again
//! until nothing new is found.

mod across;
mod aggregate;
mod assignment;
mod branch;
mod call;
mod callback;
mod checkpoint;
mod closure;
mod composite;
mod control;
mod doubtful;
mod effects;
mod expression;
mod formula;
mod guess;
mod iterator;
mod lending;
mod lifted;
mod loops;
mod method;
mod namesakes;
mod order;
mod pattern;
mod place;
mod spelling;
mod standard;
mod survey;
mod verbatim;
mod written;

use std::collections::{HashMap, HashSet};

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Expr, Ident, Pat, Stmt, Type};

use super::ir::{
    Access, Activity, BODY, Block, Effect, Flow, Function, Id, Label, Operand, Origin, Place, Statement,
    Touch, Variable,
};
use super::kind::{Kind, Types};
use super::names::Names;
use super::{Parameter, Subject, Uncovered, syntax};
use crate::function::Callback;
use crate::function::spelling::referent;
use crate::sources::Callee;

/// How often a function is lowered before its activity counts as too tangled. Real code takes two or three.
const PASSES: usize = 40;

/// How many variables inlining may make. Closures that call closures can multiply a function's size.
const VARIABLES: usize = 200_000;

type Lowered<T> = Result<T, Uncovered>;

fn uncovered<T>(at: &impl Spanned, construct: impl Into<String>) -> Lowered<T> {
    Err(Uncovered { span: at.span(), construct: construct.into() })
}

/// Lowers a function. `runtime` is the name under which its code reaches the runtime.
pub fn function(
    subject: &Subject<'_>,
    body: &syn::Block,
    types: &Types,
    runtime: &Ident,
) -> Lowered<(Function, Names)> {
    let mut patterns: Vec<Pat> =
        subject.parameters.iter().map(|parameter| parameter.pattern.clone()).collect();
    let mut body = body.clone();
    let given = subject.parameters.iter().map(|parameter| &parameter.name);
    let names = Names::of_function(&mut patterns, &mut body, quote!(#(#given)* #runtime));
    let mut findings = Findings::default();
    for _ in 0..PASSES {
        findings.changed = false;
        let mut lowerer = Lowerer::new(types, runtime, subject.has_forward, names.clone(), &mut findings);
        let function = lowerer.function(subject, &patterns, &body);
        let names = lowerer.names;
        // What was not covered may be, now that more is known.
        if !findings.changed {
            return Ok((function?, names));
        }
    }
    uncovered(subject.name, "a very long chain of variables that become active one by one")
}

/// What one pass learns for the next, by the names of the bindings.
#[derive(Default)]
struct Findings {
    activity: HashMap<String, Activity>,
    /// The closures that are called with active arguments.
    inlined: HashSet<String>,
    /// The variables that may hold a shared reference and be given another. A borrow through one outlives that.
    redirected: HashSet<String>,
    changed: bool,
}

/// What a name stands for.
#[derive(Clone)]
enum Binding {
    /// A variable, or a borrow of a place.
    Operand(Operand),
    /// A closure that is inlined at every use.
    Closure(Expr),
    /// A parameter that is a closure.
    Callback(Id, Callback),
    /// An iterator that is inlined where it is consumed.
    Iterator(iterator::Pipeline),
    /// An evaluated value in syntax that lowering itself wrote. The forward sweep has no such variable.
    Placeholder(Term),
}

/// An evaluated value whose tuples are not built yet, so that their parts may still be borrows.
#[derive(Clone)]
enum Term {
    One(Operand),
    Tuple(Vec<Term>),
}

/// What passive code made a variable, where that matters.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Closure,
    Iterator,
    /// It was bound by `passive!`.
    Frozen,
    /// It is a `&mut` into some other variable, but not a path.
    Borrow,
    /// It is `mut`, and a shared reference or a view.
    Cursor,
    /// A parameter that is an `ndarray` view.
    View,
    /// The variable of a [`Binding::Callback`].
    Callback,
}

struct Lowerer<'a> {
    types: &'a Types,
    runtime: &'a Ident,
    /// See [`Subject::has_forward`].
    has_forward: fn(&Callee) -> bool,
    names: Names,
    findings: &'a mut Findings,
    variables: Vec<Variable>,
    bindings: HashMap<String, Binding>,
    roles: HashMap<Id, Role>,
    /// The types of variables, where the sources give them.
    written: HashMap<Id, Type>,
    /// See [`Function::field_kinds`].
    field_kinds: HashMap<String, Kind>,
    /// The variables whose blocks have ended.
    ended: HashSet<Id>,
    /// The variables of which a part may have been moved.
    partly_moved: HashSet<Id>,
    /// The passive variables that may hold a `&mut`.
    lenders: HashSet<Id>,
    /// The passive closures whose calls may change something.
    stateful: HashSet<Id>,
    /// See [`closure::handed_on`].
    handed_on: HashSet<String>,
    /// The capitalised names that may be variables where a pattern has them.
    doubtful: HashSet<String>,
    /// The tuples, structs and collections that surely hold a `&`.
    holders: HashSet<Id>,
    /// The variables of [`Statement::Declare`] that have been given a value.
    assigned: HashSet<Id>,
    /// The variables that the expressions in progress deliver their values to.
    results: Vec<Id>,
    /// The function's own result, and the [`Subject::verdict`] that it passes.
    judged: Option<(Id, Ident)>,
    /// The function's types and body, unless it [is trusted](Subject::is_trusted).
    doubted: Option<TokenStream>,
    /// The named borrows in scope.
    borrows: Vec<(Ident, Operand)>,
    /// The block in progress.
    block: Block,
    /// The variables that hold what the block in progress has read, by the text of the read.
    reads: HashMap<String, Id>,
    targets: Vec<loops::Target>,
    labels: Label,
    /// The iterators that have variables in the forward sweep alone, each with its `depth`.
    stored: Vec<(Ident, usize)>,
    /// How many blocks are around the one in progress.
    depth: usize,
    /// The next loop is checkpointed.
    rerun: bool,
    /// The written type of the value in progress, where the function says it.
    expected: Option<Type>,
}

impl<'a> Lowerer<'a> {
    fn new(
        types: &'a Types,
        runtime: &'a Ident,
        has_forward: fn(&Callee) -> bool,
        names: Names,
        findings: &'a mut Findings,
    ) -> Self {
        Self {
            types,
            runtime,
            has_forward,
            names,
            findings,
            variables: Vec::new(),
            bindings: HashMap::new(),
            roles: HashMap::new(),
            written: HashMap::new(),
            field_kinds: HashMap::new(),
            ended: HashSet::new(),
            partly_moved: HashSet::new(),
            lenders: HashSet::new(),
            stateful: HashSet::new(),
            handed_on: HashSet::new(),
            doubtful: HashSet::new(),
            holders: HashSet::new(),
            assigned: HashSet::new(),
            results: Vec::new(),
            judged: None,
            doubted: None,
            borrows: Vec::new(),
            block: Vec::new(),
            reads: HashMap::new(),
            targets: Vec::new(),
            labels: BODY,
            stored: Vec::new(),
            depth: 0,
            rerun: false,
            expected: None,
        }
    }

    fn function(&mut self, subject: &Subject<'_>, patterns: &[Pat], body: &syn::Block) -> Lowered<Function> {
        let types = subject.parameters.iter().map(|own| &own.ty).chain(subject.owner);
        self.doubted = (!subject.is_trusted).then(|| quote!(#(#types)* #body));
        (self.doubtful, self.handed_on) = (doubtful::names(body), closure::handed_on(body));
        let pairs = subject.parameters.iter().zip(patterns);
        let declare = |(parameter, pattern): (&Parameter, _)| {
            let ty = subject.owner.filter(|_| parameter.name == "self").unwrap_or(&parameter.ty);
            self.written.insert(self.variables.len(), ty.clone());
            self.parameter(parameter, pattern)
        };
        let parameters = pairs.map(declare).collect::<Lowered<_>>()?;
        let returns = !matches!(&subject.output, Type::Tuple(tuple) if tuple.elems.is_empty());
        let result =
            returns.then(|| self.variable("value", self.types.kind(&subject.output), subject.name.span()));
        result.iter().for_each(|&result| self.variables[result].mutable = true);
        self.results.extend(result);
        self.judged = result.zip(subject.verdict.clone());
        self.targets.push(loops::Target::returning(BODY, result, Some(subject.output.clone())));

        let (items, statements): (Vec<Stmt>, _) =
            body.stmts.iter().cloned().partition(|statement| matches!(statement, Stmt::Item(_)));
        self.expected = Some(subject.output.clone());
        self.statements(&statements, result)?;
        for variable in self.variables.iter().filter(|variable| variable.is_active()) {
            if let Kind::Foreign(name) = variable.kind {
                return uncovered(&variable.name, format!("a `{name}` of active values"));
            }
        }
        let (variables, body) = (std::mem::take(&mut self.variables), std::mem::take(&mut self.block));
        let field_kinds = std::mem::take(&mut self.field_kinds);
        let lenders = (0..variables.len()).filter(|id| self.lenders.contains(id)).collect();
        Ok(Function { variables, parameters, result, items: quote!(#(#items)*), body, field_kinds, lenders })
    }

    fn parameter(&mut self, parameter: &Parameter, pattern: &Pat) -> Lowered<Id> {
        let (ty, given) = (&parameter.ty, &parameter.name);
        let (access, kind) = match parameter.callback {
            Some(_) => (Access::Exclusive, Kind::Unknown),
            None => (guess::access(ty), self.types.kind(ty)),
        };
        let own_name = match pattern {
            Pat::Ident(simple) if simple.by_ref.is_none() && simple.subpat.is_none() => {
                // A view must be `mut` to be written through.
                let reassigned = simple.mutability.is_some() && access != Access::Exclusive;
                (!reassigned).then_some(&simple.ident)
            }
            _ => None,
        };
        self.variables.push(Variable {
            name: own_name.unwrap_or(given).clone(),
            origin: Origin::Parameter(access, parameter.life.clone()),
            activity: if parameter.active && !kind.is_discrete() {
                Activity::Active
            } else {
                Activity::Passive
            },
            mutable: access == Access::Exclusive,
            owned: access == Access::Value && kind.is_number(),
            lent: false,
            borrows: Vec::new(),
            kind,
        });
        let id = self.variables.len() - 1;
        let operand = Operand { access, ..self.whole(id) };
        if access != Access::Shared && lending::may_hold_exclusive(referent(ty)) {
            self.lenders.insert(id);
        }
        if access != Access::Value && !matches!(ty, Type::Reference(_) | Type::Group(_)) {
            self.roles.insert(id, Role::View);
        }
        match (own_name, &parameter.callback) {
            (Some(name), Some(signature)) => {
                self.plain(quote!(let #name = #given;));
                self.roles.insert(id, Role::Callback);
                self.name(name, Binding::Callback(id, signature.clone()));
            }
            (None, Some(_)) => return uncovered(pattern, "a pattern for a closure"),
            (Some(name), None) => {
                if given == "self" && name != given && access == Access::Exclusive {
                    // Its shape is read afterwards.
                    self.plain(quote!(let #pattern = &mut *#given;));
                } else if name != "self" {
                    self.plain(quote!(let #pattern = #given;));
                }
                self.name(name, Binding::Operand(operand));
            }
            (None, None) => {
                // The reverse sweep must have it before it computes the pattern's bindings again.
                self.push(Statement::Let(id, None, Flow::Opaque));
                return self.bind(pattern, Term::One(operand)).map(|()| id);
            }
        }
        self.push(Statement::Let(id, None, Flow::Opaque));
        Ok(id)
    }

    fn push(&mut self, statement: Statement) {
        self.block.push(statement);
    }

    fn plain(&mut self, text: TokenStream) {
        self.push(Statement::Plain(text));
    }

    fn touch(&mut self, place: &Place, effect: Effect) {
        if effect == Effect::Written {
            self.reads.clear();
        }
        self.partly_moved.extend((effect == Effect::Moved && !place.steps.is_empty()).then_some(place.root));
        self.push(Statement::Touch(Touch { root: place.root, fields: place.fields(), effect }));
    }

    /// Lowers into a block of its own.
    fn nested(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<Block> {
        let outer = std::mem::take(&mut self.block);
        self.reads.clear();
        let borrows = self.borrows.len();
        self.depth += 1;
        let outcome = lower(self);
        self.depth -= 1;
        self.reads.clear();
        self.borrows.truncate(borrows);
        let inner = std::mem::replace(&mut self.block, outer);
        self.ended.extend(inner.iter().filter_map(|statement| match statement {
            Statement::Let(id, ..) | Statement::Declare(id) => Some(*id),
            _ => None,
        }));
        outcome.map(|()| inner)
    }

    fn name(&mut self, name: &Ident, binding: Binding) {
        self.bindings.insert(name.unraw().to_string(), binding);
    }

    fn binding(&self, expression: &Expr) -> Option<&Binding> {
        self.bindings.get(&syntax::name_of(expression)?.unraw().to_string())
    }

    fn role(&self, expression: &Expr) -> Option<Role> {
        let Binding::Operand(operand) = self.binding(expression)? else { return None };
        self.roles.get(&operand.place.as_ref()?.root).copied()
    }

    /// Syntax that stands for an evaluated value.
    fn placeholder(&mut self, term: Term, span: Span) -> Expr {
        let name = self.names.fresh("given", span);
        self.name(&name, Binding::Placeholder(term));
        syn::parse_quote!(#name)
    }

    /// A new passive, immutable variable.
    fn variable(&mut self, stem: &str, kind: Kind, span: Span) -> Id {
        let name = self.names.fresh(stem, span);
        let (origin, activity) = (Origin::Temporary, Activity::Passive);
        self.variables.push(Variable {
            name,
            origin,
            kind,
            activity,
            mutable: false,
            owned: false,
            lent: false,
            borrows: Vec::new(),
        });
        self.variables.len() - 1
    }

    /// `let temporary = text;`
    fn define(&mut self, text: TokenStream, flow: Flow, kind: Kind, active: bool) -> Operand {
        let id = self.variable("t", kind, text.span());
        self.variables[id].owned = matches!(flow, Flow::Formula(_));
        if active && !self.variables[id].kind.is_discrete() {
            self.variables[id].activity = Activity::Active;
        }
        self.push(Statement::Let(id, Some(text), flow));
        self.whole(id)
    }

    fn whole(&self, id: Id) -> Operand {
        let variable = &self.variables[id];
        let text = match &variable.origin {
            Origin::Constant(path) => path.clone(),
            _ => variable.name.to_token_stream(),
        };
        Operand {
            place: Some(Place::whole(id)),
            active: variable.is_active(),
            ..inline(text, variable.kind.clone())
        }
    }

    /// Whether what an operand refers to is active, as far as is known now.
    fn is_active(&self, operand: &Operand) -> bool {
        let is_active =
            |place: &Place| self.variables[place.root].is_active() && !self.is_in_passive_field(place);
        operand.place.as_ref().is_some_and(is_active) && !operand.kind.is_discrete()
    }

    /// Notes that a variable is given active values, or may be.
    fn activate(&mut self, id: Id, activity: Activity) {
        let variable = &mut self.variables[id];
        if variable.activity < activity {
            variable.activity = activity;
            if matches!(variable.origin, Origin::Named) {
                self.findings.activity.insert(self.names.original(&variable.name), activity);
                self.findings.changed = true;
            }
        }
    }

    fn check_size(&self, at: &impl Spanned) -> Lowered<()> {
        if self.variables.len() > VARIABLES {
            return uncovered(at, "closures that multiply the function's size when they are inlined");
        }
        Ok(())
    }
}

/// Passive text that is evaluated where it is used.
fn inline(text: TokenStream, kind: Kind) -> Operand {
    Operand {
        text,
        place: None,
        access: Access::Value,
        kind,
        active: false,
        constant: false,
        optional: false,
    }
}

fn unit() -> Operand {
    Operand { constant: true, ..inline(quote!(()), Kind::Discrete) }
}
