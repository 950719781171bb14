//! Keeps the user's lines on lifted operators, for the runtime's `trace` module.
//!
//! `#[track_caller]` gives the attribute's line for an expression that begins or ends in generated tokens. So a
//! generated operand goes in parentheses that have the span of the user's operator.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Expr};

use super::Rewriter;
use crate::lift::activity::{Plan, key};

/// An operand that counts as written where its operator is.
pub(super) fn at_operator(operator: &BinOp, operand: &impl ToTokens) -> TokenStream {
    quote_spanned!(operator.span()=> (#operand))
}

/// Applies [`at_operator`] to the operands that were rewritten, if `expr` is an operator.
pub(super) fn keep(expr: &mut Expr) {
    let Expr::Binary(syn::ExprBinary { left, op, right, .. }) = expr else { return };
    for operand in [left, right].into_iter().filter(|operand| matches!(***operand, Expr::Verbatim(_))) {
        **operand = Expr::Verbatim(at_operator(op, operand));
    }
}

/// Whether `expr` is a `==` or `!=` that has an operand lowered, so that no lifted float sees it.
pub(super) fn compares_copies(expr: &Expr, plan: &Plan) -> bool {
    let Expr::Binary(syn::ExprBinary { left, op: BinOp::Eq(_) | BinOp::Ne(_), right, .. }) = expr else {
        return false;
    };
    [left, right].into_iter().any(|operand| plan.lowered.contains_key(&key(&**operand)))
}

impl Rewriter<'_> {
    /// Makes such a comparison report itself.
    pub(super) fn report_equality(&self, expr: &mut Expr) {
        let Expr::Binary(binary) = &*expr else { return };
        let (span, if_equal) = (binary.op.span(), matches!(binary.op, BinOp::Eq(_)));
        let runtime = self.runtime(span);
        *expr = Expr::Verbatim(
            quote_spanned!(span=> #runtime::trace::Equality::start().finish(#binary, #if_equal)),
        );
    }
}
