//! Finds the outermost loops that only add to one sum, and the loops inside them that add to the same. The
//! runtime's `fusion` module says what they gain.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Liveness;
use crate::reverse::ir::{
    Access, Activity, Block, Effect, Flow, Function, Id, Label, Loop, Origin, Repeat, Statement,
};
use crate::reverse::kind::Kind;

/// A loop that can be reversed while it runs.
pub struct Sum {
    pub total: Id,
    /// The outer variables whose adjoints its terms add to.
    pub sources: Vec<Id>,
    /// The loop around it, if that is a sum and this one's terms are terms of it.
    pub within: Option<Label>,
}

/// How deep sums may nest. Each level holds one more copy of the innermost one's reverse.
const DEPTH: usize = 3;

/// The sums, by the labels of their loops.
pub fn sums(function: &Function, liveness: &Liveness) -> HashMap<Label, Sum> {
    let mut pass = Sums { function, liveness, moved: BTreeSet::new(), found: HashMap::new() };
    pass.block(&function.body);
    pass.found
}

/// The floats that inner sums read from elements. Nearly all their iterations are reversed at once, when a logged
/// value is still in its register. To read it again would take another bounds check.
pub fn elements_at_hand(function: &Function, sums: &HashMap<Label, Sum>) -> HashSet<Id> {
    let inner = sums.iter().filter(|(_, sum)| sum.within.is_some());
    let statements = inner.filter_map(|(label, _)| function.loop_of(*label)).flat_map(|own| &own.body);
    let element = |statement: &Statement| match statement {
        Statement::Let(id, _, Flow::Copy(place) | Flow::Peek(place, _)) if !place.inputs().is_empty() => {
            Some(*id)
        }
        _ => None,
    };
    statements.filter_map(element).filter(|&id| function.variables[id].kind == Kind::Float).collect()
}

struct Sums<'a> {
    function: &'a Function,
    liveness: &'a Liveness,
    /// The variables that may have been moved so far, in whole or in part.
    moved: BTreeSet<Id>,
    found: HashMap<Label, Sum>,
}

impl Sums<'_> {
    fn block(&mut self, block: &Block) {
        for statement in block {
            match statement {
                Statement::Loop(repeated) => {
                    if let Some(sum) = self.sum(statement, repeated, None) {
                        self.inner_sums(&repeated.body, repeated, sum.total, 1);
                        self.found.insert(repeated.label, sum);
                    }
                }
                Statement::Touch(touch) if touch.effect == Effect::Moved => self.moved.extend([touch.root]),
                _ => statement.blocks().into_iter().for_each(|inner| self.block(inner)),
            }
        }
    }

    /// Looks in a block of the loop `outer`, which adds to `total`.
    fn inner_sums(&mut self, block: &Block, outer: &Loop, total: Id, depth: usize) {
        for (position, statement) in block.iter().enumerate() {
            match statement {
                Statement::Loop(repeated) if depth < DEPTH && !repeated.parallel => {
                    let joins = |sum: &Sum| {
                        let own = block[..position]
                            .iter()
                            .any(|it| matches!(it, Statement::Let(id, ..) if *id == sum.total));
                        let unread = !sum.sources.contains(&total);
                        unread
                            && (sum.total == total
                                || own && self.is_added(sum.total, &block[position + 1..], total))
                    };
                    if let Some(sum) = self.sum(statement, repeated, Some(outer.label)).filter(joins) {
                        self.inner_sums(&repeated.body, repeated, sum.total, depth + 1);
                        self.found.insert(repeated.label, sum);
                    }
                }
                Statement::Loop(_) => {}
                Statement::Touch(touch) if touch.effect == Effect::Moved => self.moved.extend([touch.root]),
                _ => statement
                    .blocks()
                    .into_iter()
                    .for_each(|inner| self.inner_sums(inner, outer, total, depth)),
            }
        }
    }

    /// Whether the rest of a variable's block surely adds it to `total`, and does nothing else with it.
    fn is_added(&self, id: Id, rest: &[Statement], total: Id) -> bool {
        let mut involves = |inner: &Statement| {
            self.liveness.needs(inner)
                && (inner.sources().iter().any(|place| place.root == id) || inner.outputs().contains(&id))
        };
        let mut uses = (0..rest.len()).filter(|&at| rest[at].any(&mut involves));
        let (Some(at), None) = (uses.next(), uses.next()) else { return false };
        let jumps = rest[..at].iter().any(|it| it.any(&mut |inner| matches!(inner, Statement::Exit(..))));
        !jumps
            && match &rest[at] {
                Statement::Let(copy, _, Flow::Copy(_)) => self.is_added(*copy, &rest[at + 1..], total),
                update @ Statement::Update(operation, _) => {
                    operation.rule.method == "add" && update.outputs() == [total]
                }
                _ => false,
            }
    }

    fn sum(&self, whole: &Statement, repeated: &Loop, within: Option<Label>) -> Option<Sum> {
        if repeated.checkpoint.is_some()
            || matches!(repeated.form, Repeat::Closure(_) | Repeat::Callback(..))
            || whole.exits_to(repeated.label - 1)
        {
            return None;
        }
        let is_outer = |id: &Id| *id < repeated.counter;
        let (mut totals, mut sources, mut read) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        let (mut other_outputs, mut heavy) = (false, false);
        for statement in &repeated.body {
            statement.walk(&mut |inner| {
                if let Statement::Let(_, _, Flow::Peek(place, _) | Flow::Copy(place)) = inner {
                    read.insert(place.root);
                }
                heavy |= matches!(inner, Statement::Loop(_) | Statement::Let(_, _, Flow::Call(_)));
                if !self.liveness.needs(inner) {
                    return;
                }
                let mut roots = inner.sources().into_iter().map(|place| place.root);
                match inner {
                    Statement::Update(operation, _)
                        if matches!(operation.rule.method, "add" | "sub")
                            && inner.outputs().iter().all(is_outer) =>
                    {
                        totals.extend(roots.next());
                    }
                    _ => other_outputs |= inner.outputs().iter().any(is_outer),
                }
                sources.extend(roots.filter(|id| is_outer(id) && self.liveness.has(*id)));
            });
        }
        let variables = &self.function.variables;
        let total = totals.pop_first().filter(|total| {
            totals.is_empty()
                && variables[*total].kind == Kind::Float
                && !self.function.parameters.contains(total)
        })?;
        // One cheap statement for each element logs no more than a spare adjoint would take.
        let worthwhile = heavy
            || repeated.parallel
            || within.is_some()
            || sources.iter().all(|&id| variables[id].kind == Kind::Float);
        let readable =
            sources.iter().chain(read.iter().filter(|id| is_outer(id))).all(|&id| self.is_readable(id));
        let typed = sources.iter().all(|&id| variables[id].activity == Activity::Active);
        (!other_outputs && !sources.contains(&total) && worthwhile && readable && typed).then(|| Sum {
            total,
            sources: sources.into_iter().collect(),
            within,
        })
    }

    /// Whether a variable can be borrowed whole inside a loop that starts here.
    fn is_readable(&self, id: Id) -> bool {
        let variable = &self.function.variables[id];
        let borrowed = matches!(variable.origin, Origin::Parameter(Access::Shared | Access::Exclusive, _));
        !variable.lent && (borrowed || !self.moved.contains(&id))
    }
}
