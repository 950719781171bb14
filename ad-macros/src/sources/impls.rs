//! The `impl`s that the crate has for a type or of a trait.

use std::rc::Rc;

use syn::{Ident, Path};

use super::module::{in_nearest_scope, is_in_same_scope};
use super::words::words;
use super::{Callee, Found, Import, crate_of, declared, resolved};
use crate::function::types::Kind;
use crate::function::{Function, bounds_on};
use crate::syntax::{mentions, type_path};
use crate::table;

/// Whether a declaration is an item of an `impl` that has this word in its head.
fn is_in_impl_with(found: &Found, word: &Ident) -> bool {
    let head = found.declaration.around.iter().rfind(|head| head.keyword != "#!");
    head.is_some_and(|head| head.keyword == "impl" && words(found.code(&head.range)).any(|own| *word == own))
}

/// Whether an `impl` is for the type that a name means where it is written.
fn is_for(ty: &Ident, found: &Found, written: &syn::Type) -> bool {
    type_path(written).is_some_and(|path| *ty == table::last_name(path))
        && (declared(ty, "struct enum type").len() == 1
            || is_in_same_scope(ty, found)
            || imports_from_here(ty, found))
}

/// Whether the file of a declaration imports a type from the module that names it.
fn imports_from_here(ty: &Ident, found: &Found) -> bool {
    let here = in_nearest_scope(ty, "struct enum");
    let Some(module) = here.first().filter(|own| own.keyword() != "use").and_then(Found::module_name) else {
        return false;
    };
    let is_own =
        |import: &Import| matches!(&import.path[..], [.., from, name] if from == module && ty == name);
    let is_hidden = declared(ty, "struct enum type")
        .iter()
        .any(|own| own.file.id == found.file.id && own.scope() == found.scope());
    !is_hidden && found.file.outline.imports.iter().any(is_own)
}

/// The functions of a type, its own and those of its traits.
pub fn functions_of(ty: &Ident) -> Vec<Rc<Callee>> {
    let files = crate_of(ty);
    let all = files.all.iter().flat_map(Found::all_in);
    let read = |found: Found| {
        Callee::of(&found)
            .filter(|own| own.function.owner.self_type().is_some_and(|own| is_for(ty, &found, own)))
    };
    all.filter(|found| found.keyword() == "fn" && is_in_impl_with(found, ty)).filter_map(read).collect()
}

/// The names of the traits that a type has an `impl` of.
pub fn traits_of(ty: &Ident) -> Vec<String> {
    let files = crate_of(ty);
    let is_candidate =
        |found: &Found| found.keyword() == "impl" && words(found.head()).any(|word| *ty == word);
    let of_trait = |found: Found| {
        let block = found.as_impl().filter(|block| is_for(ty, &found, &block.self_ty))?;
        block.trait_.map(|(path, _)| table::last_name(&path))
    };
    files.all.iter().flat_map(Found::all_in).filter(is_candidate).filter_map(of_trait).collect()
}

/// Whether an `impl` of a trait may have a method of this name that is not annotated.
pub fn is_plainly_overridden(of_trait: &Ident, method: &Ident) -> bool {
    let is_plain = |found: &Found| Callee::of(found).is_none_or(|own| !own.is_annotated);
    declared(method, "fn").iter().any(|found| is_in_impl_with(found, of_trait) && is_plain(found))
}

/// The name of a trait, if it is surely the crate's and has no derivatives.
pub fn plain_trait(path: &Path) -> Option<&Ident> {
    let name = path.get_ident()?;
    let all = resolved(name, "trait");
    let is_plain = |found: &Found| !found.may_be_annotated() && !found.head().contains('#');
    (!all.is_empty() && all.iter().all(is_plain)).then_some(name)
}

/// Whether a trait of the crate has a function of this name.
pub fn is_declared_by_trait(name: &Ident) -> bool {
    declared(name, "fn").iter().any(|own| own.declaration.around.iter().any(|head| head.keyword == "trait"))
}

/// A method as its trait declares it.
pub fn declaration(of_trait: &Path, method: &Ident) -> Option<Rc<Callee>> {
    let items = items_of(&of_trait.segments.last()?.ident);
    Callee::of(items.iter().find(|own| own.keyword() == "fn" && *method == own.name())?)
}

/// Gives a method that has no `wrt` that of its trait. A parameter may be discrete only in the `impl`.
pub(super) fn follow_declaration(function: &mut Function) {
    let of_trait = function.owner.implemented_trait().filter(|_| function.options.wrt.is_none());
    let Some(declared) = of_trait.and_then(|path| declaration(path, &function.name)) else { return };
    if declared.is_annotated && declared.function.parameters.len() == function.parameters.len() {
        let pairs = function.parameters.iter().zip(&declared.function.parameters);
        let active = pairs.map(|(own, declared)| {
            declared.active && (own.active || table::is_discrete(&own.ty) && !own.is_receiver())
        });
        let active: Vec<bool> = active.collect();
        function.parameters.iter_mut().zip(active).for_each(|(own, active)| own.active = active);
    }
}

/// Notes the type parameters whose constants must be lifted, since the function may call a method of their traits
/// that takes an active `self` beside other active values.
pub(super) fn note_lifted_bounds(function: &mut Function) {
    let is_called =
        |name: &str| function.options.solver.is_some() || mentions(&function.body, &|word| word == name);
    let lifts = |bound: syn::TypeParamBound| {
        let syn::TypeParamBound::Trait(bound) = bound else { return false };
        let items = bound.path.segments.last().map(|last| items_of(&last.ident)).unwrap_or_default();
        let mut methods = items
            .iter()
            .filter(|own| own.keyword() == "fn" && is_called(own.name()))
            .filter_map(Callee::signature);
        methods.any(|own| own.receiver().is_some_and(|own| own.active) && own.active().count() > 1)
    };
    let is_inert =
        |name: &&Ident| function.kinds.iter().any(|(known, kind)| known == *name && *kind == Kind::Inert);
    let own = function.generics.type_params().map(|own| &own.ident).filter(is_inert);
    let is_free = !function.owner.is_of_trait() && function.active().next().is_some();
    let lifted: Vec<_> =
        own.filter(|name| is_free && bounds_on(&function.generics, name).any(lifts)).cloned().collect();
    function.surroundings.lifted_parameters = lifted;
}

/// The items of the one trait that a name may mean.
pub(super) fn items_of(of_trait: &Ident) -> Vec<Found> {
    let [declared] = &resolved(of_trait, "struct enum type trait")[..] else { return Vec::new() };
    let head = &declared.declaration.head;
    let is_item = |own: &Found| own.declaration.around.last().is_some_and(|own| own.range == head.range);
    Found::all_in(&declared.file).filter(|own| head.keyword == "trait" && is_item(own)).collect()
}
