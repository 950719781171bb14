//! The order of the two sides of `place += value`.
//!
//! Rust evaluates the value first for numbers, and the place first for any other type. Derivatives always do the
//! former, so where that can be told apart the place must hold a number.

use syn::visit::{self, Visit};
use syn::{Expr, Ident};

use super::{Analysis, key};
use crate::sources;
use crate::syntax::{bare, mentions, name_of};
use crate::table;

impl Analysis<'_> {
    /// Demands a number of a place, if finding it changes a variable that the value reads, or the other way round.
    pub(super) fn check_order(&mut self, place: &Expr, value: &Expr) {
        let mut selectors = Vec::new();
        let mut part = bare(place);
        loop {
            part = bare(match part {
                Expr::Index(index) => {
                    selectors.push(&*index.index);
                    &index.expr
                }
                Expr::Field(syn::ExprField { base: inner, .. })
                | Expr::Unary(syn::ExprUnary { expr: inner, .. }) => inner,
                Expr::MethodCall(call) => {
                    selectors.extend(&call.args);
                    &call.receiver
                }
                _ => break,
            });
        }
        // Most are a lone index, which only a change to itself could disturb.
        selectors.retain(|selector| {
            !matches!(selector, Expr::Lit(_))
                && self.variable(selector).is_none_or(|own| self.can_change(own))
        });
        if self.survey.is_none()
            && selectors
                .iter()
                .any(|selector| self.disturbs(selector, value) || self.disturbs(value, selector))
        {
            self.pass.plan.numbers.insert(key(place));
        }
    }

    /// Whether one expression may change a variable that another names.
    fn disturbs(&self, first: &Expr, second: &Expr) -> bool {
        let mut changed = Changed(Vec::new());
        changed.visit_expr(first);
        changed.0.retain(|name| self.lookup(name).is_some_and(|variable| self.can_change(variable)));
        !changed.0.is_empty() && mentions(second, &|word| changed.0.contains(&word))
    }
}

/// The names that are lent to a call which may change them.
struct Changed<'e>(Vec<&'e Ident>);

impl<'e> Visit<'e> for Changed<'e> {
    fn visit_expr(&mut self, expr: &'e Expr) {
        match expr {
            Expr::Reference(reference) if reference.mutability.is_some() => {
                self.0.extend(name_of(&reference.expr))
            }
            Expr::MethodCall(call) => {
                let name = call.method.to_string();
                let changes = match table::method(&name, call.args.len()) {
                    Some(row) if row.changes_receiver(&name) => true,
                    // That of another crate may be a generator's.
                    row => {
                        sources::may_change_self(expr)
                            || row.is_none()
                                && sources::called(expr).is_empty()
                                && !table::among(&name, "dot cross")
                    }
                };
                self.0.extend(name_of(&call.receiver).filter(|_| changes));
            }
            _ => {}
        }
        if let Expr::Call(syn::ExprCall { args, .. }) | Expr::MethodCall(syn::ExprMethodCall { args, .. }) =
            expr
            && let [callee] = &sources::called(expr)[..]
        {
            let parameters = callee.function.parameters.iter().rev().zip(args.iter().rev());
            self.0.extend(
                parameters
                    .filter(|(own, _)| own.passing.is_mutable())
                    .filter_map(|(_, given)| name_of(given)),
            );
        }
        visit::visit_expr(self, expr);
    }
}
