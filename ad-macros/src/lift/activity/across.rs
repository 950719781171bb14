//! Plans a call that second-order direct code makes on the tape, since its callee has only a lifted form.

use std::collections::HashMap;

use syn::visit::{self, Visit};
use syn::{Block, Expr, Pat};

use super::plan::{Across, Carried, Use};
use super::sinks::is_wrapper;
use super::{Analysis, Key, Level, Step, key, tails};
use crate::function::{Function, Parameter, Passing, spelling};
use crate::sources;
use crate::survey::{Input, gives_result};
use crate::syntax::{bare, mentions, name_of};

pub(super) const UNSEEN: &str =
    "whose signature it cannot see, unless its result is bound with a type, as in `let y: f64 =`";

/// What the code around a call says of its result.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    /// Its type is written, or does not matter.
    pub is_written: bool,
    is_result: bool,
    result: Use,
}

impl Analysis<'_> {
    /// The step of a call whose callee has these parameters, or why it cannot cross.
    pub(super) fn across(
        &mut self,
        call: &Expr,
        operands: &[&Expr],
        inputs: &[Input],
        (gives_result, result): (bool, Use),
    ) -> Result<Step, &'static str> {
        let mut carried = Vec::new();
        for (operand, input) in operands.iter().zip(inputs) {
            let is_live = self.act_of(operand).is_live();
            carried.push(match input.passing {
                _ if self.is_callable(operand) => {
                    return Err("which has no second-order code, and is given a closure");
                }
                Passing::Mutable if input.is_lifted => Carried::Written,
                _ if !is_live => Carried::Passive,
                Passing::Shared => Carried::Shared,
                Passing::Value => Carried::Value,
                _ => {
                    return Err(
                        "which has no second-order code, and is given a `&mut` that it cannot follow",
                    );
                }
            });
            if carried.last() != Some(&Carried::Passive) {
                self.lift_operands(&[operand], &[], true);
            }
        }
        let receiver =
            matches!(call, Expr::MethodCall(_)).then(|| (inputs[0].passing, self.is_reference(operands[0])));
        Ok(Step::Across(Across { carried, receiver, gives_result, result }))
    }

    /// The same for a function that the sources do not show. Its result may be of a type without second-order code,
    /// unless that is written, or the user insists.
    pub(super) fn across_to_unseen(&mut self, call: &Expr, operands: &[&Expr]) -> Result<Step, &'static str> {
        let outcome = self.outcomes.get(&key(call)).copied().unwrap_or_default();
        let inputs = operands.iter().map(|operand| self.unseen_input(operand)).collect::<Option<Vec<_>>>();
        let Some(inputs) = inputs.filter(|all| Input::can_cross(all)) else {
            return Err("whose signature it cannot see, and which is given a `&mut` that it cannot follow");
        };
        if !outcome.is_written && !self.function.options.insists_on_second_order() {
            return Err(UNSEEN);
        }
        self.across(call, operands, &inputs, (outcome.is_result, outcome.result))
    }

    /// The parameter that an operand is taken to be for. As at first order, what is lent becomes active if it can.
    fn unseen_input(&self, operand: &Expr) -> Option<Input> {
        let is_lent = match bare(operand) {
            Expr::Reference(own) if own.mutability.is_some() => self.is_owned_data(&own.expr),
            _ if self.act_of(operand).lenders().is_empty() => {
                let passing = if self.is_reference(operand) { Passing::Shared } else { Passing::Value };
                return Some(Input { is_lifted: true, passing });
            }
            _ => self.parameter(operand).is_some_and(|own| Input::of(own).passing == Passing::Mutable),
        };
        let act = self.act_of(operand);
        let is_passive_field = act.level() == Level::Passive
            && act.lenders().iter().any(|&own| self.variables[own].act.is_live());
        let is_lifted = act.level() != Level::Discrete && !is_passive_field && !self.stays_plain(&act);
        (is_lent || !is_lifted).then_some(Input { is_lifted, passing: Passing::Mutable })
    }

    /// Whether a place is surely not a view, which could not be copied to the tape and back.
    fn is_owned_data(&self, place: &Expr) -> bool {
        match bare(place) {
            Expr::Field(syn::ExprField { base: inner, .. })
            | Expr::Index(syn::ExprIndex { expr: inner, .. })
            | Expr::Unary(syn::ExprUnary { expr: inner, .. }) => self.is_owned_data(inner),
            _ => match (self.parameter(place), self.variable(place)) {
                (Some(own), _) => Input::of(own).passing != Passing::MutableView,
                (_, Some(own)) => self.variables[own].act.lenders().is_empty(),
                _ => false,
            },
        }
    }

    /// The parameter that an expression surely names.
    fn parameter(&self, expr: &Expr) -> Option<&Parameter> {
        let name = name_of(expr).filter(|name| !self.function.rebinds(name))?;
        self.function.parameters.iter().find(|own| own.label == *name)
    }

    /// Whether an operand is surely a reference.
    fn is_reference(&self, operand: &Expr) -> bool {
        if name_of(operand).is_none() {
            return matches!(bare(operand), Expr::Reference(_));
        }
        self.parameter(operand)
            .map_or_else(|| !self.act_of(operand).lenders().is_empty(), Parameter::is_reference)
    }
}

/// The outcomes of the calls in a body that anything is said of.
pub fn outcomes(function: &Function, body: &Block) -> HashMap<Key, Outcome> {
    let mut search =
        Search { function, tries_results: gives_result(&function.output), found: HashMap::new() };
    search.visit_block(body);
    tails(body).into_iter().for_each(|tail| search.written(tail, search.tries_results));
    search.found
}

struct Search<'a> {
    function: &'a Function,
    /// Whether `?` takes a `Result`.
    tries_results: bool,
    found: HashMap<Key, Outcome>,
}

impl Search<'_> {
    /// Notes a value whose type is written.
    fn written(&mut self, value: &Expr, is_result: bool) {
        match bare(value) {
            Expr::Try(attempt) => self.written(&attempt.expr, self.tries_results),
            Expr::Call(call) if is_wrapper(call) => {
                call.args.iter().for_each(|inner| self.written(inner, false))
            }
            Expr::Block(own) => tails(&own.block).into_iter().for_each(|tail| self.written(tail, is_result)),
            Expr::If(choice) => {
                let otherwise = choice.else_branch.iter().map(|(_, otherwise)| &**otherwise);
                otherwise.chain(tails(&choice.then_branch)).for_each(|tail| self.written(tail, is_result));
            }
            Expr::Match(choice) => choice.arms.iter().for_each(|arm| self.written(&arm.body, is_result)),
            value => drop(
                self.found.insert(key(value), Outcome { is_written: true, is_result, result: Use::Kept }),
            ),
        }
    }
}

impl Visit<'_> for Search<'_> {
    fn visit_local(&mut self, local: &syn::Local) {
        visit::visit_local(self, local);
        if let (Pat::Type(typed), Some(init)) = (&local.pat, &local.init)
            && !mentions(&typed.ty, &|word| word == "_")
        {
            self.written(&init.expr, gives_result(&typed.ty));
        }
    }

    fn visit_stmt(&mut self, statement: &syn::Stmt) {
        visit::visit_stmt(self, statement);
        let syn::Stmt::Expr(value, Some(_)) = statement else { return };
        let (call, is_result, result) = match bare(value) {
            Expr::Try(attempt) => (bare(&attempt.expr), self.tries_results, Use::Tried),
            call => (call, false, Use::Dropped),
        };
        self.found.insert(key(call), Outcome { is_written: true, is_result, result });
    }

    fn visit_expr_call(&mut self, call: &syn::ExprCall) {
        visit::visit_expr_call(self, call);
        let Expr::Path(path) = bare(&call.func) else { return };
        let callee = sources::named(&path.path);
        for (parameter, argument) in callee.iter().flat_map(|own| &own.function.parameters).zip(&call.args) {
            if spelling::is_float(&parameter.ty)
                && !name_of(&call.func).is_some_and(|name| self.function.binds(name))
            {
                self.written(argument, false);
            }
        }
    }

    fn visit_expr_try(&mut self, attempt: &syn::ExprTry) {
        visit::visit_expr_try(self, attempt);
        self.found.insert(
            key(bare(&attempt.expr)),
            Outcome { is_result: self.tries_results, ..Outcome::default() },
        );
    }
}
