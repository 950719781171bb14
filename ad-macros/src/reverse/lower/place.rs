//! Lowers variables, fields, elements and borrows to places.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprIndex, RangeLimits, UnOp};

use super::lending::lends;
use super::written::boxed_type;
use super::{Binding, Lowered, Lowerer, inline, uncovered};
use crate::reverse::ir::{Access, Effect, Formula, Id, Operand, Origin, Place, Step};
use crate::reverse::kind::Kind;
use crate::reverse::rules::Method;
use crate::reverse::syntax::{self, bare, segment, tight};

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
        if let Some(raised) = self.raise_briefly(expression)? {
            return Ok(raised);
        }
        if !self.is_place(expression)
            && !self.lends_part(expression)
            && let Some(text) = self.verbatim(expression, false)
        {
            let access = if self.is_behind_exclusive(expression) { Access::Exclusive } else { Access::Value };
            return Ok(Operand { access, ..inline(text, self.kind(expression)) });
        }
        self.part(expression)
    }

    /// Like [`Self::place`], but it looks into passive code too.
    pub(super) fn part(&mut self, expression: &Expr) -> Lowered<Operand> {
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
                let ty = base.place.as_ref().and_then(|place| self.type_of_place(place));
                let is_box = base.access == Access::Value && ty.as_ref().and_then(boxed_type).is_some();
                let open = |place: Place| if is_box { place.with(Step::Unboxed) } else { place };
                project(&base, quote!(#star #text), base.kind.clone(), open)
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
                // A `&mut` of one field outlives the move of another, and the shape analysis must see that.
                let outlives = |place: &&Place| {
                    self.variables[place.root].lent
                        && self.partly_moved.contains(&place.root)
                        && !self.variables[place.root].has_handle()
                };
                if let Some(place) =
                    operand.place.as_ref().filter(outlives).filter(|_| operand.access == Access::Exclusive)
                {
                    self.touch(place, Effect::Borrowed);
                }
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
        match bare(&index.index) {
            Expr::Range(_) => self.check_container(&base)?,
            _ => self.check_standard(&base)?,
        }
        if base.active && is_key(&index.index) {
            return uncovered(index, "a map that is active or in an active struct");
        }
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
        let fresh = reference.mutability.is_some()
            && !lends(&reference.expr)
            && !self.gives_exclusive(&reference.expr);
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
}

/// Whether an index is surely the key of a map.
fn is_key(index: &Expr) -> bool {
    matches!(bare(index), Expr::Reference(_) | Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(_), .. }))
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
