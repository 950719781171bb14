//! The crate's other names for floats, for `Result`, and for standard types and functions.

use syn::visit_mut::{self, VisitMut};
use syn::{ExprPath, GenericParam, Ident, Item, ItemType, Path, PathArguments, parse_quote};

use super::found::parse_shallow;
use super::module::in_nearest_scope;
use super::types::definition;
use super::{LIBRARIES, declared, declared_here, file_of, resolved};
use crate::function::{Function, spelling};
use crate::syntax::{is_capitalised, type_path};
use crate::table;

/// Whether a name is surely an alias, and all the crate's aliases of that name pass this test.
fn is_alias(name: &Ident, test: impl Fn(ItemType) -> bool) -> bool {
    const KEYWORDS: &str = "type struct enum trait";
    let all = declared(name, KEYWORDS);
    let passes = all.iter().all(|own| own.keyword() == "type" && own.as_alias().is_some_and(&test));
    passes && !resolved(name, KEYWORDS).is_empty()
}

/// Whether a name stands for `f64` or for `f32`.
pub fn is_float_alias(name: &Ident) -> bool {
    is_alias(name, |alias| type_path(&alias.ty).is_some_and(|path| table::is_float(&table::last_name(path))))
}

/// Writes a function's other names as the tables know them.
pub(super) fn spell_aliases(function: &mut Function) {
    spell_result(function);
    let mut types = SpellTypes(function.kinds.iter().map(|(name, _)| name.clone()).collect());
    for ty in function.parameters.iter_mut().map(|own| &mut own.ty).chain([&mut function.output]) {
        types.visit_type_mut(ty);
        ShowLifetimes.visit_type_mut(ty);
        spelling::show_lifetimes(ty);
    }
    if let Some(mut body) = function.body.take() {
        types.visit_block_mut(&mut body);
        SpellImports(function).visit_block_mut(&mut body);
        function.body = Some(body);
    }
}

/// Writes the standard types that are imported under other names, and the aliases of complex numbers. It holds the
/// type parameters, which hide those.
struct SpellTypes(Vec<Ident>);

impl VisitMut for SpellTypes {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_expr_path_mut(&mut self, written: &mut ExprPath) {
        // A lone name is a value's.
        if written.path.segments.len() > 1 {
            visit_mut::visit_expr_path_mut(self, written);
        }
    }

    fn visit_path_mut(&mut self, path: &mut Path) {
        visit_mut::visit_path_mut(self, path);
        let Some(first) = path
            .segments
            .first()
            .filter(|first| is_capitalised(&first.ident) && !self.0.contains(&first.ident))
        else {
            return;
        };
        let Some(mut own) = standard_type(&first.ident) else { return };
        own.segments.iter_mut().for_each(|segment| segment.ident.set_span(first.ident.span()));
        if let Some(last) = own.segments.last_mut().filter(|last| last.arguments.is_none()) {
            last.arguments = first.arguments.clone();
        }
        own.segments.extend(path.segments.iter().skip(1).cloned());
        *path = own;
    }
}

/// The standard type that another name stands for where it is written.
fn standard_type(name: &Ident) -> Option<Path> {
    let (file, is_renamed) =
        (file_of(name)?, |import: &super::Import| *name == import.name && import.is_renamed());
    if !file.outline.imports.iter().any(is_renamed) && declared_here(name, "type").is_empty() {
        return None;
    }
    let [found] = &in_nearest_scope(name, "type struct enum trait")[..] else { return None };
    if let Some(alias) = (found.keyword() == "type").then(|| found.as_alias()).flatten() {
        let mut path =
            type_path(&alias.ty).filter(|path| table::is_complex(&table::last_name(path)))?.clone();
        if let PathArguments::AngleBracketed(arguments) = &mut path.segments.last_mut()?.arguments {
            arguments.colon2_token.get_or_insert_default();
        }
        return alias.generics.params.is_empty().then_some(path);
    }
    let import = crate::function::Import::all(&parse_shallow(found.text())?)
        .into_iter()
        .find(|own| own.gives(name))?;
    let (mut path, (own, _)) = (import.module, import.names?);
    let is_library = table::among(&path.segments.first()?.ident.to_string(), LIBRARIES);
    let word = own.to_string();
    path.segments.push(own.into());
    (is_library
        && (table::is_container(&word) || table::is_complex(&word) || table::nalgebra::is_type(&word)))
    .then_some(path)
}

/// Writes the `'_`s that the crate's own types may leave out.
struct ShowLifetimes;

impl VisitMut for ShowLifetimes {
    fn visit_path_mut(&mut self, path: &mut Path) {
        visit_mut::visit_path_mut(self, path);
        let Some(last) = path.segments.first_mut().filter(|last| table::is_own_type(&last.ident.to_string()))
        else {
            return;
        };
        let count = definition(&last.ident).map_or(0, |ty| ty.generics.lifetimes().count());
        let written: Vec<_> = match &last.arguments {
            PathArguments::AngleBracketed(all) => all.args.iter().collect(),
            _ => Vec::new(),
        };
        if count > 0 && !matches!(written.first(), Some(syn::GenericArgument::Lifetime(_))) {
            let lifetimes = (0..count).map(|_| quote::quote!('_));
            last.arguments = PathArguments::AngleBracketed(parse_quote!(<#(#lifetimes,)* #(#written),*>));
        }
    }
}

/// Writes the paths of the standard functions that cannot be told from a user's by their names, such as `libm::exp`.
struct SpellImports<'a>(&'a Function);

impl VisitMut for SpellImports<'_> {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_expr_path_mut(&mut self, written: &mut ExprPath) {
        visit_mut::visit_expr_path_mut(self, written);
        let Some(name) = written.path.get_ident().filter(|name| !self.0.binds(name)) else { return };
        let Some(file) = file_of(name) else { return };
        let mut imports = file.outline.imports.iter().filter(|import| *name == import.name);
        let Some(path) = imports.next().map(|first| &first.path) else { return };
        let is_standard = match &path.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["libm", function] => table::libm_method(function).is_some(),
            path => {
                matches!(
                    path,
                    ["std" | "core", "convert", "identity"] | ["std" | "core", "mem" | "iter" | "array", _]
                ) && !is_capitalised(name)
            }
        };
        if is_standard && imports.all(|own| own.path == *path) && declared_here(name, "fn").is_empty() {
            let segments = path.iter().map(|segment| Ident::new(segment, name.span()));
            written.path = parse_quote!(#(#segments)::*);
        }
    }
}

/// Makes a function that returns a `Res<T>` return a `Result`, if that is what it is.
fn spell_result(function: &mut Function) {
    let is_result = |alias: ItemType| {
        let Some(GenericParam::Type(first)) = alias.generics.params.first() else { return false };
        let path = type_path(&alias.ty).filter(|path| table::is_result(&table::last_name(path)));
        let payload = path.and_then(|path| table::type_arguments(path).next()).and_then(type_path);
        payload.is_some_and(|payload| payload.is_ident(&first.ident))
    };
    let (runtime, output) = (&function.runtime, &function.output);
    let path = type_path(output).filter(|_| !function.is_fallible());
    let path = path.filter(|path| path.segments.last().is_some_and(|last| is_alias(&last.ident, is_result)));
    if let Some(payload) = path.and_then(|path| table::type_arguments(path).next()) {
        function.output = parse_quote!(::core::result::Result<#payload, #runtime::lift::ErrorOf<#output>>);
    }
}
