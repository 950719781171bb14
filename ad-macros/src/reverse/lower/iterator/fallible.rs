//! Lowers the consumers that stop at the first `None` or `Err`: `try_fold`, and `collect` or `sum` into one.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Expr, ExprMethodCall, Ident};

use super::{Pipeline, Stage};
use crate::reverse::ir::{Branch, Choice, Exit, Id, Label, Operand, Statement, Step};
use crate::reverse::kind::Kind;
use crate::reverse::lower::{Binding, Lowered, Lowerer, Term, inline, unit};

use crate::reverse::lower::guess::turbofish;

/// Where a failure goes.
#[derive(Clone, Copy)]
pub struct Attempt {
    /// The consumer's result.
    result: Id,
    /// The label of the consumer's end.
    end: Label,
}

impl<'a> Lowerer<'a> {
    /// `collect`, `sum` or `product` of the items' payloads.
    pub(super) fn consume_payloads(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        let (method, pipeline) = (&call.method, self.consumed(call)?);
        self.attempted(call, |this, attempt| {
            let payloads = this.names.fresh("payloads", method.span());
            this.name(
                &payloads,
                Binding::Iterator(Pipeline::Staged(Box::new(pipeline), Stage::Try(attempt))),
            );
            this.expected = None;
            this.snippet(quote!(#payloads.#method()))
        })
    }

    /// `try_fold`, or `try_for_each` if there is no `start`.
    pub(super) fn try_fold(
        &mut self,
        pipeline: Pipeline,
        call: &ExprMethodCall,
        start: Option<&Expr>,
        function: &Expr,
    ) -> Lowered<Operand> {
        let (runtime, span) = (self.runtime, call.method.span());
        let mark = self.block.len();
        let total = start.map(|start| self.accumulator(start)).transpose()?;
        let pipeline = self.settled(pipeline, mark);
        // The result has the type of what the closure gives.
        let witness = self.names.fresh("step_type", span);
        self.plain(quote!(let #witness = #runtime::witness();));
        let result = self.attempted(call, |this, attempt| {
            this.run(pipeline, &mut |this, item, _| {
                let so_far = total.map(|total| this.whole(total));
                so_far.iter().for_each(|so_far| this.consume(so_far));
                let step = this.apply(function, so_far.map(Term::One).into_iter().chain([item]).collect())?;
                let step = this.build(step, span)?;
                let step = this.spill(step);
                let name = &step.text;
                this.plain(quote!(#witness.like(&#name);));
                this.payload(attempt, Term::One(step), &mut |this, next| {
                    let next = this.build(next, span)?;
                    total.map_or(Ok(()), |total| this.store(this.whole(total), next))
                })
            })?;
            Ok(total.map_or_else(unit, |total| this.finished(total)))
        })?;
        let name = &result.text;
        self.plain(quote!(#witness.like(&#name);));
        Ok(result)
    }

    /// The result of a consumer: the first failure, or else a success with the value that `lower` gives.
    fn attempted(
        &mut self,
        call: &ExprMethodCall,
        lower: impl FnOnce(&mut Self, Attempt) -> Lowered<Operand>,
    ) -> Lowered<Operand> {
        let (runtime, span) = (self.runtime, call.method.span());
        let ty = turbofish(call).filter(|_| call.args.is_empty());
        self.delivered(span, ty, |this, result| {
            this.scope(|this, end| {
                let value = lower(this, Attempt { result, end })?;
                let path = vec![Step::Field(Some(Ident::new("Some", span)), 0.into())];
                let write = |texts: Vec<TokenStream>| quote!(#runtime::Branch::proceed(#(#texts)*));
                let success = this.aggregate(vec![value], vec![path], Kind::Unknown, write)?;
                this.store(this.whole(result), success)
            })
        })
    }

    /// Gives an item's payload to `consume`, or ends the attempt.
    pub(super) fn payload(
        &mut self,
        attempt: Attempt,
        item: Term,
        consume: &mut dyn FnMut(&mut Self, Term) -> Lowered<()>,
    ) -> Lowered<()> {
        let (runtime, span) = (self.runtime, Span::call_site());
        let item = self.build(item, span)?;
        let item = self.anchored(item);
        self.consume(&item);
        let [payload, rest] = ["payload", "rest"].map(|stem| self.names.fresh(stem, span));
        let (text, pattern) = (&item.text, quote!(#runtime::Continue(#payload)));
        let present = self.nested(|this| {
            this.declare(&syn::parse_quote!(#pattern), item.clone(), false)?;
            let payload = this.term(&syn::parse_quote!(#payload))?;
            consume(this, payload)
        })?;
        let absent = self.nested(|this| {
            this.store(
                this.whole(attempt.result),
                inline(quote!(#runtime::Branch::stop(#rest)), Kind::Unknown),
            )?;
            this.push(Statement::Exit(attempt.end, Exit::Break));
            Ok(())
        })?;
        let arms = vec![(pattern, present), (quote!(#runtime::Break(#rest)), absent)];
        self.push(Statement::Branch(Branch {
            form: Choice::Match(quote!(#runtime::Branch::branch(#text))),
            arms,
        }));
        Ok(())
    }
}
