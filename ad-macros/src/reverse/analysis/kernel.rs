//! Finds the innermost loops whose reverse can be vectorised. The runtime's `kernel` module says how.
//!
//! In `for i in 1..n { next[i] = u[i] + c * u[i - 1] }` the loop writes one line, and adds to the adjoints of
//! two lines and one fixed place. No iteration's reverse then needs another's, so they can run in any
//! order, and in several passes.
//!
//! Invariant: a variable or a field that the loop writes is written at one place only. No later iteration reaches
//! that, unless all of them only add to it.

use std::collections::{HashMap, HashSet};

use proc_macro2::TokenStream;
use syn::{BinOp, Expr};

use super::passes::{self, Pass};
use super::record::LOOKAHEAD;
use super::{Liveness, Recursion, Sum};
use crate::reverse::ir::{
    Effect, Flow, Formula, Function, Id, Label, Loop, Operation, Origin, Place, Repeat, Statement, Step,
    overlap,
};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{bare, name_of};

/// How many products the passes of one kernel may compute in all. Each computes again what it shares with others.
const WORK: usize = 64;

/// How a place moves from one iteration to the next.
#[derive(Clone, Copy, PartialEq)]
pub enum Motion {
    Fixed,
    /// To the next element.
    Line,
    /// To the element before.
    Falling,
}

#[derive(Default)]
pub struct Kernel {
    /// The outer places whose adjoints it adds to.
    pub sources: Vec<(Place, Motion)>,
    /// The fixed places that it only adds to.
    pub totals: Vec<Place>,
    /// The line that it writes, and whether that changes the line's adjoint.
    pub output: Option<(Place, bool)>,
    /// The reads that can be logged after the loop, or repeated, as whole lines.
    pub reads: Vec<(Id, Place, Motion)>,
    /// If its lines run along the loop around it: that loop, and the total that it adds to in each iteration of that.
    /// The total is a float of that iteration's own, or the container of `output`.
    pub crosswise: Option<(Label, Id)>,
    pub passes: Vec<Pass>,
}

/// The kernels, by the labels of their loops.
pub fn kernels(
    function: &Function,
    liveness: &Liveness,
    sums: &HashMap<Label, Sum>,
    recursion: Option<&Recursion>,
) -> HashMap<Label, Kernel> {
    let (mut found, mut moved) = (HashMap::new(), vec![false; function.variables.len()]);
    for statement in &function.body {
        statement.walk(&mut |inner| match inner {
            Statement::Touch(touch) if touch.effect == Effect::Moved => moved[touch.root] = true,
            Statement::Loop(outer) => {
                let search = |repeated, along| Search::new(function, liveness, repeated, along, &moved);
                found.extend(search(outer, outer).kernel().map(|kernel| (outer.label, kernel)));
                // An inner loop that is a kernel itself comes later, and takes its place.
                let whole =
                    !sums.contains_key(&outer.label) && !recursion.is_some_and(|calls| calls.is_in(inner));
                for statement in outer.body.iter().filter(|_| whole) {
                    if let Statement::Loop(inner) = statement {
                        found.extend(search(inner, outer).crosswise().map(|kernel| (inner.label, kernel)));
                    }
                }
            }
            _ => {}
        });
    }
    found.retain(|label, _| sums.get(label).is_none_or(|sum| sum.within.is_some()));
    found
}

/// The variables that a loop's body defines, leaving aside its inner blocks.
fn defined(repeated: &Loop) -> impl Iterator<Item = Id> {
    repeated.body.iter().filter_map(|statement| match statement {
        Statement::Let(id, ..) | Statement::Declare(id) => Some(*id),
        _ => None,
    })
}

struct Search<'a> {
    function: &'a Function,
    liveness: &'a Liveness,
    repeated: &'a Loop,
    /// The loop whose iterations the lines run along: the same one, or the one around it.
    along: &'a Loop,
    /// The variables that differ from one element of a line to the next.
    inner: HashSet<Id>,
    /// The variables that may have been moved before the loop.
    moved: &'a [bool],
}

impl<'a> Search<'a> {
    fn new(
        function: &'a Function,
        liveness: &'a Liveness,
        repeated: &'a Loop,
        along: &'a Loop,
        moved: &'a [bool],
    ) -> Self {
        let mut inner: HashSet<Id> = defined(repeated).chain(defined(along)).collect();
        if repeated.label != along.label {
            let items = repeated.item_names();
            inner.retain(|id| !items.contains(id) && *id != repeated.counter);
        }
        Self { function, liveness, repeated, along, inner, moved }
    }

    /// The kernel of a loop that sums along a column, as the inner loop of a matrix product does. Its reverse
    /// runs after that of the loop around it, along the rows.
    fn crosswise(&self) -> Option<Kernel> {
        let (Repeat::Range(_, range, _), Repeat::Range(..)) = (&self.repeated.form, &self.along.form) else {
            return None;
        };
        let (mut totals, mut named, mut unlogged) = (HashSet::new(), range.inputs.clone(), Vec::new());
        let mut kernel = self.kernel().filter(|kernel| kernel.totals.is_empty())?;
        // The total may be an element, if that is the same throughout the inner loop and is only added to.
        let moves = |element: &Place| defined(self.repeated).any(|id| element.inputs().contains(&id));
        if kernel.output.as_ref().is_some_and(|(element, changes)| *changes || moves(element)) {
            return None;
        }
        let element = kernel.output.as_ref().map(|(element, _)| element.key());
        let items = [self.repeated.item_names(), self.along.item_names()].concat();
        // Nothing can be logged iteration by iteration, since the reverse takes them in another order.
        for statement in &self.repeated.body {
            match statement {
                Statement::Update(operation, _) if matches!(operation.rule.method, "add" | "sub") => {
                    totals.extend(statement.outputs());
                    named.extend(operation.right.iter().flat_map(|right| right.value.inputs.clone()));
                    named.extend(statement.sources().iter().skip(1).map(|place| place.root));
                }
                Statement::Let(_, _, Flow::Operation(operation))
                    if operation.rule.cheap && operation.is_scalar() =>
                {
                    named.extend(operation.inputs().flat_map(|input| input.value.inputs.clone()));
                    named.extend(statement.sources().iter().map(|place| place.root));
                }
                Statement::Let(id, _, Flow::Peek(place, _) | Flow::Copy(place))
                    if kernel.reads.iter().any(|read| read.0 == *id) =>
                {
                    named.extend(place.inputs());
                }
                Statement::Let(id, ..) if items.contains(id) && self.function.variables[*id].is_value() => {}
                // The old value of the total, which no rule reads.
                Statement::Let(id, _, Flow::Peek(place, _))
                    if place.steps.is_empty() || element == Some(place.key()) =>
                {
                    unlogged.push(*id)
                }
                Statement::Let(_, _, Flow::Counter) | Statement::Touch(_) | Statement::Plain(_) => {}
                _ => return None,
            }
        }
        named.extend(kernel.sources.iter().flat_map(|(place, _)| place.inputs()));
        let own: HashSet<Id> = defined(self.along)
            .filter(|id| !items.contains(id) || !self.function.variables[*id].is_value())
            .chain(unlogged)
            .collect();
        let leaves = self
            .along
            .body
            .iter()
            .any(|statement| statement.any(&mut |inner| matches!(inner, Statement::Exit(..))));
        let written = kernel.sources.iter().any(|(place, _)| self.is_touched(place.root));
        let apart = !named.iter().any(|id| own.contains(id) || self.is_touched(*id))
            && !range.inputs.iter().any(|id| self.is_inner(*id) || self.is_touched(*id));
        let ordinary =
            self.along.checkpoint.is_none() && !self.along.parallel && self.repeated.body.len() < LOOKAHEAD;
        let total = totals.iter().copied().next();
        let total = total.filter(|total| totals.len() == 1 && (own.contains(total) || element.is_some()))?;
        kernel.crosswise = Some((self.along.label, total));
        (apart && ordinary && !leaves && !written).then_some(kernel)
    }

    /// Whether the loop may write or move a variable.
    fn is_touched(&self, id: Id) -> bool {
        let mut touches = |inner: &Statement| matches!(inner, Statement::Touch(touch) if touch.root == id);
        self.along.body.iter().any(|statement| statement.any(&mut touches))
    }

    fn kernel(&self) -> Option<Kernel> {
        let (body, variables) = (&self.repeated.body, &self.function.variables);
        // A loop over a few literals is unrolled, which is better.
        let literal = matches!(&self.repeated.form, Repeat::Range(_, range, _) if is_short(&range.text));
        if literal
            || self.repeated.checkpoint.is_some()
            || matches!(self.repeated.form, Repeat::While(_) | Repeat::Callback(..))
        {
            return None;
        }
        let (mut kernel, mut products) = (Kernel::default(), 0);
        for statement in body {
            match statement {
                Statement::Let(id, ..) if !variables[*id].kind.is_number() && self.is_read(*id) => {
                    return None;
                }
                Statement::Exit(..) | Statement::Declare(_) | Statement::Measure(..) | Statement::Item(_) => {
                    return None;
                }
                _ if !statement.blocks().is_empty() => return None,
                _ if !self.liveness.needs(statement) => {}
                Statement::Let(id, _, Flow::Copy(_)) if variables[*id].kind == Kind::Float => {}
                Statement::Let(_, _, Flow::Operation(operation)) if is_cheap(operation) => {
                    products += usize::from(operation.reads().contains(&true));
                }
                Statement::Update(operation, _) if is_cheap(operation) => {
                    let adds = matches!(operation.rule.method, "add" | "sub");
                    self.write(&mut kernel, operation.left.operand.place.as_ref()?, adds)?;
                }
                Statement::Assign(target, _) if target.kind == Kind::Float => {
                    self.write(&mut kernel, target.place.as_ref()?, false)?;
                }
                // The result is new, so nothing reads its adjoint after this.
                Statement::Yield(place, value) if value.kind == Kind::Float && self.yields_line() => {
                    self.write(&mut kernel, place, true)?;
                }
                _ => return None,
            }
        }
        for statement in body.iter().filter(|statement| self.liveness.needs(statement)) {
            let updated = usize::from(matches!(statement, Statement::Update(..)));
            for place in statement.sources().into_iter().skip(updated) {
                self.source(&mut kernel, place)?;
            }
        }
        kernel.reads = body.iter().filter_map(|statement| self.read(statement)).collect();
        let lines =
            kernel.output.is_some() || kernel.sources.iter().any(|(_, motion)| *motion != Motion::Fixed);
        kernel.passes = passes::arrange(&kernel);
        let evaluations: usize = kernel.passes.iter().map(Pass::evaluations).sum();
        (lines && products * evaluations <= WORK).then_some(kernel)
    }

    /// Whether the loop's own variable is named by anything that the reverse sweep may evaluate.
    fn is_read(&self, id: Id) -> bool {
        self.repeated.body.iter().any(|statement| match statement {
            Statement::Let(_, _, Flow::Formula(formula)) => formula.inputs.contains(&id),
            Statement::Let(_, _, Flow::Copy(place) | Flow::Peek(place, _)) => {
                place.root == id || place.inputs().contains(&id)
            }
            _ => statement.sources().iter().any(|place| place.root == id || place.inputs().contains(&id)),
        })
    }

    fn yields_line(&self) -> bool {
        matches!(&self.repeated.form, Repeat::Closure(mapping) if self.function.variables[mapping.result].kind.is_container())
    }

    fn is_inner(&self, id: Id) -> bool {
        self.inner.contains(&id)
    }

    fn write(&self, kernel: &mut Kernel, place: &Place, keeps_adjoint: bool) -> Option<()> {
        if self.is_inner(place.root) {
            return place.steps.is_empty().then_some(());
        }
        let written = kernel.totals.iter().chain(kernel.output.iter().map(|(line, _)| line));
        let other = written.filter(|other| other.may_overlap(place)).map(Place::key).next();
        match self.motion(place)? {
            _ if other.as_ref().is_some_and(|other| *other != place.key()) => return None,
            Motion::Fixed if keeps_adjoint => kernel.totals.extend(other.is_none().then(|| place.clone())),
            Motion::Line if kernel.output.is_none() || other.is_some() => {
                kernel.output.get_or_insert((place.clone(), false)).1 |= !keeps_adjoint;
            }
            _ => return None,
        }
        Some(())
    }

    fn source(&self, kernel: &mut Kernel, place: &Place) -> Option<()> {
        if self.is_inner(place.root) || !self.liveness.has(place.root) {
            return Some(());
        }
        if let Some((line, changes)) = kernel.output.as_mut().filter(|(line, _)| line.may_overlap(place)) {
            if line.key() == place.key() {
                *changes = true;
                return Some(());
            }
            // As in `v[i] = v[i] + v[i + 1]`, an element may be read before the iteration that writes it.
            passes::is_ahead(place, line).then_some(())?;
        }
        if !kernel.sources.iter().any(|(other, _)| other.key() == place.key()) {
            kernel.sources.push((place.clone(), self.motion(place)?));
        }
        kernel.totals.iter().all(|total| !total.may_overlap(place)).then_some(())
    }

    fn read(&self, statement: &Statement) -> Option<(Id, Place, Motion)> {
        let Statement::Let(id, _, Flow::Copy(place) | Flow::Peek(place, _)) = statement else { return None };
        let (variable, root) = (&self.function.variables[*id], &self.function.variables[place.root]);
        let borrowed = matches!(root.origin, Origin::Parameter(access, _) if access != crate::reverse::ir::Access::Value);
        let fields = place.fields();
        let mut touches = |inner: &Statement| matches!(inner, Statement::Touch(it) if it.root == place.root && overlap(&it.fields, &fields));
        let touched = self.along.body.iter().any(|statement| statement.any(&mut touches));
        let readable = !root.lent && (borrowed || !self.moved[place.root]) && !touched;
        let element = matches!(place.steps.last(), Some(Step::Index(_) | Step::Nth(_)))
            && self.function.kind(place) == Kind::Float;
        (variable.kind == Kind::Float && element && readable && !self.is_inner(place.root))
            .then(|| Some((*id, place.clone(), self.motion(place)?)))?
    }

    fn motion(&self, place: &Place) -> Option<Motion> {
        let fixed = |place: &Place| !place.inputs().into_iter().any(|id| self.is_inner(id));
        if fixed(place) {
            return Some(Motion::Fixed);
        }
        let (Step::Index(index) | Step::Nth(index)) = place.steps.last()? else { return None };
        let container = place.container();
        let yielded = matches!(&self.repeated.form, Repeat::Closure(mapping) if mapping.result == place.root);
        (fixed(&container) && (yielded || self.function.kind(place) == Kind::Float))
            .then(|| self.of_formula(index))?
    }

    fn of_formula(&self, formula: &Formula) -> Option<Motion> {
        self.of_index(&syn::parse2(formula.text.clone()).ok()?, &formula.inputs)
    }

    fn of_index(&self, index: &Expr, inputs: &[Id]) -> Option<Motion> {
        let of = |part: &Expr| self.of_index(part, inputs);
        let along_last = |parts: Vec<&Expr>| {
            let (last, others) = parts.split_last()?;
            others.iter().all(|part| of(part) == Some(Motion::Fixed)).then(|| of(last))?
        };
        let inner = |name: &dyn Fn(&syn::Ident) -> bool| {
            inputs.iter().copied().find(|&id| self.is_inner(id) && name(&self.function.variables[id].name))
        };
        if inner(&|name| crate::syntax::mentions(index, &|word| word == name)).is_none() {
            return Some(Motion::Fixed);
        }
        match bare(index) {
            Expr::Binary(binary) if is_short_row(&binary.left) => None,
            Expr::Binary(binary) => match (of(&binary.left)?, &binary.op, of(&binary.right)?) {
                (Motion::Fixed, _, Motion::Fixed) => None,
                (moving, BinOp::Add(_) | BinOp::Sub(_), Motion::Fixed)
                | (Motion::Fixed, BinOp::Add(_), moving) => Some(moving),
                (Motion::Fixed, BinOp::Sub(_), Motion::Line) => Some(Motion::Falling),
                _ => None,
            },
            Expr::Array(array) => along_last(array.elems.iter().collect()),
            Expr::Tuple(tuple) => along_last(tuple.elems.iter().collect()),
            other => self.of_variable(inner(&|name| name_of(other) == Some(name))?),
        }
    }

    fn of_variable(&self, id: Id) -> Option<Motion> {
        let flow = self.repeated.body.iter().chain(&self.along.body).find_map(|statement| match statement {
            Statement::Let(own, _, flow) if *own == id => Some(flow),
            _ => None,
        });
        match (flow?, &self.along.form) {
            _ if id == self.along.counter => Some(Motion::Line),
            (Flow::Counter, Repeat::Range(_, range, _)) => {
                let ascends =
                    syn::parse2(range.text.clone()).is_ok_and(|range| matches!(bare(&range), Expr::Range(_)));
                ascends.then_some(Motion::Line)
            }
            (Flow::Formula(formula), _) => self.of_formula(formula).filter(|motion| *motion != Motion::Fixed),
            (Flow::Copy(place), _) if self.function.is_value(place) && self.is_inner(place.root) => {
                self.of_variable(place.root)
            }
            _ => None,
        }
    }
}

/// Whether an operation is on floats and has partials that are plain arithmetic.
fn is_cheap(operation: &Operation) -> bool {
    let literal_power = || operation.right.as_ref().is_some_and(|exponent| exponent.operand.constant);
    operation.is_scalar()
        && match operation.rule.method {
            "powi" => literal_power(),
            "ln" | "ln_1p" | "sloped" => true,
            _ => operation.rule.cheap || operation.rule.reads == ["y"],
        }
}

fn is_short(range: &TokenStream) -> bool {
    let Ok(range) = syn::parse2(range.clone()) else { return false };
    matches!(bare(&range), Expr::Range(syn::ExprRange { end: Some(end), .. }) if is_few(end))
}

/// Whether an index is where a row of a few elements starts, as `3 * i` is.
fn is_short_row(start: &Expr) -> bool {
    matches!(bare(start), Expr::Binary(product) if matches!(product.op, BinOp::Mul(_)) && (is_few(&product.left) || is_few(&product.right)))
}

fn is_few(count: &Expr) -> bool {
    matches!(bare(count), Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(count), .. }) if count.base10_parse().is_ok_and(|count: usize| count <= 8))
}
