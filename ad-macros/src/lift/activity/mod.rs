//! Decides which values are lifted, and where plain ones must be converted.
//!
//! A variable has one [`Act`] for its whole life, since it has one type. Passes over the body raise the
//! variables until none changes; the last pass's decisions are the [`Plan`].
//!
//! Invariant: in doubt, active. That costs time, where the other guess would not compile.

mod across;
mod along;
mod apart;
mod calls;
mod expressions;
mod floatless;
mod frozen;
mod macro_calls;
mod order;
mod patterns;
mod plan;
mod receivers;
mod refusals;
mod rows;
mod sinks;
mod typing;
mod value;

use std::collections::{HashMap, HashSet};

use proc_macro2::Span;
use syn::{Block, Error, Expr, Ident, Item, Lifetime, Result, Stmt};

pub use calls::standard_function;
pub use plan::{Access, Across, Argument, Carried, Conversion, Key, Plan, Source, Step, Use, key};
use value::{Act, Level, Variable};

use super::prepare::Prepared;
use crate::function::types::Types;
use crate::function::{Function, Passing};
use crate::sources::FieldRole;
use crate::survey::Survey;
use crate::syntax::{is_attribute, start_of};

/// See the module. With a survey, the plan is for a body that is to be reversed: see [`along`].
pub fn analyse(
    function: &Function,
    prepared: &Prepared,
    types: &Types,
    survey: Option<&Survey>,
) -> Result<Plan> {
    let mut analysis = Analysis {
        function,
        types,
        survey,
        outcomes: survey.map(|_| across::outcomes(function, &prepared.block)).unwrap_or_default(),
        typing: survey.map(|survey| typing::Typing::new(function, prepared, survey)).unwrap_or_default(),
        apart: apart::tuples(&prepared.block),
        variables: Vec::new(),
        by_key: HashMap::new(),
        forced_calls: HashSet::new(),
        roles: HashMap::new(),
        floatless: HashMap::new(),
        makes_lost: false,
        changed: true,
        pass: Pass::default(),
    };
    while std::mem::take(&mut analysis.changed) {
        analysis.pass = Pass::default();
        analysis.function_body(prepared);
    }
    if survey.is_some() {
        analysis.refuse_doubts(&prepared.block);
    }
    let Pass { plan, errors, .. } = analysis.pass;
    let combined = errors.into_iter().reduce(|mut all, next| {
        all.combine(next);
        all
    });
    combined.map_or(Ok(plan), Err)
}

struct Analysis<'a> {
    function: &'a Function,
    types: &'a Types,
    survey: Option<&'a Survey>,
    /// What the body says of the results of its calls, if there is a survey.
    outcomes: HashMap<Key, across::Outcome>,
    /// The types that it says its values have, if there is a survey.
    typing: typing::Typing,
    /// The tuples whose parts stay [`apart`], and the closures that give them.
    apart: HashSet<Key>,
    variables: Vec<State>,
    by_key: HashMap<(Key, usize), Variable>,
    /// Calls that are lifted although their arguments are passive, since their result is called or written to.
    forced_calls: HashSet<Key>,
    /// What the fields that the body names are declared to be.
    roles: HashMap<Key, Option<FieldRole>>,
    /// The types of the expressions that have [`floatless`] parts.
    floatless: HashMap<Key, Option<syn::Type>>,
    /// The body makes an `Err` of an active value.
    makes_lost: bool,
    changed: bool,
    pass: Pass,
}

/// What is known of a variable, or of an unnamed slot such as a closure's result.
struct State {
    act: Act,
    role: Role,
    mutable: bool,
    /// It holds an iterator.
    iterates: bool,
    /// It holds what a call returned.
    returned: bool,
    /// Its `let` has a `#[cfg]`.
    conditional: bool,
    /// The name of its type, if that is known.
    type_name: Option<Ident>,
}

#[derive(Clone, PartialEq)]
enum Role {
    Ordinary,
    /// Bound by `passive!`: lending it to an active call does not make it active.
    Pinned,
    /// A `&mut` parameter outside `wrt`, which nothing active may be written to.
    Outside(Ident),
    /// Bound to this closure.
    Closure(Key),
    /// Holds a closure or a function from elsewhere.
    Callable,
    /// Not a variable, but the choice between the plain and lifted forms of a closure, a function or a `dyn`.
    /// Whatever holds that value has this among its lenders, and so can demand the lifted form.
    Choice,
}

/// What one pass works out afresh.
#[derive(Default)]
struct Pass {
    plan: Plan,
    errors: Vec<Error>,
    acts: HashMap<Key, Act>,
    /// For each name, its bindings from the outermost in, each with its place in `declared`.
    scope: HashMap<Ident, Vec<(Variable, usize)>>,
    declared: Vec<Ident>,
    /// The macros defined in the body, with the variables that they name.
    local_macros: HashMap<Ident, Vec<Variable>>,
    /// For each call of an unknown macro, the variables that it may be a part of, if it is a place.
    macro_places: HashMap<Key, Vec<Variable>>,
    /// The slots of what `break` gives, innermost last, with their labels and whether they are loops.
    breaks: Vec<(Option<Lifetime>, bool, Variable)>,
    /// The slots of what `return` gives, innermost last.
    returns: Vec<Variable>,
    /// The fields that the latest `passive!` names, each as often as it does.
    fields_named: Vec<Ident>,
    /// Inside `passive!`, how many variables were declared outside it.
    frozen: Option<usize>,
    /// What is frozen is an `Err` payload.
    in_payload: bool,
    /// Among the arguments of what may be a plain function, where a discrete or `#[passive]` field must stay plain.
    in_plain_call: bool,
    /// A passive array has been made that has no lifted form, such as a `CowArray`.
    has_odd_array: bool,
}

impl Analysis<'_> {
    fn function_body(&mut self, prepared: &Prepared) {
        for (parameter, pattern) in self.function.parameters.iter().zip(&prepared.patterns) {
            let level = if parameter.active { Level::Active } else { Level::Passive };
            let act = self.annotated(&parameter.ty, &level.into());
            self.bind(pattern, &act);
            let Some(variable) = self.lookup(&parameter.label) else { continue };
            self.variables[variable].type_name = receivers::name_in(&parameter.ty);
            if parameter.passing == Passing::Callable && parameter.active {
                self.variables[variable].role = Role::Callable;
            } else if parameter.passing.is_mutable() {
                self.raise(variable, &Act::Whole(Level::Empty, vec![variable]));
                if !parameter.active {
                    self.variables[variable].role = Role::Outside(parameter.label.clone());
                }
            }
        }
        let result = self.slot(key(&prepared.block), 0);
        let act = self.annotated(&self.function.output, &Level::Active.into());
        self.raise(result, &act);
        self.pass.returns.push(result);
        self.block(&prepared.block);
        self.sink_block(&prepared.block, &act);
    }

    fn block(&mut self, block: &Block) -> Act {
        self.scoped(|this| {
            for statement in &block.stmts {
                match statement {
                    Stmt::Local(local) => this.local(local),
                    Stmt::Expr(expr, _) => drop(this.expr(expr)),
                    Stmt::Item(Item::Macro(definition)) => this.define_macro(definition),
                    Stmt::Item(_) | Stmt::Macro(_) => {}
                }
            }
            this.meet(tails(block), false)
        })
    }

    fn define_macro(&mut self, definition: &syn::ItemMacro) {
        let Some(name) = &definition.ident else { return };
        let named = std::cell::RefCell::new(Vec::new());
        crate::syntax::mentions(&definition.mac.tokens, &|name| {
            named.borrow_mut().extend(self.lookup(name));
            named.borrow_mut().extend(self.pass.local_macros.get(name).into_iter().flatten());
            false
        });
        self.pass.local_macros.insert(name.clone(), named.into_inner());
    }

    fn scoped<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.pass.declared.len();
        let result = run(self);
        for name in self.pass.declared.drain(outer..) {
            self.pass.scope.get_mut(&name).and_then(Vec::pop);
        }
        result
    }

    fn declare(&mut self, name: &Ident, variable: Variable) {
        self.pass.scope.entry(name.clone()).or_default().push((variable, self.pass.declared.len()));
        self.pass.declared.push(name.clone());
    }

    fn lookup(&self, name: &Ident) -> Option<Variable> {
        self.pass.scope.get(name)?.last().map(|&(variable, _)| variable)
    }

    /// The variable that an expression names.
    fn variable(&self, expr: &Expr) -> Option<Variable> {
        self.lookup(crate::syntax::name_of(expr)?)
    }

    /// The variable numbered `index` of a node, which is the same in every pass.
    fn slot(&mut self, node: Key, index: usize) -> Variable {
        *self.by_key.entry((node, index)).or_insert_with(|| {
            let act = Level::Empty.into();
            self.variables.push(State {
                act,
                role: Role::Ordinary,
                mutable: false,
                iterates: false,
                returned: false,
                conditional: false,
                type_name: None,
            });
            self.variables.len() - 1
        })
    }

    /// A plain value that holders can turn into a lifted one, and whether one has. See [`Role::Choice`].
    fn choice(&mut self, node: Key) -> (Act, bool) {
        let choice = self.slot(node, usize::MAX);
        self.variables[choice].role = Role::Choice;
        let lifted = self.variables[choice].act.is_live();
        (Act::Whole(if lifted { Level::Active } else { Level::Passive }, vec![choice]), lifted)
    }

    /// Joins `act` into a variable's activity, and returns the result.
    fn raise(&mut self, variable: Variable, act: &Act) -> Act {
        let joined = self.variables[variable].act.join(act);
        if joined != self.variables[variable].act {
            self.variables[variable].act = joined.clone();
            self.changed = true;
        }
        joined
    }

    /// Makes variables active, with all that they borrow from mutably. `written` says where, if an active
    /// value is surely written to them and not only perhaps.
    fn activate(&mut self, mut pending: Vec<Variable>, written: Option<&Expr>) {
        let mut seen = HashSet::new();
        while let Some(variable) = pending.pop() {
            if !seen.insert(variable) || self.variables[variable].act.level() == Level::Discrete {
                continue;
            }
            match (self.variables[variable].role.clone(), written) {
                (Role::Outside(name), Some(place)) => self.refuse_write(&name, start_of(place)),
                (Role::Outside(_) | Role::Pinned, None) => {}
                _ => pending.extend(self.raise(variable, &Level::Active.into()).lenders()),
            }
        }
    }

    fn refuse_write(&mut self, name: &Ident, span: Span) {
        let active = self.function.parameters.iter().filter(|parameter| parameter.active);
        let list: Vec<String> =
            active.map(|parameter| parameter.label.to_string()).chain([name.to_string()]).collect();
        let list = list.join(", ");
        self.error(
            span,
            format!("`{name}` is given an active value, but is not in `wrt`; write `wrt({list})`"),
        );
    }

    fn error(&mut self, span: Span, message: impl std::fmt::Display) {
        self.pass.errors.push(Error::new(span, message));
    }

    /// The activity found for an expression earlier in this pass.
    fn act_of(&self, expr: &Expr) -> Act {
        self.pass.acts.get(&key(expr)).cloned().unwrap_or(Level::Empty.into())
    }

    fn step(&mut self, expr: &Expr, step: Step) {
        self.pass.plan.steps.insert(key(expr), step);
    }
}

/// The expressions that may be a block's value: its last, and blocks under `#[cfg]` just before that.
fn tails(block: &Block) -> Vec<&Expr> {
    let mut tails = Vec::new();
    for statement in block.stmts.iter().rev() {
        let Stmt::Expr(expr, None) = statement else { break };
        let conditional = matches!(expr, Expr::Block(b) if b.attrs.iter().any(|a| is_attribute(a, "cfg")));
        if conditional || tails.is_empty() {
            tails.push(expr);
        }
        if !conditional {
            break;
        }
    }
    tails
}
