//! *Frozen* code: what is inside `passive!` or an `Err`, and runs as plain Rust on copies of active values.

use std::rc::Rc;

use syn::visit::Visit;
use syn::{Expr, ExprMethodCall, Ident, Member};

use super::{Access, Act, Analysis, Level, Role, Variable, key};
use crate::sources::{self, Callee};
use crate::syntax::{bare, name_of, start_of};
use crate::table;

impl Analysis<'_> {
    /// Runs `analyse` with every variable declared so far frozen, for code that the user has said is constant.
    pub(super) fn freeze<R>(&mut self, analyse: impl FnOnce(&mut Self) -> R) -> R {
        self.freeze_as(false, analyse)
    }

    /// The same for an `Err` payload. What that reads of active values is lost, and so is whatever it is written to.
    pub(super) fn freeze_payload(&mut self, analyse: impl FnOnce(&mut Self) -> Act) -> Act {
        let payload = self.freeze_as(self.pass.frozen.is_none() || self.pass.in_payload, analyse);
        self.changed |= payload.level() == Level::Lost && !std::mem::replace(&mut self.makes_lost, true);
        payload
    }

    /// The activity of the `Err` payload of a value. A passive `Result` may have one that this body made.
    pub(super) fn payload(&self, act: &Act) -> Act {
        if act.level() == Level::Passive && !self.makes_lost {
            Level::Passive.into()
        } else {
            Level::Lost.into()
        }
    }

    fn freeze_as<R>(&mut self, in_payload: bool, analyse: impl FnOnce(&mut Self) -> R) -> R {
        let outer = (self.pass.frozen, self.pass.in_payload);
        (self.pass.frozen, self.pass.in_payload) = (outer.0.or(Some(self.pass.declared.len())), in_payload);
        let result = analyse(self);
        (self.pass.frozen, self.pass.in_payload) = outer;
        result
    }

    /// Notes that a lost value may be written to these variables, and to all that they borrow from.
    pub(super) fn lose(&mut self, variables: Vec<Variable>) {
        for variable in variables {
            for lender in self.raise(variable, &Level::Lost.into()).lenders() {
                self.raise(lender, &Level::Lost.into());
            }
        }
    }

    /// Runs `analyse` as ordinary code, inside frozen code too.
    pub(super) fn thaw<R>(&mut self, analyse: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.pass.frozen.take();
        let result = analyse(self);
        self.pass.frozen = outer;
        result
    }

    /// Has passive code use a plain copy of a value, if that may be lifted.
    pub(super) fn lower(&mut self, expr: &Expr, access: Access) {
        let act = self.act_of(expr);
        if act.is_live() {
            let is_borrow = self.variable(expr).is_some() && self.read(&act) != act;
            let access = if is_borrow && access == Access::Read { Access::ReadThrough } else { access };
            self.pass.plan.lowered.insert(key(expr), access);
        }
    }

    /// In frozen code, lowers a place that is part of a live variable, or a call of a live closure.
    pub(super) fn frozen_read(&mut self, expr: &Expr) -> Option<Act> {
        self.pass.frozen?;
        match expr {
            Expr::Call(call) => self.frozen_root(&call.func)?,
            Expr::MethodCall(call)
                if call.args.is_empty()
                    && table::among(&call.method.to_string(), "len dim nrows ncols is_empty") =>
            {
                self.frozen_root(&call.receiver)?
            }
            _ => self.frozen_root(expr)?,
        };
        let act = self.thaw(|this| this.expr(expr));
        self.lower(expr, Access::Read);
        let level = if self.pass.in_payload && act.is_live() { Level::Lost } else { Level::Passive };
        Some(if act.level() == Level::Discrete { act } else { level.into() })
    }

    /// Analyses a place that is written to or borrowed mutably.
    pub(super) fn changed_place(&mut self, place: &Expr) {
        self.expr(place);
        if self.copied_part(place).is_some_and(|copied| !self.may_change(copied)) {
            let message = "passive code may read an active variable but not change it; \
                           move this out of `passive!`, or change a copy";
            self.error(start_of(place), message);
        }
    }

    /// Keeps a method from changing only a frozen copy of its receiver. `is_likely` says that its name suggests a change.
    pub(super) fn guard_copy(&mut self, call: &Expr, method: &ExprMethodCall, is_likely: bool) {
        let Some(copied) = self.copied_part(&method.receiver) else { return };
        let (name, callees) = (method.method.to_string(), sources::called(call));
        let is_moved =
            |callee: &Rc<Callee>| callee.function.receiver().is_some_and(|own| !own.is_reference());
        let consumes = match callees.is_empty() {
            true => table::consumes_receiver(&name),
            false => callees.iter().all(is_moved),
        };
        if !(consumes || is_likely && self.may_change(copied)) {
            self.keep_unchanged(copied);
        }
    }

    /// Has the compiler refuse a change to a place, if that is part of a frozen copy.
    pub(super) fn keep_unchanged(&mut self, place: &Expr) {
        let Some(copied) = self.copied_part(place) else { return };
        if self.frozen_root(copied).is_some_and(|root| self.can_change(root))
            && let Some(access @ Access::Read) = self.pass.plan.lowered.get_mut(&key(copied))
        {
            *access = Access::ReadOnly;
        }
    }

    /// What frozen code has a copy of, if a place is part of that.
    fn copied_part<'e>(&self, place: &'e Expr) -> Option<&'e Expr> {
        self.pass.frozen?;
        match place {
            _ if self.frozen_root(place).is_some() => Some(place),
            Expr::Unary(syn::ExprUnary { expr: inner, op: syn::UnOp::Deref(_), .. })
            | Expr::Index(syn::ExprIndex { expr: inner, .. })
            | Expr::Field(syn::ExprField { base: inner, .. })
            | Expr::Paren(syn::ExprParen { expr: inner, .. })
            | Expr::Group(syn::ExprGroup { expr: inner, .. }) => self.copied_part(inner),
            _ => None,
        }
    }

    /// In frozen code, lets a place be changed if it may be a `#[passive]` field.
    fn may_change(&mut self, place: &Expr) -> bool {
        let Some(root) = self.frozen_root(place) else { return false };
        let state = &self.variables[root];
        // A field that is named twice would be borrowed twice, so it is taken to be only read.
        let is_once = |name| self.pass.fields_named.iter().filter(|&own| own == name).count() < 2;
        let allowed =
            last_field(place).is_some_and(is_once) && (state.mutable || self.read(&state.act) != state.act);
        if allowed {
            self.pass.plan.lowered.insert(key(place), Access::Change);
        }
        allowed
    }

    /// The live, frozen variable that a place of known size is part of.
    fn frozen_root(&self, place: &Expr) -> Option<Variable> {
        match place {
            Expr::Field(field) => self.frozen_root(&field.base),
            Expr::Index(index) if !matches!(bare(&index.index), Expr::Range(_)) => {
                self.frozen_root(&index.expr)
            }
            Expr::Group(group) => self.frozen_root(&group.expr),
            Expr::Path(_) => {
                let &(variable, position) = self.pass.scope.get(name_of(place)?)?.last()?;
                let state = &self.variables[variable];
                let is_live = state.act.is_live() && state.role != Role::Choice;
                (is_live && position < self.pass.frozen?).then_some(variable)
            }
            _ => None,
        }
    }
}

fn last_field(place: &Expr) -> Option<&Ident> {
    match bare(place) {
        Expr::Field(syn::ExprField { member: Member::Named(name), .. }) => Some(name),
        Expr::Field(syn::ExprField { base, .. }) | Expr::Index(syn::ExprIndex { expr: base, .. }) => {
            last_field(base)
        }
        _ => None,
    }
}

/// The fields that an expression names, each as often as it does.
pub(super) fn fields_named(expr: &Expr) -> Vec<Ident> {
    struct Search(Vec<Ident>);
    impl Visit<'_> for Search {
        fn visit_member(&mut self, member: &Member) {
            if let Member::Named(name) = member {
                self.0.push(name.clone());
            }
        }
    }
    let mut search = Search(Vec::new());
    search.visit_expr(expr);
    search.0
}
