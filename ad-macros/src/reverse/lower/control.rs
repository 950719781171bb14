//! Lowers statements, branches, loops and jumps.
//!
//! An expression that chooses its value is *delivered*: each of its ends assigns to one variable.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprForLoop, ExprIf, ExprTry, ExprWhile, Lifetime, Pat, Stmt, Type};

use super::iterator::Pipeline;
use super::pattern::tuple_patterns;
use super::survey::has_let;
use super::{Lowered, Lowerer, Term, inline, uncovered, unit};
use crate::reverse::ir::{
    Access, Block, Branch, Choice, Exit, Flow, Id, Label, Loop, Operand, Repeat, Statement,
};
use crate::reverse::kind::Kind;
use crate::reverse::rules;
use crate::reverse::syntax::{self, bare, may_bind, segment};

/// Where an expression's value goes. `None` discards it.
pub type Destination = Option<Id>;

/// Something that `break`, `continue` or `return` can name.
pub struct Target {
    /// The user's label.
    name: Option<String>,
    kind: TargetKind,
    /// What a `break` or `return` leaves.
    end: Label,
    destination: Destination,
    /// The written type of its value.
    ty: Option<Type>,
}

#[derive(Clone, Copy, PartialEq)]
enum TargetKind {
    /// A loop, with the label that `continue` jumps to.
    Loop(Label),
    Block,
    Function,
}

impl Target {
    /// A function, or an inlined closure.
    pub fn returning(end: Label, destination: Destination, ty: Option<Type>) -> Self {
        Self { name: None, kind: TargetKind::Function, end, destination, ty }
    }

    fn new(name: Option<&syn::Label>, kind: TargetKind, end: Label, destination: Destination) -> Self {
        Self { name: name.map(|label| label.name.to_string()), kind, end, destination, ty: None }
    }
}

impl Lowerer<'_> {
    pub(super) fn statements(&mut self, statements: &[Stmt], destination: Destination) -> Lowered<()> {
        let expected = self.expected.take();
        let (leading, tail) = split_tail(statements);
        leading.iter().try_for_each(|statement| self.statement(statement))?;
        self.expected = expected;
        tail.map_or(Ok(()), |tail| self.deliver(&tail, destination))
    }

    pub(super) fn statement(&mut self, statement: &Stmt) -> Lowered<()> {
        self.expected = None;
        match statement {
            Stmt::Local(local) => match conditional(&local.attrs) {
                Some(attribute) => uncovered(attribute, "`#[cfg]` on a `let`"),
                None => self.local(local),
            },
            Stmt::Item(item) => {
                self.push(Statement::Item(item.to_token_stream()));
                Ok(())
            }
            Stmt::Expr(expression, _) => self.deliver(expression, None),
            Stmt::Macro(call) => self.deliver(&macro_expression(call), None),
        }
    }

    pub(super) fn deliver(&mut self, expression: &Expr, destination: Destination) -> Lowered<()> {
        let diverges =
            matches!(bare(expression), Expr::Macro(call) if rules::diverges(&segment(&call.mac.path, 0)));
        // No derivative flows on from its arguments. If it does return, its destination is left unset: an error.
        let never_returns = self.never_returns(expression);
        if expression.to_token_stream().is_empty() {
            return Ok(());
        }
        let destination = destination.filter(|_| !is_surely_unit(expression));
        if (destination.is_none() || diverges || never_returns)
            && let Some(text) = self.verbatim(expression, never_returns)
        {
            self.plain(quote!(#text;));
            return Ok(());
        }
        if starts_with_cfg(expression) {
            return uncovered(expression, "`#[cfg]` on active code");
        }
        match bare(expression) {
            passive if destination.is_some() && self.is_passive(passive) => {
                self.deliver_value(passive, destination)
            }
            update if super::lifted::compound(update).is_some() => self.deliver_value(update, destination),
            Expr::If(choice) => self.condition(choice, destination),
            Expr::Match(choice) => {
                let arms = choice.arms.iter().map(|arm| match conditional(&arm.attrs) {
                    Some(attribute) => uncovered(attribute, "`#[cfg]` on an arm"),
                    None => Ok((&arm.pat, &*arm.body)),
                });
                self.matching(&choice.expr, &arms.collect::<Lowered<Vec<_>>>()?, destination)
            }
            Expr::Block(block) => self.scope(|this, end| {
                this.targets.push(Target::new(block.label.as_ref(), TargetKind::Block, end, destination));
                this.statements(&block.block.stmts, destination)?;
                this.targets.pop();
                Ok(())
            }),
            Expr::Loop(forever) => self.checkpointed(&forever.attrs, expression, |this| {
                this.repeat(expression.span(), |this, label, _| {
                    this.loop_body(forever.label.as_ref(), label, label, destination, &forever.body)?;
                    Ok(Repeat::While(None))
                })
            }),
            Expr::While(each) => self.checkpointed(&each.attrs, expression, |this| this.while_loop(each)),
            Expr::ForLoop(each) => self.checkpointed(&each.attrs, expression, |this| this.for_loop(each)),
            Expr::Break(exit) => {
                let target = self.target(exit.label.as_ref(), expression)?;
                self.leave(target, exit.expr.as_deref())
            }
            Expr::Continue(exit) => {
                let target = self.target(exit.label.as_ref(), expression)?;
                if let TargetKind::Loop(next) = self.targets[target].kind {
                    self.push(Statement::Exit(next, Exit::Continue));
                }
                Ok(())
            }
            Expr::Return(exit) => {
                let function = self.targets.iter().rposition(|target| target.kind == TargetKind::Function);
                self.leave(function.unwrap_or_default(), exit.expr.as_deref())
            }
            other => self.deliver_value(other, destination),
        }
    }

    fn deliver_value(&mut self, expression: &Expr, destination: Destination) -> Lowered<()> {
        let value = self.value(expression)?;
        match destination {
            Some(destination) => self.store(self.whole(destination), value),
            None => {
                if value.place.is_none() && !value.constant {
                    let text = value.text;
                    self.plain(quote!(let _ = #text;));
                }
                Ok(())
            }
        }
    }

    /// The value of an `if`, a `match`, a block or a `loop`.
    pub(super) fn chosen(&mut self, expression: &Expr) -> Lowered<Operand> {
        self.delivered(expression.span(), None, |this, result| this.deliver(expression, Some(result)))
    }

    /// The value that `lower` delivers.
    pub(super) fn delivered(
        &mut self,
        span: Span,
        ty: Option<&Type>,
        lower: impl FnOnce(&mut Self, Id) -> Lowered<()>,
    ) -> Lowered<Operand> {
        let result = self.variable("chosen", ty.map_or(Kind::Unknown, |ty| self.types.kind(ty)), span);
        self.variables[result].mutable = true;
        let mark = self.block.len();
        self.results.push(result);
        lower(self, result)?;
        self.results.pop();
        if !self.assigned.contains(&result) {
            return Ok(unit());
        }
        let (name, ty) = (&self.variables[result].name, ty.into_iter());
        self.block
            .splice(mark..mark, [Statement::Plain(quote!(let #name #(: #ty)*;)), Statement::Declare(result)]);
        let chosen = self.whole(result);
        self.consume(&chosen);
        Ok(self.spill(chosen))
    }

    /// A block that can be left by its label.
    pub(super) fn scope(&mut self, lower: impl FnOnce(&mut Self, Label) -> Lowered<()>) -> Lowered<()> {
        self.labels += 1;
        let label = self.labels;
        let body = self.nested(|this| lower(this, label))?;
        self.push(Statement::Scope(label, body));
        Ok(())
    }

    /// A loop. `lower` gets its label and its counter, lowers its body and says how it repeats.
    pub(super) fn repeat(
        &mut self,
        span: Span,
        lower: impl FnOnce(&mut Self, Label, Id) -> Lowered<Repeat>,
    ) -> Lowered<()> {
        self.labels += 1;
        self.rerun = false;
        let (label, counter) = (self.labels, self.variable("step", Kind::Integer, span));
        self.variables[counter].owned = true;
        let mut form = None;
        let body = self.nested(|this| {
            this.push(Statement::Let(counter, None, Flow::Counter));
            form = Some(lower(this, label, counter)?);
            Ok(())
        })?;
        self.block.extend(form.map(|form| {
            Statement::Loop(Loop { label, form, counter, body, checkpoint: None, parallel: false })
        }));
        Ok(())
    }

    fn loop_body(
        &mut self,
        name: Option<&syn::Label>,
        next: Label,
        end: Label,
        destination: Destination,
        body: &syn::Block,
    ) -> Lowered<()> {
        self.targets.push(Target::new(name, TargetKind::Loop(next), end, destination));
        self.statements(&body.stmts, None)?;
        self.targets.pop();
        Ok(())
    }

    fn while_loop(&mut self, each: &ExprWhile) -> Lowered<()> {
        let (condition, body) = (&each.cond, &each.body);
        // A rerun starts at the top of an iteration, so the condition must be part of it.
        let in_head = !has_let(condition) && !self.rerun;
        self.repeat(each.span(), |this, label, _| {
            if let Some(text) = in_head.then(|| this.verbatim(condition, true)).flatten() {
                this.loop_body(each.label.as_ref(), label, label, None, body)?;
                return Ok(Repeat::While(Some(text)));
            }
            let body = match has_let(condition) {
                true => syn::parse_quote!({ if #condition #body else { break } }),
                false => syn::parse_quote!({ if #condition {} else { break } #body; }),
            };
            this.loop_body(each.label.as_ref(), label, label, None, &body)?;
            Ok(Repeat::While(None))
        })
    }

    fn for_loop(&mut self, each: &ExprForLoop) -> Lowered<()> {
        let pipeline = self.pipeline(&each.expr)?;
        if matches!(pipeline, Pipeline::Native { .. }) {
            return self.run(pipeline, &mut |this, item, label| {
                this.bind(&each.pat, item)?;
                this.loop_body(each.label.as_ref(), label, label, None, &each.body)
            });
        }
        // It may take several loops, each with its own copy of the body, and `break` leaves them all.
        self.scope(|this, end| {
            this.run(pipeline, &mut |this, item, next| {
                let Expr::ForLoop(copy) = this.names.instance(&Expr::ForLoop(each.clone())) else {
                    return Ok(());
                };
                this.bind(&copy.pat, item)?;
                this.loop_body(each.label.as_ref(), next, end, None, &copy.body)
            })
        })
    }

    fn target(&self, label: Option<&Lifetime>, at: &Expr) -> Lowered<usize> {
        let name = label.map(ToString::to_string);
        let found = self.targets.iter().rposition(|target| match &name {
            Some(_) => target.name == name,
            None => matches!(target.kind, TargetKind::Loop(_)),
        });
        found.map_or_else(|| uncovered(at, "a jump without a target"), Ok)
    }

    fn leave(&mut self, target: usize, value: Option<&Expr>) -> Lowered<()> {
        let Target { end, destination, .. } = self.targets[target];
        self.expected = self.targets[target].ty.clone();
        value.map_or(Ok(()), |value| self.deliver(value, destination))?;
        self.push(Statement::Exit(end, Exit::Break));
        Ok(())
    }

    fn condition(&mut self, choice: &ExprIf, destination: Destination) -> Lowered<()> {
        let then =
            Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block: choice.then_branch.clone() });
        let nothing = Expr::Verbatim(TokenStream::new());
        let otherwise = choice.else_branch.as_ref().map_or(&nothing, |(_, otherwise)| otherwise);
        if let Expr::Let(test) = &*choice.cond {
            let wild = Pat::Wild(syn::PatWild { attrs: Vec::new(), underscore_token: Default::default() });
            return self.matching(&test.expr, &[(&test.pat, &then), (&wild, otherwise)], destination);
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

    fn matching(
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
                        .try_for_each(|(own, part)| this.declare_part(own, part.clone(), false))?,
                    None => this.declare(pattern, source.clone(), false)?,
                }
                if let Pat::Guard(guarded) = pattern {
                    let writes = this.survey(&guarded.guard, true).writes();
                    if writes || this.verbatim(&guarded.guard, true).is_none() {
                        return uncovered(
                            &guarded.guard,
                            "a guard that changes variables or calls a closure",
                        );
                    }
                }
                this.expected.clone_from(&expected);
                this.arm(body, destination)
            })?;
            blocks.push((pattern.to_token_stream(), block));
        }
        self.push(Statement::Branch(Branch { form: Choice::Match(source.text), arms: blocks }));
        Ok(())
    }

    /// An arm for each alternative of its pattern, if their bindings are different parts of the source.
    fn alternatives(&mut self, pattern: &Pat, body: &Expr, source: &Operand) -> Vec<(Pat, Expr)> {
        let placed = source.active || source.access == Access::Exclusive;
        let Some(either) = (if let Pat::Or(either) = pattern { Some(either) } else { None })
            .filter(|_| placed && may_bind(pattern))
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

/// A block's statements, and the expression that gives its value.
pub fn split_tail(statements: &[Stmt]) -> (&[Stmt], Option<Expr>) {
    match statements.split_last() {
        Some((Stmt::Expr(tail, None), leading)) => (leading, Some(tail.clone())),
        Some((Stmt::Macro(call), leading)) if call.semi_token.is_none() => {
            (leading, Some(macro_expression(call)))
        }
        _ => (statements, None),
    }
}

/// Whether a branch shows that its value is `()`, though one of its arms ends in an expression.
fn is_surely_unit(expression: &Expr) -> bool {
    fn is_unit(arm: &Expr) -> bool {
        match bare(arm) {
            Expr::Block(block) => block.label.is_none() && ends_in_unit(&block.block),
            Expr::Assign(_) | Expr::ForLoop(_) | Expr::While(_) => true,
            Expr::Binary(binary) => syntax::is_assignment(&binary.op),
            other => is_surely_unit(other),
        }
    }
    fn ends_in_unit(block: &syn::Block) -> bool {
        match block.stmts.last() {
            None | Some(Stmt::Expr(Expr::MethodCall(_), Some(_))) => true,
            Some(Stmt::Expr(last, _)) => is_unit(last),
            Some(_) => false,
        }
    }
    match bare(expression) {
        Expr::If(choice) => choice
            .else_branch
            .as_ref()
            .is_none_or(|(_, other)| ends_in_unit(&choice.then_branch) || is_unit(other)),
        Expr::Match(choice) => choice.arms.iter().any(|arm| is_unit(&arm.body)),
        _ => false,
    }
}

fn macro_expression(call: &syn::StmtMacro) -> Expr {
    Expr::Macro(syn::ExprMacro { attrs: call.attrs.clone(), mac: call.mac.clone() })
}

fn conditional(attributes: &[Attribute]) -> Option<&Attribute> {
    attributes.iter().find(|attribute| attribute.path().is_ident("cfg"))
}

/// Whether a statement has a `cfg`, which the parser may have put on its leftmost operand.
fn starts_with_cfg(expression: &Expr) -> bool {
    let mut tokens = expression.to_token_stream().into_iter();
    while let (Some(proc_macro2::TokenTree::Punct(hash)), Some(attribute)) = (tokens.next(), tokens.next()) {
        if hash.as_char() != '#' {
            break;
        }
        if attribute.to_string().trim_start_matches(['[', ' ']).split(['(', ' ']).next() == Some("cfg") {
            return true;
        }
    }
    false
}
