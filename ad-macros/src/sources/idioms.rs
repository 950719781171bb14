//! Respells calls whose meaning no row of the tables can express, in words that both transforms know.

use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Type, TypeParamBound, parse_quote_spanned};

use super::{Callee, called, declares_own};
use crate::function::Function;
use crate::syntax::{bare, bare_type, name_of, start_of, type_path};
use crate::table;

/// See the module.
pub(super) fn spell(function: &mut Function) {
    if let Some(mut body) = function.body.take() {
        Idioms(function).visit_block_mut(&mut body);
        function.body = Some(body);
    }
}

struct Idioms<'a>(&'a Function);

impl VisitMut for Idioms<'_> {
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        if let Some(assignment) = as_assignment(expr) {
            *expr = assignment;
        }
        self.copy_slices(expr);
    }
}

impl Idioms<'_> {
    /// Passes a `Vec` in place of a slice that the callee turns into one. A type parameter cannot stand for a borrow.
    fn copy_slices(&self, call: &mut Expr) {
        let is_slice = |argument: &Expr| match (bare(argument), name_of(argument)) {
            (Expr::MethodCall(call), _) => call.method == "as_slice",
            (_, Some(name)) => {
                !self.0.rebinds(name)
                    && self.0.parameters.iter().any(|own| own.label == *name && own.is_reference())
            }
            (argument, None) => matches!(argument, Expr::Reference(_)),
        };
        let (first, has_slice) = match &*call {
            Expr::Call(call) => (0, call.args.iter().any(is_slice)),
            Expr::MethodCall(call) => (1, call.turbofish.is_none() && call.args.iter().any(is_slice)),
            _ => return,
        };
        let callees = if has_slice { called(call) } else { Vec::new() };
        let (Expr::Call(syn::ExprCall { args, .. }) | Expr::MethodCall(syn::ExprMethodCall { args, .. })) =
            call
        else {
            return;
        };
        for (position, argument) in (first..).zip(args).filter(|(_, argument)| is_slice(argument)) {
            if !callees.is_empty() && callees.iter().all(|callee| takes_into_vec(callee, position)) {
                let slice = if let Expr::Reference(own) = bare(argument) { &*own.expr } else { &*argument };
                *argument = parse_quote_spanned!(start_of(argument)=> (#slice).to_vec());
            }
        }
    }
}

/// Whether a parameter is active, and of a type whose only bound is `Into<Vec<..>>`.
fn takes_into_vec(callee: &Callee, position: usize) -> bool {
    let parameter = &callee.function.parameters[position];
    let Some(name) = type_path(&parameter.ty).and_then(syn::Path::get_ident) else { return false };
    let is_vec = |ty: &Type| type_path(bare_type(ty)).is_some_and(|path| table::last_name(path) == "Vec");
    let bounds: Vec<_> = crate::function::bounds_on(&callee.function.generics, name).collect();
    let is_into = matches!(&bounds[..], [TypeParamBound::Trait(bound)]
        if table::last_name(&bound.path) == "Into" && table::type_arguments(&bound.path).any(is_vec));
    callee.is_annotated && parameter.active && is_into
}

/// `source.clone_into(target)` or `source.assign_to(target)`, with the target first.
fn as_assignment(expr: &Expr) -> Option<Expr> {
    let Expr::MethodCall(syn::ExprMethodCall { receiver, method, args, .. }) = expr else { return None };
    let is_standard = table::among(&method.to_string(), "clone_into assign_to") && !declares_own(method);
    let target = args.first().filter(|_| is_standard && args.len() == 1)?;
    let span = method.span();
    Some(match (bare(target), method == "clone_into") {
        (Expr::Reference(syn::ExprReference { expr: place, .. }), true) => {
            parse_quote_spanned!(span=> #place = #receiver.to_owned())
        }
        (_, true) => parse_quote_spanned!(span=> *(#target) = #receiver.to_owned()),
        (Expr::Reference(syn::ExprReference { expr: place, .. }), false) => {
            parse_quote_spanned!(span=> (#place).assign(&#receiver))
        }
        (Expr::MethodCall(_), false) => parse_quote_spanned!(span=> #target.assign(&#receiver)),
        _ => return None,
    })
}
