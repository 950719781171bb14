//! The generics of hidden members and entry points.
//!
//! The user's type parameters always name *plain* types, and keep their bounds. What else a member needs
//! depends on each one's [`Kind`]: a float gains `Real`, and data gains a lifted partner with lifted bounds.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::visit::Visit;
use syn::{
    GenericParam, Generics, Ident, Path, PathArguments, PredicateType, Type, TypeParamBound, TypePath,
    WherePredicate, parse_quote,
};

use super::parameter::is_anonymous;
use super::types::{Kind, Types, partner};
use super::{Function, Owner};
use crate::syntax::{mentions, path_prefix, type_path};
use crate::table;

/// Generics ready to be printed.
#[derive(Clone, Default)]
pub struct Declared {
    /// The lifetimes, which come first.
    pub lifetimes: Vec<TokenStream>,
    /// The type and const parameters, without bounds.
    pub parameters: Vec<TokenStream>,
    /// The `where` clause.
    pub predicates: Vec<TokenStream>,
}

impl Declared {
    /// The parameters of `generics` that pass `keep`, with all bounds moved to the `where` clause.
    pub fn of(generics: &Generics, keep: impl Fn(&Ident) -> bool) -> Self {
        let mut declared = Self::default();
        for parameter in &generics.params {
            match parameter {
                GenericParam::Lifetime(lifetime) => declared.lifetimes.push(lifetime.to_token_stream()),
                GenericParam::Const(syn::ConstParam { ident, ty, .. }) => {
                    declared.parameters.push(quote!(const #ident: #ty))
                }
                GenericParam::Type(ty) if keep(&ty.ident) => {
                    declared.parameters.push(ty.ident.to_token_stream())
                }
                GenericParam::Type(_) => {}
            }
        }
        let outlives = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        declared.predicates.extend(
            outlives.filter(|p| matches!(p, WherePredicate::Lifetime(_))).map(ToTokens::to_token_stream),
        );
        declared
    }

    /// The parameters of `generics`, as arguments.
    pub fn arguments(generics: &Generics) -> Vec<TokenStream> {
        let lifetimes = generics.lifetimes().map(|parameter| parameter.lifetime.to_token_stream());
        lifetimes.chain(parameter_names(generics).map(ToTokens::to_token_stream)).collect()
    }

    /// `<..>`.
    pub fn list(&self) -> TokenStream {
        let (lifetimes, parameters) = (&self.lifetimes, &self.parameters);
        quote!(<#(#lifetimes,)* #(#parameters,)*>)
    }

    /// `where ..`.
    pub fn clause(&self) -> TokenStream {
        let predicates = &self.predicates;
        quote!(where #(#predicates,)*)
    }

    /// Declares what `generics` needs in lifted code, apart from its own parameters and the mode.
    /// `counted` adds a parameter for each of the user's even where it has no partner, so that a caller's
    /// turbofish can be extended blindly.
    pub fn add_lifted(&mut self, generics: &Generics, types: &Types, counted: bool) {
        let Types { runtime, mode, .. } = types;
        for name in parameter_names(generics) {
            let kind = types.kind(name);
            let lifted = types.lift(&parse_quote!(#name));
            match kind {
                Some(Kind::Float) => self.predicates.push(float_bounds(name, runtime)),
                Some(Kind::Data) if types.paired => {
                    self.parameters.push(partner(name).to_token_stream());
                    self.predicates.push(quote!(#name: #runtime::lift::Lift<#mode, With = #lifted>));
                    self.add_convertible(&parse_quote!(#name), types);
                }
                Some(Kind::Data) => self.add_convertible(&parse_quote!(#name), types),
                _ => {}
            }
            if counted && kind != Some(Kind::Data) && !is_anonymous(name) {
                self.add_unused(runtime);
            }
        }
        let associated = associated_types(generics, types);
        active_associated_types(generics, types).for_each(|own| self.add_convertible(&own, types));
        // Those with this binder are an entry point's demands on the plain type.
        for mut predicate in
            predicates(generics).into_iter().filter(|own| !mentions(&own.lifetimes, &|name| name == "__any"))
        {
            let has = |kind| mentions(&predicate.bounded_ty, &|name| types.kind(name) == Some(kind));
            let is_lone = type_path(&predicate.bounded_ty).is_some_and(|path| path.get_ident().is_some());
            let is_users = |bound: &TypeParamBound| {
                trait_name(bound).is_some_and(|name| !table::is_foreign_trait(&name))
            };
            let (is_data, is_float) = (has(Kind::Data) && is_lone, has(Kind::Float) && is_lone);
            // As in `&'a T: Add<Output = T>` and `f64: Mul<T>`.
            let is_whole = mentions(&predicate, &|name| types.kind(name) == Some(Kind::Data))
                && !mentions(&predicate, &|name| {
                    matches!(types.kind(name), Some(Kind::Callable | Kind::Live))
                })
                && type_path(super::spelling::referent(&predicate.bounded_ty))
                    .is_some_and(|path| path.segments.len() == 1);
            let is_operator = |bound: &TypeParamBound| {
                trait_name(bound).is_some_and(|name| table::is_operator_trait(&name))
            };
            let is_kept = |bound: &&TypeParamBound| {
                is_data && trait_name(bound).is_none_or(|name| name != "Differentiable")
                    || is_float && is_users(bound)
                    || is_whole && is_operator(bound)
            };
            let lifted = |bound: &TypeParamBound| {
                let own = associated
                    .iter()
                    .map(|own| &own.0)
                    .filter(|own| is_reached_by(own, &predicate.bounded_ty, bound));
                own.fold(types.lift_bound(bound), with_same_type)
            };
            predicate.bounds = predicate.bounds.iter().filter(is_kept).map(lifted).collect();
            if !predicate.bounds.is_empty() {
                predicate.bounded_ty = types.lift(&predicate.bounded_ty);
                self.predicates.push(predicate.to_token_stream());
            }
        }
    }

    /// Demands that the type parameters which are floats have derivatives.
    pub fn add_floats(&mut self, types: &Types) {
        let floats = types.names.iter().filter(|(_, kind)| *kind == Kind::Float);
        self.predicates.extend(floats.map(|(name, _)| float_bounds(name, &types.runtime)));
    }

    /// Declares a parameter that is inferred as `()`.
    pub fn add_unused(&mut self, runtime: &syn::Path) {
        let position = self.parameters.len();
        let name = format_ident!("__Unused{position}");
        self.predicates.push(quote!([(); #position]: #runtime::lift::Unused<#name>));
        self.parameters.push(name.to_token_stream());
    }

    /// Demands that a type can be lifted and lowered.
    pub fn add_convertible(&mut self, ty: &Type, types: &Types) {
        let (Types { runtime, mode, .. }, lifted) = (types, types.lift(ty));
        self.predicates.push(quote!(#ty: #runtime::lift::Convertible<#mode>));
        self.predicates.push(quote!(#lifted: ::core::marker::Sized + #runtime::lift::Lower<Plain = #ty>));
    }

    /// Adds the user's own bounds. Those of a parameter that stands for a lifted type are lifted, if `types`
    /// is given, and those of one that fails `keep` are left out.
    pub fn add_bounds(&mut self, generics: &Generics, types: Option<&Types>, keep: impl Fn(&Ident) -> bool) {
        for mut predicate in predicates(generics) {
            let is_own_form = |name: &Ident| {
                matches!(types.and_then(|types| types.kind(name)), Some(Kind::Callable | Kind::Live))
            };
            if let Some(types) =
                types.filter(|_| mentions(&predicate.bounded_ty, &|name| name != "Self" && is_own_form(name)))
            {
                predicate.bounds = predicate.bounds.iter().map(|bound| types.lift_bound(bound)).collect();
            }
            if !mentions(&predicate.bounded_ty, &|name| !keep(name)) {
                self.predicates.push(predicate.to_token_stream());
            }
        }
    }
}

/// The associated types of lifted parameters that `generics` names in full, as in `<M as Model>::State: Sized`, each
/// with whether it has that bound and so holds active values.
fn associated_types(generics: &Generics, types: &Types) -> Vec<(TypePath, bool)> {
    let is_data = |ty: &Type| {
        type_path(ty).and_then(Path::get_ident).and_then(|name| types.kind(name)) == Some(Kind::Data)
    };
    let is_named =
        |own: &PredicateType| own.bounds.iter().all(|bound| *bound == parse_quote!(::core::marker::Sized));
    let projection = |own: PredicateType| match own.bounded_ty {
        Type::Path(path) if path.qself.as_ref().is_some_and(|own| is_data(&own.ty)) => {
            Some((path, !own.bounds.is_empty()))
        }
        _ => None,
    };
    predicates(generics).into_iter().filter(is_named).filter_map(projection).collect()
}

/// Those that hold active values.
fn active_associated_types(generics: &Generics, types: &Types) -> impl Iterator<Item = Type> + use<> {
    associated_types(generics, types).into_iter().filter(|own| own.1).map(|own| Type::Path(own.0))
}

/// Whether an associated type is that of this bound on this type.
fn is_reached_by(associated: &TypePath, ty: &Type, bound: &TypeParamBound) -> bool {
    let is_of_bound = |qself: &syn::QSelf| {
        Some(table::last_name(&path_prefix(&associated.path, qself.position))) == trait_name(bound)
    };
    associated.qself.as_ref().is_some_and(|qself| *qself.ty == *ty && is_of_bound(qself))
}

/// A lifted bound, which says that the twin has the same associated type as its plain one.
fn with_same_type(mut bound: TypeParamBound, associated: &TypePath) -> TypeParamBound {
    if let (TypeParamBound::Trait(bound), Some(name)) = (&mut bound, associated.path.segments.last())
        && let Some(PathArguments::AngleBracketed(all)) =
            bound.path.segments.last_mut().map(|last| &mut last.arguments)
    {
        all.args.push(parse_quote!(#name = #associated));
    }
    bound
}

fn float_bounds(name: &Ident, runtime: &syn::Path) -> TokenStream {
    quote!(#name: #runtime::scalar::Real, #runtime::scalar::Local<#name>: #runtime::scalar::Sealed)
}

/// The names of the type and const parameters.
fn parameter_names(generics: &Generics) -> impl Iterator<Item = &Ident> {
    generics.params.iter().filter_map(|parameter| match parameter {
        GenericParam::Type(ty) => Some(&ty.ident),
        GenericParam::Const(constant) => Some(&constant.ident),
        GenericParam::Lifetime(_) => None,
    })
}

/// The bounds on types, wherever they are written.
fn predicates(generics: &Generics) -> Vec<PredicateType> {
    let inline = generics.type_params().filter(|parameter| !parameter.bounds.is_empty()).map(|parameter| {
        let syn::TypeParam { ident, bounds, .. } = parameter;
        parse_quote!(#ident: #bounds)
    });
    let written = generics.where_clause.iter().flat_map(|clause| clause.predicates.iter().cloned());
    let on_type =
        |predicate| if let WherePredicate::Type(predicate) = predicate { Some(predicate) } else { None };
    inline.chain(written).filter_map(on_type).collect()
}

pub(super) fn trait_name(bound: &TypeParamBound) -> Option<String> {
    match bound {
        TypeParamBound::Trait(bound) if bound.maybe.is_some() => Some("?Sized".into()),
        TypeParamBound::Trait(bound) => Some(table::last_name(&bound.path)),
        _ => None,
    }
}

/// The names of the traits that bound a type parameter.
fn bounds_in(generics: &Generics, name: &Ident) -> Vec<String> {
    bounds_on(generics, name).filter_map(|bound| trait_name(&bound)).collect()
}

/// The bounds of a type parameter.
pub fn bounds_on(generics: &Generics, name: &Ident) -> impl Iterator<Item = TypeParamBound> {
    let is_on_name =
        |predicate: &PredicateType| type_path(&predicate.bounded_ty).is_some_and(|path| path.is_ident(name));
    predicates(generics).into_iter().filter(is_on_name).flat_map(|predicate| predicate.bounds)
}

/// What a type parameter is by its bounds alone.
pub fn kind_by_bounds(generics: &Generics, name: &Ident) -> Kind {
    let bounds = bounds_in(generics, name);
    let any = |test: fn(&str) -> bool| bounds.iter().any(|bound| test(bound));
    if any(table::is_float_trait) {
        Kind::Float
    } else if any(table::is_callable_trait) {
        Kind::Callable
    } else if any(table::is_discrete_trait) {
        Kind::Inert
    } else if any(table::is_borrowing_trait) || any(|bound| bound == "?Sized") {
        Kind::Live
    } else {
        Kind::Data
    }
}

/// What each type parameter in scope is. One that only passive parameters mention is inert.
pub(super) fn classify(function: &Function) -> Vec<(Ident, Kind)> {
    let mut kinds: Vec<_> =
        function.surroundings.underived.iter().map(|name| (name.clone(), Kind::Inert)).collect();
    let live_types = || {
        function
            .active()
            .map(|parameter| &parameter.ty)
            .chain([&function.output])
            .chain(function.owner.implemented_trait().and(function.owner.self_type()))
    };
    for (generics, is_own) in
        function.all_generics().map(|generics| (generics, std::ptr::eq(generics, &function.generics)))
    {
        for name in generics.type_params().map(|parameter| &parameter.ident) {
            let is_named = |ty: &Type| mentions(ty, &|word| word == name);
            let in_passive = function.parameters.iter().any(|parameter| is_named(&parameter.ty));
            let is_live = live_types().any(is_named)
                || function.surroundings.lifted_parameters.contains(name)
                || !in_passive && !bounds_in(generics, name).is_empty();
            match kind_by_bounds(generics, name) {
                Kind::Float => kinds.push((name.clone(), Kind::Float)),
                // A trait's parameters have no partners; they are lifted as any unknown type is.
                Kind::Data if !is_own && matches!(function.owner, Owner::Trait(_)) => {}
                Kind::Callable | Kind::Live if !is_own => kinds.push((name.clone(), Kind::Inert)),
                kind => kinds.push((name.clone(), if is_live { kind } else { Kind::Inert })),
            }
        }
    }
    kinds
}

impl Function {
    /// The generics of the owner, if any, and then the function's own.
    pub fn all_generics(&self) -> impl Iterator<Item = &Generics> {
        self.owner.generics().into_iter().chain([&self.generics])
    }

    pub(super) fn bounds_of(&self, name: &Ident) -> impl Iterator<Item = String> {
        self.all_generics().flat_map(|generics| bounds_in(generics, name))
    }

    /// The type map in a mode. See [`Types::paired`].
    pub fn types(&self, mode: TokenStream, paired: bool) -> Types {
        Types::new(self.runtime.clone(), mode, self.kinds.clone(), paired)
    }

    /// The function's own type and const parameters, as arguments.
    pub fn generic_arguments(&self) -> Vec<&Ident> {
        parameter_names(&self.generics).collect()
    }

    /// Every type and const parameter in scope, as `use<..>` wants them.
    pub fn captured(&self) -> Vec<TokenStream> {
        let hidden = matches!(self.owner, Owner::Trait(_)).then(|| quote!(Self, __Layer, __Mode));
        hidden
            .into_iter()
            .chain(self.all_generics().flat_map(parameter_names).map(ToTokens::to_token_stream))
            .collect()
    }

    /// The types in active places that depend on a parameter without a partner, such as `Self::State`.
    pub fn abstract_types(&self) -> Vec<Type> {
        struct Search<'a>(&'a Function, Vec<Type>);
        impl Visit<'_> for Search<'_> {
            fn visit_type(&mut self, ty: &Type) {
                let Some(path) = type_path(ty) else { return syn::visit::visit_type(self, ty) };
                let (root, alone) = (&path.segments[0].ident, path.segments.len() == 1);
                let kind = self.0.kinds.iter().find(|(name, _)| name == root).map(|known| known.1);
                let of_trait = matches!(&self.0.owner, Owner::Trait(declaration) if kind.is_none() && declaration.generics.type_params().any(|p| p.ident == *root));
                if (of_trait || !alone && (root == "Self" || kind == Some(Kind::Data)))
                    && !self.1.contains(ty)
                {
                    self.1.push(ty.clone());
                }
                syn::visit::visit_type(self, ty);
            }
        }
        let mut search = Search(self, Vec::new());
        self.active()
            .map(|parameter| &parameter.ty)
            .chain([self.payload()])
            .for_each(|ty| search.visit_type(ty));
        // A default may get one from any other method.
        let reached = self.surroundings.associated.iter().filter(|own| own.1 && self.body.is_some());
        reached.for_each(|(name, _)| search.visit_type(&parse_quote!(Self::#name)));
        search.1
    }

    /// Whether `Self` is a type that lifted code must convert, which it is only in a trait.
    pub fn converts_self(&self) -> bool {
        matches!(self.owner, Owner::Trait(_))
            && !self.is_along
            && self.receiver().is_none_or(|receiver| receiver.active)
    }

    /// Demands that the lifted form of a trait's `Self` implements the trait.
    pub fn add_lifted_self(&self, declared: &mut Declared, types: &Types) {
        let (Owner::Trait(declaration), true) = (&self.owner, self.converts_self()) else { return };
        let own: Type = parse_quote!(Self);
        declared.add_convertible(&own, types);
        let (name, lifted, layer) = (&declaration.ident, types.lift(&own), &types.layer);
        let arguments = Declared::arguments(&declaration.generics);
        let own = |ty: &Type| {
            Some(
                type_path(ty).filter(|path| path.segments[0].ident == "Self")?.segments.last()?.ident.clone(),
            )
        };
        let mut names: Vec<Ident> = self.abstract_types().iter().filter_map(own).collect();
        let others: Vec<_> = self
            .surroundings
            .associated
            .iter()
            .map(|own| own.0.clone())
            .filter(|own| !names.contains(own))
            .collect();
        names.extend(others);
        let associated = names.iter().map(|name| quote!(#name = Self::#name));
        declared.predicates.push(quote!(#lifted: #name<#(#arguments,)* #layer #(, #associated)*>));
    }

    /// The generics of a member that takes plain arguments and evaluates the function in `modes`.
    pub fn plain_generics(&self, modes: &[TokenStream]) -> Declared {
        let runtime = &self.runtime;
        let mut declared = Declared::of(&self.generics, |_| true);
        declared.add_bounds(&self.generics, None, |_| true);
        if self.is_along {
            return declared;
        }
        let data =
            self.kinds.iter().filter(|(_, kind)| *kind == Kind::Data).map(|(name, _)| parse_quote!(#name));
        let own = self.converts_self().then(|| parse_quote!(Self));
        let types = self.types(TokenStream::new(), false);
        let reached = self.all_generics().flat_map(|generics| active_associated_types(generics, &types));
        let data: Vec<Type> = data.chain(own).chain(self.abstract_types()).chain(reached).collect();
        if matches!(self.owner, Owner::Trait(_)) {
            declared.predicates.push(quote!(Self: ::core::marker::Sized));
        }
        for ty in &data {
            let differentiable = quote!(#runtime::tangent::Differentiable);
            declared
                .predicates
                .push(quote!(#ty: #differentiable<Handle = <#ty as #differentiable>::Tangent>));
        }
        declared.add_floats(&types);
        for mode in modes {
            let types = self.types(mode.clone(), false);
            self.all_generics().for_each(|generics| declared.add_lifted(generics, &types, false));
            self.add_lifted_self(&mut declared, &types);
            self.abstract_types().iter().for_each(|ty| declared.add_convertible(ty, &types));
            let is_stored = |ty: &&Type| {
                let name = ty.to_token_stream().into_iter().next().map(|token| token.to_string());
                self.active().any(|p| {
                    p.passing.is_mutable() && mentions(&p.ty, &|word| Some(word.to_string()) == name)
                })
            };
            for ty in data.iter().filter(is_stored) {
                declared
                    .predicates
                    .push(quote!(#ty: #runtime::lift::Store<#mode, #runtime::lift::Lifted<#ty, #mode>>));
            }
        }
        declared
    }
}
