//! Finds where the shapes of variables must be recorded, so that their adjoints can be indexed.
//!
//! An adjoint starts empty (see the note in the runtime's `tangent` module). One that is indexed, or lent to a
//! pullback, must have its shape by then. A variable that is never written has one shape, recorded where it is
//! defined. For the others this pass walks backwards and records a shape at each use that is not yet sure of
//! one, outside as many loops as it can. A use proves that the variable has not been moved, which nothing else
//! in the syntax does.

use std::collections::HashSet;

use syn::Member;

use super::Liveness;
use super::loans::Returned;
use crate::reverse::ir::{
    Access, Argument, BODY, Block, Effect, Flow, Function, Id, Label, Loop, Map, Operand, Place, Repeat,
    Statement, Step, overlap,
};

/// A variable, or a field of one.
type Part = (Id, Vec<Member>);

/// When the adjoint of a variable that never changes gets the shape that was recorded at its definition.
#[derive(Clone, Copy, PartialEq)]
pub enum Shaping {
    Never,
    /// Just before the map that made it is reversed. Until then a whole adjoint can be moved in, and not added.
    Last,
    /// As it is made.
    First,
}

/// Adds [`Statement::Measure`]s for the variables that change, and returns what the others need.
pub fn place(function: &mut Function, liveness: &Liveness) -> Vec<Shaping> {
    let mut body = std::mem::take(&mut function.body);
    let mut written = HashSet::new();
    for statement in &body {
        statement.walk(&mut |inner| match inner {
            Statement::Touch(touch) if touch.effect == Effect::Written => written.extend([touch.root]),
            _ => {}
        });
    }
    let mut pass = Shapes { function, liveness, written, pinned: Vec::new(), checkpoints: Vec::new() };
    let mut born_shaped = vec![Shaping::Never; function.variables.len()];
    for statement in &body {
        statement.walk(&mut |inner| {
            for need in pass
                .needs(inner, &Returned::default())
                .into_iter()
                .filter(|need| !pass.written.contains(&need.part.0))
            {
                let is_made = matches!(inner, Statement::Yield(place, _) if place.root == need.part.0);
                let own = &mut born_shaped[need.part.0];
                *own = if is_made && *own != Shaping::First { Shaping::Last } else { Shaping::First };
            }
        });
    }
    pass.block(&mut body, BODY, Vec::new(), Returned::default());
    function.body = body;
    born_shaped
}

struct Need {
    part: Part,
    /// The statement may move it, so its shape is recorded before.
    before: bool,
}

struct Shapes<'a> {
    function: &'a Function,
    liveness: &'a Liveness,
    written: HashSet<Id>,
    /// The parts that have their shape throughout an enclosing statement, with the label around that.
    pinned: Vec<(Part, Label)>,
    /// The labels and the counters of the checkpointed loops around the statement in progress.
    checkpoints: Vec<(Label, Id)>,
}

impl Shapes<'_> {
    /// The local parts whose adjoints a statement's own reverse needs in shape.
    fn needs(&self, statement: &Statement, returned: &Returned) -> Vec<Need> {
        let mut needs = Vec::new();
        let lent = |place: &Place| returned.is_lent(self.function, place.root);
        let mut need = |place: &Place, moves: bool| {
            let variable = &self.function.variables[place.root];
            let local = !variable.has_handle() && self.function.result != Some(place.root);
            if local && self.liveness.has(place.root) && !variable.kind.is_fixed() {
                let part = (place.root, if lent(place) { Vec::new() } else { place.fields() });
                // A use through a `&mut` moves nothing, and the variable cannot be read before it.
                needs.push(Need { part, before: moves && !place.is_indexed() && !lent(place) });
            }
        };

        let live = self.liveness.needs(statement);
        // While a `&mut` lives, its variable cannot be read; so any use of one asks, and the last one is served.
        for source in
            statement.sources().into_iter().filter(|source| (live && source.is_indexed()) || lent(source))
        {
            // A call may change the shape of what it borrows, and its handle must have the new one.
            let borrowed = match statement {
                Statement::Let(_, _, Flow::Call(call)) => call.arguments.iter().find(|argument| {
                    argument.operand.access == Access::Exclusive
                        && argument.operand.target().is_some_and(|own| std::ptr::eq(own, source))
                }),
                _ => None,
            };
            let by_name = |argument: &Argument| {
                argument.operand.starts_with(&self.function.variables[source.root].name)
            };
            if !borrowed.is_some_and(|argument| self.function.is_unshaped(argument) && by_name(argument)) {
                let in_place =
                    borrowed.is_some() || matches!(statement, Statement::Update(..) | Statement::Swap(..));
                need(source, !in_place && source.steps.is_empty());
            }
        }
        let mut handle = |operand: &Operand, moves: bool| {
            operand
                .target()
                .filter(|_| !operand.kind.is_fixed())
                .into_iter()
                .for_each(|place| need(place, moves));
        };
        match statement {
            Statement::Let(_, _, Flow::Call(call)) if live => {
                for argument in call.arguments.iter().filter(|argument| !self.function.is_unshaped(argument))
                {
                    handle(&argument.operand, argument.operand.access == Access::Value);
                }
            }
            Statement::Update(operation, _) => handle(&operation.left.operand, false),
            Statement::Swap(a, b, _) => [a, b].into_iter().for_each(|side| handle(side, false)),
            Statement::Let(_, _, Flow::Convert(conversion))
                if live && matches!(conversion.map, Map::Flat | Map::Columns) =>
            {
                need(&conversion.source, true);
            }
            Statement::Let(id, _, Flow::Parts(parts, _)) if matches!(parts.first(), Some((path, _)) if matches!(path[..], [Step::Nth(_)])) =>
            {
                need(&Place::whole(*id), false);
            }
            Statement::Assign(target, _) if !self.function.starts_afresh(target) => {
                target.place.iter().for_each(|place| need(place, false));
            }
            Statement::Yield(place, _) => need(place, false),
            Statement::Touch(touch) if touch.effect == Effect::Borrowed => {
                need(&Place::whole(touch.root), false)
            }
            // The last chance before it is moved.
            Statement::Touch(touch)
                if touch.effect == Effect::Moved
                    && touch.fields.is_empty()
                    && lent(&Place::whole(touch.root)) =>
            {
                need(&Place::whole(touch.root), false)
            }
            _ => {}
        }
        needs
    }

    /// The part that a statement leaves without a shape before it, by moving it or giving it a new value.
    fn loses(&self, statement: &Statement) -> Option<(Part, bool)> {
        match statement {
            Statement::Touch(touch) if touch.effect == Effect::Moved => {
                Some(((touch.root, touch.fields.clone()), false))
            }
            Statement::Assign(target, _) if self.function.starts_afresh(target) => {
                let place = target.place.as_ref()?;
                Some(((place.root, place.fields()), !target.kind.is_fixed()))
            }
            Statement::Let(id, ..) | Statement::Declare(id) => Some(((*id, Vec::new()), false)),
            _ => None,
        }
    }

    /// `shaped` holds the parts whose adjoints surely have their shapes when the reverse sweep enters the block.
    fn block(&mut self, block: &mut Block, label: Label, mut shaped: Vec<Part>, mut returned: Returned) {
        let mut reversed = Vec::with_capacity(block.len());
        let mut loans = Vec::with_capacity(block.len());
        for statement in &*block {
            loans.push(returned.clone());
            returned.pass(self.function, statement);
        }
        let bound_after_move = bound_after_move(block);
        for (position, mut statement) in std::mem::take(block).into_iter().enumerate().rev() {
            if let Statement::Exit(target, _) = statement {
                reversed.push(statement);
                let left = self.pinned.iter().filter(|(_, around)| *around >= target);
                for (part, _) in left {
                    match self.checkpoints.iter().find(|&&(own, counter)| own > target && part.0 < counter) {
                        Some(&(own, _)) => reversed.push(Statement::MeasureLast(own, part.0, part.1.clone())),
                        None => reversed.extend(backwards(part.clone())),
                    }
                }
                shaped.clear();
            } else if statement.blocks().is_empty() {
                let mut earlier = Vec::new();
                if let Some((part, true)) = self.loses(&statement) {
                    shaped.retain(|other| !overlapping(other, &part));
                }
                let mut needs = self.needs(&statement, &loans[position]);
                needs.retain(|_| !bound_after_move.contains(&position));
                needs.sort_by_key(|need| !need.before);
                for Need { part, before } in needs {
                    if self.is_open(&part, &shaped) {
                        shaped.push(part.clone());
                        let [conform, measure] = backwards(part);
                        reversed.push(conform);
                        if before { earlier.push(measure) } else { reversed.push(measure) }
                    }
                }
                if let Statement::Let(id, ..) | Statement::Declare(id) = statement {
                    shaped.retain(|part| part.0 != id);
                }
                reversed.push(statement);
                reversed.extend(earlier);
            } else {
                let missing = self.compound(&mut statement, label, &mut shaped, &loans[position]);
                reversed.extend(missing.into_iter().flat_map(backwards));
                reversed.push(statement);
            }
        }
        block.extend(reversed.into_iter().rev());
    }

    /// Handles a statement that has blocks, and returns the parts to record after it.
    fn compound(
        &mut self,
        statement: &mut Statement,
        label: Label,
        shaped: &mut Vec<Part>,
        returned: &Returned,
    ) -> Vec<Part> {
        let (mut needs, mut losses) = (Vec::new(), Vec::new());
        // A loop that is bound to run again cannot move a part of an outer variable, unless it also assigns it.
        let outer = match statement {
            Statement::Loop(repeated) if !repeated.may_end_early() => repeated.counter,
            _ => 0,
        };
        let is_copied = |inner: &Statement, id: Id| {
            matches!(inner, Statement::Touch(_)) && id < outer && self.function.variables[id].lent
        };
        returned.walk(self.function, statement, &mut |inner, returned| {
            needs.extend(self.needs(inner, returned).into_iter().map(|need| need.part));
            let is_lost =
                |(part, _): &(Part, bool)| self.written.contains(&part.0) && !is_copied(inner, part.0);
            losses.extend(self.loses(inner).filter(is_lost));
        });
        shaped.retain(|part| !losses.iter().any(|(lost, emptied)| *emptied && overlapping(lost, part)));
        let outer = self.pinned.len();
        let mut missing = Vec::new();
        // A `&mut` that is used after a jump forbids a record before it, so the jump itself must make one.
        // One that stays inside this statement needs none, and the `&mut` may outlive it.
        for part in &*shaped {
            let is_kept = !losses.iter().any(|(lost, _)| overlapping(lost, part));
            if self.function.variables[part.0].lent && is_kept && self.is_open(part, &[]) {
                self.pinned.push((part.clone(), label));
            }
        }
        for part in needs {
            if self.is_open(&part, &[]) && !losses.iter().any(|(lost, _)| overlapping(lost, &part)) {
                missing.extend(Some(part.clone()).filter(|part| !covers(shaped, part)));
                self.pinned.push((part, label));
            }
        }
        let (inner_label, exits) = (statement.label().unwrap_or(label), statement.exits_to(label));
        let checkpoints = self.checkpoints.len();
        if let Statement::Loop(repeated) = statement {
            self.checkpoints.extend(repeated.checkpoint.as_ref().map(|_| (repeated.label, repeated.counter)));
        }
        // A closure must not measure what it does not use: its call may have borrowed that.
        let is_closure = matches!(statement, Statement::Loop(Loop { form: Repeat::Callback(..), .. }));
        let known = if is_closure { &[] } else { &shaped[..] };
        let inside = returned.inside(self.function, statement);
        for inner in statement.blocks_mut() {
            self.block(inner, inner_label, known.to_vec(), inside.clone());
        }
        self.checkpoints.truncate(checkpoints);
        if exits {
            shaped.clear();
        }
        shaped.extend(self.pinned.drain(outer..).map(|(part, _)| part));
        missing
    }

    /// Whether nothing sees to a part's shape yet.
    fn is_open(&self, part: &Part, shaped: &[Part]) -> bool {
        self.written.contains(&part.0)
            && !covers(shaped, part)
            && !self.pinned.iter().any(|(own, _)| contains(own, part))
    }
}

/// The positions of the bindings whose pattern has already moved their source, which is then too late to measure.
fn bound_after_move(block: &Block) -> HashSet<usize> {
    let (mut moved, mut positions) = (None, HashSet::new());
    for (position, statement) in block.iter().enumerate() {
        match statement {
            Statement::Touch(touch) if touch.effect == Effect::Moved => moved = Some(touch.root),
            Statement::Let(_, None, Flow::Copy(source))
                if moved == Some(source.root) && !source.is_indexed() =>
            {
                positions.insert(position);
            }
            Statement::Plain(_) => {}
            _ => moved = None,
        }
    }
    positions
}

/// The statements that record a part's shape, last first.
fn backwards((root, fields): Part) -> [Statement; 2] {
    [Statement::Conform(root, fields.clone()), Statement::Measure(root, fields)]
}

fn overlapping(a: &Part, b: &Part) -> bool {
    a.0 == b.0 && overlap(&a.1, &b.1)
}

fn contains(whole: &Part, part: &Part) -> bool {
    whole.0 == part.0 && part.1.starts_with(&whole.1)
}

fn covers(parts: &[Part], part: &Part) -> bool {
    parts.iter().any(|whole| contains(whole, part))
}
