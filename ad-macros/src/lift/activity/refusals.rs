//! Refuses the calls that their names or the crate's sources show to be mistakes, and says what to do instead.

use std::rc::Rc;

use syn::{Expr, ExprMethodCall, ExprStruct, Ident, Type};

use super::{Analysis, Level, Step};
use crate::function::{Owner, Parameter, spelling};
use crate::sources::{self, Callee};
use crate::syntax::{bare, is_attribute, mentions, name_of, path_prefix, start_of, type_path};
use crate::{survey, table};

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
        let is_plain = |callee: &Rc<Callee>| !callee.is_annotated && (callee.is_ordinary || has_trait);
        let ty = arguments
            .first()
            .filter(|_| matches!(call, Expr::MethodCall(_)))
            .and_then(|own| self.active_parameter(own))
            .and_then(|own| type_path(own.target()));
        let mut of_type = callees
            .iter()
            .filter(|own| own.owner().is_some_and(|owner| ty.is_some_and(|ty| ty.is_ident(owner))))
            .peekable();
        let are_all_plain = callees.iter().all(is_plain);
        if are_all_plain || of_type.peek().is_some() && of_type.all(is_plain) {
            let place = match first.owner() {
                _ if !are_all_plain => "its `impl` for this type",
                _ if has_trait => "its trait and to each `impl` of that",
                Some(_) => "it or to its `impl`",
                None => "it, wrap it in a function with a hand-written rule",
            };
            let message = format!(
                "`{name}` has no derivatives, but is given a value that may be active; add `#[differentiate]` to \
                 {place}, or call it inside `passive!(..)` if its result is meant to be a constant"
            );
            return self.error(name.span(), message);
        }
        self.check_left_out(name, arguments, callees, first);
    }

    /// Refuses an active argument for a parameter that all the callees leave out of `wrt`.
    fn check_left_out(
        &mut self,
        name: &Ident,
        arguments: Vec<&Expr>,
        callees: &[Rc<Callee>],
        first: &Callee,
    ) {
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

    /// Refuses a call that only a crate without derivatives can have.
    pub(super) fn check_covered(&mut self, call: &Expr, step: &Step) {
        let (name, shown) = match (call, step) {
            (Expr::MethodCall(call), _) if !crate::parallel::is_parallel(call) => {
                let (name, word) = (&call.method, call.method.to_string());
                // The compiler tells of a standard method that is given too few arguments, or too many.
                let is_miscounted = (0..4).any(|count| table::method(&word, count).is_some());
                let has_own_error = word == "set" || hiding_medium(&word).is_some() || is_miscounted;
                if has_own_error || survey::is_runtime_method(&word) || !sources::is_only_called(name) {
                    return;
                }
                (name, word)
            }
            (Expr::Call(call), Step::Call) => {
                let Expr::Path(syn::ExprPath { path, qself: None, .. }) = bare(&call.func) else { return };
                let Some(owner) = sources::plain_owner(path) else { return };
                let name = &path.segments[path.segments.len() - 1].ident;
                (name, format!("{owner}::{name}"))
            }
            _ => return,
        };
        let message = format!(
            "`{shown}` is misspelt or has no derivatives, and is given a value that may be active; write it with \
             operations that have, wrap it in a function with a hand-written rule, or call it inside `passive!(..)` \
             if its result is meant to be a constant"
        );
        self.error(name.span(), message);
    }

    /// Checks a call of an entry point, which has a live argument.
    pub(super) fn check_entry_point(&mut self, call: &Expr) {
        let Expr::Call(syn::ExprCall { func, args, .. }) = call else { return };
        let Expr::Path(syn::ExprPath { path, .. }) = bare(func) else { return };
        let [.., owner, entry] = &Vec::from_iter(&path.segments)[..] else { return };
        let callee = sources::named(&path_prefix(path, path.segments.len() - 1));
        let Some(callee) = callee.filter(|own| own.is_annotated && sources::named(path).is_none()) else {
            return;
        };
        let (owner, name) = (&owner.ident, entry.ident.to_string());
        let refusal = |cure: &str| format!("`{name}` cannot be given an active value; {cure}");
        let message = match name.strip_prefix("try_") {
            Some(plain) if table::among(plain, "gradient tangent adjoint jacobian") => {
                refusal(&format!("call `{plain}`"))
            }
            _ if name.contains("hessian") => {
                refusal("take the `jacobian` or the `tangent` of a function that returns the `gradient`")
            }
            _ if name == "sparse_jacobian" => refusal("call `jacobian`"),
            _ if callee.function.options.root.is_none()
                && (name.starts_with("root") || name.ends_with("state_jacobian")) =>
            {
                format!("`{owner}` has no `{name}`; write `#[differentiate(root)]` on it")
            }
            _ if args.iter().any(|argument| self.is_generic_data(argument)) => format!(
                "`{name}` cannot be given an active value of a generic type; give this function a concrete type"
            ),
            _ => {
                let has_same_arguments = table::among(&name, "gradient jacobian root")
                    && args.len() == callee.function.parameters.len();
                let arguments = args.iter().filter(|_| has_same_arguments).collect();
                return self.check_left_out(owner, arguments, std::slice::from_ref(&callee), &callee);
            }
        };
        self.error(entry.ident.span(), message);
    }

    /// Whether a value is an active parameter whose type is known only by its traits.
    fn is_generic_data(&self, value: &Expr) -> bool {
        self.active_parameter(value).is_some_and(|own| self.function.names_data(&own.ty))
    }

    /// The active parameter that a value surely is, or lends.
    fn active_parameter(&self, value: &Expr) -> Option<&Parameter> {
        let name = name_of(if let Expr::Reference(lent) = bare(value) { &lent.expr } else { value })?;
        self.function.active().find(|own| own.label == *name && !self.function.rebinds(name))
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
        let Some(medium) = hiding_medium(&name) else { return };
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

/// What a method turns its receiver into, if the analysis cannot follow a value through that.
fn hiding_medium(method: &str) -> Option<&'static str> {
    match method {
        "to_bits" | "to_le_bytes" | "to_be_bytes" | "to_ne_bytes" | "integer_decode" => Some("bits"),
        "parse" => Some("text"),
        "as_ptr" | "as_mut_ptr" => Some("a raw pointer"),
        _ => None,
    }
}

/// Whether a type is a float, or a standard container of them.
fn has_floats(ty: &Type) -> bool {
    spelling::is_float(spelling::innermost(ty))
}
