//! The parameters that direct code takes as closures, and calls back in both sweeps.

use syn::punctuated::Punctuated;
use syn::{Ident, PathArguments, ReturnType, Type, TypeParamBound, parse_quote};

use super::generics::{bounds_on, trait_name};
use super::types::Kind;
use super::{Function, Parameter, Passing, spelling};
use crate::syntax::{bare_type, mentions, type_path};
use crate::table::among;

/// The signature of a parameter that is a closure or a function.
#[derive(Clone)]
pub struct Callback {
    /// The types of its arguments.
    pub inputs: Vec<Type>,
    /// The type of its result, which borrows nothing.
    pub output: Type,
    /// It is an `FnMut`.
    pub has_effects: bool,
    /// The type parameter that stands for it, if any.
    pub generic: Option<Ident>,
}

impl Function {
    /// The signature of an active parameter that is `impl Fn`, `&dyn FnMut`, `fn` or the like.
    pub fn callback(&self, parameter: &Parameter) -> Option<Callback> {
        let options = &self.options;
        let has_rule = self.is_helper
            || options.solver.is_some()
            || options.derivative.is_some()
            || options.tangent.is_some()
            || options.checkpoint.is_some();
        if !parameter.active || parameter.passing != Passing::Callable || has_rule || self.owner.is_of_trait()
        {
            return None;
        }
        let generic = type_path(parameter.target()).and_then(syn::Path::get_ident).cloned();
        let (inputs, output, has_effects) = self.signature_of(parameter)?;
        let mut callback = Callback { inputs, output: parse_quote!(()), has_effects, generic };
        if let ReturnType::Type(_, ty) = output {
            callback.output = *ty;
        }
        callback.inputs.iter_mut().for_each(spelling::show_lifetimes);
        spelling::show_lifetimes(&mut callback.output);
        let is_foreign =
            |name: &Ident| self.kinds.iter().any(|(known, kind)| known == name && *kind != Kind::Float);
        let is_data = |ty: &Type| {
            !spelling::is_abstract(ty) && !spelling::has_named_lifetime(ty) && !mentions(ty, &is_foreign)
        };
        (callback.inputs.iter().chain([&callback.output]).all(is_data)
            && !spelling::borrows(&callback.output))
        .then_some(callback)
    }

    /// The inputs and the output of a parameter that is a closure, and whether it may change what it captures.
    pub fn signature_of(&self, parameter: &Parameter) -> Option<(Vec<Type>, ReturnType, bool)> {
        match bare_type(parameter.target()) {
            Type::FnPtr(pointer) if pointer.lifetimes.is_none() && pointer.unsafety.is_none() => Some((
                pointer.inputs.iter().map(|input| input.ty.clone()).collect(),
                pointer.output.clone(),
                false,
            )),
            Type::TraitObject(object) => signature(&object.bounds),
            ty => signature(&bounds_on(&self.generics, type_path(ty)?.get_ident()?).collect()),
        }
    }

    /// The parameters in the order of `__forward`, with their positions. Closures come last, where the other
    /// arguments have settled the types in their signatures.
    pub fn forward_order(&self) -> Vec<(usize, &Parameter, Option<Callback>)> {
        let mut all: Vec<_> =
            self.parameters.iter().enumerate().map(|(k, own)| (k, own, self.callback(own))).collect();
        all.sort_by_key(|(_, _, callback)| callback.is_some());
        all
    }
}

/// What the one `Fn` or `FnMut` among some bounds takes and gives, and whether it is the latter.
fn signature(bounds: &Punctuated<TypeParamBound, syn::Token![+]>) -> Option<(Vec<Type>, ReturnType, bool)> {
    let is_marker = |bound: &&TypeParamBound| {
        trait_name(bound).is_none_or(|name| among(&name, "Copy Clone Send Sync ?Sized"))
    };
    let [TypeParamBound::Trait(bound)] =
        &bounds.iter().filter(|bound| !is_marker(bound)).collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let last = bound.path.segments.last().filter(|last| last.ident != "FnOnce")?;
    let PathArguments::Parenthesized(arguments) = &last.arguments else { return None };
    let inputs = arguments.inputs.iter().map(|input| input.ty.clone()).collect();
    Some((inputs, arguments.output.clone(), last.ident == "FnMut"))
}
