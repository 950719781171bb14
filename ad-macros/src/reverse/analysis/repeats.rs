//! Finds the operations on floats that a block repeats, so that each is logged and reversed once.
//!
//! In `(p - q) * (p - q)` the second difference becomes a copy of the first.

use std::collections::HashMap;

use quote::quote;

use crate::reverse::ir::{Block, Flow, Function, Input, Place, Statement, Variable};

pub fn share(function: &mut Function) {
    visit(&mut function.body, &function.variables);
}

fn visit(block: &mut Block, variables: &[Variable]) {
    let mut first = HashMap::new();
    for statement in block {
        statement.blocks_mut().into_iter().for_each(|inner| visit(inner, variables));
        let Statement::Let(id, Some(text), flow) = statement else { continue };
        let Flow::Operation(operation) = flow else { continue };
        if !operation.is_scalar() || !variables[*id].is_value() {
            continue;
        }
        // A read after a write has a value of its own.
        let identity = |input: &Input| (input.value.text.to_string(), input.operand.target().map(Place::key));
        let key = (operation.rule.method, operation.inputs().map(identity).collect::<Vec<_>>());
        let earlier = *first.entry(key).or_insert(*id);
        if earlier != *id {
            let name = &variables[earlier].name;
            (*text, *flow) = (quote!(#name), Flow::Copy(Place::whole(earlier)));
        }
    }
}
