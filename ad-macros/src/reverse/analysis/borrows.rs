//! Finds the variables that cannot be kept until their scopes end, because what they may borrow changes before.
//!
//! After `let row = grid.row(i); s += f(row); grid.clear();` a further use of `row` would not compile.

use crate::reverse::ir::{Block, Effect, Flow, Function, Id, Statement};

/// For each variable, whether a borrow that it may hold ends before its scope does.
pub fn expiring(function: &Function) -> Vec<bool> {
    let count = function.variables.len();
    let mut times =
        Times { now: 0, spans: vec![(0, 0); count], changes: vec![Vec::new(); count], flows: Vec::new() };
    times.block(&function.body);
    let Times { spans, changes, flows, .. } = times;

    let next_change = |owner: Id, after: usize| {
        let changes: &[usize] = &changes[owner];
        changes.get(changes.partition_point(|&time| time <= after)).copied()
    };
    let own_deadline = |id: Id| {
        let owners = function.variables[id].borrows.iter();
        owners.filter_map(|&owner| next_change(owner, spans[id].0)).min().unwrap_or(usize::MAX)
    };
    let mut deadlines: Vec<usize> = (0..count).map(own_deadline).collect();
    // Twice, since a loop may hand a borrow to a variable that was declared before it.
    for &(from, to) in flows.iter().chain(&flows) {
        deadlines[to] = deadlines[to].min(deadlines[from]);
    }
    (0..count).map(|id| deadlines[id] <= spans[id].1).collect()
}

/// Numbers the statements in their order.
struct Times {
    now: usize,
    /// When each variable is declared, and when its scope ends.
    spans: Vec<(usize, usize)>,
    /// When each may be written or moved.
    changes: Vec<Vec<usize>>,
    /// The pairs of variables between which a borrow may be handed on.
    flows: Vec<(Id, Id)>,
}

impl Times {
    fn block(&mut self, block: &Block) {
        let mut declared = Vec::new();
        for statement in block {
            self.now += 1;
            match statement {
                Statement::Let(id, ..) | Statement::Declare(id) => declared.push((*id, self.now)),
                Statement::Touch(touch) if touch.effect != Effect::Borrowed => {
                    self.changes[touch.root].push(self.now)
                }
                _ => statement.blocks().into_iter().for_each(|inner| self.block(inner)),
            }
            if !matches!(statement, Statement::Let(_, _, Flow::Operation(_)) | Statement::Update(..)) {
                for to in statement.outputs() {
                    self.flows.extend(statement.sources().iter().map(|source| (source.root, to)));
                }
            }
        }
        declared.into_iter().for_each(|(id, time)| self.spans[id] = (time, self.now));
    }
}
