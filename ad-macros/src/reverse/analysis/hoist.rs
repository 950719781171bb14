//! Moves reads that a loop does not change out of it, so that they are logged once and not at every step.
//!
//! In `for i in 0..n { u[i] *= self.rate }` the old `u[i]` is logged at every step, and `self.rate` once.

use std::collections::HashSet;

use crate::reverse::ir::{
    Block, Effect, Flow, Function, Id, Repeat, Statement, Step, Touch, Variable, overlap,
};
use crate::reverse::syntax;

pub fn invariant_reads(function: &mut Function) {
    let mut deferred = HashSet::new();
    for statement in &function.body {
        statement.walk(&mut |inner| {
            if let Statement::Declare(id) = inner {
                deferred.insert(*id);
            }
        });
    }
    hoist(&mut function.body, &function.variables, &deferred);
}

fn hoist(block: &mut Block, variables: &[Variable], deferred: &HashSet<Id>) {
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(|inner| hoist(inner, variables, deferred));
        let mut writes: Vec<Touch> = Vec::new();
        if let Statement::Loop(_) = statement {
            statement.walk(&mut |inner| match inner {
                Statement::Touch(touch) if touch.effect == Effect::Written => writes.push(touch.clone()),
                _ => {}
            });
        }
        if let Statement::Loop(repeated) = &mut statement
            && repeated.checkpoint.is_none()
            && !matches!(repeated.form, Repeat::Callback(..))
        {
            let first = repeated.counter;
            let invariant = |statement: &Statement| {
                let (place, text) = match statement {
                    Statement::Let(_, _, Flow::Peek(place, text)) => (place, text),
                    Statement::Let(id, Some(text), Flow::Copy(place))
                        if !variables[*id].is_active()
                            && !variables[*id].mutable
                            && variables[*id].kind.is_number() =>
                    {
                        (place, text)
                    }
                    _ => return false,
                };
                // A borrow that names it may be declared in the loop, and an index may be out of bounds.
                let mut by_name = false;
                syntax::each_word(text.clone(), &mut |word| by_name |= variables[place.root].name == word);
                let fields = place.fields();
                by_name
                    && place.root < first
                    && !deferred.contains(&place.root)
                    && place.steps.iter().all(|step| matches!(step, Step::Field(None, _) | Step::Query(_)))
                    && !writes.iter().any(|write| write.root == place.root && overlap(&write.fields, &fields))
            };
            extract(&mut repeated.body, &invariant, block);
        }
        block.push(statement);
    }
}

fn extract(block: &mut Block, invariant: &impl Fn(&Statement) -> bool, before: &mut Block) {
    before.extend(block.extract_if(.., |statement| invariant(statement)));
    // An inner loop has given up its own already.
    for statement in block.iter_mut().filter(|statement| !matches!(statement, Statement::Loop(_))) {
        statement.blocks_mut().into_iter().for_each(|inner| extract(inner, invariant, before));
    }
}
