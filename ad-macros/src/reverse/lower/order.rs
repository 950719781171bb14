//! Keeps Rust's order of evaluation, though an operand is text that is evaluated only where it is used.

use syn::Expr;

use super::{Lowered, Lowerer};
use crate::reverse::ir::{Access, Effect, Flow, Formula, Operand, Statement};

impl Lowerer<'_> {
    /// Lowers expressions from left to right.
    pub(super) fn in_order<'e, T>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expr>,
        mut lower: impl FnMut(&mut Self, usize, &Expr) -> Lowered<T>,
        mut settle: impl FnMut(&mut Self, T, usize) -> T,
    ) -> Lowered<Vec<T>> {
        let mut marked = Vec::new();
        for (position, expression) in expressions.into_iter().enumerate() {
            marked.push((lower(self, position, expression)?, self.block.len()));
        }
        // From the right, so that what is inserted moves no mark that is still needed.
        let mut settled: Vec<T> =
            marked.into_iter().rev().map(|(value, mark)| settle(self, value, mark)).collect();
        settled.reverse();
        Ok(settled)
    }

    pub(super) fn operands<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expr>,
    ) -> Lowered<Vec<Operand>> {
        self.in_order(expressions, |this, _, expression| this.value(expression), Self::settle)
    }

    /// Evaluates an operand at `mark`, where it was lowered, if the statements since then could change it.
    pub(super) fn settle(&mut self, operand: Operand, mark: usize) -> Operand {
        if !self.is_disturbed(&operand, mark) {
            return operand;
        }
        let later = self.block.split_off(mark);
        let operand = self.spill(operand);
        self.block.extend(later);
        operand
    }

    /// Whether the statements since `mark` could change an operand.
    pub(super) fn is_disturbed(&self, operand: &Operand, mark: usize) -> bool {
        let later = &self.block[mark..];
        let touched = |test: &dyn Fn(usize, Effect) -> bool| {
            later.iter().any(|statement| {
                statement.any(
                    &mut |inner| matches!(inner, Statement::Touch(touch) if test(touch.root, touch.effect)),
                )
            })
        };
        match &operand.place {
            _ if operand.constant || later.is_empty() => false,
            Some(place) => {
                let harmful = |effect| {
                    effect == Effect::Written || (effect == Effect::Moved && !place.steps.is_empty())
                };
                operand.access == Access::Value
                    && touched(&|root, effect| root == place.root && harmful(effect))
            }
            None => {
                let text = operand.text.to_string();
                let runs = |statement: &Statement| match statement {
                    Statement::Let(_, _, Flow::Formula(_) | Flow::Operation(_)) | Statement::Touch(_) => {
                        false
                    }
                    Statement::Let(_, _, Flow::Copy(place) | Flow::Peek(place, _)) => {
                        self.variables[place.root].mutable
                    }
                    _ => true,
                };
                let named = |root: usize| text.contains(&self.variables[root].name.to_string());
                (text.contains(['(', '=']) && later.iter().any(runs))
                    || touched(&|root, effect| effect == Effect::Written || named(root))
            }
        }
    }

    /// An operand whose text can be evaluated twice.
    pub(super) fn anchored(&mut self, operand: Operand) -> Operand {
        if operand.place.is_none() && !operand.constant { self.spill(operand) } else { self.solid(operand) }
    }

    /// Lowers the operands of an elementwise operation.
    pub(super) fn anchored_operands<'e>(
        &mut self,
        all: impl IntoIterator<Item = &'e Expr>,
    ) -> Lowered<Vec<Operand>> {
        let lower = |this: &mut Self, _, expression: &Expr| {
            this.value(expression).map(|operand| this.anchored(operand))
        };
        self.in_order(all, lower, Self::settle)
    }

    /// Moves or copies an operand into a temporary.
    pub(super) fn spill(&mut self, operand: Operand) -> Operand {
        if operand.optional {
            return self.solid(operand);
        }
        if operand.access == Access::Exclusive && operand.place.is_some() {
            return operand;
        }
        let (text, flow) = match (operand.text.clone(), &operand.place) {
            (text, _) if operand.constant => (text.clone(), Flow::Formula(Formula::constant(text))),
            (text, Some(place)) => (text, Flow::Copy(place.clone())),
            (text, None) => (self.lasting(text), Flow::Opaque),
        };
        let copy = self.define(text, flow, operand.kind.clone(), operand.active);
        self.note_sources(&copy, [&operand]);
        let borrow = copy.place.as_ref().filter(|_| operand.access == Access::Exclusive);
        self.roles.extend(borrow.map(|place| (place.root, super::Role::Borrow)));
        copy
    }
}
