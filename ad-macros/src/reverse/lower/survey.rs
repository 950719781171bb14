//! Decides whether code is passive, so that it can stay as written, and finds what it does to variables.
//!
//! Passive code may still mention active values, where nothing of them can flow on: in a comparison, an
//! index, a cast to an integer, `passive!` or an assertion. Those are *discrete* positions.
//!
//! Invariant: in doubt, lower. Lowering passive code is only slower; keeping active code loses a derivative.

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, ExprMethodCall, Lifetime, Macro, Member, Pat, UnOp};

use super::{Binding, Lowerer, Role};
use crate::reverse::ir::{Access, Effect, Formula, Operand, Origin, Place, Step};
use crate::reverse::kind::Kind;
use crate::reverse::rules::{self, Method};
use crate::reverse::syntax::{self, MacroArguments, bare, has_let, segment};
use crate::sources;
use crate::table::Elementwise;

#[derive(Clone, Copy, PartialEq)]
enum Usage {
    Read,
    Move,
    /// The receiver of a method that is not known.
    Receive,
    Write,
}

pub struct Survey<'a, 'b> {
    lowerer: &'a Lowerer<'b>,
    discrete: bool,
    /// Inside `passive!` or a macro that only reads, from which nothing flows.
    sealed: bool,
    /// Inside `passive!` or an `Err`. A call in any other of those macros may give an active value to what it is lent.
    frozen: bool,
    /// Among the arguments of what may be a plain function. Lifted code has the compiler confirm that the fields
    /// which seem discrete or `#[passive]` there are so.
    in_plain_call: bool,
    /// Inside a `move` closure.
    moving: bool,
    /// The labels of the loops and blocks that are open; `None` stands for a loop's implicit one.
    labels: Vec<Option<String>>,
    closures: usize,
    must_lower: bool,
    pub reads_active: bool,
    /// It writes to a passive variable that could be made active.
    pub writes_floats: bool,
    /// A closure in it does, and its value may hold that closure.
    pub holds_writer: bool,
    pub touches: Vec<(Place, Effect)>,
}

impl Survey<'_, '_> {
    pub fn is_passive(&self) -> bool {
        !(self.must_lower || (self.reads_active && self.writes_floats))
    }

    pub fn writes(&self) -> bool {
        self.touches.iter().any(|(_, effect)| *effect == Effect::Written)
    }

    fn discretely(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.discrete, true);
        visit(self);
        self.discrete = outer;
    }

    /// Nothing flows on from a condition, unless it binds variables.
    fn condition(&mut self, condition: &Expr) {
        if has_let(condition) {
            self.visit_expr(condition)
        } else {
            self.discretely(|this| this.visit_expr(condition))
        }
    }

    /// Visits an expression that may be a place.
    fn place(&mut self, expression: &Expr, mut usage: Usage) {
        let discrete = self.discrete || self.lowerer.kind(expression).is_discrete();
        let (mut fields, mut base): (Vec<Member>, _) = (Vec::new(), bare(expression));
        // What is taken of the variable. An index only stands between the fields.
        let (mut is_constant, mut steps) = (false, Vec::new());
        loop {
            base = bare(match base {
                Expr::Field(field) => {
                    fields.insert(0, field.member.clone());
                    is_constant |= self.in_plain_call
                        && matches!(&field.member, Member::Named(name) if sources::is_constant_field(name));
                    steps.insert(0, Step::Field(None, field.member.clone()));
                    &field.base
                }
                Expr::Index(index) => {
                    self.discretely(|this| this.visit_expr(&index.index));
                    fields.clear();
                    steps.insert(0, Step::Nth(Formula::default()));
                    usage = if usage == Usage::Move { Usage::Read } else { usage };
                    &index.expr
                }
                Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                    usage = if usage == Usage::Move { Usage::Read } else { usage };
                    &unary.expr
                }
                _ => break,
            });
        }
        match (base, self.lowerer.binding(base)) {
            (_, Some(Binding::Operand(operand))) => {
                let reached = operand.place.clone().map(|place| steps.into_iter().fold(place, Place::with));
                is_constant |= reached.is_some_and(|place| self.lowerer.is_in_passive_field(&place));
                let floats = !is_constant && !self.lowerer.kind(expression).is_discrete();
                // It may be made to point elsewhere, and would no longer stand for its path.
                let redirected = usage == Usage::Write && std::ptr::eq(base, bare(expression));
                self.must_lower |= redirected && operand.access == Access::Exclusive;
                self.mention(operand, fields, usage, discrete, floats);
            }
            (_, Some(_)) => self.must_lower = true,
            (Expr::Path(_), None) => {}
            _ => self.visit_expr(base),
        }
    }

    fn mention(
        &mut self,
        operand: &Operand,
        fields: Vec<Member>,
        usage: Usage,
        discrete: bool,
        floats: bool,
    ) {
        let Some(place) = &operand.place else { return };
        let variable = &self.lowerer.variables[place.root];
        let exclusive = operand.access == Access::Exclusive;
        let writable = exclusive || (variable.mutable && operand.access == Access::Value);
        let written = match usage {
            Usage::Write => true,
            Usage::Receive => writable,
            Usage::Move => exclusive && fields.is_empty(),
            Usage::Read => false,
        };
        let active = variable.is_active() && floats;
        self.must_lower |= active && (written || !discrete);
        self.reads_active |= active && !self.sealed;
        let fixed = matches!(variable.origin, Origin::Parameter(..))
            || self.lowerer.roles.get(&place.root) == Some(&Role::Frozen);
        self.writes_floats |= written && floats && !fixed && !self.sealed;

        let part = fields.into_iter().fold(place.clone(), |part, field| part.with(Step::Field(None, field)));
        let moved = self.moving || matches!(usage, Usage::Move | Usage::Receive);
        if moved && operand.access == Access::Value && !operand.kind.is_number() {
            self.touches.push((part.clone(), Effect::Moved));
        }
        let handed_on = matches!(usage, Usage::Move | Usage::Receive) && !operand.kind.is_number();
        let written =
            written || (handed_on && !variable.is_active() && self.lowerer.lenders.contains(&place.root));
        if written || exclusive {
            self.touches.push((part, if written { Effect::Written } else { Effect::Borrowed }));
        }
    }

    /// Notes an operand of a call, which may write through it if it is a `&mut` or a closure that holds one.
    fn given(&mut self, operand: &Expr) {
        let is_lender = |id| self.lowerer.lenders.contains(&id) && !self.lowerer.variables[id].has_handle();
        let kind = self.lowerer.kind(operand);
        self.writes_floats |= !(self.sealed || self.in_plain_call || kind.is_number() || kind.is_discrete())
            && self.lowerer.root_of(operand).is_some_and(is_lender);
        // An element, or a field behind a `&mut`, is borrowed again where it seems to be copied.
        let root = self.lowerer.root_of(operand).filter(|_| self.lowerer.may_hand_on(operand));
        self.touches.extend(root.map(|root| (Place::whole(root), Effect::Written)));
    }

    fn assignment(&mut self, target: &Expr, value: &Expr) {
        syntax::assigned(target).into_iter().for_each(|part| self.place(part, Usage::Write));
        // A variable that is given such a closure later would not be known to hold one.
        self.must_lower |= matches!(bare(value), Expr::Closure(_)) && self.lowerer.is_writing_closure(value);
        if self.lowerer.kind(target).is_discrete() {
            self.discretely(|this| this.visit_expr(value));
        } else {
            self.visit_expr(value);
        }
    }

    fn method(&mut self, call: &ExprMethodCall) {
        let name = call.method.to_string();
        let discrete = match self.lowerer.method_row(call) {
            Some(Method::Query(_)) => true,
            Some(Method::Elementwise(row)) => {
                row.is_step() && self.lowerer.kind(&call.receiver) == Kind::Float
            }
            _ => {
                matches!(&*name, "any" | "all" | "position" | "rposition" | "count")
                    && self.lowerer.is_iterator(&call.receiver)
            }
        };
        let outer = (self.discrete, self.holds_writer);
        self.discrete |= discrete;
        let keeps = self.lowerer.keeps_receiver(call);
        let by_value = keeps && Elementwise::of_method(&name, call.args.len()).is_some();
        let borrows = keeps && (!by_value || self.lowerer.kind(&call.receiver).is_number());
        let takes_closure = call.args.iter().any(|argument| matches!(bare(argument), Expr::Closure(_)));
        if !by_value {
            std::iter::once(&*call.receiver)
                .filter(|_| !borrows || takes_closure)
                .chain(&call.args)
                .for_each(|part| self.given(part));
        }
        let usage = if by_value { Usage::Move } else { Usage::Receive };
        self.place(&call.receiver, if borrows { Usage::Read } else { usage });
        for (position, argument) in call.args.iter().enumerate() {
            if rules::takes_discrete(&name, position) && self.lowerer.is_standard(call) {
                self.discretely(|this| this.visit_expr(argument));
            } else {
                self.visit_expr(argument);
            }
        }
        (self.discrete, self.holds_writer) = outer;
    }

    fn jump(&mut self, label: Option<&Lifetime>) {
        self.must_lower |= !self.labels.contains(&label.map(ToString::to_string));
    }

    fn labelled(&mut self, label: Option<&syn::Label>, is_loop: bool, visit: impl FnOnce(&mut Self)) {
        let depth = self.labels.len();
        self.labels.extend(label.map(|label| Some(label.name.to_string())));
        self.labels.extend(is_loop.then_some(None));
        visit(self);
        self.labels.truncate(depth);
    }

    fn scrutinee<'p>(&mut self, expression: &Expr, mut patterns: impl Iterator<Item = &'p Pat> + Clone) {
        let lends = patterns.clone().any(|pattern| pattern.to_token_stream().to_string().contains("ref mut"));
        if patterns.any(|pattern| self.lowerer.may_bind(pattern)) {
            self.place(expression, if lends { Usage::Write } else { Usage::Move });
        } else {
            self.discretely(|this| this.place(expression, Usage::Read));
        }
    }
}

impl<'ast> Visit<'ast> for Survey<'_, '_> {
    fn visit_expr(&mut self, expression: &'ast Expr) {
        if self.must_lower {
            return;
        }
        if self.sealed
            && !self.frozen
            && matches!(expression, Expr::Call(_) | Expr::MethodCall(_) | Expr::Block(_))
        {
            let alone = self.lowerer.survey(expression, true);
            self.must_lower |= alone.reads_active && alone.writes_floats;
        }
        let outer = self.in_plain_call;
        self.in_plain_call |= sources::may_call_plain_code(expression)
            && !matches!(expression, Expr::Call(call) if self.lowerer.binding(&call.func).is_some());
        match expression {
            Expr::Path(_) | Expr::Field(_) | Expr::Index(_) => self.place(expression, Usage::Move),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => self.place(expression, Usage::Move),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => {
                self.discretely(|this| this.visit_expr(&unary.expr))
            }
            Expr::Reference(reference) => {
                self.place(
                    &reference.expr,
                    if reference.mutability.is_some() { Usage::Write } else { Usage::Read },
                );
            }
            Expr::Assign(assign) => self.assignment(&assign.left, &assign.right),
            Expr::Binary(binary) if syntax::is_assignment(&binary.op) => {
                self.assignment(&binary.left, &binary.right)
            }
            Expr::Binary(binary) if syntax::is_comparison(&binary.op) => self.discretely(|this| {
                this.place(&binary.left, Usage::Read);
                this.place(&binary.right, Usage::Read);
            }),
            Expr::Binary(binary) if syntax::is_logical(&binary.op) => {
                self.condition(&binary.left);
                self.condition(&binary.right);
            }
            Expr::Cast(cast) if self.lowerer.types.kind(&cast.ty) == Kind::Integer => {
                self.discretely(|this| this.visit_expr(&cast.expr));
            }
            Expr::Repeat(repeat) => self.visit_expr(&repeat.expr),
            Expr::Call(call) if super::across::is_across(call) => self.must_lower = true,
            Expr::Call(call) if self.lowerer.gives_constants(call) => {
                // Lifted code refuses to use what a payload writes of an active value.
                let is_error = matches!(bare(&call.func), Expr::Path(own) if crate::table::standard_variant(&own.path) == Some("Err"));
                let outer = (self.sealed, self.frozen);
                (self.sealed, self.frozen) = (outer.0 || is_error, outer.1 || is_error);
                self.discretely(|this| visit::visit_expr(this, expression));
                (self.sealed, self.frozen) = outer;
            }
            Expr::Call(call) => {
                // Calling a closure may change what it captured, but that was touched where it was made.
                self.place(&call.func, Usage::Read);
                // A `move` closure may change itself.
                let own = self.lowerer.root_of(&call.func).filter(|&id| self.lowerer.variables[id].mutable);
                self.touches.extend(own.map(|id| (Place::whole(id), Effect::Written)));
                std::iter::once(&*call.func).chain(&call.args).for_each(|part| self.given(part));
                call.args.iter().for_each(|argument| self.visit_expr(argument));
            }
            Expr::MethodCall(call) => self.method(call),
            Expr::Let(test) => self.scrutinee(&test.expr, std::iter::once(&*test.pat)),
            Expr::Match(choice) => {
                self.scrutinee(&choice.expr, choice.arms.iter().map(|arm| &arm.pat));
                for arm in &choice.arms {
                    if let Pat::Guard(guarded) = &arm.pat {
                        self.condition(&guarded.guard);
                    }
                    self.visit_expr(&arm.body);
                }
            }
            Expr::If(choice) => {
                self.condition(&choice.cond);
                self.visit_block(&choice.then_branch);
                choice.else_branch.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
            }
            Expr::ForLoop(each) => {
                each.attrs.iter().for_each(|attribute| self.visit_attribute(attribute));
                if matches!(bare(&each.expr), Expr::Range(_)) {
                    self.discretely(|this| this.visit_expr(&each.expr));
                } else {
                    self.visit_expr(&each.expr);
                }
                self.labelled(each.label.as_ref(), true, |this| this.visit_block(&each.body));
            }
            Expr::While(syn::ExprWhile { label, .. }) | Expr::Loop(syn::ExprLoop { label, .. }) => {
                self.labelled(label.as_ref(), true, |this| visit::visit_expr(this, expression));
            }
            Expr::Block(block) => {
                self.labelled(block.label.as_ref(), false, |this| this.visit_block(&block.block))
            }
            Expr::Break(exit) => {
                self.jump(exit.label.as_ref());
                visit::visit_expr(self, expression);
            }
            Expr::Continue(exit) => self.jump(exit.label.as_ref()),
            Expr::Return(_) | Expr::Try(_) => {
                self.must_lower |= self.closures == 0;
                visit::visit_expr(self, expression);
            }
            Expr::Closure(closure) => {
                let outer = (self.moving, std::mem::take(&mut self.writes_floats));
                self.moving |= closure.capture.is_some();
                self.closures += 1;
                self.visit_expr(&closure.body);
                self.closures -= 1;
                self.holds_writer |= self.writes_floats;
                (self.moving, self.writes_floats) = (outer.0, outer.1 || self.writes_floats);
            }
            Expr::RawAddr(_) | Expr::Async(_) | Expr::Await(_) | Expr::TryBlock(_) => self.must_lower = true,
            _ => visit::visit_expr(self, expression),
        }
        self.in_plain_call = outer;
    }

    fn visit_local(&mut self, local: &'ast syn::Local) {
        if let Some(init) = &local.init {
            let lends = local.pat.to_token_stream().to_string().contains("ref mut");
            self.place(&init.expr, if lends { Usage::Write } else { Usage::Move });
            init.diverge.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
        }
    }

    fn visit_item(&mut self, _: &'ast syn::Item) {}

    fn visit_attribute(&mut self, attribute: &'ast syn::Attribute) {
        self.must_lower |= attribute.path().is_ident("checkpoint");
    }

    fn visit_macro(&mut self, call: &'ast Macro) {
        let name = segment(&call.path, 0);
        let (reads, arguments) = (rules::only_reads(&name), MacroArguments::of(call));
        let builds = matches!(&*name, "vec" | "array" | "dbg") && arguments.is_some();
        if !reads && !builds {
            // It may hide a write or a jump.
            self.must_lower = true;
            return;
        }
        let outer = (self.discrete, self.sealed, self.frozen);
        self.frozen |= name == "passive";
        (self.discrete, self.sealed) = (self.discrete || reads, self.sealed || reads);
        let repeats = arguments.as_ref().is_some_and(|arguments| arguments.repeats);
        for (position, argument) in arguments.iter().flat_map(|arguments| &arguments.expressions).enumerate()
        {
            self.discrete |= repeats && position == 1;
            let usage = match &*name {
                "write" | "writeln" if position == 0 => Usage::Receive,
                "passive" | "vec" | "array" | "dbg" => Usage::Move,
                _ => Usage::Read,
            };
            self.place(argument, usage);
        }
        syntax::evaluated(call).iter().for_each(|part| self.place(part, Usage::Read));
        if reads {
            syntax::each_word(call.tokens.clone(), &mut |word| match self.lowerer.bindings.get(word) {
                Some(Binding::Operand(operand)) => {
                    self.mention(operand, Vec::new(), Usage::Read, true, false)
                }
                Some(_) => self.must_lower = true,
                None => self.must_lower |= word == "mut" && arguments.is_none() && !self.frozen,
            });
        }
        (self.discrete, self.sealed, self.frozen) = outer;
    }
}

impl<'b> Lowerer<'b> {
    /// Surveys an expression, which stands in a discrete position or not.
    pub(super) fn survey<'a>(&'a self, expression: &Expr, discrete: bool) -> Survey<'a, 'b> {
        let mut survey = Survey {
            lowerer: self,
            discrete,
            sealed: false,
            frozen: false,
            in_plain_call: false,
            moving: false,
            labels: Vec::new(),
            closures: 0,
            must_lower: false,
            reads_active: false,
            writes_floats: false,
            holds_writer: false,
            touches: Vec::new(),
        };
        survey.visit_expr(expression);
        survey
    }

    pub(super) fn is_passive(&self, expression: &Expr) -> bool {
        self.survey(expression, false).is_passive()
    }
}
