//! Lowers loops, the blocks that can be left, and the jumps out of both.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{Expr, ExprBlock, ExprBreak, ExprContinue, ExprForLoop, ExprLoop, ExprWhile, Lifetime, Type};

use super::control::Destination;
use super::iterator::Pipeline;
use super::{Lowered, Lowerer, uncovered};
use crate::reverse::ir::{Exit, Flow, Id, Label, Loop, Repeat, Statement};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::has_let;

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
    /// A block that can be left by its label.
    pub(super) fn scope(&mut self, lower: impl FnOnce(&mut Self, Label) -> Lowered<()>) -> Lowered<()> {
        self.labels += 1;
        let label = self.labels;
        let body = self.nested(|this| lower(this, label))?;
        self.push(Statement::Scope(label, body));
        Ok(())
    }

    pub(super) fn labelled_block(&mut self, block: &ExprBlock, destination: Destination) -> Lowered<()> {
        self.scope(|this, end| {
            this.targets.push(Target::new(block.label.as_ref(), TargetKind::Block, end, destination));
            this.statements(&block.block.stmts, destination)?;
            this.targets.pop();
            Ok(())
        })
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

    pub(super) fn endless_loop(&mut self, forever: &ExprLoop, destination: Destination) -> Lowered<()> {
        self.repeat(forever.span(), |this, label, _| {
            this.loop_body(forever.label.as_ref(), label, label, destination, &forever.body)?;
            Ok(Repeat::While(None))
        })
    }

    pub(super) fn while_loop(&mut self, each: &ExprWhile) -> Lowered<()> {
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

    pub(super) fn for_loop(&mut self, each: &ExprForLoop) -> Lowered<()> {
        let pipeline = self.pipeline(&each.expr)?;
        if self.rerun && !self.can_be_remade(&pipeline) {
            return uncovered(
                &each.expr,
                "`#[checkpoint]` on a loop over `&mut` items or an iterator that was made before; loop over indices",
            );
        }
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

    pub(super) fn break_from(&mut self, exit: &ExprBreak) -> Lowered<()> {
        let target = self.target(exit.label.as_ref(), exit)?;
        self.leave(target, exit.expr.as_deref())
    }

    pub(super) fn continue_with(&mut self, exit: &ExprContinue) -> Lowered<()> {
        let target = self.target(exit.label.as_ref(), exit)?;
        if let TargetKind::Loop(next) = self.targets[target].kind {
            self.push(Statement::Exit(next, Exit::Continue));
        }
        Ok(())
    }

    pub(super) fn return_with(&mut self, value: Option<&Expr>) -> Lowered<()> {
        let function = self.targets.iter().rposition(|target| target.kind == TargetKind::Function);
        self.leave(function.unwrap_or_default(), value)
    }

    fn target(&self, label: Option<&Lifetime>, at: &impl Spanned) -> Lowered<usize> {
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
}
