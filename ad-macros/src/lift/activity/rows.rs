//! The flow of activity through a call that has a row in the table.

use syn::Expr;

use super::sinks::is_part_of_another;
use super::{Act, Analysis, Level, Variable, key};
use crate::sources;
use crate::syntax::bare;
use crate::table::{self, Elementwise, Given, Returns, Role, Row, Yields};

/// The slots of one call.
const ELEMENT: usize = 1;
const ACCUMULATOR: usize = 2;

/// A call in the middle of its analysis.
struct Flow<'e> {
    call: &'e Expr,
    receiver: Option<&'e Expr>,
    element: Act,
    beside: Vec<Act>,
    emitted: Option<Act>,
}

impl Analysis<'_> {
    /// Analyses the arguments of a standard call, whose receiver has been analysed.
    pub(super) fn standard(
        &mut self,
        call: &Expr,
        receiver: Option<&Expr>,
        arguments: &[&Expr],
        row: Row,
    ) -> Act {
        let element = receiver.map_or(Level::Empty.into(), |receiver| self.act_of(receiver));
        let mut flow = Flow { call, receiver, element, beside: Vec::new(), emitted: None };
        let pairs = || row.roles.iter().copied().zip(arguments.iter().copied());

        for (role, argument) in pairs() {
            match role {
                Role::Function(..) => {}
                Role::Error => drop(self.freeze_payload(|this| this.expr(argument))),
                Role::Beside => flow.beside.push(self.iterable(argument)),
                Role::Items => drop(self.iterable(argument)),
                Role::Start => {
                    let start = self.expr(argument).settled();
                    self.accumulate(call, &start);
                }
                _ => drop(self.expr(argument)),
            }
        }
        self.share_element(&mut flow, pairs().collect());
        for (role, argument) in pairs() {
            match (role, receiver) {
                (Role::Stored | Role::StoredItems, Some(receiver)) => {
                    self.store(call, receiver, argument, role == Role::StoredItems);
                    if self.act_of(receiver).is_live() {
                        // `append` and `swap_with_slice` borrow their argument mutably.
                        self.activate(self.act_of(argument).lenders(), None);
                    }
                }
                (Role::Function(given, returns), _) => {
                    self.function_argument(&mut flow, argument, given, returns)
                }
                _ => {}
            }
        }
        let accumulator = self.accumulate(call, &Level::Empty.into());
        pairs()
            .filter(|(role, _)| *role == Role::Start)
            .for_each(|(_, start)| self.sink(start, &accumulator));
        self.result(flow, row.yields, accumulator)
    }

    fn accumulate(&mut self, call: &Expr, act: &Act) -> Act {
        let slot = self.slot(key(call), ACCUMULATOR);
        self.raise(slot, act)
    }

    /// Gives the receiver and the arguments of its elements' type one form.
    fn share_element(&mut self, flow: &mut Flow<'_>, pairs: Vec<(Role, &Expr)>) {
        let shares = |role| {
            matches!(role, Role::Same | Role::Compared | Role::Items | Role::Function(_, Returns::More))
        };
        let sharing: Vec<_> = pairs.into_iter().filter(|&(role, _)| shares(role)).collect();
        if sharing.is_empty() {
            return;
        }
        let values = sharing.iter().filter(|(role, _)| !matches!(role, Role::Function(..)));
        let joined =
            values.clone().fold(flow.element.clone(), |all, (_, value)| all.join(&self.act_of(value)));

        let may_change = flow.element.level() != Level::Active && sources::may_change_self(flow.call);
        // A field that may be borrowed cannot be converted, so the arguments take its form.
        if let Some(receiver) = flow.receiver
            && (sharing[0].0 == Role::Compared || may_change)
            && flow.element.level() == Level::Unsure
        {
            values.for_each(|(_, value)| self.fit(flow.call, receiver, value, false));
            flow.element = joined;
            return;
        }
        let slot = self.slot(key(flow.call), ELEMENT);
        flow.element = self.raise(slot, &joined.settled());
        if let Some(receiver) = flow.receiver {
            if flow.element.is_live() && self.act_of(receiver).level() != Level::Active {
                self.guard_receiver(flow.call, receiver, may_change);
            }
            let borrowed = self.act_of(receiver);
            self.pass.acts.insert(
                key(receiver),
                if sharing[0].0 == Role::Items { borrowed } else { self.read(&borrowed) },
            );
            self.sink(receiver, &flow.element);
        }
        for &(role, value) in values {
            if role == Role::Items {
                self.sink_items(value, &flow.element)
            } else {
                self.sink(value, &flow.element)
            }
        }
    }

    /// Keeps a user's method that takes `&mut self` from changing only a lifted copy of a passive receiver.
    fn guard_receiver(&mut self, call: &Expr, receiver: &Expr, may_change: bool) {
        let Expr::MethodCall(method) = call else { return };
        let (name, mut lenders) = (method.method.to_string(), self.lend(receiver).lenders());
        lenders.retain(|&own| self.can_change(own));
        // If it is a method that the sources do not show, or the receiver cannot become active, the compiler objects.
        let is_unseen = || sources::called(call).is_empty();
        let is_float_method = Elementwise::of_method(&name, method.args.len()).is_some()
            || table::among(&name, "clamp mul_add");
        let is_suspect = may_change || (table::is_arithmetic(&name) || is_float_method) && is_unseen();
        if is_suspect && self.survey.is_none() && (!lenders.is_empty() || is_part_of_another(receiver)) {
            self.pass.plan.read_only.insert(key(receiver));
        }
        if may_change || table::is_arithmetic(&name) {
            self.activate(lenders, None);
        }
    }

    /// Whether a variable is `mut`, or borrows mutably.
    pub(super) fn can_change(&self, variable: Variable) -> bool {
        self.variables[variable].mutable || !self.variables[variable].act.lenders().is_empty()
    }

    fn function_argument(&mut self, flow: &mut Flow<'_>, argument: &Expr, given: &[Given], returns: Returns) {
        let Expr::Closure(closure) = bare(argument) else {
            let act = self.expr(argument);
            self.sink(argument, &flow.element.whole());
            self.accumulate(
                flow.call,
                &if returns == Returns::Accumulated { act.level().into() } else { Level::Empty.into() },
            );
            return;
        };
        let mut acts: Vec<Act> = given.iter().map(|&given| self.given(flow, given)).collect();
        let is_zip = flow.receiver.is_some_and(is_zip);
        if let Some(Act::Tuple(parts)) = acts.pop_if(|last| is_zip && matches!(last, Act::Tuple(_))) {
            acts.extend(parts);
        }
        let last = acts.last().map_or(Level::Empty.into(), Act::whole);
        acts.resize(closure.inputs.len(), last);

        let result_slot = self.slot(key(closure), 0);
        let want = match returns {
            Returns::Accumulated => self.accumulate(flow.call, &Level::Empty.into()),
            Returns::More => flow.element.clone(),
            Returns::Written => flow.element.settled(),
            _ => Level::Empty.into(),
        };
        self.raise(result_slot, &want.map(&|level, _| level.into()));
        let result = match returns {
            Returns::Failure => self.freeze_payload(|this| this.closure(closure, &acts)),
            _ => self.closure(closure, &acts),
        };
        match returns {
            Returns::Accumulated => drop(self.accumulate(flow.call, &result)),
            Returns::Emitted => flow.emitted = Some(result),
            Returns::More => {
                let slot = self.slot(key(flow.call), ELEMENT);
                self.raise(slot, &result);
            }
            Returns::Written if result.is_live() => {
                flow.receiver.into_iter().for_each(|place| self.write(place, &Level::Active.into()))
            }
            _ => {}
        }
    }

    fn given(&mut self, flow: &Flow<'_>, given: Given) -> Act {
        let accumulator = self.slot(key(flow.call), ACCUMULATOR);
        match given {
            Given::Element => flow.element.clone(),
            Given::Lent => self.borrowed(flow),
            Given::Accumulator => self.variables[accumulator].act.clone(),
            Given::State => {
                self.variables[accumulator].act.join(&Act::Whole(Level::Empty, vec![accumulator]))
            }
            Given::Other => flow.beside.first().cloned().unwrap_or(Level::Empty.into()),
            Given::Index => Level::Discrete.into(),
            Given::Payload => self.payload(&flow.element),
        }
    }

    fn borrowed(&self, flow: &Flow<'_>) -> Act {
        flow.receiver.map_or(flow.element.clone(), |receiver| self.lend(receiver))
    }

    fn result(&self, flow: Flow<'_>, yields: Yields, accumulator: Act) -> Act {
        let value = self.read(&flow.element);
        let index = Act::from(Level::Discrete);
        let has_receiver = flow.receiver.is_some();
        let parts =
            || has_receiver.then(|| flow.element.clone()).into_iter().chain(flow.beside.iter().cloned());
        match (yields, &flow.element) {
            (Yields::Value, _) => value,
            (Yields::Through, element) => element.clone(),
            (Yields::Borrowed, _) => self.borrowed(&flow),
            (Yields::Halves, _) => Act::Tuple(vec![value; 2]),
            (Yields::BorrowedHalves, _) => Act::Tuple(vec![self.borrowed(&flow); 2]),
            (Yields::Values, Act::Tuple(parts)) if parts.len() == 2 => self.read(&parts[1]),
            (Yields::Values, _) => value,
            (Yields::Converted, element) => element.whole().replacing(Level::Discrete, Level::Passive),
            (Yields::Result, _) => flow.emitted.clone().unwrap_or(accumulator),
            (Yields::Enumerated, _) => Act::Tuple([index].into_iter().chain(parts()).collect()),
            (Yields::BorrowedEnumerated, _) => Act::Tuple(vec![index, self.borrowed(&flow)]),
            (Yields::Appended, Act::Tuple(own)) if flow.receiver.is_some_and(is_zip) => {
                Act::Tuple([&own[..], &flow.beside].concat())
            }
            (Yields::Zipped | Yields::Appended, _) => Act::Tuple(parts().collect()),
            (Yields::Lost, element) => self.payload(element),
            (Yields::Discrete, _) => index,
            (Yields::Constant, _) => Level::Passive.into(),
            (Yields::Empty, _) => Level::Empty.into(),
        }
    }
}

/// Whether an expression is an `ndarray::Zip`.
fn is_zip(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::MethodCall(call) => call.method.to_string().starts_with("and") && is_zip(&call.receiver),
        Expr::Call(call) => super::calls::qualifier(call).is_some_and(|name| name == "Zip"),
        _ => false,
    }
}
