//! Finds the loops whose iterations change no adjoint unless they take one branch, as in a search for a minimum.
//!
//! All else that such an iteration computes has a zero adjoint. So its logs are dropped as it ends, and the reverse
//! loop has only the iterations that took the branch.

use std::collections::HashSet;

use quote::quote;
use syn::Ident;

use super::{Liveness, Plan};
use crate::reverse::ir::{
    Block, Branch, Choice, Flow, Function, Id, Label, Loop, Operand, Repeat, Statement,
};
use crate::reverse::syntax::tight;

/// The loops, by their labels.
pub fn selections(function: &Function, plan: &Plan) -> HashSet<Label> {
    let mut found = HashSet::new();
    for statement in function.body.iter().filter(|_| plan.recursion.is_none()) {
        statement.walk(&mut |inner| match inner {
            Statement::Loop(repeated) if selects(repeated, plan) => found.extend([repeated.label]),
            _ => {}
        });
    }
    found
}

/// The position of the statement that decides, in the body of such a loop.
pub fn decider(repeated: &Loop, liveness: &Liveness) -> Option<usize> {
    let mut outward = |inner: &Statement| {
        liveness.needs(inner) && inner.outputs().iter().any(|&id| id < repeated.counter && liveness.has(id))
    };
    let mut positions = (0..repeated.body.len()).filter(|&at| repeated.body[at].any(&mut outward));
    let (Some(at), None) = (positions.next(), positions.next()) else { return None };
    let Statement::Branch(Branch { form: Choice::If(..), arms }) = &repeated.body[at] else { return None };
    (!arms.last()?.1.iter().any(|statement| statement.any(&mut outward))).then_some(at)
}

fn selects(repeated: &Loop, plan: &Plan) -> bool {
    let Some(Statement::Branch(branch)) = decider(repeated, &plan.liveness).map(|at| &repeated.body[at])
    else {
        return false;
    };
    // A condition that can be asked again costs no log at all.
    let free = matches!(&branch.form, Choice::If(_, Some(condition)) if plan.record.has(condition));
    let mut special = |inner: &Statement| match inner {
        Statement::Exit(target, _) => *target <= repeated.label,
        Statement::Loop(own) => {
            let crosswise = plan.kernels.get(&own.label).and_then(|kernel| kernel.crosswise);
            crosswise.is_some_and(|(along, _)| along == repeated.label)
        }
        _ => false,
    };
    let ordinary = repeated.checkpoint.is_none() && !matches!(repeated.form, Repeat::Closure(_));
    ordinary && !free && !repeated.body.iter().any(|statement| statement.any(&mut special))
}

/// Rewrites a loop's closing `m = m.max(v)` as `if !(v < m) { m = m.max(v) }`, and likewise with `min`.
pub fn branch_on_extremes(function: &mut Function, runtime: &Ident) {
    fn visit(block: &mut Block, runtime: &Ident) {
        for statement in block {
            statement.blocks_mut().into_iter().for_each(|inner| visit(inner, runtime));
            if let Statement::Loop(repeated) = statement
                && let Some((at, kept, other, method)) = closing_extreme(&repeated.body)
            {
                let [kept, other] = [kept, other].map(|side| tight(&side.text));
                let loses = if method == "max" { quote!(<) } else { quote!(>) };
                let condition = quote!(!(#runtime::copy(&#other) #loses #runtime::copy(&#kept)));
                let arms = vec![(quote!(), repeated.body.split_off(at)), (quote!(), Vec::new())];
                repeated.body.push(Statement::Branch(Branch { form: Choice::If(condition, None), arms }));
            }
        }
    }
    visit(&mut function.body, runtime);
}

/// Where the statements of `m = m.max(v)` start if they end a block, and its `m`, its `v` and its method.
fn closing_extreme(block: &Block) -> Option<(usize, &Operand, &Operand, &'static str)> {
    let mut backwards = block.iter().enumerate().rev().filter(|(_, it)| !matches!(it, Statement::Touch(_)));
    let (_, Statement::Assign(target, value)) = backwards.next()? else { return None };
    let (at, Statement::Let(result, _, Flow::Operation(operation))) = backwards.next()? else { return None };
    let whole = |operand: &Operand| operand.place.as_ref().filter(|it| it.steps.is_empty()).map(|it| it.root);
    let extreme = whole(target).filter(|_| whole(value) == Some(*result) && operation.is_scalar())?;
    let (left, right) = (&operation.left.operand, &operation.right.as_ref()?.operand);
    let sides = [(left, right), (right, left)];
    let (kept, other) =
        sides.into_iter().find(|(side, _)| whole(side).is_some_and(|id| holds(&block[..at], id, extreme)))?;
    let method = operation.rule.method;
    matches!(method, "max" | "min").then_some((at, kept, other, method))
}

/// Whether `id` is `variable`, or a copy of it that a block makes, and the block changes neither.
fn holds(block: &[Statement], id: Id, variable: Id) -> bool {
    let mut touches =
        |inner: &Statement| matches!(inner, Statement::Touch(it) if [id, variable].contains(&it.root));
    let source = block.iter().find_map(|statement| match statement {
        Statement::Let(own, _, Flow::Copy(source)) if *own == id && source.steps.is_empty() => {
            Some(source.root)
        }
        _ => None,
    });
    !block.iter().any(|statement| statement.any(&mut touches))
        && (id == variable || source.is_some_and(|source| holds(block, source, variable)))
}
