//! Inlines closures, and functions that are named where a closure could stand.

use std::collections::HashSet;

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprClosure, Ident, Item, Local, Pat, ReturnType, Stmt};

use super::control::split_tail;
use super::loops::Target;
use super::{Binding, Lowered, Lowerer, Term, uncovered};
use crate::reverse::ir::{Access, Operand, Variable};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{self, bare};
use crate::syntax::mentions;
use crate::table::among;

impl Lowerer<'_> {
    /// Whether a named closure meets active values. If not, it stays a closure, and passive code calls it.
    pub(super) fn must_inline(&self, name: &Ident, closure: &Expr) -> bool {
        self.findings.inlined.contains(&self.names.original(name)) || !self.is_passive(closure)
    }

    pub(super) fn name_closure(&mut self, name: &Ident, closure: &Expr) -> Lowered<()> {
        // It may be `Copy`, and then each copy has a state of its own.
        if self.handed_on.contains(&self.names.original(name)) && self.changes_its_copies(closure) {
            return uncovered(name, "a `move` closure that changes its own copy of a variable");
        }
        let closure = self.capture(closure)?;
        self.name(name, Binding::Closure(closure));
        Ok(())
    }

    /// Makes a closure's captures now. An inlined closure sees its variables as they are when it runs, so a
    /// `move` closure is given copies of the mutable ones.
    pub(super) fn capture(&mut self, function: &Expr) -> Lowered<Expr> {
        let copied = self.copied_by(function);
        let (Expr::Closure(closure), false) = (bare(function), copied.is_empty()) else {
            return Ok(function.clone());
        };
        if copied.iter().any(|(_, kind)| !kind.is_number() && !kind.is_container()) {
            // It may capture one field alone.
            return uncovered(
                &closure.capture,
                "a `move` closure that captures a mutable variable of an unknown type",
            );
        }
        let (names, closure) =
            (copied.iter().map(|(name, _)| name), ExprClosure { capture: None, ..closure.clone() });
        let copies = names.map(|name| quote::quote!(let mut #name = #name;));
        let Expr::Block(renamed) = self.names.instance(&syn::parse_quote!({ #(#copies)* #closure })) else {
            return uncovered(function, "this closure");
        };
        let (copies, closure) = split_tail(&renamed.block.stmts);
        copies.iter().try_for_each(|copy| self.statement(copy))?;
        Ok(closure.unwrap_or_else(|| function.clone()))
    }

    /// The mutable variables of which a `move` closure takes copies.
    fn copied_by(&self, function: &Expr) -> Vec<(Ident, Kind)> {
        let Expr::Closure(ExprClosure { capture: Some(_), body, .. }) = bare(function) else {
            return Vec::new();
        };
        let mut copied = Vec::new();
        syntax::each_word(body.to_token_stream(), &mut |word| {
            if let Some(Binding::Operand(Operand { access: Access::Value, place: Some(place), .. })) =
                self.bindings.get(word)
                && let Variable { name, kind, mutable: true, .. } = &self.variables[place.root]
                && copied.iter().all(|(known, _)| known != name)
            {
                copied.push((name.clone(), kind.clone()));
            }
        });
        copied
    }

    fn changes_its_copies(&self, closure: &Expr) -> bool {
        !self.copied_by(closure).is_empty() && self.has_effects(closure)
    }

    /// Refuses an item of an inner block that would change the meaning of a closure which is inlined there.
    pub(super) fn check_hiding(&self, item: &Item) -> Lowered<()> {
        let name = match item {
            Item::Const(own) => &own.ident,
            Item::Static(own) => &own.ident,
            Item::Fn(own) => &own.sig.ident,
            _ => return Ok(()),
        };
        let text = item.to_token_stream().to_string();
        let is_changed = |binding: &Binding| {
            matches!(binding, Binding::Closure(closure)
        if mentions(closure, &|word| word == name) && !closure.to_token_stream().to_string().contains(&text))
        };
        if self.bindings.values().any(is_changed) {
            return uncovered(name, "an item that hides one which a closure names");
        }
        Ok(())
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
        let named = self.closure_of(function);
        let Some(closure @ Expr::Closure(_)) = named else {
            let function = match bare(named.as_ref().unwrap_or(function)) {
                Expr::Reference(reference) => &reference.expr,
                other => other,
            };
            let arguments: Vec<Expr> =
                arguments.into_iter().map(|term| self.placeholder(term, span)).collect();
            let call = || syn::parse_quote_spanned!(span=> (#function)(#(#arguments),*));
            return Ok(crate::table::as_method_call(function, &arguments).unwrap_or_else(call));
        };
        if self.changes_its_copies(&closure) {
            return uncovered(function, "a `move` closure that changes its own copy of a variable");
        }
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
        if ty.is_some() || returns_early(&closure.body) || needs_scope(&closure.body) {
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

/// The names that a body uses other than by a call or a borrow, or that a `move` closure takes.
pub fn handed_on(body: &Block) -> HashSet<String> {
    struct Uses(HashSet<String>);
    impl<'ast> Visit<'ast> for Uses {
        fn visit_expr(&mut self, expression: &'ast Expr) {
            match expression {
                Expr::Path(_) => self.0.extend(syntax::name_of(expression).map(Ident::to_string)),
                Expr::Reference(reference) if syntax::name_of(&reference.expr).is_some() => {}
                Expr::Call(call) if syntax::name_of(&call.func).is_some() => {
                    call.args.iter().for_each(|own| self.visit_expr(own))
                }
                Expr::Closure(ExprClosure { capture: Some(_), body, .. }) => {
                    syntax::each_word(body.to_token_stream(), &mut |word| self.0.extend([word.to_owned()]))
                }
                _ => visit::visit_expr(self, expression),
            }
        }
    }
    let mut uses = Uses(HashSet::new());
    uses.visit_block(body);
    uses.0
}

/// Whether a body declares what must not outlast it: an item, or a guard, which is locked or only dropped.
fn needs_scope(body: &Expr) -> bool {
    let Expr::Block(body) = bare(body) else { return false };
    let is_unused = |name: String| name.starts_with('_') && !name.starts_with("__");
    let is_guard = |local: &Local| {
        matches!(&local.pat, Pat::Ident(own) if is_unused(own.ident.to_string()))
            || mentions(local, &|word| among(&word.to_string(), "borrow borrow_mut lock read write"))
    };
    body.block.stmts.iter().any(|statement| match statement {
        Stmt::Local(local) => is_guard(local),
        other => matches!(other, Stmt::Item(_)),
    })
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
