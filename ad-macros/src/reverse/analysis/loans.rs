//! Tells where a variable that is lent by a named `&mut` is back in its owner's hands.
//!
//! What may move a variable names it, which ends the `&mut`. It counts as lent again from its next write, or
//! the next use of a `&mut`.

use std::collections::HashSet;

use crate::reverse::ir::{Effect, Function, Id, Statement, Touch};

/// The lent variables that are back, at one point of the body.
#[derive(Clone, Default)]
pub struct Returned(HashSet<Id>);

impl Returned {
    pub fn is_lent(&self, function: &Function, id: Id) -> bool {
        function.variables[id].lent && !self.0.contains(&id)
    }

    /// Goes past a statement. A move inside it may not have happened.
    pub fn pass(&mut self, function: &Function, statement: &Statement) {
        match statement {
            Statement::Touch(Touch { root, effect: Effect::Moved, .. }) => {
                self.0.extend(function.variables[*root].lent.then_some(*root));
            }
            _ if self.0.is_empty() => {}
            _ => statement.walk(&mut |inner| match inner {
                Statement::Touch(touch) if touch.effect != Effect::Moved => _ = self.0.remove(&touch.root),
                _ => {}
            }),
        }
    }

    /// Those at the start of a statement's blocks. The writes of one iteration precede the next.
    pub fn inside(&self, function: &Function, statement: &Statement) -> Self {
        let mut inside = self.clone();
        if matches!(statement, Statement::Loop(_)) {
            inside.pass(function, statement);
        }
        inside
    }

    /// Visits a statement and every one inside it, each with those that are back before it.
    pub fn walk(
        &self,
        function: &Function,
        statement: &Statement,
        visit: &mut impl FnMut(&Statement, &Self),
    ) {
        visit(statement, self);
        for block in statement.blocks() {
            let mut returned = self.inside(function, statement);
            for inner in block {
                returned.walk(function, inner, visit);
                returned.pass(function, inner);
            }
        }
    }
}
