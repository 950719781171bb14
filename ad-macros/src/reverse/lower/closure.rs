//! Inlines closures, and functions that are named where a closure could stand.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, ExprClosure, Ident, ReturnType};

use super::control::{Target, split_tail};
use super::{Binding, Lowered, Lowerer, Term, uncovered};
use crate::reverse::syntax::{self, bare};

impl Lowerer<'_> {
    /// Whether a named closure meets active values. If not, it stays a closure, and passive code calls it.
    pub(super) fn must_inline(&self, name: &Ident, closure: &Expr) -> bool {
        self.findings.inlined.contains(&self.names.original(name)) || !self.is_passive(closure)
    }

    pub(super) fn name_closure(&mut self, name: &Ident, closure: &Expr) -> Lowered<()> {
        self.check_captures(closure)?;
        self.name(name, Binding::Closure(closure.clone()));
        Ok(())
    }

    /// An inlined closure sees its variables as they are when it runs, which a `move` closure does not.
    pub(super) fn check_captures(&self, function: &Expr) -> Lowered<()> {
        let Expr::Closure(ExprClosure { capture: Some(keyword), body, .. }) = bare(function) else {
            return Ok(());
        };
        let mut copies_mutable = false;
        syntax::each_word(body.to_token_stream(), &mut |word| {
            if let Some(Binding::Operand(operand)) = self.bindings.get(word) {
                let by_value = operand.access == crate::reverse::ir::Access::Value;
                copies_mutable |=
                    by_value && operand.place.iter().any(|place| self.variables[place.root].mutable);
            }
        });
        if copies_mutable {
            uncovered(keyword, "a `move` closure that captures a mutable variable")
        } else {
            Ok(())
        }
    }

    /// The closure that an expression is, or names.
    pub(super) fn closure_of(&self, function: &Expr) -> Option<Expr> {
        match (bare(function), self.binding(function)) {
            (Expr::Reference(reference), _) => self.closure_of(&reference.expr),
            (_, Some(Binding::Closure(closure))) => Some(bare(closure).clone()),
            (closure @ Expr::Closure(_), _) => Some(closure.clone()),
            _ => None,
        }
    }

    /// Starts a call of `function`, and returns the expression that is left to lower for its result.
    pub(super) fn enter(&mut self, function: &Expr, arguments: Vec<Term>) -> Lowered<Expr> {
        let span = function.span();
        self.check_size(function)?;
        self.expected = None;
        let Some(closure) = self.closure_of(function) else {
            let function = match bare(function) {
                Expr::Reference(reference) => &reference.expr,
                other => other,
            };
            let arguments: Vec<Expr> =
                arguments.into_iter().map(|term| self.placeholder(term, span)).collect();
            return Ok(syn::parse_quote_spanned!(span=> (#function)(#(#arguments),*)));
        };
        self.check_captures(&closure)?;
        let Expr::Closure(closure) = self.names.instance(&closure) else {
            return uncovered(function, "this closure");
        };
        if closure.inputs.len() != arguments.len() {
            return uncovered(function, "a closure that is called with another number of arguments");
        }
        closure
            .inputs
            .iter()
            .zip(arguments)
            .try_for_each(|(pattern, argument)| self.bind(pattern, argument))?;
        let ty = match &closure.output {
            ReturnType::Type(_, ty) => Some(&**ty),
            ReturnType::Default => None,
        };
        if ty.is_some() || returns_early(&closure.body) {
            let result = self.delivered(span, ty, |this, result| {
                this.scope(|this, end| {
                    this.targets.push(Target::returning(end, Some(result), ty.cloned()));
                    this.expected = ty.cloned();
                    this.deliver(&closure.body, Some(result))?;
                    this.targets.pop();
                    Ok(())
                })
            })?;
            return Ok(self.placeholder(Term::One(result), span));
        }
        // Its variables have names of their own, so its statements can join the block in progress.
        let block = match bare(&closure.body) {
            Expr::Block(block) if block.label.is_none() => &block.block,
            body => return Ok(body.clone()),
        };
        let (leading, tail) = split_tail(&block.stmts);
        leading.iter().try_for_each(|statement| self.statement(statement))?;
        Ok(tail.unwrap_or_else(|| syn::parse_quote!(())))
    }

    /// Calls `function`.
    pub(super) fn apply(&mut self, function: &Expr, arguments: Vec<Term>) -> Lowered<Term> {
        let rest = self.enter(function, arguments)?;
        self.term(&rest)
    }
}

fn returns_early(body: &Expr) -> bool {
    struct Returns(bool);
    impl<'ast> Visit<'ast> for Returns {
        fn visit_expr(&mut self, expression: &'ast Expr) {
            match expression {
                Expr::Return(_) | Expr::Try(_) => self.0 = true,
                Expr::Closure(_) => {}
                _ => visit::visit_expr(self, expression),
            }
        }
        fn visit_macro(&mut self, call: &'ast syn::Macro) {
            let text = call.tokens.to_string();
            self.0 |= text.contains('?') || text.contains("return");
        }
    }
    let mut returns = Returns(false);
    returns.visit_expr(body);
    returns.0
}
