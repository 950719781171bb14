//! Decides what the forward sweep must leave for the reverse sweep.
//!
//! The passes read the IR alone. They know no types and emit no tokens.

mod borrows;
mod chains;
mod fusion;
mod hoist;
mod kernel;
mod liveness;
mod loans;
mod passes;
mod record;
mod recursion;
mod repeats;
mod selection;
mod shapes;
mod slopes;
mod stability;

use std::collections::{HashMap, HashSet};

pub use chains::Chains;
pub use fusion::Sum;
pub use kernel::{Kernel, Motion};
pub use liveness::Liveness;
pub use passes::Pass;
pub use record::{Record, Recovery};
pub use recursion::{Passing, Recursion};
pub use selection::decider;
pub use shapes::Shaping;

use super::ir::{Block, Flow, Function, Label, Statement};
use super::names::Names;

/// What the passes found, by variable.
pub struct Plan {
    pub liveness: Liveness,
    pub record: Record,
    pub shaped: Vec<Shaping>,
    /// Its adjoint is one expression, and needs no variable to add to.
    pub single: Vec<bool>,
    /// Parts of it are written, which would reach another variable if it were a view.
    pub changed_in_place: Vec<bool>,
    pub sums: HashMap<Label, Sum>,
    pub kernels: HashMap<Label, Kernel>,
    pub chains: Chains,
    pub selections: HashSet<Label>,
    pub recursion: Option<Recursion>,
    /// The pullback is worth inlining, though its guards make it look long to the optimiser.
    pub brief: bool,
}

/// `name` is the function's own, if its signature lets its calls of itself share their logs.
pub fn plan(function: &mut Function, name: Option<&str>, names: &mut Names, runtime: &syn::Ident) -> Plan {
    hoist::invariant_reads(function);
    repeats::share(function);
    slopes::precompute(function, names, runtime);
    selection::branch_on_extremes(function, runtime);
    let liveness = Liveness::of(function);
    stability::mark(function);
    let mut shaped = shapes::place(function, &liveness);
    let mut single = liveness.singles(function, &shaped);
    let chains = Chains::of(function, &liveness, &mut single, &mut shaped);
    let recursion = name.and_then(|name| Recursion::of(function, &liveness, name));
    // A sum that is reversed while it runs needs logs of its own.
    let mut sums = if recursion.is_some() { HashMap::new() } else { fusion::sums(function, &liveness) };
    let kernels = kernel::kernels(function, &liveness, &sums, recursion.as_ref());
    sums.retain(|label, _| !kernels.contains_key(label));
    let lined = kernels.values().flat_map(|kernel| &kernel.reads).map(|(id, ..)| *id).collect();
    let at_hand = fusion::elements_at_hand(function, &sums);
    let record = Record::of(function, &liveness, lined, &at_hand, recursion.as_ref());
    let changed_in_place = changed_in_place(function);
    let plan = Plan {
        selections: HashSet::new(),
        brief: is_brief(function, &liveness),
        sums,
        kernels,
        chains,
        recursion,
        liveness,
        record,
        shaped,
        single,
        changed_in_place,
    };
    Plan { selections: selection::selections(function, &plan), ..plan }
}

/// Whether the reverse has a few statements and one call at most, so that inlining cannot multiply it. With fewer
/// still it may have one loop instead, whose length the caller often knows.
fn is_brief(function: &Function, liveness: &Liveness) -> bool {
    let (mut statements, mut calls, mut loops) = (0, 0, 0);
    for statement in &function.body {
        statement.walk(&mut |inner| {
            statements += usize::from(liveness.needs(inner));
            calls += usize::from(matches!(inner, Statement::Let(_, _, Flow::Call(_))));
            loops += usize::from(matches!(inner, Statement::Loop(_)));
        });
    }
    matches!((statements, calls, loops), (..=30, ..=1, 0) | (..=12, 0, 1))
}

fn changed_in_place(function: &Function) -> Vec<bool> {
    let mut changed = vec![false; function.variables.len()];
    for statement in &function.body {
        statement.walk(&mut |inner| match inner {
            Statement::Assign(target, _) if function.starts_afresh(target) => {}
            Statement::Assign(..)
            | Statement::Update(..)
            | Statement::Swap(..)
            | Statement::Let(_, _, Flow::Call(_)) => {
                inner.outputs().into_iter().for_each(|id| changed[id] |= function.variables[id].mutable);
            }
            _ => {}
        });
    }
    changed
}

/// Where a variable is defined.
#[derive(Clone, Copy, Default)]
struct Definition<'a> {
    /// How many loops are around it.
    depth: usize,
    /// `None` if it gets its value later.
    flow: Option<&'a Flow>,
}

fn definitions(function: &Function) -> Vec<Definition<'_>> {
    fn visit<'a>(block: &'a Block, depth: usize, found: &mut [Definition<'a>]) {
        for statement in block {
            match statement {
                Statement::Let(id, _, flow) => found[*id] = Definition { depth, flow: Some(flow) },
                Statement::Declare(id) => found[*id].depth = depth,
                _ => {
                    let depth = depth + usize::from(matches!(statement, Statement::Loop(_)));
                    statement.blocks().into_iter().for_each(|inner| visit(inner, depth, found));
                }
            }
        }
    }
    let mut found = vec![Definition::default(); function.variables.len()];
    visit(&function.body, 0, &mut found);
    found
}
