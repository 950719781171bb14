//! Tells the user's methods from the standard ones whose names they have, where the row of one would not fit.

use std::rc::Rc;

use syn::{Expr, ExprMethodCall, Ident, Type};

use super::sinks::is_part_of_another;
use super::{Act, Analysis, Level, Step, key};
use crate::function::spelling;
use crate::sources::{self, Callee};
use crate::syntax::{bare, type_path};
use crate::table::{Role, Row};

impl Analysis<'_> {
    /// Whether a call that has a row must be of the user's method instead.
    pub(super) fn is_users_method(
        &self,
        expr: &Expr,
        call: &ExprMethodCall,
        row: &Row,
        receiver: &Act,
    ) -> bool {
        let mut callees = sources::called(expr);
        callees.retain(|own| own.is_annotated);
        if callees.is_empty() {
            return false;
        }
        // No standard method takes a `&mut` where it takes an index or a count.
        let lends = |(role, argument): (&Role, &Expr)| {
            *role == Role::Free && matches!(bare(argument), Expr::Reference(own) if own.mutability.is_some())
        };
        // Only a twin has the method under its own name.
        let is_plain = || {
            let ty = self.type_name(&call.receiver).filter(|_| !receiver.is_live() && !call.args.is_empty());
            let is_own = |own: &Rc<Callee>| own.owner() == ty.as_ref() && own.function.owner.is_users();
            ty.is_some() && callees.iter().any(is_own)
        };
        row.roles.iter().zip(&call.args).any(lends)
            || self.survey.is_none() && (is_plain() || sources::is_extension(call))
    }

    /// The name of a value's type, behind any references, if the body or the sources show it.
    pub(super) fn type_name(&self, value: &Expr) -> Option<Ident> {
        match bare(value) {
            Expr::Reference(reference) => self.type_name(&reference.expr),
            Expr::Struct(literal) => literal.path.get_ident().cloned(),
            Expr::Field(field) => {
                name_in(&sources::field(&self.type_name(&field.base)?, None, &field.member)?.ty)
            }
            Expr::Call(_) => name_in(&sources::called(bare(value)).first()?.function.output),
            Expr::MethodCall(call) => {
                let (owner, callees) = (self.type_name(&call.receiver)?, sources::called(bare(value)));
                name_in(&callees.iter().find(|own| own.owner() == Some(&owner))?.function.output)
            }
            _ => self.variables[self.variable(value)?].type_name.clone(),
        }
    }

    /// Lifts a passive temporary, such as a builder, on which a lifted call of a method that takes `&mut self` is made.
    pub(super) fn lift_temporary_receiver(&mut self, call: &Expr, receiver: &Expr) {
        let is_temporary = self.root(receiver).is_none()
            && !is_part_of_another(receiver)
            && self.act_of(receiver).lenders().is_empty();
        let changes = |own: &Rc<Callee>| {
            own.is_annotated
                && own.function.receiver().is_some_and(|own| own.active && own.passing.is_mutable())
        };
        let callees = if is_temporary && self.survey.is_none() { sources::called(call) } else { Vec::new() };
        if callees.is_empty() || !callees.iter().all(changes) {
        } else if sources::gives_exclusive(&sources::called(bare(receiver))) {
            self.changed |= self.forced_calls.insert(key(bare(receiver)));
        } else {
            self.sink(receiver, &Level::Active.into());
            self.step(call, Step::Method { passive_receiver: false });
        }
    }
}

/// The name of a written type, behind any references, unless it is in another module.
pub(super) fn name_in(ty: &Type) -> Option<Ident> {
    type_path(spelling::referent(ty))
        .filter(|path| path.segments.len() == 1)
        .map(|path| path.segments[0].ident.clone())
}
