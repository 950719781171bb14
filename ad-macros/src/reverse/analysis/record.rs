//! Finds the values that the reverse sweep reads, and whether each is logged or computed again.
//!
//! The partials of `t *= x` read the old `t`, so that is logged. Those of `s += x` read nothing. A cheap
//! result is computed again if that needs no further log; a dear one, or a call's, is always logged.
//!
//! Invariant: in doubt, log. A value is computed again only from what cannot have changed.

use std::collections::HashSet;

use super::{Definition, Liveness, Passing, Recursion, definitions};
use crate::reverse::ir::{Block, Choice, Flow, Formula, Function, Id, Origin, Place, Repeat, Statement};

/// How the reverse sweep comes by a variable's value.
#[derive(Clone, Copy, PartialEq)]
pub enum Recovery {
    Unneeded,
    Logged,
    Recomputed,
    /// It is read again from a stable place if the life of that allows it, and logged if not.
    Reread,
    /// Like `Reread`, with the whole line of a kernel at once.
    Lined,
}

pub struct Record {
    pub recovery: Vec<Recovery>,
    /// The local variables that move into the pullback.
    pub kept: Vec<bool>,
}

impl Record {
    /// `lined` holds the variables that kernels read from lines, and `at_hand` those whose log costs nothing.
    pub fn of(
        function: &Function,
        liveness: &Liveness,
        lined: HashSet<Id>,
        at_hand: &HashSet<Id>,
        recursion: Option<&Recursion>,
    ) -> Self {
        let count = function.variables.len();
        let (definitions, needed, kept) = (definitions(function), vec![false; count], vec![false; count]);
        let mut pass =
            Pass { function, liveness, recursion, lined, definitions, needed, kept, wishes: Vec::new() };
        pass.block(&function.body, 0);
        for (formula, depth) in std::mem::take(&mut pass.wishes) {
            // The calls of a recursive function are as many as a loop's iterations, and show each other what they can.
            if pass.are_free(&formula.inputs, depth, recursion.is_some() && depth == 0) {
                pass.need(&formula.inputs);
            }
        }
        // A variable is younger than those that it is computed from.
        let mut recovery = vec![Recovery::Unneeded; count];
        for id in (0..count).rev() {
            if pass.needed[id] {
                recovery[id] = if at_hand.contains(&id) { Recovery::Logged } else { pass.recover(id) };
            }
        }
        Self { recovery, kept: pass.kept }
    }

    /// Whether the reverse sweep can evaluate a formula.
    pub fn has(&self, formula: &Formula) -> bool {
        formula.inputs.iter().all(|&id| self.recovery[id] != Recovery::Unneeded)
    }
}

/// How many variables are looked at to learn whether a value is free. A longer chain is cut by a log.
pub const LOOKAHEAD: usize = 32;

struct Pass<'a> {
    function: &'a Function,
    liveness: &'a Liveness,
    recursion: Option<&'a Recursion>,
    lined: HashSet<Id>,
    definitions: Vec<Definition<'a>>,
    needed: Vec<bool>,
    kept: Vec<bool>,
    /// Values that save a log elsewhere if the reverse sweep has them, with their depth in loops.
    wishes: Vec<(&'a Formula, usize)>,
}

impl<'a> Pass<'a> {
    fn need(&mut self, ids: &[Id]) {
        ids.iter().for_each(|&id| self.needed[id] = true);
    }

    /// Notes that the reverse sweep reads a stable place.
    fn reread(&mut self, place: &Place) {
        self.need(&place.inputs());
        self.kept[place.root] |=
            matches!(self.function.variables[place.root].origin, Origin::Named | Origin::Temporary);
    }

    fn block(&mut self, block: &'a Block, depth: usize) {
        for statement in block {
            if self.liveness.needs(statement) {
                self.statement(statement, depth);
            }
            match statement {
                Statement::Loop(repeated) if self.liveness.works(statement) => {
                    if let Repeat::Range(_, range, _) = &repeated.form {
                        self.need(&range.inputs);
                    }
                    self.block(&repeated.body, depth + 1);
                }
                Statement::Branch(branch)
                    if self.liveness.works(statement) || branch.leaves_if().is_some() =>
                {
                    if let Choice::If(_, Some(condition)) = &branch.form {
                        self.wishes.push((condition, depth));
                    }
                    branch.arms.iter().for_each(|(_, arm)| self.block(arm, depth));
                }
                Statement::Scope(_, body) => self.block(body, depth),
                _ => {}
            }
        }
    }

    fn statement(&mut self, statement: &'a Statement, depth: usize) {
        for source in statement.sources().into_iter().filter(|source| self.liveness.has(source.root)) {
            self.need(&source.inputs());
        }
        match statement {
            Statement::Assign(target, _) => target.place.iter().for_each(|place| self.need(&place.inputs())),
            Statement::Yield(place, _) => self.need(&place.inputs()),
            Statement::Let(_, _, Flow::Operation(operation)) | Statement::Update(operation, _) => {
                let reads = operation.reads();
                for (input, _) in operation.inputs().zip(reads).filter(|(_, read)| *read) {
                    self.need(&input.value.inputs);
                }
                if let (Statement::Let(result, ..), true) = (statement, reads[2]) {
                    self.need(&[*result]);
                }
            }
            Statement::Let(id, _, Flow::Call(call)) if !call.builtin => {
                let recursion = self.recursion.filter(|recursion| recursion.calls.contains(id));
                for (at, argument) in call.arguments.iter().enumerate() {
                    let passing = recursion.map(|recursion| recursion.passing[at]);
                    match (argument.operand.place.as_ref().filter(|place| place.stable), &argument.value) {
                        (_, Some(value)) if passing == Some(Passing::Number) => self.need(&value.inputs),
                        _ if matches!(passing, Some(Passing::Hidden(_))) => {}
                        (Some(place), _) => self.reread(place),
                        (None, Some(value)) => self.wishes.push((value, depth)),
                        (None, None) => {}
                    }
                }
            }
            _ => {}
        }
    }

    /// How a variable could be had without logging it, and from which others.
    fn recipe(&self, id: Id) -> Option<(Recovery, Vec<Id>)> {
        let variables = &self.function.variables;
        if matches!(variables[id].origin, Origin::Parameter(..)) {
            return Some((Recovery::Reread, Vec::new()));
        }
        match self.definitions[id].flow? {
            Flow::Copy(place) | Flow::Peek(place, _) if self.lined.contains(&id) => {
                Some((Recovery::Lined, place.inputs()))
            }
            Flow::Counter => Some((Recovery::Recomputed, Vec::new())),
            Flow::Formula(formula) => Some((Recovery::Recomputed, formula.inputs.clone())),
            // An operation that has no reverse leaves no memo to compute it with.
            Flow::Operation(operation)
                if operation.rule.cheap && (operation.is_scalar() || self.liveness.has(id)) =>
            {
                let inputs = operation.inputs().flat_map(|input| input.value.inputs.clone());
                Some((Recovery::Recomputed, inputs.collect()))
            }
            Flow::Copy(place) if self.function.is_value(place) => {
                Some((Recovery::Recomputed, vec![place.root]))
            }
            Flow::Copy(place) | Flow::Peek(place, _) if place.stable => {
                Some((Recovery::Reread, place.inputs()))
            }
            _ => None,
        }
    }

    /// Whether values can be had at this depth in loops without a further log there.
    /// `hopeful` counts on callers to show their arguments.
    fn are_free(&self, ids: &[Id], depth: usize, hopeful: bool) -> bool {
        let mut pending = ids.to_vec();
        for _ in 0..LOOKAHEAD {
            let Some(id) = pending.pop() else { return true };
            if self.needed[id] || self.definitions[id].depth < depth {
                continue;
            }
            match self.recipe(id) {
                Some((recovery, inputs)) if hopeful || recovery == Recovery::Recomputed => {
                    pending.extend(inputs)
                }
                _ => return false,
            }
        }
        false
    }

    fn recover(&mut self, id: Id) -> Recovery {
        let Definition { depth, flow } = self.definitions[id];
        let Some((recovery, inputs)) = self.recipe(id) else { return Recovery::Logged };
        // A copy of a variable may as well log the variable, which others may need too.
        let renames = matches!(flow, Some(Flow::Copy(place)) if self.function.is_value(place));
        if !renames && !self.are_free(&inputs, depth, true) {
            return Recovery::Logged;
        }
        self.need(&inputs);
        if let Some(Flow::Copy(place) | Flow::Peek(place, _)) = flow
            && recovery != Recovery::Recomputed
            && place.stable
        {
            self.reread(place);
        }
        recovery
    }
}
