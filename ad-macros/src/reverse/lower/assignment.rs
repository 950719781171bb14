//! Lowers the writes to places, by which a variable may become active.

use proc_macro2::TokenStream;
use quote::quote;
use syn::spanned::Spanned;
use syn::{BinOp, Expr};

use super::expression::is_integer_literal;
use super::{Binding, Lowered, Lowerer, Role, Term, uncovered};
use crate::reverse::ir::{Access, Activity, Effect, Operand, Operation, Origin, Place, Statement, Step};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{bare, tight};
use crate::table::Elementwise;

impl Lowerer<'_> {
    /// Whether a write to a place changes the variable that it is a part of, and nothing else.
    pub(super) fn is_writable(&self, operand: &Operand) -> bool {
        operand.access != Access::Shared
            && operand.place.as_ref().is_some_and(|place| self.variables[place.root].mutable)
    }

    /// Notes that a place is given an active value.
    pub(super) fn write_active(&mut self, target: &mut Operand) -> Lowered<()> {
        let root = target.place.as_ref().filter(|_| self.is_writable(target)).map(|place| place.root);
        let Some(root) = root.filter(|root| self.roles.get(root) != Some(&Role::Borrow)) else {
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
        let (Expr::Tuple(_) | Expr::Infer(_)) = bare(target) else { return self.assign_term(target, term) };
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
            if let Some((_, verdict)) = self.judged.as_ref().filter(|(result, _)| *result == place.root) {
                let text = &value.text;
                value.text = quote!(#verdict.pass(#text));
            }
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
}
