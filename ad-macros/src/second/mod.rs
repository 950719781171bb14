//! `order = 2`: direct code for second derivatives, as the reverse of the lifted form.
//!
//! ```text
//! body --lift, at one tangent--> the function *along* a direction --reverse--> its forward sweep and pullback
//! ```
//!
//! The function along a direction is an ordinary one over `Num<f64, Along>`, so its pullback gives adjoints that
//! have tangents. [`along`] has its signature and [`body`] its `__forward`, which is made as any other's is. Where
//! that cannot be direct code it records a tape ([`crossing`]), so that its callers still can be.

mod along;
mod body;
mod crossing;
mod traits;

use proc_macro2::TokenStream;
use quote::quote;
use syn::Error;

pub use along::{Along, twin_block};

use crate::entry::DirectSecond;
use crate::function::{Function, Owner};
use crate::members::{Forward, Members, forward};
use crate::opaque::{partials, rerun};
use crate::sources::{Callee, Order};
use crate::survey::{self, Survey};

/// A function's second order.
pub struct Second {
    /// The function along a direction.
    pub along: Along,
    /// The statements of its `__forward`, or why they record a tape.
    pub statements: syn::Result<TokenStream>,
    survey: Survey,
}

impl Second {
    /// That of a function, or why it has no members of second order.
    pub fn of(function: &Function) -> syn::Result<Self> {
        let at_name = |reason: &str| Error::new(function.name.span(), reason);
        let mut survey = Survey::around(&function.name).unwrap_or_default();
        if !survey.asks(function) {
            return Err(at_name("nothing asks for it"));
        } else if let Some(construct) = survey::obstacle(function) {
            return Err(body::uncovered(function.name.span(), construct));
        } else if let Some(name) = survey.unfit_in_signature(function) {
            return Err(body::unfit(&name, function.signature_types(), function));
        } else if survey::joins_twin(function) {
            if !survey.is_alone(function, &[]) {
                return Err(at_name(
                    "it has a standard name, and its type is not the crate's or has two such methods",
                ));
            }
        } else if function.owner.implements_users_trait() && traits::is_beyond_bounds(function) {
            return Err(at_name("it implements a trait's function without `self` for a type that borrows"));
        } else if function.owner.implements_users_trait() && !survey.is_declared(function) {
            return Err(at_name("its trait is another crate's, is made by a macro, or has `order = 1`"));
        }
        let mut along = Along::new(function);
        let statements = match &function.options.derivative {
            Some(closure) => partials::along_body(function, closure, &along.function),
            None => body::statements(function, &mut along, &mut survey),
        };
        match statements {
            Err(reason) if !function.is_convertible() => Err(reason),
            statements => Ok(Self { along, statements, survey }),
        }
    }

    /// What the entry points use of it. One that only records would do so more slowly than they do.
    pub fn direct(&self, function: &Function) -> Option<DirectSecond<'_>> {
        let is_used = self.statements.is_ok() && function.options.order == Some(2);
        is_used.then(|| DirectSecond {
            along: &self.along.function,
            solves: self.survey.may_solve(&function.body),
        })
    }

    /// The function along a direction and its `__forward`, on the type or in the trait that has them.
    pub fn members(&self, function: &Function) -> Members {
        let along = &self.along.function;
        let statements = self.statements.clone().unwrap_or_else(|_| crossing::statements(function, along));
        let mut members = Members::default();
        if survey::joins_twin(function) {
            let mut public = along.clone();
            public.visibility = syn::parse_quote!(pub);
            members.along = forward::member(&public, &Forward::Given(statements));
            return members;
        } else if function.owner.implements_users_trait() {
            members
                .plain
                .extend(self.statements.is_ok().then(|| traits::overriding(function, along, statements)));
            return members;
        } else if matches!(function.owner, Owner::Trait(_)) {
            members.plain = traits::declared(function, &self.along, statements);
            return members;
        }
        let forward = match function.options.checkpoint.filter(|_| self.statements.is_ok()) {
            Some(_) => rerun::along_members(along, statements),
            None => forward::member(along, &Forward::Given(statements)),
        };
        let plain = self.along.member(function);
        *(if self.along.is_on_twin { &mut members.along } else { &mut members.plain }) =
            quote!(#plain #forward);
        members
    }
}

/// The error of a function that asks for direct code at both orders, if it has that only at first.
pub fn refusal(function: &Function, first: &Forward, second: &syn::Result<Second>) -> Option<Error> {
    let reason = second.as_ref().map_or_else(Some, |second| second.statements.as_ref().err())?;
    // Direct code follows `Index` and its like by itself.
    let is_called = function.owner.implemented_trait().is_none()
        || function.owner.implements_users_trait()
        || survey::is_implicit(function);
    let is_read = is_called && !function.options.is_opaque() && function.active().next().is_some();
    (function.options.insists_on_second_order() && is_read && matches!(first, Forward::Given(_))).then(|| {
        let cure = "rewrite it, or remove `reverse = direct` to use the tape for second derivatives";
        Error::new(reason.span(), format!("at second order, {reason}; {cure}"))
    })
}

/// Whether a function of the crate has direct code at second order.
fn is_direct(callee: &Callee) -> bool {
    let is_direct = |whole: &Function| Second::of(whole).is_ok_and(|second| second.statements.is_ok());
    callee.is_direct(Order::Second, is_direct) == Some(true)
}
