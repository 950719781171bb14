//! Lowers variables, fields, elements and borrows to places, and the writes to them.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprIndex, RangeLimits, UnOp};

use super::expression::is_integer_literal;
use super::lending::lends;
use super::{Binding, Lowered, Lowerer, Role, Term, inline, uncovered};
use crate::reverse::ir::{
    Access, Activity, Effect, Flow, Formula, Id, Operand, Operation, Origin, Place, Statement, Step,
};
use crate::reverse::kind::Kind;
use crate::reverse::rules::Method;
use crate::reverse::syntax::{self, bare, segment, tight};
use crate::table::Elementwise;

impl Lowerer<'_> {
    /// Whether an expression names a `const` or a `static`.
    pub(super) fn is_constant(&self, expression: &Expr) -> bool {
        let Expr::Path(path) = bare(expression) else { return false };
        self.binding(expression).is_none() && !segment(&path.path, 0).contains(char::is_lowercase)
    }

    /// The immutable variable that an expression consists of.
    pub(super) fn immutable(&self, expression: &Expr) -> Option<Id> {
        let Binding::Operand(operand) = self.binding(expression)? else { return None };
        let place = operand.place.as_ref().filter(|place| place.steps.is_empty())?;
        let variable = &self.variables[place.root];
        (variable.is_value() && Some(&variable.name) == syntax::name_of(expression)).then_some(place.root)
    }

    /// The variable that an expression is a part of.
    pub(super) fn root_of(&self, expression: &Expr) -> Option<Id> {
        match bare(expression) {
            Expr::Field(field) => self.root_of(&field.base),
            Expr::Index(index) => self.root_of(&index.expr),
            Expr::Unary(unary) => self.root_of(&unary.expr),
            other => match self.binding(other)? {
                Binding::Operand(operand) => Some(operand.place.as_ref()?.root),
                _ => None,
            },
        }
    }

    /// Whether an expression is a place that can be reached without running code.
    pub(super) fn is_place(&self, expression: &Expr) -> bool {
        match bare(expression) {
            Expr::Path(_) => {
                matches!(self.binding(expression), Some(Binding::Operand(_))) || self.is_constant(expression)
            }
            Expr::Field(field) => self.is_place(&field.base),
            Expr::Index(index) => {
                // The key of a map may be anything.
                let numeric = !matches!(bare(&index.index), Expr::Path(_) | Expr::Field(_))
                    || self.is_position(&index.index)
                    || self.kind(&index.expr).is_container();
                numeric && self.is_formula(&index.index, true) && self.is_place(&index.expr)
            }
            // A passive variable may be a `&mut` or a guard, through which the value changes.
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                matches!(self.binding(&unary.expr), Some(Binding::Operand(it)) if it.access != Access::Value || self.is_active(it))
            }
            Expr::MethodCall(call) => {
                matches!(self.method_row(call), Some(Method::View(..)))
                    && (matches!(self.kind(&call.receiver), Kind::Array(_))
                        || call.method.to_string().contains("mut"))
                    && self.is_place(&call.receiver)
                    && call.args.iter().all(|argument| self.survey(argument, true).is_passive())
            }
            _ => false,
        }
    }

    /// Lowers an expression that is borrowed, indexed or assigned to, and so is not moved.
    pub(super) fn place(&mut self, expression: &Expr) -> Lowered<Operand> {
        let expression = bare(expression);
        if !self.is_place(expression)
            && let Some(text) = self.verbatim(expression, false)
        {
            return Ok(inline(text, self.kind(expression)));
        }
        self.part(expression)
    }

    /// Like [`Self::place`], but it looks into passive code too.
    fn part(&mut self, expression: &Expr) -> Lowered<Operand> {
        let expression = bare(expression);
        let operand = match expression {
            Expr::Path(_) => return self.path(expression),
            Expr::Field(field) => {
                let (base, member) = (self.base(&field.base)?, &field.member);
                let (text, declared) = (tight(&base.text), self.declared_kind(field));
                let operand = project(
                    &base,
                    quote!(#text.#member),
                    base.kind.field(member).refined(&declared),
                    |place| place.with(Step::Field(None, member.clone())),
                );
                let known = operand.place.as_ref().filter(|_| declared != Kind::Unknown);
                self.field_kinds.extend(known.map(|place| (place.key(), declared)));
                operand
            }
            Expr::Index(index) => self.element(index)?,
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                let base = self.base(&unary.expr)?;
                let (star, text) = (&unary.op, tight(&base.text));
                project(&base, quote!(#star #text), base.kind.clone(), |place| place)
            }
            Expr::MethodCall(call) if self.is_place(expression) => self.method(call)?,
            _ => return self.value(expression),
        };
        Ok(Operand { active: self.is_active(&operand), ..operand })
    }

    fn base(&mut self, expression: &Expr) -> Lowered<Operand> {
        let base = self.part(expression)?;
        Ok(self.solid(base))
    }

    fn path(&mut self, expression: &Expr) -> Lowered<Operand> {
        match self.binding(expression).cloned() {
            Some(Binding::Operand(operand)) => {
                let (active, kind) = (self.is_active(&operand), self.kind(expression));
                Ok(Operand { text: expression.to_token_stream(), active, kind, ..operand })
            }
            Some(Binding::Placeholder(term)) => self.build(term, expression.span()),
            Some(Binding::Closure(_) | Binding::Callback(..)) => {
                uncovered(expression, "a closure that is passed on or stored")
            }
            Some(Binding::Iterator(_)) => {
                uncovered(expression, "an iterator that is passed on or stepped by hand")
            }
            None if self.is_constant(expression) => {
                let id = self.variable("constant", self.kind(expression), expression.span());
                self.variables[id].origin = Origin::Constant(expression.to_token_stream());
                Ok(Operand { constant: true, ..self.whole(id) })
            }
            None => Ok(inline(expression.to_token_stream(), self.kind(expression))),
        }
    }

    fn element(&mut self, index: &ExprIndex) -> Lowered<Operand> {
        let base = self.base(&index.expr)?;
        let (step, at) = self.index_step(&index.index)?;
        let (text, kind) = (tight(&base.text), self.kind_of_element(&base.kind, &index.index));
        let text = quote::quote_spanned!(index.bracket_token.span=> #text[#at]);
        if let (Step::Index(at), Kind::Unknown | Kind::User, true) = (&step, &base.kind, base.active) {
            let (runtime, whole) = (self.runtime, tight(&base.text));
            let locator = self.load(inline(quote!(#runtime::Probe(&#whole).locate(&#text)), Kind::Discrete));
            let step = Step::Located(at.clone(), self.formula_of(locator));
            return Ok(project(&base, text, kind, |place| place.with(step)));
        }
        let position = self.is_position(&index.index);
        Ok(project(&base, text, kind, |place| match step {
            Step::Index(at) if position => place.element(at),
            _ => place.with(step),
        }))
    }

    /// The step that an index takes, and the text of the index.
    pub(super) fn index_step(&mut self, index: &Expr) -> Lowered<(Step, TokenStream)> {
        let Expr::Range(range) = bare(index) else {
            let at = self.index(index)?;
            return Ok((Step::Index(at.clone()), at.text));
        };
        let mut end = |end: Option<&Expr>| end.map_or(Ok(Formula::default()), |end| self.index(end));
        let (start, end) = (end(range.start.as_deref())?, end(range.end.as_deref())?);
        let whole = range_between(&start, &range.limits, &end);
        Ok((Step::Range(whole.clone(), start), whole.text))
    }

    /// `&expression` or `&mut expression`.
    pub(super) fn borrow(&mut self, reference: &syn::ExprReference) -> Lowered<Operand> {
        // What a `&mut` points into may become active through it. No map has an index that can be lent.
        let is_part = reference.mutability.is_some() && self.root_of(&reference.expr).is_some();
        let operand = if is_part { self.part(&reference.expr)? } else { self.place(&reference.expr)? };
        // A new value that is lent may be given active values, so it needs a variable.
        let fresh = reference.mutability.is_some() && !lends(&reference.expr);
        let operand = if fresh && (operand.place.is_none() || operand.constant) {
            self.spill(operand)
        } else {
            self.solid(operand)
        };
        let (and, mutability, text) = (&reference.and_token, &reference.mutability, &operand.text);
        let text = if matches!(bare(&reference.expr), Expr::Unary(_)) { text.clone() } else { tight(text) };
        let access = if mutability.is_some() { Access::Exclusive } else { Access::Shared };
        if access == Access::Exclusive {
            self.lend_temporary(&operand);
        }
        Ok(Operand { text: quote!(#and #mutability #text), access, constant: false, ..operand })
    }

    /// Lets a temporary be borrowed mutably, as the expression that it stands for could be.
    pub(super) fn lend_temporary(&mut self, operand: &Operand) {
        if let Some(place) = &operand.place
            && matches!(self.variables[place.root].origin, Origin::Temporary)
            && operand.is_named(&self.variables[place.root].name)
        {
            self.variables[place.root].mutable = true;
        }
    }

    /// Whether a write to a place changes the variable that it is a part of, and nothing else.
    pub(super) fn is_writable(&self, operand: &Operand) -> bool {
        operand.access != Access::Shared
            && operand.place.as_ref().is_some_and(|place| self.variables[place.root].mutable)
    }

    /// Notes that a place is given an active value.
    pub(super) fn write_active(&mut self, target: &mut Operand) -> Lowered<()> {
        let root = target.place.as_ref().filter(|_| self.is_writable(target)).map(|place| place.root);
        let Some(root) = root else {
            return uncovered(&target.text, "a write through a reference that a call or a branch gave");
        };
        if matches!(self.variables[root].origin, Origin::Parameter(..)) && !self.variables[root].is_active() {
            return uncovered(&target.text, "a write of an active value to a parameter outside `wrt`");
        }
        self.activate(root, Activity::Active);
        target.active = self.is_active(target);
        Ok(())
    }

    /// Notes that a place is lent to a call which has active arguments.
    pub(super) fn lend_to_active(&mut self, operand: &mut Operand) {
        let Some(place) = operand.place.as_ref().filter(|_| self.is_writable(operand)) else { return };
        let fixed = matches!(self.variables[place.root].origin, Origin::Parameter(..))
            || self.roles.get(&place.root) == Some(&Role::Frozen);
        if !fixed && !operand.kind.is_discrete() {
            self.activate(place.root, Activity::Guessed);
            operand.active = true;
        }
    }

    pub(super) fn assign(&mut self, target: &Expr, value: &Expr) -> Lowered<()> {
        if let (Expr::Array(targets), Expr::Array(values)) = (bare(target), bare(value)) {
            let (targets, values) = (targets.elems.iter(), values.elems.iter());
            return self.assign(&syn::parse_quote!((#(#targets,)*)), &syn::parse_quote!((#(#values,)*)));
        }
        let term = self.term(value)?;
        let Expr::Tuple(_) = bare(target) else { return self.assign_term(target, term) };
        // All of the right side is read before any of the left is written.
        let term = self.snapshot(term);
        self.assign_term(target, term)
    }

    fn snapshot(&mut self, term: Term) -> Term {
        match term {
            Term::One(operand) => Term::One(self.spill(operand)),
            Term::Tuple(parts) => Term::Tuple(parts.into_iter().map(|part| self.snapshot(part)).collect()),
        }
    }

    fn assign_term(&mut self, target: &Expr, term: Term) -> Lowered<()> {
        match (bare(target), term) {
            (Expr::Infer(_), _) => Ok(()),
            (Expr::Tuple(tuple), Term::Tuple(parts)) if tuple.elems.len() == parts.len() => {
                tuple.elems.iter().zip(parts).try_for_each(|(target, part)| self.assign_term(target, part))
            }
            (Expr::Tuple(tuple), Term::One(operand))
                if !tuple.elems.iter().any(|part| matches!(part, Expr::Range(_))) =>
            {
                let whole = self.placeholder(Term::One(operand), target.span());
                for (at, target) in tuple.elems.iter().enumerate() {
                    let at = syn::Index::from(at);
                    let part = self.value(&syn::parse_quote!(#whole.#at))?;
                    self.assign_term(target, Term::One(part))?;
                }
                Ok(())
            }
            (Expr::Tuple(_) | Expr::Array(_) | Expr::Struct(_) | Expr::Call(_), _) => {
                uncovered(target, "this destructuring assignment")
            }
            (_, term) => {
                if matches!(self.binding(target), Some(Binding::Operand(it)) if it.access != Access::Value) {
                    return uncovered(target, "a `&mut` that is reassigned");
                }
                let value = self.build(term, target.span())?;
                let (target, value) = self.right_then_left(target, value)?;
                self.store(target, value)
            }
        }
    }

    /// Lowers the left side of an assignment, which is evaluated after the right.
    fn right_then_left(&mut self, target: &Expr, value: Operand) -> Lowered<(Operand, Operand)> {
        let mark = self.block.len();
        let target = self.part(target)?;
        Ok((target, self.settle(value, mark)))
    }

    /// `target = value;`
    pub(super) fn store(&mut self, mut target: Operand, mut value: Operand) -> Lowered<()> {
        value.active &= !target.kind.is_discrete();
        if value.access == Access::Exclusive {
            return uncovered(&value.text, "a `&mut` that is stored or chosen by a branch");
        }
        if value.active || target.active {
            self.write_active(&mut target)?;
        }
        let mut value = self.solid(value);
        if let Some(place) = target.place.clone() {
            // In `rest = &rest[1..]` the adjoint changes its shape between the write and the read.
            if !value.kind.is_number() && value.target().is_some_and(|source| source.root == place.root) {
                value = self.spill(value);
                self.consume(&value);
            }
            self.note_assignment(place.root, &value);
            self.learn(&place, &value.kind);
            self.assigned.insert(place.root);
            self.push(Statement::Assign(target, value));
            self.touch(&place, Effect::Written);
        } else {
            self.push(Statement::Assign(target, value));
        }
        Ok(())
    }

    /// Refines a variable's kind from that of a value which it, or an element of it, is given.
    pub(super) fn learn(&mut self, place: &Place, kind: &Kind) {
        let variable = &mut self.variables[place.root];
        match (&mut variable.kind, &place.steps[..]) {
            // A variable that was taken for active must stay so.
            _ if kind.is_discrete() && variable.activity != Activity::Passive => {}
            (own @ Kind::Unknown, []) => *own = kind.clone(),
            (Kind::Array(element), [Step::Index(_)]) | (Kind::Sequence(element), [Step::Nth(_)]) => {
                **element = std::mem::take(&mut **element).refined(kind);
            }
            _ => {}
        }
    }

    /// `target op= value`.
    pub(super) fn update(&mut self, target: &Expr, operator: &BinOp, value: &Expr) -> Lowered<()> {
        let value = self.value(value)?;
        let value = self.anchored(value);
        self.update_by(target, operator, value)
    }

    /// [`Self::update`] by a value that is anchored.
    pub(super) fn update_by(&mut self, target: &Expr, operator: &BinOp, value: Operand) -> Lowered<()> {
        let (target, value) = self.right_then_left(target, value)?;
        let text = {
            let (target, value) = (&target.text, &value.text);
            quote!(#target #operator #value;)
        };
        if let Some((rule, _)) = Elementwise::of_operator(operator) {
            return self.update_with(rule, target, value, text);
        }
        // An operator on bits has no rule, but a derived type may have given it a meaning for floats.
        if target.kind.is_discrete() || !(value.active || target.active) {
            self.plain(text);
        } else if target.kind == Kind::Unknown {
            let (runtime, changed) = (self.runtime, tight(&target.text));
            let guard = quote::quote_spanned!(operator.span()=> .expect_bits());
            self.plain(quote!(#text #runtime::Probe(&#changed) #guard;));
        } else {
            return uncovered(operator, "this operator");
        }
        target.place.iter().for_each(|place| self.touch(place, Effect::Written));
        Ok(())
    }

    pub(super) fn update_with(
        &mut self,
        rule: &'static Elementwise,
        mut target: Operand,
        mut value: Operand,
        text: TokenStream,
    ) -> Lowered<()> {
        let place = target.place.clone();
        if target.kind.is_discrete() || !(value.active || target.active) {
            self.plain(text);
        } else if is_integer_literal(&value) && !target.kind.is_container() {
            let (runtime, counted) = (self.runtime, &target.text);
            self.plain(quote!(#text #runtime::discrete(#counted);));
        } else {
            self.write_active(&mut target)?;
            if target.kind == Kind::Float {
                value.kind = Kind::Float;
            }
            let (left, right) = (self.input(target), Some(self.input(value)));
            self.push(Statement::Update(Operation { rule, left, right }, text));
        }
        place.iter().for_each(|place| self.touch(place, Effect::Written));
        Ok(())
    }

    /// `mem::swap(a, b)`, with that text.
    pub(super) fn swap(&mut self, mut a: Operand, mut b: Operand, text: TokenStream) -> Lowered<()> {
        let places: Vec<Place> = a.place.iter().chain(&b.place).cloned().collect();
        if a.active || b.active {
            self.write_active(&mut a)?;
            self.write_active(&mut b)?;
            self.push(Statement::Swap(a, b, text));
        } else {
            self.plain(text);
        }
        places.iter().for_each(|place| self.touch(place, Effect::Written));
        Ok(())
    }

    /// Moves or copies an operand into a temporary.
    pub(super) fn spill(&mut self, operand: Operand) -> Operand {
        if operand.optional {
            return self.solid(operand);
        }
        if operand.access == Access::Exclusive && operand.place.is_some() {
            return operand;
        }
        let (text, flow) = match (operand.text.clone(), &operand.place) {
            (text, _) if operand.constant => (text.clone(), Flow::Formula(Formula::constant(text))),
            (text, Some(place)) => (text, Flow::Copy(place.clone())),
            (text, None) => (self.lasting(text), Flow::Opaque),
        };
        let copy = self.define(text, flow, operand.kind.clone(), operand.active);
        self.note_sources(&copy, [&operand]);
        copy
    }
}

/// A part of `base`.
pub(super) fn project(
    base: &Operand,
    text: TokenStream,
    kind: Kind,
    step: impl FnOnce(Place) -> Place,
) -> Operand {
    let active = base.active && !kind.is_discrete();
    Operand { place: base.place.clone().map(step), active, ..inline(text, kind) }
}

pub(super) fn range_between(start: &Formula, limits: &RangeLimits, end: &Formula) -> Formula {
    let (from, to) = (&start.text, &end.text);
    Formula::of(quote!(#from #limits #to), &[start, end])
}
