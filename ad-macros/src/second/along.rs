//! The function along a direction: a function like the user's, whose active types are lifted by one tangent.
//!
//! | the user's | along a direction | which is on |
//! | --- | --- | --- |
//! | `f(a)` | `f::__along(a)` | the function's type |
//! | `Type::f(a)`, or `x.f(a)` with `self` outside `wrt` | `__f_along` | the plain type |
//! | `x.f(a)` | `x.f(a)` | the twin |

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{ItemImpl, Type, parse_quote};

use crate::function::types::{Kind, Types};
use crate::function::{Declared, Function, Owner, Surroundings};
use crate::members::{Forward, forward, lifted, preamble};
use crate::options::{Options, Reverse};
use crate::survey::Survey;
use crate::syntax::{hidden, mentions};
use crate::{lift, reverse, sources, table};

/// See the module.
pub struct Along {
    /// Its model, as if the user had written it.
    pub function: Function,
    /// Whether it is a method of the twin.
    pub is_on_twin: bool,
    types: Types,
}

impl Along {
    /// Its signature.
    pub(super) fn new(plain: &Function) -> Self {
        let (runtime, mut function) = (&plain.runtime, plain.clone());
        let types = plain.types(quote!(#runtime::mode::Along), false);
        let is_operator = plain.owner.implemented_trait().is_some()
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
        for (name, _) in plain.kinds.iter().filter(|(_, kind)| *kind == Kind::Float) {
            // Without a second bound of this form, inference would take every float for the first one's.
            let lifted = types.lift(&parse_quote!(#name));
            let bound = parse_quote!(#runtime::scalar::Local<#lifted>: #runtime::scalar::Sealed);
            function.generics.make_where_clause().predicates.push(bound);
        }

        let is_on_twin = plain.receiver().is_some_and(|receiver| receiver.active);
        match &plain.owner {
            Owner::Impl(block) if is_on_twin => {
                let block = twin_block(block, &types, &plain.surroundings);
                function.parameters[0].ty = crate::function::spelling::replaced(
                    &function.parameters[0].written,
                    &parse_quote!(Self),
                    &block.self_ty,
                );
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

    /// Gives it the lifted body, or says why that is not to be reversed.
    pub(super) fn read_body(&mut self, plain: &Function, survey: &mut Survey) -> Result<(), String> {
        let options = &plain.options;
        let is_opaque = options.solver.is_some() || options.tangent.is_some() || options.adjoint.is_some();
        let subject = forward::subject(plain)
            .filter(|_| !is_opaque)
            .ok_or("its derivatives come from an equation or a rule")?;
        if options.reverse == Some(Reverse::Taped) {
            return Err("it has `reverse = taped`".into());
        }
        let body = reverse::expanded_macros(&subject).unwrap_or_else(|| subject.body.clone());
        if options.checkpoint.is_some() {
            return Err("it has the option `checkpoint`".into());
        }
        if let Forward::Taped(reason) = forward::choose(plain).map_err(|error| error.to_string())? {
            return Err(reason);
        }
        let is_own = |word: &str| {
            plain.all_generics().any(|generics| mentions(generics, &|own| own == word))
                || syn::parse_str(word).is_ok_and(|name| plain.binds(&name))
        };
        survey
            .unfit_in(&body, |word| word.starts_with(char::is_uppercase) && is_own(word))
            .map_or(Ok(()), |name| Err(super::unfit(&name)))?;
        survey.enter(plain, &body);

        let (patterns, body) = lift::along(plain, &body, &self.types, survey)
            .map_err(|error| format!("direct code does not cover {error}"))?;
        self.function
            .parameters
            .iter_mut()
            .zip(patterns)
            .for_each(|(parameter, pattern)| parameter.pattern = pattern);
        self.function.body = Some(body);
        Ok(())
    }

    /// The statements of its `__forward`, after what the lifted text expects to have in scope.
    pub fn with_prelude(&self, statements: &TokenStream) -> TokenStream {
        let prelude = lift::prelude(&self.types);
        quote!(#prelude { #statements })
    }

    /// Its definition, which calls the lifted form. A twin has a method of a standard name already.
    pub(super) fn member(&self, plain: &Function) -> TokenStream {
        let (function, runtime, mode) = (&self.function, &plain.runtime, self.types.mode_value());
        if self.is_on_twin && table::is_transparent(&plain.base.to_string(), plain.parameters.len() - 1) {
            return TokenStream::new();
        }
        let mut declared = Declared::of(&function.generics, |_| true);
        declared.predicates = function.plain_generics(&[]).predicates;
        let inputs = function.parameters.iter().map(|parameter| {
            let (name, ty) =
                (&parameter.name, if parameter.is_receiver() { &parameter.written } else { &parameter.ty });
            quote!(#name: #ty)
        });
        let arguments = function.parameters.iter().map(|parameter| &parameter.name);
        let owner =
            if let Owner::Free = plain.owner { quote!(Self) } else { plain.owner.with_any_lifetimes() };
        let (callee, turbofish) = (lifted::path_name(plain), lifted::turbofish(plain, &self.types.mode));
        let (preamble, name, output) = (preamble(function, None), &function.base, &function.output);
        let (generics, clause) = (declared.list(), declared.clause());
        quote! {
            #preamble fn #name #generics(#(#inputs),*) -> #output #clause {
                #owner::#callee #turbofish(#mode #(, #runtime::lift::Arg::Live(#arguments))*)
            }
        }
    }
}

/// The header of the twin's `impl` along a direction.
pub fn twin_block(block: &Rc<ItemImpl>, types: &Types, surroundings: &Surroundings) -> ItemImpl {
    let runtime = &types.runtime;
    let types = &Types::new(runtime.clone(), quote!(#runtime::mode::Along), types.names.clone(), false);
    let (mut twin, named) =
        (ItemImpl::clone(block), |ty: &Type| sources::named_twin(ty, types, surroundings));
    twin.items.clear();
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
