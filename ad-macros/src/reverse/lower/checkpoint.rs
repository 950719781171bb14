//! Lowers `#[checkpoint]` on a loop: finds what its iterations may name, since a rerun needs copies of that.

use std::collections::HashSet;

use syn::{Attribute, Expr, Meta};

use super::{Lowered, Lowerer, Role, uncovered};
use crate::reverse::ir::{
    Access, Capture, Captured, Checkpoint, Effect, Flow, Id, Origin, Repeat, Statement, Step,
};
use crate::reverse::syntax;

impl Lowerer<'_> {
    /// Lowers a loop with `lower`, and gives it the checkpoint that its attributes ask for.
    pub(super) fn checkpointed(
        &mut self,
        attributes: &[Attribute],
        whole: &Expr,
        lower: impl FnOnce(&mut Self) -> Lowered<()>,
    ) -> Lowered<()> {
        let Some(attribute) = attributes.iter().find(|attribute| attribute.path().is_ident("checkpoint"))
        else {
            return lower(self);
        };
        let snapshots = match (&attribute.meta, attribute.parse_args()) {
            (Meta::Path(_), _) => None,
            (_, Ok(Expr::Assign(option)))
                if syntax::name_of(&option.left).is_some_and(|name| name == "snapshots") =>
            {
                Some(self.discrete(&option.right)?.text)
            }
            _ => {
                return uncovered(attribute, "an option other than `#[checkpoint(snapshots = 20)]`");
            }
        };
        let borrows = self.borrows.clone();
        self.rerun = true;
        lower(self)?;
        let Some(Statement::Loop(mut repeated)) = self.block.pop().filter(
            |last| matches!(last, Statement::Loop(repeated) if !matches!(repeated.form, Repeat::Closure(_))),
        ) else {
            return uncovered(whole, "`#[checkpoint]` on a loop over `filter`, `chain` or `flat_map`");
        };
        let mut calls_back = |inner: &Statement| matches!(inner, Statement::Let(_, _, Flow::Call(call)) if call.callback.is_some());
        if repeated.body.iter().any(|statement| statement.any(&mut calls_back)) {
            return uncovered(whole, "`#[checkpoint]` on a loop that calls a closure parameter");
        }
        let mut written: HashSet<Id> = HashSet::new();
        for statement in &repeated.body {
            statement.walk(&mut |inner| match inner {
                Statement::Touch(touch) if touch.effect == Effect::Written => written.extend([touch.root]),
                _ => {}
            });
        }
        let mut captures: Vec<Capture> =
            (0..repeated.counter).filter_map(|id| self.captured(id, &written)).collect();
        for (name, borrow) in borrows {
            let Some(place) = borrow.place.as_ref().filter(|place| self.variables[place.root].name != name)
            else {
                continue;
            };
            let view = matches!(place.steps.last(), Some(Step::View(..)))
                && !borrow.text.to_string().starts_with('&');
            let written = borrow.access == Access::Exclusive && written.contains(&place.root);
            captures.push(Capture {
                name,
                form: if view { Captured::View } else { Captured::Reference },
                written,
            });
        }
        repeated.checkpoint = Some(Checkpoint { snapshots, captures });
        self.push(Statement::Loop(repeated));
        Ok(())
    }

    fn captured(&self, id: Id, written: &HashSet<Id>) -> Option<Capture> {
        let variable = &self.variables[id];
        let form = match variable.origin {
            Origin::Constant(_) => return None,
            _ if self.ended.contains(&id) => return None,
            _ if self.results.contains(&id) => Captured::Result,
            _ if self.roles.get(&id) == Some(&Role::View) => Captured::View,
            Origin::Parameter(Access::Shared | Access::Exclusive, _) => Captured::Reference,
            _ => Captured::Value,
        };
        Some(Capture { name: variable.name.clone(), form, written: written.contains(&id) })
    }
}
