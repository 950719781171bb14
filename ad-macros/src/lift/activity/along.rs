//! What differs in the copy of a body that is to be reversed, for second order.
//!
//! Reverse code cannot follow a probe or an `Arg`. So the crate's [`Survey`] says which fields and parameters are
//! lifted, the caller converts its own arguments, and whatever is left in doubt is refused.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, ExprPath, Ident, Member, Path};

use super::across::UNSEEN;
use super::patterns::field_of;
use super::{Act, Analysis, Argument, Level, Role, Source, Step, Use, key};
use crate::function::types::Kind;
use crate::function::{Owner, Parameter, Passing};
use crate::sources::{self, FieldRole};
use crate::survey::{Route, Survey};
use crate::syntax::{bare, mentions, start_of, type_path};
use crate::table;

const IN_DOUBT: &str = "which is taped there, and takes a closure or returns a borrow";

/// What a field is taken from.
#[derive(Clone, Copy)]
pub(super) enum Of<'a> {
    Value(&'a Expr),
    /// What matches a pattern with this path.
    Pattern(&'a Path),
}

impl Analysis<'_> {
    /// The activity of a field of a value. Without a survey, one that has no name is taken for a tuple's.
    pub(super) fn field(&mut self, of: Of<'_>, member: &Member, act: &Act) -> Act {
        // A pattern must name such a type and not its twin, and cannot find that out by a probe.
        if act.is_live() && matches!(member, Member::Named(name) if sources::is_passive_record(name)) {
            return Level::Passive.into();
        }
        let is_named = matches!(member, Member::Named(_));
        let (field, level) =
            if is_named { (field_of(act), Level::Unsure) } else { (act.whole(), Level::Active) };
        let Some(survey) = self.survey.filter(|_| field.level() == level) else { return field };
        let role = match of {
            Of::Value(base) => survey.field(self.typing.of(base), None, member, false),
            Of::Pattern(path) => {
                let (owner, variant) = survey.constructed(path, &self.typing.this);
                survey.field(&owner, variant.as_deref(), member, true)
            }
        };
        let name = member.to_token_stream().to_string();
        let own = match role {
            Some(FieldRole::Discrete) if is_named => Level::Discrete,
            Some(FieldRole::Passive) => Level::Passive,
            Some(_) => Level::Active,
            None if name == "re" || name == "im" => Level::Active,
            None => {
                let doubt = "which may or may not be `#[passive]`, unless the type of its value is written";
                self.error(member.span(), format!("the field `{name}`, {doubt}"));
                Level::Active
            }
        };
        field.replacing(level, own)
    }

    /// Makes a lifted call one of its callee's second-order form, or else has it cross to the tape.
    pub(super) fn call_along(&mut self, survey: &Survey, expr: &Expr, arguments: &[&Expr]) {
        let (route, name, operands) = match expr {
            Expr::MethodCall(call) => {
                let operands = [&*call.receiver].into_iter().chain(arguments.iter().copied()).collect();
                let name = call.method.to_string();
                (survey.method(self.typing.of(&call.receiver), &name, arguments.len()), name, operands)
            }
            Expr::Call(syn::ExprCall { func, .. }) => {
                let Expr::Path(callee) = bare(func) else { return };
                (
                    route(survey, callee, Some(arguments.len())),
                    table::last_name(&callee.path),
                    arguments.to_vec(),
                )
            }
            _ => return,
        };
        let lack = match route {
            Some(Route::Along { is_in_doubt: true, .. }) if !survey.has_direct_code(expr) => Err(IN_DOUBT),
            Some(Route::Along { lifts, naming, .. }) => {
                self.coerce_operands(survey, expr, &operands, &lifts);
                self.lift_operands(&operands, &lifts, !gives_borrow(expr));
                Ok(Step::Along(naming))
            }
            Some(Route::Tape { inputs, gives_result }) => {
                self.across(expr, &operands, &inputs, (gives_result, Use::Kept))
            }
            Some(Route::Unseen) => self.across_to_unseen(expr, &operands),
            None => Err(
                "which has no second-order code and cannot be taped alone, or has a namesake with other parameters",
            ),
        };
        match lack {
            Ok(step) => self.step(expr, step),
            Err(lack) => self.error(start_of(expr), format!("this call of `{name}`, {lack}")),
        }
    }

    /// Deals with the passive operands that the call may coerce, as it does a `&Cow<[f64]>`, which have no lifted form;
    /// and with those that borrow a temporary, which their lifted form would outlast.
    fn coerce_operands(&mut self, survey: &Survey, call: &Expr, operands: &[&Expr], lifts: &[bool]) {
        let callees = sources::called(call);
        let has_odd_array = self.pass.has_odd_array || survey.reaches_odd_array();
        let has_pointer = !callees.is_empty() && survey.reaches_pointer();
        for (at, operand) in operands.iter().enumerate().filter(|(at, _)| lifts.get(*at) != Some(&false)) {
            let (act, mut parameters) =
                (self.act_of(operand), callees.iter().map(|own| &own.function.parameters[at]));
            let is_lent = callees.is_empty() || parameters.clone().any(|own| own.passing == Passing::Shared);
            if act.level() != Level::Passive || !is_lent || self.is_callable(operand) {
                continue;
            }
            let is_slice = !callees.is_empty() && parameters.all(is_slice_of_floats);
            let is_fleeting = indexes_temporary(operand);
            if is_slice && (has_pointer || is_fleeting || self.stays_plain(&act)) {
                self.convert(operand, Some(Source::Sliced), false, !gives_borrow(call));
                self.pass.acts.insert(key(*operand), Level::Active.into());
            } else if is_fleeting {
                self.error(start_of(operand), "this part of a passive temporary, for an active parameter");
            } else if !is_slice
                && (has_pointer || has_odd_array)
                && !survey.is_liftable(self.typing.of(operand))
                && !self.function.options.insists_on_second_order()
            {
                self.error(
                    start_of(operand),
                    "this passive argument, which may need a `Deref` to fit an active parameter",
                );
            }
        }
    }

    /// Refuses a passive call whose result may be lifted, and then be of a type without second-order code.
    pub(super) fn plain_call_along(&mut self, expr: &Expr) {
        let (Some(survey), Expr::Call(call)) = (self.survey, expr) else { return };
        let Expr::Path(ExprPath { path, .. }) = bare(&call.func) else { return };
        let is_written = self.outcomes.get(&key(expr)).is_some_and(|outcome| outcome.is_written);
        if !is_written && !self.function.options.insists_on_second_order() && survey.may_give_foreign(path) {
            self.error(start_of(expr), format!("this call of `{}`, {UNSEEN}", table::last_name(path)));
        }
    }

    /// The step of a function that is passed as a value, and is lifted.
    pub(super) fn function_value(&self, path: &ExprPath) -> Step {
        let Some(survey) = self.survey else { return Step::FunctionValue };
        let is_standard = |name: &Ident| {
            self.types
                .kind(name)
                .map_or_else(|| crate::sources::is_float_alias(name), |kind| kind == Kind::Float)
                || table::is_foreign_path(&path.path)
        };
        match route(survey, path, None) {
            _ if path.path.segments.iter().rev().nth(1).is_some_and(|own| is_standard(&own.ident)) => {
                Step::StandardCall
            }
            Some(Route::Along { naming, is_in_doubt: false, .. }) => Step::Along(naming),
            _ => Step::FunctionValue,
        }
    }

    /// Whether a method with a standard name is the user's, and has no second-order code.
    pub(super) fn is_taped_method(&self, call: &ExprMethodCall) -> bool {
        let (receiver, name) = (self.typing.of(&call.receiver), &call.method);
        self.survey.is_some_and(|survey| survey.is_taped_method(receiver, &name.to_string(), call.args.len()))
    }

    /// A method with a standard name may be the user's, whose second-order form converts nothing.
    pub(super) fn transparent_along(&mut self, expr: &Expr, call: &ExprMethodCall) {
        let (name, arguments) = (call.method.to_string(), call.args.iter().collect::<Vec<_>>());
        let receiver = self.typing.of(&call.receiver);
        let is_users = |survey: &&Survey| survey.has_method(receiver, &name, arguments.len());
        let Some(survey) = self.survey.filter(is_users).filter(|_| self.act_of(&call.receiver).is_live())
        else {
            return;
        };
        let is_open =
            self.function.kinds.iter().any(|(_, kind)| !matches!(kind, Kind::Float | Kind::Callable))
                || matches!(self.function.owner, Owner::Trait(_))
                || self.function.body.iter().any(|body| mentions(body, &|word| word == "dyn"));
        let route = survey.standard_method(receiver, &name, arguments.len(), is_open);
        if route.is_none() {
            self.error(
                call.method.span(),
                format!("this call of `{name}`, which may be of a method without second-order code"),
            );
        } else if let Some(Route::Along { lifts, is_in_doubt, .. }) =
            route.filter(|_| table::is_transparent(&name, arguments.len()))
        {
            if is_in_doubt && !survey.has_direct_code(expr) {
                self.error(call.method.span(), format!("this call of `{name}`, {IN_DOUBT}"));
            }
            let data = arguments.iter().zip(&lifts[1..]).filter(|(argument, _)| !self.is_callable(argument));
            let (operands, lifts): (Vec<&Expr>, Vec<bool>) = data.unzip();
            self.lift_operands(&operands, &lifts, !gives_borrow(expr));
        }
    }

    /// Lifts those operands that `lifts` says to, and any beyond its end. `brief` is as in a conversion.
    pub(super) fn lift_operands(&mut self, operands: &[&Expr], lifts: &[bool], brief: bool) {
        for (_, operand) in operands.iter().enumerate().filter(|(at, _)| lifts.get(*at) != Some(&false)) {
            let may_lend = match bare(operand) {
                Expr::MethodCall(call) => call.method.to_string().contains("_mut"),
                _ => true,
            };
            if may_lend && self.stays_plain(&self.act_of(operand)) {
                self.error(
                    start_of(operand),
                    "an argument that may be a `&mut` to passive data, for an active parameter",
                );
            }
            self.lend_temporary(operand, true);
            self.sink_as(operand, &Level::Active.into(), brief && !self.is_callable(operand));
        }
    }

    /// Whether a value may borrow mutably from variables that cannot become active. Direct code has no arithmetic
    /// between plain and lifted floats, so one such as `random.next()` is converted all the same.
    pub(super) fn stays_plain(&self, act: &Act) -> bool {
        let is_fixed =
            |lender: &usize| matches!(self.variables[*lender].role, Role::Outside(_) | Role::Pinned);
        self.survey.is_some() && act.level() == Level::Passive && act.lenders().iter().any(is_fixed)
    }

    /// Refuses a plan that would need a probe, or a function as a value.
    pub(super) fn refuse_doubts(&mut self, body: &syn::Block) {
        fn is_sure(source: &Source) -> bool {
            match source {
                Source::Plain | Source::Sliced | Source::Lost => true,
                Source::Parts(parts) => parts.iter().flatten().all(is_sure),
                Source::Unsure | Source::Facing { .. } => false,
            }
        }
        let plan = &mut self.pass.plan;
        plan.arguments
            .values_mut()
            .filter(|own| **own == Argument::Returned)
            .for_each(|own| *own = Argument::Live);
        let is_probed =
            |step: &Step| matches!(step, Step::Paired(_) | Step::Witnessed(_) | Step::FunctionValue);
        if plan.steps.values().any(is_probed)
            || plan.arguments.values().any(|own| !matches!(own, Argument::Plain | Argument::Live))
            || !plan.conversions.values().chain(plan.rebound.values()).all(|own| is_sure(&own.source))
        {
            self.error(
                body.span(),
                "a function as a value that has no such code, or a macro that it cannot expand",
            );
        }
    }
}

/// The route to a function, which takes so many `arguments` unless it is only named.
fn route(survey: &Survey, callee: &ExprPath, arguments: Option<usize>) -> Option<Route> {
    let Some(qself) = &callee.qself else { return survey.function(&callee.path, arguments) };
    if qself.position > 0 {
        return survey.qualified(&callee.path, arguments);
    }
    let mut path = type_path(&qself.ty)?.clone();
    path.segments.extend(callee.path.segments.iter().cloned());
    survey.function(&path, arguments)
}

/// Whether the result of a call may borrow from its arguments, whose lifted copies must then outlast the statement.
fn gives_borrow(call: &Expr) -> bool {
    sources::called(call).iter().any(|callee| callee.function.returns_borrow())
}

fn is_slice_of_floats(parameter: &Parameter) -> bool {
    let syn::Type::Slice(slice) = parameter.target() else { return false };
    parameter.passing == Passing::Shared
        && type_path(&slice.elem).is_some_and(|own| table::is_float(&table::last_name(own)))
}

/// Whether an operand is like `&table()[1..]`.
fn indexes_temporary(operand: &Expr) -> bool {
    let Expr::Reference(reference) = bare(operand) else { return false };
    let mut base = bare(&reference.expr);
    let is_indexed = matches!(base, Expr::Index(_));
    while let Expr::Index(syn::ExprIndex { expr: inner, .. })
    | Expr::Field(syn::ExprField { base: inner, .. })
    | Expr::Unary(syn::ExprUnary { expr: inner, .. }) = base
    {
        base = bare(inner);
    }
    is_indexed && !matches!(base, Expr::Path(_))
}
