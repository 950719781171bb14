//! Tells what a closure or a method may change.

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, Stmt};

use super::{Binding, Lowerer, Role};
use crate::reverse::ir::Access;
use crate::reverse::rules::Method;
use crate::reverse::syntax::{self, bare};

impl Lowerer<'_> {
    /// Whether an argument is a closure that would make a variable active if it were given active values.
    pub(super) fn is_writing_closure(&self, argument: &Expr) -> bool {
        let function = if let Expr::Reference(lent) = bare(argument) { &lent.expr } else { argument };
        (matches!(bare(function), Expr::Closure(_)) || self.role(function) == Some(Role::Closure))
            && self.survey(function, true).writes_floats
    }

    /// Whether a closure may write to a variable outside it.
    pub(super) fn has_effects(&self, function: &Expr) -> bool {
        struct Writes<'a, 'b>(&'a Lowerer<'b>, bool);
        impl<'ast> Visit<'ast> for Writes<'_, '_> {
            fn visit_expr(&mut self, expression: &'ast Expr) {
                let lent = match expression {
                    Expr::Assign(assign) => Some(&*assign.left),
                    Expr::Binary(binary) if syntax::is_assignment(&binary.op) => Some(&*binary.left),
                    Expr::Reference(reference) if reference.mutability.is_some() => Some(&*reference.expr),
                    _ => None,
                };
                // What is behind a parameter's `*` belongs to someone else.
                self.1 |= lent.is_some_and(|place| {
                    place.to_token_stream().to_string().starts_with('*') || self.0.root_of(place).is_some()
                });
                self.1 |= match (expression, self.0.binding(expression)) {
                    (Expr::MethodCall(call), _) => {
                        let root = self.0.root_of(&call.receiver);
                        root.is_some_and(|root| self.0.variables[root].mutable)
                            && !self.0.kind(&call.receiver).is_number()
                            && !Method::borrows(&call.method.to_string(), call.args.len())
                    }
                    (Expr::Call(call), _) => call.args.iter().any(|argument| {
                        matches!(self.0.binding(argument), Some(Binding::Operand(it)) if it.access == Access::Exclusive)
                    }),
                    (_, Some(Binding::Callback(_, signature))) => signature.has_effects,
                    (_, Some(Binding::Closure(closure))) => self.0.has_effects(closure),
                    _ => false,
                };
                visit::visit_expr(self, expression);
            }
            fn visit_stmt(&mut self, statement: &'ast Stmt) {
                self.1 |= matches!(statement, Stmt::Macro(_));
                visit::visit_stmt(self, statement);
            }
        }
        let mut writes = Writes(self, false);
        writes.visit_expr(function);
        writes.1
    }
}
