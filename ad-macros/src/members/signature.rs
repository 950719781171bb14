//! The signature of a function's lifted form, and how its parameters come out of their `Arg`s.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Ident, Lifetime, Pat, Type, parse_quote};

use super::objects::object_bounds;
use super::preamble;
use crate::function::types::{Kind, Types};
use crate::function::{Declared, Function, Owner, Parameter, Passing, spelling};
use crate::syntax::mentions;
use crate::table;

/// Where a member is, and how it takes the receiver.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Site {
    /// On the plain type, taking the receiver as any other argument.
    Path,
    /// On the plain type, as a method.
    Plain,
    /// On the twin, whose `impl` declares the mode.
    Twin,
}

/// The type map of the member at a site.
pub(super) fn types_at(function: &Function, site: Site) -> Types {
    if !(site == Site::Twin && matches!(function.owner, Owner::Trait(_))) {
        return function.types(quote!(__S), true);
    }
    let mut types = function.types(quote!(__Mode), true);
    types.layer = quote!(__Layer, __Mode);
    types.names.push((format_ident!("Self"), Kind::Live));
    types
}

/// The signature of the lifted form at one site.
pub(super) struct Signature<'a> {
    function: &'a Function,
    site: Site,
    pub types: Types,
    pub declared: Declared,
    /// The parameters' plain types, with every lifetime named.
    plain: Vec<Type>,
    pub inputs: Vec<TokenStream>,
    pub output: Type,
}

impl<'a> Signature<'a> {
    pub fn new(function: &'a Function, site: Site) -> Self {
        let (plain, output, lifetimes) = name_lifetimes(function);
        let types = types_at(function, site);
        let output = lift_in_signature(function, &types, &output);
        let mut signature =
            Self { function, site, types, declared: Declared::default(), plain, inputs: Vec::new(), output };
        signature.output = signature.with_inferred_self(&signature.output);
        signature.declared = signature.generics(true);
        signature.declared.lifetimes.extend(lifetimes);
        let inputs = signature.parameters().map(|(parameter, ty)| signature.input(parameter, ty));
        signature.inputs =
            signature.receiver().into_iter().chain([signature.mode_input()]).chain(inputs).collect();
        signature
    }

    /// Its generics, without the parameters that only fill a turbofish.
    pub fn uncounted(&self) -> Declared {
        Declared { lifetimes: self.declared.lifetimes.clone(), ..self.generics(false) }
    }

    fn generics(&self, counted: bool) -> Declared {
        let (function, types, runtime) = (self.function, &self.types, &self.function.runtime);
        let is_named = |name: &Ident| !function.stays_anonymous(name);
        let mut declared = Declared::of(&function.generics, is_named);
        let has_own = !declared.parameters.is_empty();
        declared.add_bounds(&function.generics, Some(types), is_named);
        declared.add_lifted(&function.generics, types, counted);
        let abstract_types = function.abstract_types();
        abstract_types.iter().for_each(|ty| declared.add_convertible(ty, types));
        let (is_trait, mode) = (matches!(function.owner, Owner::Trait(_)), &types.mode);
        let overridden = abstract_types.iter().filter(|_| is_trait && self.site != Site::Path);
        declared.predicates.extend(overridden.map(|ty| quote!(#ty: #runtime::lift::Known<#mode>)));
        if self.site != Site::Twin || is_trait {
            function
                .owner
                .generics()
                .into_iter()
                .for_each(|generics| declared.add_lifted(generics, types, false));
        }
        if self.site != Site::Twin {
            if self.infers_self() {
                declared.parameters.push(quote!(__Self));
                declared.predicates.push(quote!(Self: #runtime::lift::Lift<__S, With = __Self>, __Self: #runtime::lift::Lower<Plain = Self>));
            }
            declared.parameters.push(quote!(__S));
            declared.predicates.push(quote!(__S: #runtime::mode::Mode));
            declared.predicates.extend(is_trait.then(|| quote!(Self: ::core::marker::Sized)));
            function.add_lifted_self(&mut declared, types);
            // The lifted copy of a constant that the result borrows from is kept for good.
            let data = function.kinds.iter().filter(|(name, kind)| *kind == Kind::Data && name != "Self");
            for (name, _) in data.filter(|_| function.returns_borrow()) {
                let lifted = types.lift(&parse_quote!(#name));
                declared.predicates.push(quote!(#name: 'static, #lifted: 'static));
            }
            return declared;
        }
        if has_own && counted {
            declared.add_unused(runtime);
        }
        let takes_self = is_trait && function.surroundings.converting.contains(&function.name);
        declared.predicates.extend(takes_self.then(|| quote!(Self: #runtime::lift::Raised<#mode>)));
        let is_moved = function.receiver().is_some_and(|receiver| receiver.written == parse_quote!(Self));
        let is_returned = plain_self(&function.output, &parse_quote!(Self), types) != function.output;
        declared
            .predicates
            .extend((is_trait && (is_moved || is_returned)).then(|| quote!(Self: ::core::marker::Sized)));
        declared
    }

    /// Whether the lifted `Self` has a parameter of its own, so that `Trait::f(x)` can infer `Self` from `x` or
    /// from its result. Without a receiver it is called by path with any turbofish, which would not count that.
    fn infers_self(&self) -> bool {
        let function = self.function;
        self.site == Site::Path
            && function.converts_self()
            && (function.receiver().is_some() || function.generic_arguments().is_empty())
    }

    /// A lifted type, with that parameter in it.
    fn with_inferred_self(&self, lifted: &Type) -> Type {
        match self.infers_self() {
            true => spelling::replaced(lifted, &self.types.lift(&parse_quote!(Self)), &parse_quote!(__Self)),
            false => lifted.clone(),
        }
    }

    /// The parameter that names the mode.
    pub fn mode_input(&self) -> TokenStream {
        let (runtime, mode) = (&self.function.runtime, &self.types.mode);
        quote!(_: #runtime::lift::In<#mode>)
    }

    /// The parameters that are passed by `Arg`, with their plain types.
    pub fn parameters(&self) -> impl Iterator<Item = (&'a Parameter, &Type)> {
        let by_arg =
            |(parameter, _): &(&Parameter, &Type)| self.site == Site::Path || !parameter.is_receiver();
        self.function.parameters.iter().zip(&self.plain).filter(by_arg)
    }

    /// The receiver, where it is not passed by `Arg`.
    pub fn receiver(&self) -> Option<TokenStream> {
        let receiver = self.function.receiver().filter(|_| self.site != Site::Path)?;
        let mut ty = receiver.written.clone();
        if let (Type::Reference(own), Type::Reference(named)) = (&mut ty, &self.plain[0]) {
            own.lifetime.clone_from(&named.lifetime);
        }
        let pattern: &Pat = &receiver.pattern;
        let is_declaration = matches!(self.function.owner, Owner::Trait(_)) && self.function.body.is_none();
        let name = &receiver.name;
        Some(if is_declaration { quote!(#name: #ty) } else { quote!(#pattern: #ty) })
    }

    fn input(&self, parameter: &Parameter, ty: &Type) -> TokenStream {
        let (runtime, name) = (&self.function.runtime, variable(parameter));
        let lifted = lift_in_signature(self.function, &self.types, &self.function.with_anonymous(ty));
        let lifted = self.with_inferred_self(&lifted);
        let plain = match (&self.function.owner, self.site) {
            (Owner::Trait(_), Site::Twin) => plain_self(ty, &parse_quote!(Self), &self.types),
            (Owner::Impl(block), Site::Twin)
                if block.trait_.is_some() && stands_for_self(parameter, &block.self_ty) =>
            {
                plain_self(ty, &block.self_ty, &self.types)
            }
            _ => ty.clone(),
        };
        match parameter.passing {
            _ if !parameter.active => quote!(#name: #runtime::lift::PassiveArg<#plain>),
            Passing::Callable => quote!(#name: #lifted),
            _ if object_bounds(self.function, parameter).is_some() => {
                let (mode, key, object) =
                    (&self.types.mode, &self.function.base, self.types.lift(parameter.target()));
                quote!(#name: #runtime::lift::Arg<&dyn #runtime::lift::LiftsTo<#mode, #key, #object>, #lifted>)
            }
            _ if self.function.handed_on(parameter).is_some() => {
                quote!(#name: #runtime::lift::Arg<#plain, #lifted, &[::core::primitive::f64]>)
            }
            Passing::Value | Passing::Shared => quote!(#name: #runtime::lift::Arg<#plain, #lifted>),
            _ => quote!(#name: #runtime::lift::Arg<#runtime::lift::Never, #lifted>),
        }
    }

    /// The statement that takes a parameter out of its `Arg`.
    pub fn unwrap(&self, parameter: &Parameter) -> TokenStream {
        let (name, mode) = (variable(parameter), self.types.mode_value());
        let may_keep = |own: &Parameter| {
            (own.passing.is_mutable() || own.passing == Passing::Opaque)
                && spelling::has_named_lifetime(own.target())
        };
        let may_be_kept = self.function.returns_borrow() && spelling::borrows(&parameter.ty)
            || spelling::has_named_lifetime(&parameter.written)
                && self.function.parameters.iter().any(may_keep);
        let span = crate::syntax::generated_at(parameter.label.span());
        let method = |name| Ident::new(name, span);
        let [value, shared, lasting, leaked] = ["value", "shared", "lasting", "leaked"].map(method);
        match parameter.passing {
            _ if !parameter.active => quote!(let #name = #name.passive();),
            Passing::Callable => TokenStream::new(),
            _ if self.function.handed_on(parameter).is_some() => TokenStream::new(),
            _ if object_bounds(self.function, parameter).is_some() => {
                let runtime = &self.function.runtime;
                quote! {
                    let __slot;
                    let #name = match #name {
                        #runtime::lift::Arg::Live(__object) => __object,
                        #runtime::lift::Arg::Plain(__plain) => { __slot = __plain.lifted(); &*__slot }
                    };
                }
            }
            Passing::Value if may_be_kept => quote!(let #name = #name.#lasting(#mode);),
            Passing::Shared if may_be_kept => quote!(let #name = #name.#leaked(#mode);),
            Passing::Value => quote!(let #name = #name.#value(#mode, &__held);),
            Passing::Shared => quote! {
                let mut __slot = ::core::option::Option::None;
                let #name = #name.#shared(#mode, &__held, &mut __slot);
            },
            _ => quote!(let #name = #name.live();),
        }
    }

    /// A body that calls the member `name` at another site.
    pub fn forward_to(&self, site: Site, name: &Ident) -> TokenStream {
        let (function, runtime, mode) = (self.function, &self.function.runtime, self.types.mode_value());
        let others = function
            .parameters
            .iter()
            .filter(|parameter| !parameter.is_receiver())
            .map(|parameter| &parameter.name);
        let own: Vec<_> =
            function.generic_arguments().into_iter().filter(|name| !function.stays_anonymous(name)).collect();
        let hidden = (own.len()..Signature::new(function, site).declared.parameters.len()).map(|_| quote!(_));
        let turbofish = quote!(::<#(#own,)* #(#hidden,)*>);
        let Some(receiver) = function.receiver() else {
            let twin = self.types.lift(&parse_quote!(Self));
            return quote!(<#twin>::#name #turbofish(#mode #(, #others)*));
        };
        let (this, own) = (variable(receiver), &receiver.name);
        if site == Site::Path {
            let owner = function.owner.with_any_lifetimes();
            return quote!(#owner::#name #turbofish(#mode, #runtime::lift::Arg::Plain(#own) #(, #others)*));
        }
        let unwrap = self.unwrap(receiver);
        quote! {
            let __held = #runtime::lift::Hold::new();
            #unwrap
            #this.#name #turbofish(#mode #(, #others)*)
        }
    }

    /// The member `name`, with this signature.
    pub fn define(&self, name: &Ident, body: &TokenStream) -> TokenStream {
        let (preamble, generics, clause) =
            (preamble(self.function, None), self.declared.list(), self.declared.clause());
        let (inputs, output) = (&self.inputs, &self.output);
        quote!(#preamble fn #name #generics(#(#inputs),*) -> #output #clause { #body })
    }
}

/// The name of a parameter where it is not a receiver.
pub fn variable(parameter: &Parameter) -> Ident {
    if parameter.is_receiver() { Ident::new("__self", Span::mixed_site()) } else { parameter.name.clone() }
}

/// The lifted form of a type in a signature. A trait and its `impl`s lift it as a whole where they can, since the
/// compiler will not see through `Lifted<f64, S>` where the trait has a bound on the parameter that is `f64`.
fn lift_in_signature(function: &Function, types: &Types, ty: &Type) -> Type {
    let in_trait = matches!(function.owner, Owner::Trait(_)) || function.owner.implements_users_trait();
    let has_self = plain_self(ty, &parse_quote!(Self), types) != *ty;
    // The trait may not know that a parameter of its `impl` is a float.
    let is_whole = |name: &Ident| {
        let of_impl = matches!(&function.owner, Owner::Impl(own) if own.generics.type_params().any(|own| own.ident == *name));
        name == "Self" || types.kind(name).is_none_or(|kind| kind == Kind::Float && of_impl)
    };
    let is_simple = !has_self && !spelling::is_abstract(ty) && !mentions(ty, &|name| !is_whole(name));
    // Its trait cannot know that an associated type is discrete.
    let is_associated = matches!(&function.owner, Owner::Impl(block)
        if block.items.iter().any(|item| matches!(item, syn::ImplItem::Type(own) if own.ty == *ty)));
    let Types { runtime, mode, .. } = types;
    match ty {
        Type::Reference(reference) if in_trait => Type::Reference(syn::TypeReference {
            elem: Box::new(lift_in_signature(function, types, &reference.elem)),
            ..reference.clone()
        }),
        // A trait's `Err` may be an associated type, so its `impl`s too lift only the other part.
        Type::Path(own)
            if in_trait
                && table::last_name(&own.path) == "Result"
                && table::type_arguments(&own.path).count() == 2 =>
        {
            let mut own = own.clone();
            if let Some(syn::PathArguments::AngleBracketed(all)) =
                own.path.segments.last_mut().map(|last| &mut last.arguments)
                && let Some(syn::GenericArgument::Type(payload)) = all.args.first_mut()
            {
                *payload = lift_in_signature(function, types, payload);
            }
            Type::Path(own)
        }
        _ if in_trait && is_simple && !spelling::borrows(ty) && (is_associated || !types.is_inert(ty)) => {
            parse_quote!(#runtime::lift::Lifted<#ty, #mode>)
        }
        _ => types.lift(ty),
    }
}

/// Whether the type of an `impl`, where a parameter has it, is taken for what the trait calls `Self`.
fn stands_for_self(parameter: &Parameter, own: &Type) -> bool {
    !spelling::is_float(own) || mentions(&parameter.written, &|word| word == "Self")
}

/// A type in a twin's method, where `Self` is lifted, with the plain `Self` in place of `own`.
fn plain_self(ty: &Type, own: &Type, Types { runtime, mode, .. }: &Types) -> Type {
    spelling::replaced(ty, own, &parse_quote!(<Self as #runtime::lift::Raised<#mode>>::Plain))
}

/// The types of the parameters and the result with their elided lifetimes named, and those names. An `Arg`
/// has each lifetime twice, so elision would no longer apply.
fn name_lifetimes(function: &Function) -> (Vec<Type>, Type, Vec<TokenStream>) {
    let (mut added, mut first) = (Vec::new(), None);
    let mut inputs: Vec<Type> = function.parameters.iter().map(|parameter| parameter.ty.clone()).collect();
    for (input, parameter) in inputs.iter_mut().zip(&function.parameters) {
        spelling::respell(input, &mut |lifetime| {
            if lifetime.ident == "_" {
                *lifetime = Lifetime::new(&format!("'__{}", added.len()), Span::call_site());
                added.push(lifetime.to_token_stream());
            }
            if !parameter.is_receiver() || parameter.is_reference() {
                first.get_or_insert_with(|| lifetime.clone());
            }
        });
    }
    let mut output = function.output.clone();
    spelling::respell(&mut output, &mut |lifetime| {
        if let (true, Some(first)) = (lifetime.ident == "_", &first) {
            *lifetime = first.clone();
        }
    });
    (inputs, output, added)
}
