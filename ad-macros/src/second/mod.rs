//! `order = 2`: direct code for second derivatives, as the reverse of the lifted form.
//!
//! ```text
//! body --lift, at one tangent--> the function *along* a direction --reverse--> its forward sweep and pullback
//! ```
//!
//! The function along a direction is an ordinary one over `Num<f64, Along>`, so its pullback gives adjoints that
//! have tangents. [`along`] makes it, and its `__forward` is made as any other's is. Where that cannot be direct
//! code it records a tape ([`crossing`]), so that its callers still can be.

mod along;
mod crossing;

use quote::quote;

pub use along::{Along, twin_block};

use crate::entry::DirectSecond;
use crate::function::Function;
use crate::members::{Forward, Members, forward, soundness};
use crate::opaque::partials;
use crate::reverse::{self, Subject};
use crate::survey::{self, Survey};

/// A function's second order.
pub struct Second {
    /// The function along a direction.
    pub along: Along,
    /// How its `__forward` is made.
    pub forward: Forward,
    /// Whether it may solve an equation or factor a matrix.
    pub solves: bool,
}

impl Second {
    /// That of a function, or why all of it is left to the tape.
    pub fn of(function: &Function) -> Result<Self, String> {
        survey::obstacle(function).map_or(Ok(()), Err)?;
        let mut survey = Survey::around(&function.name).unwrap_or_default();
        if let Some(name) = survey.unfit_in_signature(function) {
            return Err(unfit(&name));
        }
        let mut along = Along::new(function);
        let forward = match &function.options.derivative {
            Some(closure) => partials::along_body(function, closure, &along.function).map(Forward::Given),
            None => match along.read_body(function, &mut survey) {
                Ok(()) => forward::choose_for(&along.function, |subject| {
                    let trial = soundness::Trial::of(function);
                    let verdict = trial.as_ref().map(|_| soundness::verdict());
                    let statements = reverse::transform(&Subject {
                        is_trusted: true,
                        is_along: true,
                        verdict,
                        ..subject
                    })?;
                    Ok(trial.map_or_else(|| statements.clone(), |trial| trial.guarded(&statements)))
                }),
                Err(reason) => Ok(Forward::Taped(reason)),
            },
        };
        let forward = forward.unwrap_or_else(|error| Forward::Taped(error.to_string()));
        Ok(Self { along, forward, solves: survey.may_solve(&function.body) })
    }

    /// What the entry points use of it. One that only records would do so more slowly than they do.
    pub fn direct(&self) -> Option<DirectSecond<'_>> {
        let direct = DirectSecond { along: &self.along.function, solves: self.solves };
        matches!(self.forward, Forward::Given(_)).then_some(direct)
    }

    /// The function along a direction and its `__forward`, on the type that has them.
    pub fn members(&self, function: &Function) -> Members {
        let statements = match &self.forward {
            Forward::Given(statements) => self.along.with_prelude(statements),
            Forward::Taped(_) => crossing::statements(function, &self.along.function),
        };
        let (plain, forward) =
            (self.along.member(function), forward::member(&self.along.function, &Forward::Given(statements)));
        let (items, mut members) = (quote!(#plain #forward), Members::default());
        *(if self.along.is_on_twin { &mut members.along } else { &mut members.plain }) = items;
        members
    }
}

fn unfit(name: &str) -> String {
    format!("`{name}` may be a type of another crate, or have a method or an operator without `order = 2`")
}
