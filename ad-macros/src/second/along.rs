//! The function along a direction: a function like the user's, whose active types are lifted by one tangent.
//!
//! | the user's | along a direction | which is on |
//! | --- | --- | --- |
//! | `f(a)` | `f::__along(a)` | the function's type |
//! | `Type::f(a)`, or `x.f(a)` with `self` outside `wrt` | `__f_along` | the plain type |
//! | `x.f(a)` | `x.f(a)` | the twin |
//! | any of these, if it is a trait's | `__f_along` | the trait; see [`super::traits`] |

use std::collections::HashSet;
use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Generics, Ident, ItemImpl, Type, parse_quote};

use crate::function::types::{Kind, Types};
use crate::function::{Declared, Function, Owner, Parameter, Passing, Surroundings, spelling};
use crate::members::{lifted, preamble};
use crate::options::Options;
use crate::syntax::{hidden, mentions};
use crate::{sources, table};

/// See the module.
pub struct Along {
    /// Its model, as if the user had written it.
    pub function: Function,
    /// Whether it is a method of the twin.
    pub is_on_twin: bool,
    pub(super) types: Types,
}

impl Along {
    /// Its signature.
    pub(super) fn new(plain: &Function) -> Self {
        let (runtime, mut function) = (&plain.runtime, plain.clone());
        let types = plain.types(quote!(#runtime::mode::Along), false);
        let is_operator = plain.owner.implemented_trait().is_some() && !plain.owner.implements_users_trait()
            || plain.receiver().is_some() && table::Elementwise::named(&plain.name.to_string()).is_some();
        // An `impl` must name a twin, where a projection would hide its parameters.
        let lift = |ty: &Type| {
            if is_operator { sources::named_twin(ty, &types, &plain.surroundings) } else { types.lift(ty) }
        };
        for parameter in function.parameters.iter_mut().filter(|parameter| parameter.active) {
            parameter.ty = lift(&parameter.ty);
        }
        function.output = lift(&plain.output);
        function.options = Options { krate: plain.options.krate.clone(), ..Options::default() };
        function.body = None;
        (function.generics, function.is_along) = (generics(plain, &types), true);

        let is_on_twin =
            plain.owner.self_type().is_some() && plain.receiver().is_some_and(|receiver| receiver.active);
        match &plain.owner {
            Owner::Impl(block) if is_on_twin => {
                let block = twin_block(block, &types, &plain.surroundings);
                function.parameters[0].ty =
                    spelling::replaced(&function.parameters[0].written, &parse_quote!(Self), &block.self_ty);
                (function.owner, function.name) = (Owner::Impl(Rc::new(block)), plain.base.clone());
            }
            Owner::Free => {
                let base = &plain.base;
                (function.owner, function.base) =
                    (Owner::Impl(Rc::new(parse_quote!(impl #base {}))), plain.member_name("along"));
            }
            _ => {
                function.base = hidden(&plain.base, "along");
                function.name = function.base.clone();
            }
        }
        Self { function, is_on_twin, types }
    }

    /// Its definition, which calls the lifted form. A twin has a method of a standard name already.
    pub(super) fn member(&self, plain: &Function) -> TokenStream {
        if self.is_on_twin && table::is_transparent(&plain.base.to_string(), plain.parameters.len() - 1) {
            return TokenStream::new();
        }
        let owner =
            if let Owner::Free = plain.owner { quote!(Self) } else { plain.owner.with_any_lifetimes() };
        let (callee, turbofish) = (lifted::path_name(plain), lifted::turbofish(plain, &self.types.mode));
        self.calling(&self.function, &quote!(#owner::#callee #turbofish))
    }

    /// The definition of `function`, which passes its arguments on to the lifted form at the path `callee`.
    pub(super) fn calling(&self, function: &Function, callee: &TokenStream) -> TokenStream {
        let (runtime, mode, declared) =
            (&function.runtime, self.types.mode_value(), function.plain_generics(&[]));
        let inputs = function.parameters.iter().map(|parameter| {
            let (name, ty) =
                (&parameter.name, if parameter.is_receiver() { &parameter.written } else { &parameter.ty });
            quote!(#name: #ty)
        });
        let arguments = function.parameters.iter().map(|Parameter { name, active, passing, .. }| {
            if *active && *passing == Passing::Callable {
                quote!(#name)
            } else {
                quote!(#runtime::lift::Arg::Live(#name))
            }
        });
        let (preamble, name, output) = (preamble(function, None), &function.base, &function.output);
        let (generics, clause) = (declared.list(), declared.clause());
        quote!(#preamble fn #name #generics(#(#inputs),*) -> #output #clause { #callee(#mode #(, #arguments)*) })
    }
}

/// The generics along a direction: a closure's bounds are lifted, and all that the function needs in the modes that
/// it is evaluated in is demanded.
fn generics(plain: &Function, types: &Types) -> Generics {
    let (runtime, mode, mut generics) = (&plain.runtime, &types.mode, plain.generics.clone());
    let is_closure = |name: &Ident| types.kind(name) == Some(Kind::Callable);
    let mut own = Declared::default();
    own.add_bounds(&plain.generics, Some(types), |_| true);
    let demands = plain.plain_generics(&[mode.clone(), quote!(#runtime::mode::Var<#mode>)]).predicates;
    own.predicates.extend(demands.into_iter().filter(|demand| !mentions(demand, &is_closure)));

    for (name, _) in plain.kinds.iter().filter(|(_, kind)| *kind == Kind::Float) {
        // Without a second bound of this form, inference would take every float for the first one's.
        let lifted = types.lift(&parse_quote!(#name));
        own.predicates.push(quote!(#runtime::scalar::Local<#lifted>: #runtime::scalar::Sealed));
    }
    let this: Type = parse_quote!(Self);
    let mut lifted = plain.active().map(|own| &own.ty).chain([&plain.output]);
    let has_self = matches!(plain.owner, Owner::Trait(_))
        && lifted.any(|ty| spelling::replaced(ty, &this, &parse_quote!(())) != *ty);
    let is_active = |name: &Ident| plain.active().any(|own| mentions(&own.ty, &|word| word == name));
    let data = plain.kinds.iter().filter(|(name, kind)| *kind == Kind::Data && is_active(name));
    let data = data.map(|(name, _)| parse_quote!(#name)).chain(has_self.then_some(this));
    for ty in plain.abstract_types().into_iter().chain(data).map(|ty| types.lift(&ty)) {
        let differentiable = quote!(#runtime::tangent::Differentiable);
        own.predicates.push(quote!(#ty: #differentiable<Handle = <#ty as #differentiable>::Tangent>));
    }
    let mut seen = HashSet::new();
    own.predicates.retain(|predicate| seen.insert(predicate.to_string()));
    generics.type_params_mut().for_each(|parameter| parameter.bounds.clear());
    let clause = own.clause();
    Generics { where_clause: Some(parse_quote!(#clause)), ..generics }
}

/// The header of the twin's `impl` along a direction.
pub fn twin_block(block: &Rc<ItemImpl>, types: &Types, surroundings: &Surroundings) -> ItemImpl {
    let runtime = &types.runtime;
    let types = &Types::new(runtime.clone(), quote!(#runtime::mode::Along), types.names.clone(), false);
    let (mut twin, named) =
        (ItemImpl::clone(block), |ty: &Type| sources::named_twin(ty, types, surroundings));
    twin.items.clear();
    twin.trait_.take_if(|(path, _)| !table::is_foreign_trait(&table::last_name(path)));
    *twin.self_ty = named(&block.self_ty);
    if let Some((path, _)) = &mut twin.trait_ {
        syn::visit_mut::VisitMut::visit_path_mut(&mut Owner::Impl(block.clone()).spell_self(), path);
        let arguments: Vec<Type> = table::type_arguments(path).map(named).collect();
        if let Some(last) = path.segments.last_mut().filter(|_| !arguments.is_empty()) {
            last.arguments = syn::PathArguments::AngleBracketed(parse_quote!(<#(#arguments),*>));
        }
    }
    twin
}
