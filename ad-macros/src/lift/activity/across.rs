//! Plans a call that second-order direct code makes on the tape, since its callee has only a lifted form.

use std::collections::HashMap;

use syn::visit::{self, Visit};
use syn::{Block, Expr, Pat};

use super::plan::{Across, Carried};
use super::sinks::is_wrapper;
use super::{Analysis, Key, Step, key, tails};
use crate::function::{Function, Passing};
use crate::survey::{Input, gives_result};
use crate::syntax::{bare, mentions, name_of};

pub(super) const UNSEEN: &str =
    "whose signature it cannot see, unless its result is bound with a type, as in `let y: f64 =`";

/// What the code around a call says of its result.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    /// Its type is written.
    pub is_written: bool,
    is_result: bool,
}

impl Analysis<'_> {
    /// The step of a call whose callee has these parameters, or why it cannot cross.
    pub(super) fn across(
        &mut self,
        call: &Expr,
        operands: &[&Expr],
        inputs: &[Input],
        gives_result: bool,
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
        Ok(Step::Across(Across { carried, receiver, gives_result }))
    }

    /// The same for a function that the sources do not show. Its result may be of a type without second-order code,
    /// unless that is written, or the user insists.
    pub(super) fn across_to_unseen(&mut self, call: &Expr, operands: &[&Expr]) -> Result<Step, &'static str> {
        let outcome = self.outcomes.get(&key(call)).copied().unwrap_or_default();
        let lends = |operand: &&Expr| {
            matches!(bare(operand), Expr::Reference(own) if own.mutability.is_some())
                || !self.act_of(operand).lenders().is_empty()
        };
        if operands.iter().any(lends) {
            return Err("whose signature it cannot see, and which is given a `&mut`");
        } else if !outcome.is_written && !self.function.options.insists_on_second_order() {
            return Err(UNSEEN);
        }
        let input = |operand: &&Expr| Input {
            is_lifted: true,
            passing: if self.is_reference(operand) { Passing::Shared } else { Passing::Value },
        };
        let inputs: Vec<Input> = operands.iter().map(input).collect();
        self.across(call, operands, &inputs, outcome.is_result)
    }

    /// Whether an operand is surely a reference.
    fn is_reference(&self, operand: &Expr) -> bool {
        let Some(name) = name_of(operand) else { return matches!(bare(operand), Expr::Reference(_)) };
        let parameter =
            self.function.parameters.iter().find(|own| own.label == *name && !self.function.rebinds(name));
        parameter.map_or_else(|| !self.act_of(operand).lenders().is_empty(), |own| own.is_reference())
    }
}

/// The outcomes of the calls in a body that anything is said of.
pub fn outcomes(function: &Function, body: &Block) -> HashMap<Key, Outcome> {
    let mut search = Search { tries_results: gives_result(&function.output), found: HashMap::new() };
    search.visit_block(body);
    tails(body).into_iter().for_each(|tail| search.written(tail, search.tries_results));
    search.found
}

struct Search {
    /// Whether `?` takes a `Result`.
    tries_results: bool,
    found: HashMap<Key, Outcome>,
}

impl Search {
    /// Notes a value whose type is written.
    fn written(&mut self, value: &Expr, is_result: bool) {
        match bare(value) {
            Expr::Try(attempt) => self.written(&attempt.expr, self.tries_results),
            Expr::Call(call) if is_wrapper(call) => {
                call.args.iter().for_each(|inner| self.written(inner, false))
            }
            value => drop(self.found.insert(key(value), Outcome { is_written: true, is_result })),
        }
    }
}

impl Visit<'_> for Search {
    fn visit_local(&mut self, local: &syn::Local) {
        visit::visit_local(self, local);
        if let (Pat::Type(typed), Some(init)) = (&local.pat, &local.init)
            && !mentions(&typed.ty, &|word| word == "_")
        {
            self.written(&init.expr, gives_result(&typed.ty));
        }
    }

    fn visit_expr_try(&mut self, attempt: &syn::ExprTry) {
        visit::visit_expr_try(self, attempt);
        self.found
            .insert(key(bare(&attempt.expr)), Outcome { is_written: false, is_result: self.tries_results });
    }
}
