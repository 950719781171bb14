//! Finds the reads that the reverse sweep can repeat, because no write can follow them.
//!
//! A parameter is then read again if the caller shows it. A local variable moves into the pullback as its
//! scope ends, which it cannot if it may have been moved before.
//!
//! Invariant: in doubt, a read is not stable. That costs memory; the opposite gives a wrong derivative.

use std::collections::HashMap;

use proc_macro2::TokenStream;
use syn::Member;

use super::definitions;
use crate::reverse::ir::{
    Access, Activity, Block, Effect, Flow, Function, Id, Origin, Place, Statement, Step, Variable, overlap,
};

pub fn mark(function: &mut Function) {
    let definitions = definitions(function);
    let depths: Vec<usize> = definitions.iter().map(|definition| definition.depth).collect();
    let mut showable: Vec<bool> = function.variables.iter().map(can_be_shown).collect();
    let expiring = super::borrows::expiring(function);
    for (id, variable) in function.variables.iter().enumerate() {
        showable[id] &= !expiring[id];
        showable[id] &= definitions[id].flow.is_some() || matches!(variable.origin, Origin::Constant(_));
    }
    find_moves(&function.body, 0, false, &mut |id, surely_copied| {
        let variable = &function.variables[id];
        let local = matches!(variable.origin, Origin::Named | Origin::Temporary);
        showable[id] &= !local || (surely_copied > depths[id] && !variable.mutable);
    });
    let mut pass = Stability { variables: &function.variables, depths, showable, later: HashMap::new() };
    pass.block(&mut function.body, 0);
}

/// Whether a callee is one of `linalg`'s that keeps the factors of its matrix, and never asks for that again.
fn keeps_factors(callee: &TokenStream) -> bool {
    let callee = callee.to_string().replace(' ', "");
    ["linalg::solve", "linalg::solve_spd", "Lu::new", "Cholesky::new"]
        .iter()
        .any(|known| callee.ends_with(known))
}

fn can_be_shown(variable: &Variable) -> bool {
    match variable.origin {
        Origin::Parameter(access, _) => access != Access::Exclusive,
        Origin::Constant(_) => true,
        Origin::Given => false,
        // Nothing else is known to have a type that can be kept.
        _ if variable.kind.is_container() => variable.owned || variable.is_active(),
        _ => variable.activity == Activity::Active && !variable.kind.is_number(),
    }
}

/// Reports each use that may be a move, with its depth in loops if it is bound to run again, and else 0.
fn find_moves(block: &Block, depth: usize, repeats: bool, found: &mut impl FnMut(Id, usize)) {
    for statement in block {
        match statement {
            Statement::Touch(touch) if touch.effect == Effect::Moved => {
                found(touch.root, if repeats { depth } else { 0 })
            }
            Statement::Loop(inner) => find_moves(&inner.body, depth + 1, !inner.may_end_early(), found),
            _ => statement.blocks().into_iter().for_each(|inner| find_moves(inner, depth, repeats, found)),
        }
    }
}

struct Stability<'a> {
    variables: &'a [Variable],
    depths: Vec<usize>,
    showable: Vec<bool>,
    /// The parts of each variable that may be written from here on.
    later: HashMap<Id, Vec<Vec<Member>>>,
}

impl Stability<'_> {
    /// Walks backwards.
    fn block(&mut self, block: &mut Block, depth: usize) {
        for statement in block.iter_mut().rev() {
            match statement {
                Statement::Touch(_) => self.note_write(statement, depth),
                Statement::Let(_, _, Flow::Copy(place)) => self.read(place, depth, false),
                Statement::Let(id, _, Flow::Peek(place, _)) => {
                    let whole = !self.variables[*id].kind.is_number()
                        && !matches!(place.steps.last(), Some(Step::Index(_) | Step::Located(..)));
                    self.read(place, depth, whole);
                }
                Statement::Let(_, plain, Flow::Call(call))
                    if !call.builtin && !plain.as_ref().is_some_and(keeps_factors) =>
                {
                    for operand in call.arguments.iter_mut().map(|argument| &mut argument.operand) {
                        if let Some(place) =
                            operand.place.as_mut().filter(|_| operand.access != Access::Exclusive)
                        {
                            self.read(place, depth, !operand.kind.is_number());
                            place.stable &= !self.may_hold_anything(place.root) || operand.kind.is_number();
                        }
                    }
                }
                Statement::Loop(_) => {
                    // The next iteration's writes follow this one's reads.
                    statement.walk(&mut |inner| self.note_write(inner, depth));
                    statement.blocks_mut().into_iter().for_each(|inner| self.block(inner, depth + 1));
                }
                _ => statement.blocks_mut().into_iter().rev().for_each(|inner| self.block(inner, depth)),
            }
        }
    }

    /// Notes a write to a variable that is declared at this depth or outside it.
    fn note_write(&mut self, statement: &Statement, depth: usize) {
        if let Statement::Touch(touch) = statement
            && touch.effect == Effect::Written
            && self.depths[touch.root] <= depth
        {
            let parts = self.later.entry(touch.root).or_default();
            if !parts.contains(&touch.fields) {
                parts.push(touch.fields.clone());
            }
        }
    }

    /// `bulky` says that a log of this read would be as large as keeping the variable.
    fn read(&mut self, place: &mut Place, depth: usize, bulky: bool) {
        let fields = place.fields();
        let written = self.later.get(&place.root).into_iter().flatten().any(|part| overlap(part, &fields));
        let in_variant = place.steps.iter().any(|step| matches!(step, Step::Field(Some(_), _)));
        let local = matches!(self.variables[place.root].origin, Origin::Named | Origin::Temporary);
        // Keeping a whole array for the sake of one element would cost more than logging that.
        let worthwhile = !local || bulky || depth > self.depths[place.root];
        // An element that is read whole is a number, or it would not be needed.
        let is_element = place.steps.iter().all(|step| !matches!(step, Step::Field(..) | Step::Query(_)));
        let can_be_kept = is_element || !self.may_hold_anything(place.root);
        place.stable = self.showable[place.root] && can_be_kept && !written && !in_variant && worthwhile;
    }

    /// Whether a variable is a passive list whose elements may be of a type that cannot be kept.
    fn may_hold_anything(&self, id: Id) -> bool {
        let variable = &self.variables[id];
        matches!(variable.origin, Origin::Named | Origin::Temporary)
            && !variable.is_active()
            && !variable.kind.is_standard()
    }
}
