//! Finds the parts of a `&mut` parameter that a solver plainly overwrites.
//!
//! The runtime takes a float for untouched if its bits are as they were. But a solver that starts converged writes
//! the same fluxes again, and their old derivatives would pass for the new ones. What is found here is barred
//! whatever its bits.
//!
//! Invariant: in doubt, find nothing. A find can only turn a derivative into an error.

use syn::visit::{self, Visit};
use syn::{Expr, Ident, Member, UnOp};

use crate::function::Function;
use crate::members::arguments::Argument;
use crate::opaque::helper::bound_by;
use crate::syntax::{bare, name_of};
use crate::table;

/// The fields that lead to each such part. No fields stand for the whole.
pub fn overwritten(function: &Function, argument: Argument, holds_solution: bool) -> Vec<Vec<Member>> {
    // Bare floats are lent mutably for nothing but to be written.
    if argument.is_bare_floats() && !holds_solution {
        return vec![Vec::new()];
    }
    let mut search = Search { name: &argument.label, is_shadowed: false, found: Vec::new() };
    function.body.iter().for_each(|body| search.visit_block(body));
    search.found
}

struct Search<'a> {
    name: &'a Ident,
    is_shadowed: bool,
    found: Vec<Vec<Member>>,
}

impl Search<'_> {
    fn note(&mut self, mut place: &Expr) {
        while let Expr::Index(element) = bare(place) {
            place = &element.expr;
        }
        let mut fields = Vec::new();
        loop {
            match bare(place) {
                Expr::Field(field) => {
                    fields.insert(0, field.member.clone());
                    place = &field.base;
                }
                Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => place = &unary.expr,
                _ => break,
            }
        }
        let is_new = !fields.is_empty() && !self.found.contains(&fields);
        if is_new && !self.is_shadowed && name_of(place) == Some(self.name) {
            self.found.push(fields);
        }
    }
}

impl Visit<'_> for Search<'_> {
    // What these hold may not run.
    fn visit_expr_if(&mut self, _: &syn::ExprIf) {}
    fn visit_expr_match(&mut self, _: &syn::ExprMatch) {}
    fn visit_expr_closure(&mut self, _: &syn::ExprClosure) {}
    fn visit_item(&mut self, _: &syn::Item) {}

    fn visit_pat(&mut self, pattern: &syn::Pat) {
        self.is_shadowed |= bound_by(pattern).contains(self.name);
    }

    fn visit_expr_assign(&mut self, assign: &syn::ExprAssign) {
        match bare(&assign.left) {
            Expr::Tuple(places) => places.elems.iter().for_each(|place| self.note(place)),
            place => self.note(place),
        }
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        if table::among(&call.method.to_string(), "assign clear clone_from copy_from copy_from_slice fill") {
            self.note(&call.receiver);
        }
        visit::visit_expr_method_call(self, call);
    }
}
