//! Calls: of standard functions, of the user's and of closures; and values of the user's types.

use syn::{Expr, ExprCall, ExprMethodCall, ExprStruct, GenericArgument};

use super::sinks::{is_part_of_another, is_wrapper};
use super::{Act, Analysis, Argument, Level, Role, Step, key};
use crate::function::{Owner, Parameter, types};
use crate::lift::macros;
use crate::sources;
use crate::sources::names_constructor;
use crate::survey::Survey;
use crate::syntax::{bare, is_capitalised, mentions, name_of, type_path};
use crate::table::{self, Row, Yields};

/// The name before the function's own in a call's path.
pub(super) fn qualifier(call: &ExprCall) -> Option<String> {
    let Expr::Path(callee) = bare(&call.func) else { return None };
    match (table::qualifier(&callee.path), &callee.qself) {
        (Some(name), _) => Some(name),
        // `<[f64; 3]>::try_from` is standard, as `Vec::from` is.
        (None, Some(qself)) => Some(type_path(&qself.ty).map_or_else(|| "Vec".into(), table::last_name)),
        (None, None) => None,
    }
}

/// The row of a call of a standard function that is not a method.
pub fn standard_function(call: &ExprCall) -> Option<Row> {
    let Expr::Path(callee) = bare(&call.func) else { return None };
    let (qualifier, name) = (qualifier(call), table::last_name(&callee.path));
    if qualifier.as_deref() == Some("Zip") && name == "from" {
        return Some(Row { roles: &[table::Role::Beside], yields: Yields::Zipped });
    }
    if qualifier.as_deref().is_some_and(table::float_function) && name != "from" {
        return None;
    }
    let borrows =
        |argument: &Expr| !matches!(bare(argument), Expr::Index(_) | Expr::Lit(_) | Expr::Binary(_));
    let is_users = qualifier.is_none()
        && table::among(&name, "swap take replace")
        && !call.args.first().is_some_and(borrows);
    table::function(qualifier.as_deref(), &name, call.args.len())
        .filter(|_| !is_users && !sources::is_users_function(&callee.path))
}

impl Analysis<'_> {
    pub(super) fn call(&mut self, expr: &Expr, call: &ExprCall) -> Act {
        let arguments: Vec<&Expr> = call.args.iter().collect();
        if let Some(callee) = macros::opened(call) {
            return self.macro_call(expr, callee, &arguments);
        }
        let callee = match bare(&call.func) {
            Expr::Path(callee) if self.variable(&call.func).is_none() => callee,
            _ => return self.closure_call(&call.func, &arguments),
        };
        let (qualifier, name) = (qualifier(call), table::last_name(&callee.path));
        if let [inner] = arguments[..] {
            if error_payload(expr).is_some() {
                self.freeze_payload(|this| this.expr(inner));
                self.step(expr, Step::StandardCall);
                return Level::Empty.into();
            } else if is_wrapper(call) {
                self.step(expr, Step::StandardCall);
                return self.expr(inner);
            }
        }
        if qualifier.as_deref().is_some_and(|name| table::is_integer(name) || name == "String") {
            return self.discrete(arguments);
        }
        if let Some(act) = self.float_call(expr, callee, qualifier.as_deref(), &arguments) {
            return act;
        }
        let as_method = || {
            let row = table::method(&name, arguments.len().checked_sub(1)?)?;
            qualifier.as_deref().is_some_and(table::is_foreign_qualifier).then_some(row)
        };
        let mut act = if let Some(row) = standard_function(call) {
            self.standard(expr, None, &arguments, row)
        } else if let Some(row) = as_method() {
            self.expr(arguments[0]);
            let act = self.standard(expr, Some(arguments[0]), &arguments[1..], row);
            if self.act_of(arguments[0]).is_live() {
                self.pass.plan.steps.entry(key(expr)).or_insert(Step::StandardCall);
            }
            act
        } else {
            let is_literal = names_constructor(&callee.path);
            return self.users_call(
                expr,
                &arguments,
                self.is_on_twin(&callee.path),
                if is_literal { Step::Literal } else { Step::Call },
            );
        };
        if table::among(&name, "from try_from")
            && !qualifier.as_deref().is_some_and(table::is_container)
            && qualifier.as_deref() != Some("Zip")
        {
            act = act.whole().replacing(Level::Discrete, Level::Passive);
        }
        if act.is_live() || act.level() == Level::Empty && arguments.len() > 1 {
            self.pass.plan.steps.entry(key(expr)).or_insert(Step::StandardCall);
        } else if act.level() == Level::Empty && callee.path.segments.iter().any(|s| !s.arguments.is_none()) {
            // `Vec::<f64>::new()` does not fit any form, as `Vec::new()` does.
            act = Level::Passive.into();
        }
        act
    }

    /// Whether a path is `Self::f` in a trait's default, where `Self` is a twin and so has only the lifted form of `f`.
    fn is_on_twin(&self, path: &syn::Path) -> bool {
        let (Owner::Trait(own), [this, name]) = (&self.function.owner, &Vec::from_iter(&path.segments)[..])
        else {
            return false;
        };
        self.types.is_twin(&this.ident)
            && self.pass.frozen.is_none()
            && sources::declaration(&own.ident.clone().into(), &name.ident)
                .is_some_and(|own| own.is_annotated)
    }

    /// `f64::sqrt(x)`, `libm::exp(x)`, `T::from(x)` and their like.
    fn float_call(
        &mut self,
        expr: &Expr,
        callee: &syn::ExprPath,
        qualifier: Option<&str>,
        arguments: &[&Expr],
    ) -> Option<Act> {
        let name = table::last_name(&callee.path);
        let owner = callee.path.segments.iter().rev().nth(1).map(|segment| &segment.ident);
        let is_parameter =
            callee.path.segments.len() == 2 && self.types.kind(owner?) == Some(types::Kind::Float);
        let is_cast = match qualifier? {
            "NumCast" | "num_traits" => table::among(&name, "from cast"),
            qualifier => {
                (is_parameter && name == "from")
                    || (is_parameter || table::is_float(qualifier))
                        && name.starts_with("from_")
                        && name != "from_bits"
            }
        };
        if let ([argument], true) = (arguments, is_cast) {
            let act = self.expr(argument);
            if !act.is_live() {
                return Some(act.replacing(Level::Discrete, Level::Passive));
            }
            self.step(expr, Step::NumCast);
            return Some(Level::Active.into());
        }
        let libm = table::libm_method(&name).filter(|_| qualifier == Some("libm"));
        let is_alias =
            owner.is_some_and(|owner| self.types.kind(owner).is_none() && sources::is_float_alias(owner));
        if !(is_parameter || is_alias || libm.is_some() || table::float_function(qualifier?)) {
            return None;
        }
        let row = table::method(libm.map_or(&name, |(_, method)| method), arguments.len().checked_sub(1)?)?;
        let first = self.expr(arguments[0]).settled();
        self.sink_as(arguments[0], &first, true);
        let act = self.standard(expr, Some(arguments[0]), &arguments[1..], row);
        if self.act_of(arguments[0]).is_live() {
            self.step(expr, libm.map_or(Step::StandardCall, |(float, method)| Step::Libm(float, method)));
        }
        Some(if row.yields == Yields::Discrete {
            act
        } else {
            act.replacing(Level::Discrete, Level::Passive)
        })
    }

    pub(super) fn method_call(&mut self, expr: &Expr, call: &ExprMethodCall) -> Act {
        let (name, arguments) = (call.method.to_string(), call.args.iter().collect::<Vec<_>>());
        let receiver = if table::among(&name, "contains start end") {
            self.expr(&call.receiver)
        } else {
            self.iterable(&call.receiver)
        };
        self.pass.has_odd_array |= receiver.level() == Level::Passive
            && table::among(&name, "to_shape to_shared into_shared as_standard_layout");
        if table::among(&name, "to_f64 to_f32") && receiver.is_live() {
            self.step(expr, Step::NumCast);
            return Level::Active.into();
        }
        if receiver.is_live() {
            self.refuse_escape(call);
        }
        let is_cell_write = name == "set"
            && !receiver.is_live()
            && self.function.body.iter().any(|body| mentions(body, &|word| word == "Cell"));
        // The user's own `map` or `fold` shows by having no closure.
        let takes_closures = |row: &Row| {
            let is_function = |role: &table::Role| matches!(role, table::Role::Function(..));
            row.roles
                .iter()
                .zip(&arguments)
                .all(|(role, argument)| !is_function(role) || self.is_callable(argument))
        };
        // `drain` has the row that a standard `range` needs.
        let listed = if sources::is_standard_range(call) { "drain" } else { &name };
        let row = table::method(listed, arguments.len())
            .filter(|row| takes_closures(row) || self.iterates(&call.receiver))
            .filter(|_| {
                !self.has_only_users_methods(&call.receiver)
                    || table::among(&name, "clone as_ref as_mut into")
            })
            .filter(|row| !self.is_taped_method(call) && !self.is_users_method(expr, call, row, &receiver));
        self.guard_copy(expr, call, row.is_none_or(|row| row.changes_receiver(&name)));
        let Some(row) = row else {
            let step = Step::Method { passive_receiver: !receiver.is_live() };
            let act = self.users_call(expr, &arguments, receiver.is_live(), step);
            if act.is_live() && !receiver.is_live() {
                self.check_constant_object(expr, call);
                self.lift_temporary_receiver(expr, &call.receiver);
            }
            if is_cell_write && act.is_live() {
                let message = "a `Cell` would hide this active value; use a `mut` variable, or `passive!(..)` \
                               if it is meant to be a constant";
                self.error(call.method.span(), message);
            }
            let root = self.root(&call.receiver);
            let may_borrow = root.is_none_or(|root| self.can_change(root));
            let lenders = if may_borrow { self.lend(&call.receiver).lenders() } else { Vec::new() };
            if act.is_live() {
                self.refuse_threads(call);
                self.activate(lenders, None);
                return act;
            }
            let is_lost = |argument: &&Expr| self.act_of(argument).level() == Level::Lost;
            if arguments.iter().any(is_lost) && sources::may_change_self(expr) {
                self.lose(lenders.clone());
            }
            let lends = name.ends_with("_mut") || sources::gives_exclusive(&sources::called(expr));
            return if lends { act.join(&Act::Whole(Level::Empty, lenders)) } else { act };
        };
        if table::among(&name, "collect unzip") {
            self.sink(&call.receiver, &receiver.settled());
        }
        let mut act = self.standard(expr, Some(&call.receiver), &arguments, row);
        if row.yields == Yields::Discrete && receiver.is_live() && self.may_give_floats(call) {
            act = Level::Unsure.into();
        }
        if act.is_live() {
            self.refuse_threads(call);
        }
        self.transparent_along(expr, call);
        for argument in call.turbofish.iter().flat_map(|turbofish| &turbofish.args) {
            let GenericArgument::Type(ty) = argument else { continue };
            let is_shape = table::takes_shape(&name);
            if !is_shape && call.turbofish.iter().all(|turbofish| turbofish.args.len() == 1) {
                act = self.annotated(ty, &act);
            }
            self.lift_type(ty, &if is_shape { Level::Empty.into() } else { act.whole() });
        }
        act
    }

    /// Whether a method that has the name of a count or a test may be the user's, and give floats.
    fn may_give_floats(&self, call: &syn::ExprMethodCall) -> bool {
        let is_container = |parameter: &Parameter| {
            Some(&parameter.label) == name_of(&call.receiver)
                && !self.function.rebinds(&parameter.label)
                && type_path(parameter.target())
                    .is_none_or(|path| table::is_container(&table::last_name(path)))
        };
        // At second order a doubt leaves the function to the tape, so it yields to a user who insists.
        let is_near = |survey: &Survey| {
            survey.has_method(self.typing.of(&call.receiver), &call.method.to_string(), call.args.len())
                && !self.function.options.insists_on_second_order()
        };
        !self.function.parameters.iter().any(is_container)
            && self.survey.is_none_or(is_near)
            && !sources::giving_floats(call).is_empty()
    }

    /// Whether a receiver is a parameter that is known only by the user's traits.
    fn has_only_users_methods(&self, receiver: &Expr) -> bool {
        let is_named = |parameter: &&Parameter| {
            Some(&parameter.label) == name_of(receiver) && !self.function.rebinds(&parameter.label)
        };
        self.function
            .parameters
            .iter()
            .find(is_named)
            .is_some_and(|parameter| self.function.is_known_by_traits(parameter.target()))
    }

    /// A call of the user's function or method, or a value of the user's type. It is lifted if any part is.
    fn users_call(&mut self, expr: &Expr, arguments: &[&Expr], live_receiver: bool, step: Step) -> Act {
        let acts: Vec<Act> = arguments.iter().map(|argument| self.expr(argument)).collect();
        if !live_receiver && !acts.iter().any(Act::is_live) && !self.forced_calls.contains(&key(expr)) {
            self.plain_call_along(expr);
            let receiver =
                if let Expr::MethodCall(call) = expr { Some(self.act_of(&call.receiver)) } else { None };
            let payloads: Vec<Act> = arguments
                .iter()
                .filter_map(|argument| error_payload(argument))
                .map(|own| self.act_of(own))
                .collect();
            let lost = acts.iter().chain(&receiver).chain(&payloads).any(|act| act.level() == Level::Lost);
            if lost {
                self.lose(acts.iter().flat_map(Act::lenders).collect());
            }
            let lost = lost && !sources::gives_discrete(&sources::called(expr));
            let lends = !acts.iter().all(|act| act.lenders().is_empty())
                && sources::gives_exclusive(&sources::called(expr));
            let lenders = acts.iter().filter(|_| lends).flat_map(Act::lenders).collect();
            return Act::Whole(if lost { Level::Lost } else { Level::Passive }, lenders);
        }
        if let Some(survey) = self.survey.filter(|_| !matches!(step, Step::Literal)) {
            self.call_along(survey, expr, arguments);
            return Level::Active.into();
        }
        let (callees, first) = (sources::called(expr), usize::from(matches!(expr, Expr::MethodCall(_))));
        self.check_call(expr, &callees);
        self.check_entry_point(expr);
        self.check_covered(expr, &step);
        for (position, argument) in arguments.iter().enumerate() {
            let act = self.act_of(argument);
            let is_left_out = sources::is_left_out(&callees, first + position);
            let is_code = self.is_callable(argument) || self.iterates(argument);
            let is_empty = act.level() == Level::Empty;
            if !act.is_live()
                && (is_code && is_left_out || (is_code || is_empty) && is_passive_field(expr, position))
            {
                self.pass.plan.arguments.insert(key(*argument), Argument::Plain);
                continue;
            } else if act.is_live() && sources::takes_closure(&callees, first + position) {
                self.sink(argument, &Level::Active.into());
                self.pass.plan.arguments.insert(key(*argument), Argument::Bare);
                continue;
            } else if is_left_out && act.level() == Level::Passive {
                // What it lends stays passive.
                self.pass.acts.insert(key(*argument), self.read(&act));
            } else {
                self.lend_temporary(argument, !callees.is_empty());
            }
            self.pass_argument(argument);
        }
        self.step(expr, step);
        Level::Active.into()
    }

    /// Lifts the new value in `&mut vec![0.0; n]`, as a variable would be. Unless the parameter `is_active`
    /// for sure, what a user's function makes is left alone: it may be a generator, or the like.
    pub(super) fn lend_temporary(&mut self, argument: &Expr, is_active: bool) {
        let Expr::Reference(syn::ExprReference { mutability: Some(_), expr: value, .. }) = bare(argument)
        else {
            return;
        };
        let is_users = matches!(bare(value), Expr::Call(made) if macros::opened(made).is_none() && standard_function(made).is_none());
        if self.act_of(argument) == Level::Passive.into()
            && (is_active || !is_users)
            && !is_part_of_another(value)
        {
            self.sink(value, &Level::Active.into());
            self.pass.acts.insert(key(argument), Level::Active.into());
        }
    }

    fn pass_argument(&mut self, argument: &Expr) {
        let act = self.act_of(argument);
        let passing = match act.level() {
            _ if self.is_callable(argument) => Argument::Bare,
            Level::Passive if !self.iterates(argument) => Argument::Plain,
            Level::Unsure if !self.iterates(argument) && matches!(act, Act::Whole(..)) => Argument::Unsure,
            Level::Active if self.is_returned(argument) => Argument::Returned,
            _ => Argument::Live,
        };
        match passing {
            Argument::Bare | Argument::Live => self.sink(argument, &Level::Active.into()),
            Argument::Plain | Argument::Unsure if act.level() != Level::Discrete => {
                self.activate(act.lenders(), None)
            }
            _ => {}
        }
        self.pass.plan.arguments.insert(key(argument), passing);
    }

    /// Whether a value is what the user's function returned, or a borrow of that.
    pub(super) fn is_returned(&self, value: &Expr) -> bool {
        match (bare(value), self.variable(value)) {
            (Expr::Reference(reference), _) => self.is_returned(&reference.expr),
            (_, Some(variable)) => self.variables[variable].returned,
            (value, None) => {
                matches!(self.pass.plan.steps.get(&key(value)), Some(Step::Call | Step::Method { .. }))
            }
        }
    }

    pub(super) fn struct_literal(&mut self, expr: &Expr, literal: &ExprStruct) -> Act {
        let parts: Vec<&Expr> =
            literal.fields.iter().map(|field| &field.expr).chain(literal.rest.as_deref()).collect();
        let is_variant =
            literal.path.segments.iter().rev().nth(1).is_some_and(|owner| is_capitalised(&owner.ident));
        if is_variant || !table::is_container(&table::last_name(&literal.path)) {
            self.pass.plan.bases.extend(literal.rest.as_deref().map(key));
            let act = self.users_call(expr, &parts, false, Step::Literal);
            self.check_literal(literal);
            return act;
        }
        parts.iter().for_each(|part| drop(self.expr(part)));
        self.meet(parts, false).settled()
    }

    /// A call of a variable, or of any other expression that is not a path.
    fn closure_call(&mut self, callee: &Expr, arguments: &[&Expr]) -> Act {
        let own = self.expr(callee);
        let acts: Vec<Act> = arguments.iter().map(|argument| self.expr(argument)).collect();
        let variable = self.variable(callee);
        let closure = match (bare(callee), variable.map(|variable| &self.variables[variable].role)) {
            (Expr::Closure(closure), _) => Some(key(closure)),
            (_, Some(Role::Closure(closure))) => Some(*closure),
            _ => None,
        };
        if let Some(closure) = closure {
            for (k, (argument, act)) in arguments.iter().zip(&acts).enumerate() {
                let parameter = self.slot(closure, k + 1);
                let want = self.raise(parameter, &act.settled());
                self.sink(argument, &want);
            }
            let result = self.slot(closure, 0);
            return self.variables[result].act.clone();
        }
        let is_lost = acts.iter().chain([&own]).any(|act| act.level() == Level::Lost);
        let plain = Act::from(if is_lost { Level::Lost } else { Level::Passive });
        let has_live_argument = acts.iter().any(|act| act.level() == Level::Active);
        if !own.is_live() && !acts.iter().any(Act::is_live)
            || own.level() == Level::Unsure && !has_live_argument
        {
            return plain;
        }
        if let Some(variable) = variable {
            if self.function.parameters.iter().any(|p| !p.active && self.lookup(&p.label) == Some(variable)) {
                if has_live_argument {
                    let name = name_of(callee).cloned();
                    name.into_iter().for_each(|name| self.refuse_write(&name, name.span()));
                }
                return plain;
            }
            self.changed |= std::mem::replace(&mut self.variables[variable].role, Role::Callable)
                != Role::Callable
                && own.lenders().is_empty();
        }
        self.activate(own.lenders(), None);
        arguments.iter().for_each(|argument| self.sink(argument, &Level::Active.into()));
        Level::Active.into()
    }
}

/// What is inside an expression that is `Err(..)`.
fn error_payload(expr: &Expr) -> Option<&Expr> {
    let Expr::Call(call) = bare(expr) else { return None };
    let is_error =
        matches!(bare(&call.func), Expr::Path(own) if table::standard_variant(&own.path) == Some("Err"));
    call.args.first().filter(|_| is_error)
}

/// Whether the field at this position of a struct's literal is `#[passive]`.
fn is_passive_field(literal: &Expr, position: usize) -> bool {
    let Expr::Struct(literal) = literal else { return false };
    let named = literal.path.segments.last().zip(literal.fields.get(position));
    let field = named.and_then(|(owner, given)| sources::field(&owner.ident, None, &given.member));
    field.is_some_and(|field| sources::FieldRole::of(&field) == sources::FieldRole::Passive)
}
