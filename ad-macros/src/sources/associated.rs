//! The associated types that a generic function can reach through its bounds, and a trait's default through `Self`.

use syn::{
    GenericArgument, Generics, Ident, Path, PathArguments, Type, TypeParamBound, WherePredicate, parse_quote,
};

use super::Callee;
use super::impls::items_of;
use super::words::words;
use crate::function::{Function, Owner, bounds_on};
use crate::syntax::type_path;
use crate::table;

/// Names those of the type parameters in predicates that always hold, from which lifted code makes its demands.
/// Those that hold active values are bounded by `Sized`, and the others by nothing.
pub fn name_associated_types(generics: &mut Generics) {
    let mut predicates: Vec<WherePredicate> = Vec::new();
    for parameter in generics.type_params().map(|own| &own.ident) {
        let path = |bound| match bound {
            TypeParamBound::Trait(syn::TraitBound { path, lifetimes: None, .. }) => Some(path),
            _ => None,
        };
        let paths: Vec<Path> = bounds_on(generics, parameter).filter_map(path).collect();
        let is_alone = |path: &&Path| {
            paths.iter().filter(|own| table::last_name(own) == table::last_name(path)).count() == 1
        };
        for (of_trait, set) in paths.iter().filter(is_alone).map(without_types) {
            let all = of_trait.segments.last().map(|last| types_of(&last.ident)).unwrap_or_default();
            for (name, is_active) in all.into_iter().filter(|(name, _)| !set.contains(name)) {
                let bound = is_active.then(|| quote::quote!(::core::marker::Sized));
                predicates.push(parse_quote!(<#parameter as #of_trait>::#name: #bound));
            }
        }
    }
    let written = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
    predicates.retain(|own| written.clone().all(|old| old != own));
    if !predicates.is_empty() {
        generics.make_where_clause().predicates.extend(predicates);
    }
}

/// Tells a function of those that it can reach.
pub(super) fn note(function: &mut Function) {
    name_associated_types(&mut function.generics);
    if let (Owner::Trait(own), true) = (&function.owner, function.converts_self()) {
        function.surroundings.associated = types_of(&own.ident);
    }
}

/// A bound without the associated types that it sets, and their names.
fn without_types(bound: &Path) -> (Path, Vec<Ident>) {
    let (mut path, mut set) = (bound.clone(), Vec::new());
    if let Some(PathArguments::AngleBracketed(all)) = path.segments.last_mut().map(|last| &mut last.arguments)
    {
        for argument in std::mem::take(&mut all.args) {
            match argument {
                GenericArgument::AssocType(own) => set.push(own.ident),
                GenericArgument::Constraint(own) => set.push(own.ident),
                argument => all.args.push(argument),
            }
        }
    }
    (path, set)
}

/// The associated types of an annotated trait, each with whether a method takes or gives it as an active value.
fn types_of(of_trait: &Ident) -> Vec<(Ident, bool)> {
    let items = items_of(of_trait);
    let types: Vec<_> =
        items.iter().filter(|own| own.keyword() == "type" && own.may_be_annotated()).collect();
    let methods =
        items.iter().filter(|own| !types.is_empty() && own.keyword() == "fn").filter_map(Callee::signature);
    let active: Vec<Type> = methods.flat_map(|own| own.abstract_types()).collect();
    let read = |found: &&super::Found| {
        let own: syn::TraitItemType = super::found::parse_shallow(found.text())?;
        let name = Ident::new(found.name(), of_trait.span());
        let is_named = |ty: &Type| type_path(ty).is_some_and(|path| *path == parse_quote!(Self::#name));
        let is_active = active.iter().any(is_named) && words(found.text()).all(|word| word != "Sized");
        own.generics.params.is_empty().then_some((name, is_active))
    };
    types.iter().filter_map(read).collect()
}
