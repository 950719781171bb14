//! Finds the active variables that reach an output. The others get no adjoint.
//!
//! `let change = (new - old).abs()` is active, but if it only decides when a loop ends, it has no reverse.

use super::Shaping;
use crate::reverse::ir::{Access, BODY, Block, Flow, Function, Id, Label, Origin, Statement};
use crate::reverse::kind::Kind;

pub struct Liveness {
    live: Vec<bool>,
}

impl Liveness {
    pub fn of(function: &Function) -> Self {
        let variables = &function.variables;
        let mut sources: Vec<Vec<Id>> = vec![Vec::new(); variables.len()];
        for statement in &function.body {
            statement.walk(&mut |inner| {
                for output in inner.outputs() {
                    sources[output].extend(inner.sources().iter().map(|place| place.root));
                }
            });
        }
        let outputs = function.parameters.iter().copied();
        let outputs =
            outputs.filter(|&id| matches!(variables[id].origin, Origin::Parameter(Access::Exclusive, _)));
        let mut pending: Vec<Id> = outputs.chain(function.result).collect();
        let mut live = vec![false; variables.len()];
        while let Some(id) = pending.pop() {
            if variables[id].is_active() && !std::mem::replace(&mut live[id], true) {
                pending.append(&mut sources[id]);
            }
        }
        Self { live }
    }

    /// Whether a variable has an adjoint.
    pub fn has(&self, id: Id) -> bool {
        self.live[id]
    }

    /// Whether a statement has a reverse of its own.
    pub fn needs(&self, statement: &Statement) -> bool {
        statement.outputs().into_iter().any(|id| self.live[id])
    }

    /// Whether a statement, or one inside it, has a reverse.
    pub fn works(&self, statement: &Statement) -> bool {
        statement.any(&mut |inner| self.needs(inner))
    }

    /// The variables that one statement alone uses, whole, with no exit between it and their definition.
    pub fn singles(&self, function: &Function, shaped: &[Shaping]) -> Vec<bool> {
        let count = function.variables.len();
        let mut uses =
            Uses { liveness: self, function, defined: vec![0; count], counts: vec![0; count], stretches: 0 };
        uses.block(&function.body, BODY);
        let plain = |id: Id| {
            !function.variables[id].mutable
                && !function.variables[id].has_handle()
                && shaped[id] == Shaping::Never
        };
        (0..count).map(|id| uses.counts[id] == 1 && plain(id)).collect()
    }
}

struct Uses<'a> {
    liveness: &'a Liveness,
    function: &'a Function,
    /// The stretch of statements without an exit that defines each variable.
    defined: Vec<usize>,
    /// How often each is used. A use that needs a variable to add to counts twice.
    counts: Vec<usize>,
    stretches: usize,
}

impl Uses<'_> {
    fn block(&mut self, block: &Block, label: Label) {
        self.stretches += 1;
        let mut stretch = self.stretches;
        for statement in block {
            if let Statement::Let(id, ..) = statement {
                self.defined[*id] = stretch;
            }
            // What comes out of a field may be the empty adjoint of a passive one, of another type.
            let exact = match statement {
                Statement::Let(_, _, Flow::Operation(_)) | Statement::Update(..) => true,
                Statement::Let(id, _, Flow::Copy(_)) => !self.function.variables[*id].kind.is_container(),
                Statement::Assign(target, _) => target.kind == Kind::Float,
                Statement::Yield(_, value) => value.kind == Kind::Float,
                _ => false,
            };
            for source in statement.sources().into_iter().filter(|_| self.liveness.needs(statement)) {
                let simple = exact && source.steps.is_empty() && self.defined[source.root] == stretch;
                self.counts[source.root] += if simple { 1 } else { 2 };
            }
            let inner_label = statement.label().unwrap_or(label);
            statement.blocks().into_iter().for_each(|inner| self.block(inner, inner_label));
            if statement.exits_to(label) {
                self.stretches += 1;
                stretch = self.stretches;
            }
        }
    }
}
