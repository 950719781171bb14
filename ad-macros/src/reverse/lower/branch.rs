//! Lowers `if`, `match`, `let else` and `?`.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, ExprIf, ExprTry, Lifetime, Pat};

use super::control::Destination;
use super::pattern::tuple_patterns;
use super::spelling::as_slice_match;
use super::{Lowered, Lowerer, Term, inline, uncovered};
use crate::reverse::ir::{Access, Block, Branch, Choice, Operand, Statement};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::has_let;

impl Lowerer<'_> {
    pub(super) fn condition(&mut self, choice: &ExprIf, destination: Destination) -> Lowered<()> {
        let then =
            Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block: choice.then_branch.clone() });
        let nothing = Expr::Verbatim(TokenStream::new());
        let otherwise = choice.else_branch.as_ref().map_or(&nothing, |(_, otherwise)| otherwise);
        if let Expr::Let(test) = &*choice.cond {
            let wild = Pat::Wild(syn::PatWild { attrs: Vec::new(), underscore_token: Default::default() });
            let spelt = as_slice_match(&test.pat, &test.expr);
            let (pattern, value) =
                spelt.as_ref().map_or((&*test.pat, &*test.expr), |(pattern, value)| (pattern, value));
            return self.matching(value, &[(pattern, &then), (&wild, otherwise)], destination);
        }
        let expected = self.expected.take();
        let formula = self.replayable(&choice.cond)?;
        let text = formula.as_ref().map(|formula| formula.text.clone());
        let text = match text.or_else(|| self.verbatim(&choice.cond, !has_let(&choice.cond))) {
            Some(text) => text,
            None if has_let(&choice.cond) => {
                self.expected = expected;
                return self.deliver(&unchained(choice), destination);
            }
            None => self.discrete(&choice.cond)?.text,
        };
        let first = self.nested(|this| {
            this.declare_chain(&choice.cond)?;
            this.expected.clone_from(&expected);
            this.arm(&then, destination)
        })?;
        self.expected = expected;
        let second = self.nested(|this| this.arm(otherwise, destination))?;
        self.branch(Choice::If(text, formula), vec![first, second]);
        Ok(())
    }

    /// Declares the bindings of a passive condition.
    fn declare_chain(&mut self, condition: &Expr) -> Lowered<()> {
        match condition {
            Expr::Let(test) => self.declare(&test.pat, inline(TokenStream::new(), Kind::Unknown), false),
            Expr::Binary(chain) if has_let(condition) => {
                self.declare_chain(&chain.left)?;
                self.declare_chain(&chain.right)
            }
            _ => Ok(()),
        }
    }

    /// A branch whose arms have no patterns.
    pub(super) fn branch(&mut self, form: Choice, arms: Vec<Block>) {
        let arms = arms.into_iter().map(|block| (TokenStream::new(), block)).collect();
        self.push(Statement::Branch(Branch { form, arms }));
    }

    /// Lowers an arm into the block in progress, which is its own.
    fn arm(&mut self, body: &Expr, destination: Destination) -> Lowered<()> {
        match body {
            Expr::Block(block) if block.label.is_none() && block.attrs.is_empty() => {
                self.statements(&block.block.stmts, destination)
            }
            _ => self.deliver(body, destination),
        }
    }

    pub(super) fn matching(
        &mut self,
        scrutinee: &Expr,
        arms: &[(&Pat, &Expr)],
        destination: Destination,
    ) -> Lowered<()> {
        let expected = self.expected.take();
        let patterns = arms.iter().map(|(pattern, _)| *pattern);
        let (source, parts) = match self.tuple_in_parts(scrutinee, patterns.clone())? {
            Some(in_parts) => in_parts,
            None => (self.scrutinee(scrutinee, patterns, false)?, Vec::new()),
        };
        let mut blocks = Vec::new();
        let arms = arms.iter().flat_map(|&(pattern, body)| self.alternatives(pattern, body, &source));
        for (pattern, body) in &arms.collect::<Vec<_>>() {
            let block = self.nested(|this| {
                match tuple_patterns(pattern, parts.len()).filter(|_| !parts.is_empty()) {
                    Some(own) => own
                        .iter()
                        .zip(&parts)
                        .try_for_each(|(own, part)| this.declare(own, part.clone(), false))?,
                    None => this.declare(pattern, source.clone(), false)?,
                }
                if let Pat::Guard(guarded) = pattern {
                    this.guard(&guarded.guard)?;
                }
                this.expected.clone_from(&expected);
                this.arm(body, destination)
            })?;
            blocks.push((pattern.to_token_stream(), block));
        }
        self.push(Statement::Branch(Branch { form: Choice::Match(source.text), arms: blocks }));
        Ok(())
    }

    /// Checks that an arm's guard can stay as written, and declares what it binds.
    fn guard(&mut self, guard: &Expr) -> Lowered<()> {
        if self.survey(guard, true).writes() || self.verbatim(guard, true).is_none() {
            return uncovered(guard, "a guard that changes variables or calls a closure");
        }
        if has_let(guard) && !self.is_passive(guard) {
            return uncovered(guard, "a guard that binds active values");
        }
        self.declare_chain(guard)
    }

    /// An arm for each alternative of its pattern, if their bindings are different parts of the source.
    fn alternatives(&mut self, pattern: &Pat, body: &Expr, source: &Operand) -> Vec<(Pat, Expr)> {
        let placed = source.active || source.access == Access::Exclusive;
        let Some(either) = (if let Pat::Or(either) = pattern { Some(either) } else { None })
            .filter(|_| placed && self.may_bind(pattern))
        else {
            return vec![(pattern.clone(), body.clone())];
        };
        let cases = either.cases.iter();
        match self.names.instance(&syn::parse_quote!(match () { #(#cases => #body,)* })) {
            Expr::Match(copies) => copies.arms.into_iter().map(|arm| (arm.pat, *arm.body)).collect(),
            _ => Vec::new(),
        }
    }

    pub(super) fn let_else(&mut self, pattern: &Pat, value: &Expr, otherwise: &Expr) -> Lowered<()> {
        if let Some((pattern, value)) = as_slice_match(pattern, value) {
            return self.let_else(&pattern, &value, otherwise);
        }
        let source = self.scrutinee(value, std::iter::once(pattern), false)?;
        let diverging = self.nested(|this| this.arm(otherwise, None))?;
        let text = &source.text;
        self.branch(Choice::LetElse(quote!(let #pattern = (#text))), vec![diverging]);
        self.declare(pattern, source, false)
    }

    /// `value?`
    pub(super) fn attempt(&mut self, attempt: &ExprTry) -> Lowered<Operand> {
        self.expected = Some(syn::parse_quote!(Result));
        let mut value = self.value(&attempt.expr)?;
        let (runtime, span) = (self.runtime, attempt.question_token.span);
        if value.place.is_none() {
            let text = &value.text;
            value.text = quote::quote_spanned!(span=> #runtime::or_never(#text, || ::core::unreachable!()));
        }
        let rest = self.names.fresh("rest", span);
        let resume = quote::quote_spanned!(span=> return #runtime::Resume::resume(#rest));
        self.either(value, span, |payload| payload, &quote!(#rest), &resume)
    }

    /// Matches an `Option` or a `Result`, without knowing which it is.
    pub(super) fn either(
        &mut self,
        value: Operand,
        span: Span,
        present: impl FnOnce(TokenStream) -> TokenStream,
        rest: &TokenStream,
        absent: &TokenStream,
    ) -> Lowered<Operand> {
        let (runtime, text) = (self.runtime, &value.text);
        let text = quote::quote_spanned!(span=> #runtime::Branch::branch(#text));
        let value = self.placeholder(Term::One(Operand { text, constant: false, ..value }), span);
        let payload = self.names.fresh("payload", span);
        let present = present(quote!(#payload));
        self.snippet(quote!(match #value { #runtime::Continue(#payload) => #present, #runtime::Break(#rest) => #absent }))
    }
}

/// `if a && let p = b { .. } else { .. }`, as one `if` inside another.
fn unchained(choice: &ExprIf) -> Expr {
    let (label, then) = (Lifetime::new("'chain", Span::mixed_site()), &choice.then_branch);
    let (mut inner, mut rest) = (quote!(break #label #then;), &*choice.cond);
    while let Expr::Binary(syn::ExprBinary { left, op: syn::BinOp::And(_), right, .. }) = rest {
        (inner, rest) = (quote!(if #right { #inner }), left);
    }
    let otherwise = choice.else_branch.as_ref().map(|(_, otherwise)| otherwise);
    syn::parse_quote!(#label: { if #rest { #inner }; #otherwise })
}
