//! Finds whether a function's calls of itself can share one set of logs, and so need no pullbacks of their own.
//!
//! All those calls run the same code, so each parameter must have one life in all of them.

use std::collections::HashSet;

use super::Liveness;
use crate::reverse::ir::{Access, Argument, Flow, Function, Id, Origin, Repeat, Statement};

pub struct Recursion {
    /// The results of the calls.
    pub calls: HashSet<Id>,
    /// One for each parameter.
    pub passing: Vec<Passing>,
}

/// What the reverse of a call is given of an argument's value.
#[derive(Clone, Copy, PartialEq)]
pub enum Passing {
    /// A copy of the number.
    Number,
    /// A part of what the outermost call is shown, if it is shown anything.
    Inherited,
    /// Nothing, so it logs what it reads. The flag says that it is as active as the outermost call's.
    Hidden(bool),
}

impl Recursion {
    /// `name` is what the function calls itself.
    pub fn of(function: &Function, liveness: &Liveness, name: &str) -> Option<Self> {
        let (mut calls, mut sites, mut own_logs) = (HashSet::new(), Vec::new(), false);
        for statement in &function.body {
            statement.walk(&mut |inner| match inner {
                Statement::Let(id, Some(plain), Flow::Call(call))
                    if !call.method && name == plain.to_string() && liveness.needs(inner) =>
                {
                    calls.insert(*id);
                    sites.push(&call.arguments);
                }
                Statement::Loop(repeated) => {
                    let is_closure = matches!(repeated.form, Repeat::Callback(..));
                    own_logs |= repeated.checkpoint.is_some() || repeated.parallel || is_closure;
                }
                _ => {}
            });
        }
        if own_logs || sites.is_empty() || sites.iter().any(|site| site.len() != function.parameters.len()) {
            return None;
        }
        let passing = function.parameters.iter().enumerate().map(|(position, &id)| {
            passing(function, id, &sites.iter().map(|site| &site[position]).collect::<Vec<_>>())
        });
        Some(Self { calls, passing: passing.collect::<Option<_>>()? })
    }

    /// Whether one of the calls is in this statement.
    pub fn is_in(&self, statement: &Statement) -> bool {
        statement.any(&mut |inner| matches!(inner, Statement::Let(id, ..) if self.calls.contains(id)))
    }
}

/// How a parameter can take all these arguments, without logging what one of them would have shown.
fn passing(function: &Function, parameter: Id, arguments: &[&Argument]) -> Option<Passing> {
    let variable = &function.variables[parameter];
    let number = variable.kind.is_number() && matches!(variable.origin, Origin::Parameter(Access::Value, _));
    let places = || arguments.iter().map(|argument| argument.operand.place.as_ref());
    let own = places().all(|place| place.is_some_and(|place| place.root == parameter));
    let stable = places().flatten().filter(|place| place.stable).count();
    if number && arguments.iter().all(|argument| argument.value.is_some()) {
        Some(Passing::Number)
    } else if own && stable == arguments.len() {
        Some(Passing::Inherited)
    } else {
        (number || stable == 0).then_some(Passing::Hidden(own))
    }
}
