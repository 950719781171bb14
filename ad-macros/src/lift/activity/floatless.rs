//! Finds the values whose types have neither floats nor the derive. They cannot be converted, and need not be.

use syn::Expr;

use super::{Act, Analysis, Level, Step, key};
use crate::sources;

impl Analysis<'_> {
    /// The activity of an expression, with such parts made discrete.
    pub(super) fn with_floatless_parts(&mut self, expr: &Expr, act: Act) -> Act {
        // A method is known by its name alone, unless it has derivatives.
        let may_have = match expr {
            Expr::MethodCall(_) => matches!(self.pass.plan.steps.get(&key(expr)), Some(Step::Method { .. })),
            Expr::Call(call) => self.variable(&call.func).is_none(),
            Expr::Path(_) => self.variable(expr).is_none() && act.lenders().is_empty(),
            Expr::Field(_) => act.level() == Level::Passive,
            _ => matches!(expr, Expr::Struct(_)),
        };
        if !may_have || self.survey.is_some() {
            return act;
        }
        let ty = self.floatless.entry(key(expr)).or_insert_with(|| sources::discrete_parts(expr)).clone();
        ty.map_or_else(|| act.clone(), |ty| self.annotated(&ty, &act))
    }
}
