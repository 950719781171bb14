//! Refuses the calls that their names or the crate's sources show to be mistakes, and says what to do instead.

use std::rc::Rc;

use syn::{Expr, ExprMethodCall, ExprStruct, Ident, Type};

use super::{Analysis, Level};
use crate::function::{Owner, Parameter, spelling};
use crate::sources::{self, Callee};
use crate::syntax::{bare, is_attribute, mentions, name_of, path_prefix, start_of};
use crate::table;

impl Analysis<'_> {
    /// Checks a call that has a live argument or receiver.
    pub(super) fn check_call(&mut self, call: &Expr, callees: &[Rc<Callee>]) {
        // A method is known by its name alone, and may be another crate's unless the function names its type.
        let is_named = |owner: &Ident| {
            let is_owner = |word: &Ident| word == owner;
            self.function.signature_types().any(|ty| mentions(ty, &is_owner))
                || mentions(&self.function.body, &is_owner)
        };
        let Some(first) = callees.iter().find(|callee| callee.owner().is_none_or(is_named)) else { return };
        let (name, arguments): (_, Vec<&Expr>) = match call {
            Expr::MethodCall(call) => {
                (&call.method, std::iter::once(&*call.receiver).chain(&call.args).collect())
            }
            Expr::Call(call) => match bare(&call.func) {
                Expr::Path(callee) => {
                    (&callee.path.segments[callee.path.segments.len() - 1].ident, call.args.iter().collect())
                }
                _ => return,
            },
            _ => return,
        };
        let has_trait = callees.iter().any(|callee| matches!(callee.function.owner, Owner::Trait(_)));
        if callees.iter().all(|callee| !callee.is_annotated && (callee.is_ordinary || has_trait)) {
            let place = match first.owner() {
                _ if has_trait => "its trait and to each `impl` of that",
                Some(_) => "it or to its `impl`",
                None => "it",
            };
            let message = format!(
                "`{name}` has no derivatives, but is given a value that may be active; add `#[differentiate]` to \
                 {place}, or call it inside `passive!(..)` if its result is meant to be a constant"
            );
            return self.error(name.span(), message);
        }
        for (position, argument) in arguments.into_iter().enumerate() {
            let is_active = self.act_of(argument).level() == Level::Active
                && callees.iter().all(|callee| has_floats(&callee.function.parameters[position].ty));
            if is_active && sources::is_left_out(callees, position) {
                let parameter = &first.function.parameters[position].label;
                let message = format!(
                    "this value is active, but `{parameter}` is not in the `wrt` of `{name}`; add it there, or use \
                     `passive!(..)` if the value is meant to be a constant"
                );
                self.error(start_of(argument), message);
            }
        }
    }

    /// Refuses the entry points that have no derivatives of their own.
    pub(super) fn check_entry_point(&mut self, call: &Expr) {
        let Expr::Call(syn::ExprCall { func, .. }) = call else { return };
        let Expr::Path(syn::ExprPath { path, .. }) = bare(func) else { return };
        let (name, count) = (table::last_name(path), path.segments.len());
        let cure = match name.strip_prefix("try_") {
            Some(plain) if table::among(plain, "gradient tangent adjoint jacobian") => {
                format!("call `{plain}`")
            }
            _ if name.contains("hessian") => {
                "take the `jacobian` or the `tangent` of a function that returns the `gradient`".into()
            }
            _ if name.ends_with("sparse_jacobian") => "call `jacobian`".into(),
            _ => return,
        };
        if count > 1
            && sources::named(path).is_none()
            && sources::named(&path_prefix(path, count - 1)).is_some_and(|own| own.is_annotated)
        {
            self.error(
                path.segments[count - 1].ident.span(),
                format!("`{name}` cannot be given an active value; {cure}"),
            );
        }
    }

    /// Refuses a lifted call on a passive `dyn`, if the method needs a lifted `self`.
    pub(super) fn check_constant_object(&mut self, expr: &Expr, call: &ExprMethodCall) {
        let is_receiver = |own: &&Parameter| {
            Some(&own.label) == name_of(&call.receiver) && !self.function.rebinds(&own.label)
        };
        let object = self
            .function
            .parameters
            .iter()
            .find(is_receiver)
            .filter(|own| mentions(&own.ty, &|word| word == "dyn"));
        let Some(Parameter { label, ty, .. }) = object else { return };
        let lifts_self = |own: &Rc<Callee>| {
            matches!(&own.function.owner, Owner::Trait(declared) if mentions(ty, &|word| *word == declared.ident))
                && own.is_annotated
                && own.function.parameters[0].active
        };
        if sources::called(expr).iter().any(lifts_self) {
            let message = format!(
                "`{}` takes an active `self`, which a constant `dyn` cannot become; add `{label}` to `wrt`, or leave \
                 `self` out of the trait's `wrt`",
                call.method
            );
            self.error(call.method.span(), message);
        }
    }

    /// Checks a function that is passed where a lifted one is wanted.
    pub(super) fn check_function_value(&mut self, path: &syn::Path) {
        if let Some(name) = path.get_ident()
            && sources::named(path).is_some_and(|callee| !callee.is_annotated)
        {
            let message = format!(
                "`{name}` has no derivatives, but may be given an active value; add `#[differentiate]` to it"
            );
            self.error(name.span(), message);
        }
    }

    /// Refuses the first method at which an active value meets a parallel iterator that is left as written.
    pub(super) fn refuse_threads(&mut self, call: &ExprMethodCall) {
        let is_later = matches!(bare(&call.receiver), Expr::MethodCall(earlier) if crate::parallel::is_parallel(earlier))
            && self.act_of(&call.receiver).is_live();
        if crate::parallel::is_parallel(call) && !is_later {
            let message = "this parallel iterator has no derivative; write it as one chain of `map`, `filter`, `zip` \
                           and the like that ends in `sum`, `reduce`, `collect` or `for_each`, or use `iter`";
            self.error(call.method.span(), message);
        }
    }

    /// Refuses the methods that would take an active value out of the analysis's sight.
    pub(super) fn refuse_escape(&mut self, call: &ExprMethodCall) {
        let name = call.method.to_string();
        let medium = match name.as_str() {
            "to_bits" | "to_le_bytes" | "to_be_bytes" | "to_ne_bytes" | "integer_decode" => "bits",
            "parse" => "text",
            "as_ptr" | "as_mut_ptr" => "a raw pointer",
            _ => return,
        };
        let message = format!(
            "`{name}` passes an active value through {medium}, which has no derivative; use `passive!(..)` if it is \
             meant to be a constant, or give the function hand-written `tangent` and `adjoint` rules"
        );
        self.error(call.method.span(), message);
    }

    /// Checks a struct that has a live field.
    pub(super) fn check_literal(&mut self, literal: &ExprStruct) {
        let Some(owner) = literal.path.get_ident() else { return };
        for given in &literal.fields {
            let field = (self.act_of(&given.expr).level() == Level::Active)
                .then(|| sources::field(owner, None, &given.member));
            let Some(syn::Field { attrs, ty, ident: Some(name), .. }) = field.flatten() else { continue };
            if attrs.iter().any(|own| is_attribute(own, "passive")) && has_floats(&ty) {
                let message = format!(
                    "this value is active, but the field `{name}` is `#[passive]`; remove that, or use \
                     `passive!(..)` if the value is meant to be a constant"
                );
                self.error(start_of(&given.expr), message);
            }
        }
    }
}

/// Whether a type is a float, or a standard container of them.
fn has_floats(ty: &Type) -> bool {
    spelling::is_float(spelling::innermost(ty))
}
