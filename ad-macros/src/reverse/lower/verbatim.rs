//! Keeps passive code as it is written.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::Expr;
use syn::visit_mut::{self, VisitMut};

use super::Lowerer;
use super::namesakes::read_only;
use crate::reverse::kind::Kind;
use crate::reverse::rules::{Answer, Method};

impl Lowerer<'_> {
    /// The text of an expression, if it can stay as written. What it does to variables is noted.
    pub(super) fn verbatim(&mut self, expression: &Expr, discrete: bool) -> Option<TokenStream> {
        let survey = self.survey(expression, discrete);
        let reads_active = survey.reads_active;
        for (place, effect) in survey.is_passive().then_some(survey.touches)? {
            self.touch(&place, effect);
        }
        if !reads_active {
            return Some(expression.to_token_stream());
        }
        let mut guarded = expression.clone();
        Guard(self).visit_expr_mut(&mut guarded);
        Some(guarded.to_token_stream())
    }
}

/// Has the compiler confirm that `len()` and its like give no float and change nothing, where the receiver may be a user's type.
struct Guard<'a, 'b>(&'a Lowerer<'b>);

impl VisitMut for Guard<'_, '_> {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let guessed = matches!(expression, Expr::MethodCall(call)
            if matches!(self.0.method_row(call), Some(Method::Query(Answer::Length | Answer::Lengths)))
                && self.0.kind(&call.receiver) == Kind::Unknown);
        let reads = matches!(expression, Expr::MethodCall(call) if self.0.is_taken_to_read(call));
        visit_mut::visit_expr_mut(self, expression);
        if let (true, Expr::MethodCall(call)) = (reads, &mut *expression) {
            *call.receiver = Expr::Verbatim(read_only(call, &call.receiver.to_token_stream()));
        }
        if guessed {
            let runtime = self.0.runtime;
            *expression = syn::parse_quote!(#runtime::discrete(#expression));
        }
    }
}
