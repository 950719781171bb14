//! Finds the chains of whole-array operators, whose reverse is one sweep. The runtime's `chain` module says how.
//!
//! In `(&a * &b + 2.0 * &c).sum()` each result but the last goes to the next operation alone. Such a *link* gets no
//! adjoint of its own, and the statement at the chain's *head* reverses them all.
//!
//! Invariant: nothing is written between a link and its head, so the operands' adjoints can be added to early.

use std::collections::HashMap;

use super::{Liveness, Shaping};
use crate::reverse::ir::{Block, Effect, Flow, Function, Id, Operation, Statement};
use crate::reverse::kind::Kind;

/// How many operations a chain has at most, and how many statements it spans.
const LONGEST: [usize; 2] = [16, 96];

#[derive(Default)]
pub struct Chains {
    /// The results of each chain's operations in their order, by its head: the last of them, or the sum of that.
    pub members: HashMap<Id, Vec<Id>>,
    /// The head of each of those.
    pub heads: HashMap<Id, Id>,
}

impl Chains {
    /// Finds them, and notes what that changes for the adjoints of their links and operands.
    pub fn of(
        function: &mut Function,
        liveness: &Liveness,
        single: &mut [bool],
        shaped: &mut [Shaping],
    ) -> Self {
        let mut body = std::mem::take(&mut function.body);
        let mut uses = vec![0; function.variables.len()];
        for statement in &body {
            statement.walk(&mut |inner| match inner {
                // A passive copy is computed again from the variable, which must then be an array.
                Statement::Let(_, _, Flow::Copy(place)) => uses[place.root] += 2,
                _ => inner.sources().iter().for_each(|place| uses[place.root] += 1),
            });
        }
        let mut search = Search { function, liveness, uses, single, shaped, found: Self::default() };
        search.block(&mut body);
        let found = search.found;
        function.body = body;
        found
    }
}

struct Search<'a> {
    function: &'a Function,
    liveness: &'a Liveness,
    /// How many statements take each variable.
    uses: Vec<usize>,
    single: &'a mut [bool],
    shaped: &'a mut [Shaping],
    found: Chains,
}

impl Search<'_> {
    fn block(&mut self, block: &mut Block) {
        block.iter_mut().flat_map(Statement::blocks_mut).for_each(|inner| self.block(inner));
        for at in (0..block.len()).rev() {
            let Some((head, links)) = self.chain(&block[at.saturating_sub(LONGEST[1])..=at]) else {
                continue;
            };
            let first = at + 1 - links.last().map_or(1, |&(back, _)| back + 1);
            let mut members: Vec<Id> = links.iter().rev().map(|&(_, id)| id).collect();
            for statement in &block[first..=at] {
                if matches!(statement, Statement::Let(id, ..) if *id == head || members.contains(id)) {
                    statement.sources().iter().for_each(|place| self.single[place.root] = false);
                }
            }
            for &link in &members {
                (self.single[link], self.shaped[link]) = (true, Shaping::Never);
            }
            members.extend(self.operation(&block[at]).map(|_| head));
            self.found.heads.extend(members.iter().map(|&member| (member, head)));
            self.found.members.insert(head, members);
            // The operands' adjoints must have their shapes when the head is reversed.
            block[first..=at].sort_by_key(|statement| matches!(statement, Statement::Conform(..)));
        }
    }

    /// The head that ends these statements, and its links from the last on, each with how far back it is.
    fn chain(&self, statements: &[Statement]) -> Option<(Id, Vec<(usize, Id)>)> {
        let last @ Statement::Let(head, _, flow) = statements.last()? else { return None };
        let is_sum =
            matches!(flow, Flow::Call(call) if call.builtin && call.callee.to_string() == "__sum_forward");
        let is_new = !self.found.heads.contains_key(head) && !self.found.members.contains_key(head);
        if !(is_new && self.liveness.has(*head) && (is_sum || self.operation(last).is_some())) {
            return None;
        }
        let (mut taken, mut links) = (last.sources(), Vec::new());
        for (back, statement) in statements.iter().rev().enumerate().skip(1) {
            match statement {
                Statement::Touch(touch) if touch.effect == Effect::Written => break,
                Statement::Let(id, ..) if self.operation(statement).is_some() => {
                    let is_whole = taken.iter().any(|place| place.root == *id && place.steps.is_empty());
                    let is_alone = self.uses[*id] == 1 && self.function.variables[*id].is_value();
                    if is_whole && is_alone && links.len() + 1 < LONGEST[0] {
                        links.push((back, *id));
                        taken.extend(statement.sources());
                    }
                }
                Statement::Let(..)
                | Statement::Touch(_)
                | Statement::Measure(..)
                | Statement::Conform(..) => {}
                _ => break,
            }
        }
        (!links.is_empty()).then_some((*head, links))
    }

    /// The operation of a statement, if that surely gives an array of floats from floats and such arrays.
    fn operation<'s>(&self, statement: &'s Statement) -> Option<&'s Operation> {
        let Statement::Let(id, Some(_), Flow::Operation(operation)) = statement else { return None };
        let fits = operation.inputs().all(|input| match input.operand.kind {
            Kind::Float | Kind::Integer => true,
            Kind::Array(_) | Kind::Product | Kind::Unknown => input.value.inputs.len() == 1,
            _ => false,
        });
        let is_array = self.function.variables[*id].kind == Kind::Array(Box::new(Kind::Float));
        (fits && is_array && self.liveness.has(*id)).then_some(operation)
    }
}
