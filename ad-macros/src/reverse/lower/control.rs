//! Lowers statements, and the expressions that direct control.
//!
//! An expression that chooses its value is *delivered*: each of its ends assigns to one variable.

use proc_macro2::Span;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, Stmt, Type};

use super::{Lowered, Lowerer, uncovered, unit};
use crate::reverse::ir::{Id, Operand, Statement};
use crate::reverse::kind::Kind;
use crate::reverse::rules;
use crate::reverse::syntax::{self, bare, segment};

/// Where an expression's value goes. `None` discards it.
pub type Destination = Option<Id>;

impl Lowerer<'_> {
    pub(super) fn statements(&mut self, statements: &[Stmt], destination: Destination) -> Lowered<()> {
        let expected = self.expected.take();
        let (leading, tail) = split_tail(statements);
        leading.iter().try_for_each(|statement| self.statement(statement))?;
        self.expected = expected;
        tail.map_or(Ok(()), |tail| self.deliver(&tail, destination))
    }

    pub(super) fn statement(&mut self, statement: &Stmt) -> Lowered<()> {
        self.expected = None;
        match statement {
            Stmt::Local(local) => match conditional(&local.attrs) {
                Some(attribute) => uncovered(attribute, "`#[cfg]` on a `let`"),
                None => self.local(local),
            },
            Stmt::Item(item) => {
                self.check_hiding(item)?;
                self.push(Statement::Item(item.to_token_stream()));
                Ok(())
            }
            Stmt::Expr(expression, _) => self.deliver(expression, None),
            Stmt::Macro(call) => self.deliver(&macro_expression(call), None),
        }
    }

    pub(super) fn deliver(&mut self, expression: &Expr, destination: Destination) -> Lowered<()> {
        let diverges =
            matches!(bare(expression), Expr::Macro(call) if rules::diverges(&segment(&call.mac.path, 0)));
        // No derivative flows on from its arguments. If it does return, its destination is left unset: an error.
        let never_returns = self.never_returns(expression);
        if expression.to_token_stream().is_empty() {
            return Ok(());
        }
        let destination = destination.filter(|_| !is_surely_unit(expression));
        if (destination.is_none() || diverges || never_returns)
            && let Some(text) = self.verbatim(expression, never_returns)
        {
            self.plain(quote!(#text;));
            return Ok(());
        }
        if starts_with_cfg(expression) {
            return uncovered(expression, "`#[cfg]` on active code");
        }
        match bare(expression) {
            passive if destination.is_some() && self.is_passive(passive) => {
                self.deliver_value(passive, destination)
            }
            update if super::lifted::compound(update).is_some() => self.deliver_value(update, destination),
            Expr::If(choice) => self.condition(choice, destination),
            Expr::Match(choice) => {
                let arms = choice.arms.iter().map(|arm| match conditional(&arm.attrs) {
                    Some(attribute) => uncovered(attribute, "`#[cfg]` on an arm"),
                    None => Ok((&arm.pat, &*arm.body)),
                });
                self.matching(&choice.expr, &arms.collect::<Lowered<Vec<_>>>()?, destination)
            }
            Expr::Block(block) => self.labelled_block(block, destination),
            Expr::Loop(forever) => {
                self.checkpointed(&forever.attrs, expression, |this| this.endless_loop(forever, destination))
            }
            Expr::While(each) => self.checkpointed(&each.attrs, expression, |this| this.while_loop(each)),
            Expr::ForLoop(each) => self.checkpointed(&each.attrs, expression, |this| this.for_loop(each)),
            Expr::Break(exit) => self.break_from(exit),
            Expr::Continue(exit) => self.continue_with(exit),
            Expr::Return(exit) => self.return_with(exit.expr.as_deref()),
            other => self.deliver_value(other, destination),
        }
    }

    fn deliver_value(&mut self, expression: &Expr, destination: Destination) -> Lowered<()> {
        if destination.is_none() {
            self.check_dropped(expression)?;
        }
        let value = self.value(expression)?;
        match destination {
            Some(destination) => self.store(self.whole(destination), value),
            None => {
                if value.place.is_none() && !value.constant {
                    let text = value.text;
                    self.plain(quote!(let _ = #text;));
                }
                Ok(())
            }
        }
    }

    /// The value of an `if`, a `match`, a block or a `loop`.
    pub(super) fn chosen(&mut self, expression: &Expr) -> Lowered<Operand> {
        self.delivered(expression.span(), None, |this, result| this.deliver(expression, Some(result)))
    }

    /// The value that `lower` delivers.
    pub(super) fn delivered(
        &mut self,
        span: Span,
        ty: Option<&Type>,
        lower: impl FnOnce(&mut Self, Id) -> Lowered<()>,
    ) -> Lowered<Operand> {
        let result = self.variable("chosen", ty.map_or(Kind::Unknown, |ty| self.types.kind(ty)), span);
        self.variables[result].mutable = true;
        let mark = self.block.len();
        self.results.push(result);
        lower(self, result)?;
        self.results.pop();
        if !self.assigned.contains(&result) {
            return Ok(unit());
        }
        let (name, ty) = (&self.variables[result].name, ty.into_iter());
        self.block
            .splice(mark..mark, [Statement::Plain(quote!(let #name #(: #ty)*;)), Statement::Declare(result)]);
        let chosen = self.whole(result);
        self.consume(&chosen);
        Ok(self.spill(chosen))
    }
}

/// A block's statements, and the expression that gives its value.
pub fn split_tail(statements: &[Stmt]) -> (&[Stmt], Option<Expr>) {
    match statements.split_last() {
        Some((Stmt::Expr(tail, None), leading)) => (leading, Some(tail.clone())),
        Some((Stmt::Macro(call), leading)) if call.semi_token.is_none() => {
            (leading, Some(macro_expression(call)))
        }
        _ => (statements, None),
    }
}

/// Whether a branch shows that its value is `()`, though one of its arms ends in an expression.
fn is_surely_unit(expression: &Expr) -> bool {
    fn is_unit(arm: &Expr) -> bool {
        match bare(arm) {
            Expr::Block(block) => block.label.is_none() && ends_in_unit(&block.block),
            Expr::Assign(_) | Expr::ForLoop(_) | Expr::While(_) => true,
            Expr::Binary(binary) => syntax::is_assignment(&binary.op),
            other => is_surely_unit(other),
        }
    }
    fn ends_in_unit(block: &syn::Block) -> bool {
        match block.stmts.last() {
            None | Some(Stmt::Expr(Expr::MethodCall(_), Some(_))) => true,
            Some(Stmt::Expr(last, _)) => is_unit(last),
            Some(_) => false,
        }
    }
    match bare(expression) {
        Expr::If(choice) => choice
            .else_branch
            .as_ref()
            .is_none_or(|(_, other)| ends_in_unit(&choice.then_branch) || is_unit(other)),
        Expr::Match(choice) => choice.arms.iter().any(|arm| is_unit(&arm.body)),
        _ => false,
    }
}

fn macro_expression(call: &syn::StmtMacro) -> Expr {
    Expr::Macro(syn::ExprMacro { attrs: call.attrs.clone(), mac: call.mac.clone() })
}

fn conditional(attributes: &[Attribute]) -> Option<&Attribute> {
    attributes.iter().find(|attribute| attribute.path().is_ident("cfg"))
}

/// Whether a statement has a `cfg`, which the parser may have put on its leftmost operand.
fn starts_with_cfg(expression: &Expr) -> bool {
    let mut tokens = expression.to_token_stream().into_iter();
    while let (Some(proc_macro2::TokenTree::Punct(hash)), Some(attribute)) = (tokens.next(), tokens.next()) {
        if hash.as_char() != '#' {
            break;
        }
        if attribute.to_string().trim_start_matches(['[', ' ']).split(['(', ' ']).next() == Some("cfg") {
            return true;
        }
    }
    false
}
