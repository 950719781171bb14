//! Tells what a closure or a method may change.

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, ExprMethodCall, Stmt};

use super::{Binding, Lowerer, Role};
use crate::reverse::ir::Access;
use crate::reverse::kind::Kind;
use crate::reverse::rules::Method;
use crate::reverse::syntax::{self, bare};
use crate::sources;
use crate::table::{self, Elementwise, among};

/// The methods by which a `Cell` and its like change behind a `&`.
const OF_CELLS: &str = "set update replace borrow_mut lock write store fetch_add fetch_sub recv send";

impl Lowerer<'_> {
    /// Whether a method surely leaves its receiver as it is, though it may move it.
    pub(super) fn keeps_receiver(&self, call: &ExprMethodCall) -> bool {
        let (name, count, kind) = (call.method.to_string(), call.args.len(), self.kind(&call.receiver));
        let is_passive = || self.root_of(&call.receiver).is_some_and(|id| !self.variables[id].is_active());
        let may_be_users = || sources::may_change_self(&Expr::MethodCall(call.clone()));
        if kind.is_number() {
            return match table::method(&name, count) {
                Some(row) => row.roles != [table::Role::Stored],
                // Another crate's trait may advance a generator that is a plain integer.
                None => !is_passive() && !may_be_users(),
            };
        }
        let is_known = Method::borrows(&name, count) || Elementwise::of_method(&name, count).is_some();
        let is_in_doubt =
            || self.may_write_instead(call) || kind == Kind::Unknown && is_passive() && may_be_users();
        is_known && !self.is_users_method(call) && !is_in_doubt()
    }

    /// Whether an argument is a closure that would make a variable active if it were given active values.
    pub(super) fn is_writing_closure(&self, argument: &Expr) -> bool {
        let function = if let Expr::Reference(lent) = bare(argument) { &lent.expr } else { argument };
        match self.root_of(function) {
            Some(id) => self.role(function) == Some(Role::Closure) && self.lenders.contains(&id),
            None => self.survey(function, true).holds_writer,
        }
    }

    /// Whether a closure may write to a variable outside it.
    pub(super) fn has_effects(&self, function: &Expr) -> bool {
        let mut writes = Writes(self, false);
        writes.visit_expr(function);
        writes.1
    }

    /// Whether a call may have a parameter that is a `&mut`, as far as the sources tell.
    fn may_take_exclusive(&self, call: &Expr) -> bool {
        let callees = self.callees(call);
        let mut parameters = callees.iter().flat_map(|callee| &callee.function.parameters);
        callees.is_empty() || parameters.any(|parameter| parameter.passing.is_mutable())
    }

    /// Whether an expression itself may write, leaving aside its operands.
    fn writes(&self, expression: &Expr) -> bool {
        // What is behind a parameter's `*` belongs to someone else.
        let is_outer = |place: &Expr| {
            place.to_token_stream().to_string().starts_with('*') || self.root_of(place).is_some()
        };
        match (expression, self.binding(expression)) {
            (Expr::Assign(assign), _) => syntax::assigned(&assign.left).into_iter().any(is_outer),
            (Expr::Binary(binary), _) => syntax::is_assignment(&binary.op) && is_outer(&binary.left),
            (Expr::Reference(reference), _) => reference.mutability.is_some() && is_outer(&reference.expr),
            (Expr::MethodCall(call), _) => self.root_of(&call.receiver).is_some_and(|root| {
                let (name, variable) = (call.method.to_string(), &self.variables[root]);
                let may_change =
                    variable.mutable || self.lenders.contains(&root) && self.may_take_exclusive(expression);
                let is_cell = !variable.is_active() && among(&name, OF_CELLS);
                is_cell || may_change && !self.keeps_receiver(call)
            }),
            (Expr::Call(call), _) => call.args.iter().any(|argument| {
                matches!(self.binding(argument), Some(Binding::Operand(it)) if it.access == Access::Exclusive)
                    || self.may_hand_on(argument) && self.may_take_exclusive(expression)
            }),
            (_, Some(Binding::Callback(_, signature))) => signature.has_effects,
            (_, Some(Binding::Closure(closure))) => self.has_effects(closure),
            (_, Some(Binding::Operand(_))) => {
                self.root_of(expression).is_some_and(|id| self.stateful.contains(&id))
            }
            _ => false,
        }
    }
}

struct Writes<'a, 'b>(&'a Lowerer<'b>, bool);

impl<'ast> Visit<'ast> for Writes<'_, '_> {
    fn visit_expr(&mut self, expression: &'ast Expr) {
        self.1 |= self.0.writes(expression);
        visit::visit_expr(self, expression);
    }

    fn visit_stmt(&mut self, statement: &'ast Stmt) {
        self.1 |= matches!(statement, Stmt::Macro(_));
        visit::visit_stmt(self, statement);
    }
}
