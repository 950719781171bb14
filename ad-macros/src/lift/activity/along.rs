//! What differs in the copy of a body that is to be reversed, for second order.
//!
//! Reverse code cannot follow a probe or an `Arg`. So the crate's [`Survey`] says which fields and parameters are
//! lifted, the caller converts its own arguments, and whatever is left in doubt is refused.

use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, Ident};

use super::patterns::field_of;
use super::{Act, Analysis, Argument, Level, Source, Step};
use crate::sources::FieldRole;
use crate::survey::{Survey, Takes};
use crate::syntax::{bare, start_of};
use crate::table;

impl Analysis<'_> {
    /// The activity of a named field of a value.
    pub(super) fn field(&mut self, name: &Ident, act: &Act) -> Act {
        let (field, Some(survey)) = (field_of(act), self.survey) else { return field_of(act) };
        let level = match survey.field(&name.to_string()) {
            _ if field.level() != Level::Unsure => return field,
            Some(FieldRole::Discrete) => Level::Discrete,
            Some(FieldRole::Passive) => Level::Passive,
            Some(FieldRole::Active) => Level::Active,
            None if name == "re" || name == "im" => Level::Active,
            None => {
                self.error(name.span(), format!("the field `{name}`, which may or may not be `#[passive]`"));
                Level::Active
            }
        };
        field.replacing(Level::Unsure, level)
    }

    /// Makes a lifted call one of its callee's second-order form.
    pub(super) fn call_along(&mut self, survey: &Survey, expr: &Expr, arguments: &[&Expr]) {
        let (found, operands) = match expr {
            Expr::MethodCall(call) => {
                let takes = survey.method(&call.method.to_string(), arguments.len());
                let operands = [&*call.receiver].into_iter().chain(arguments.iter().copied()).collect();
                (takes.map(|takes| (takes[0] == Takes::Lifted, takes)), operands)
            }
            Expr::Call(syn::ExprCall { func, .. }) => {
                let path = if let Expr::Path(path) = bare(func) { Some(path) } else { None };
                let found = path
                    .filter(|path| path.qself.is_none())
                    .and_then(|path| survey.function(&path.path, arguments.len()));
                (found.map(|(takes, own_name)| (own_name, takes)), arguments.to_vec())
            }
            _ => (None, Vec::new()),
        };
        match found.filter(|_| !arguments.iter().any(|argument| self.is_callable(argument))) {
            Some((own_name, takes)) => {
                self.lift_operands(&operands, &takes);
                self.step(expr, Step::Along { own_name });
            }
            None => self.error(start_of(expr), CALL),
        }
    }

    /// A method with a standard name may be the user's, whose second-order form converts nothing.
    pub(super) fn transparent_along(&mut self, call: &ExprMethodCall) {
        let (name, arguments) = (call.method.to_string(), call.args.iter().collect::<Vec<_>>());
        let is_users = |survey: &&Survey| survey.has_method(&name, arguments.len());
        let Some(survey) = self.survey.filter(is_users).filter(|_| self.act_of(&call.receiver).is_live())
        else {
            return;
        };
        if let Some(takes) =
            survey.method(&name, arguments.len()).filter(|_| table::is_transparent(&name, arguments.len()))
        {
            let data = arguments.iter().zip(&takes[1..]).filter(|(argument, _)| !self.is_callable(argument));
            let (operands, takes): (Vec<&Expr>, Vec<Takes>) = data.unzip();
            self.lift_operands(&operands, &takes);
        }
    }

    fn lift_operands(&mut self, operands: &[&Expr], takes: &[Takes]) {
        for (operand, _) in operands.iter().zip(takes).filter(|(_, takes)| **takes == Takes::Lifted) {
            self.sink_as(operand, &Level::Active.into(), true);
        }
    }

    /// Refuses a plan that would need a probe, or a function as a value.
    pub(super) fn refuse_doubts(&mut self, body: &syn::Block) {
        fn is_sure(source: &Source) -> bool {
            match source {
                Source::Plain | Source::Lost => true,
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
            self.error(body.span(), "a function as a value, or a macro that it cannot expand");
        }
    }
}

const CALL: &str = "a call of a function without `order = 2`, of a trait's method, or into another crate";
