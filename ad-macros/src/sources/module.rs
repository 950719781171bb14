//! What stands around an item in its own file: its `impl`, and its module's imports, types and macros.
//!
//! An `impl` for a twin must name it, and so must know where its plain type is defined. And a method that is
//! annotated alone is not even told its type. Where the file cannot be read, the first falls back on the path
//! as written, and the second is an error that says to annotate the `impl`.

use std::rc::Rc;

use proc_macro2::TokenStream;
use syn::{Ident, ItemImpl, Path, Type};

use super::found::parse_shallow;
use super::words::words;
use super::{File, Found, crate_of, declared_here, file_of, is_visiting};
use crate::function::{Import, Owner, Surroundings};
use crate::syntax::{is_attribute, type_path};

/// Whether a type is defined in the file that names it.
pub fn is_defined_here(ty: &Type, surroundings: &Surroundings) -> bool {
    let Some(name) = type_path(ty).map(|path| &path.segments[0].ident) else { return false };
    surroundings.types.contains(name)
        || !surroundings.is_complete
            && !declared_here(name, "struct enum").is_empty()
            && imported(name, surroundings).is_none()
}

/// Whether a type of this name is declared in the module that names it.
pub(super) fn is_in_same_module(name: &Ident) -> bool {
    let Some((file, at)) = position(name) else { return false };
    declared_here(name, "struct").iter().any(|own| own.declaration.module == Some(file.outline.module_at(at)))
}

/// Whether a declaration is in the function or the module that a name is written in.
pub(super) fn is_in_same_scope(name: &Ident, found: &Found) -> bool {
    position(name)
        .is_some_and(|(file, at)| file.id == found.file.id && file.outline.scopes_at(at)[0] == found.scope())
}

/// The items with these keywords and the imports that have a name, in the nearest scope around it that has any.
pub(super) fn in_nearest_scope(name: &Ident, keywords: &str) -> Vec<Found> {
    let Some((file, at)) = position(name).filter(|_| !is_visiting()) else { return Vec::new() };
    let imports = Found::all_in(&file)
        .filter(|own| own.keyword() == "use" && words(own.text()).any(|own| *name == own));
    let free =
        declared_here(name, keywords).into_iter().filter(|own| matches!(own.owner(), Some(Owner::Free)));
    let all: Vec<_> = free.chain(imports).map(|own| (own.scope(), own)).collect();
    let nearest = file.outline.scopes_at(at).into_iter().find(|scope| all.iter().any(|own| own.0 == *scope));
    all.into_iter().filter(|own| Some(own.0) == nearest).map(|own| own.1).collect()
}

/// A type by the path that it is imported from, if it is imported by name.
pub fn where_defined(ty: &Type, surroundings: &Surroundings) -> Type {
    let mut ty = crate::syntax::bare_type(ty).clone();
    if let Type::Path(syn::TypePath { path, .. }) = &mut ty
        && path.segments.len() == 1
        && let written = &path.segments[0]
        && let Some(import) = imported(&written.ident, surroundings)
        && let Import { mut module, names: Some((own, _)) } =
            exported_at_root(&import, &written.ident).unwrap_or(import)
    {
        module.segments.push(syn::PathSegment { ident: own, arguments: written.arguments.clone() });
        module.segments.iter_mut().for_each(|segment| segment.ident.set_span(written.ident.span()));
        *path = module;
    }
    ty
}

/// Where the crate's root gets a name that is imported from it. A re-export does not bring the twin along.
fn exported_at_root(import: &Import, written: &Ident) -> Option<Import> {
    let (name, _) = import.names.as_ref().filter(|_| import.module.is_ident("crate"))?;
    let mut export = import_in(&crate_of(written).root.clone()?, 0, name)?;
    let inner =
        export.module.segments.iter().filter(|segment| segment.ident != "crate" && segment.ident != "self");
    export.module = syn::parse_quote!(crate #(::#inner)*);
    Some(export)
}

fn imported(name: &Ident, surroundings: &Surroundings) -> Option<Import> {
    if surroundings.is_complete {
        return surroundings.imports.iter().find(|import| import.gives(name)).cloned();
    }
    let (file, at) = position(name)?;
    import_in(&file, file.outline.module_at(at), name)
}

fn import_in(file: &Rc<File>, module: usize, name: &Ident) -> Option<Import> {
    let word = name.to_string();
    let all = items_in(file, module).filter(|own| own.keyword() == "use" && own.text().contains(&word));
    let all = all.filter_map(|own| parse_shallow(own.text())).flat_map(|own| Import::all(&own));
    all.into_iter().find(|import| import.gives(name))
}

fn items_in(file: &Rc<File>, module: usize) -> impl Iterator<Item = Found> {
    file.outline.all.iter().filter(move |own| own.module == Some(module)).map(|own| Found::new(file, own))
}

/// The imports and types of the module around a name, if its file imports the variants of an enum.
/// Lifted code must know the enum of a variant that is written alone.
pub fn variant_imports(name: &Ident) -> Surroundings {
    let is_from_type = |import: &super::Import| {
        import.path.iter().rev().skip(1).any(|segment| segment.starts_with(char::is_uppercase))
    };
    let file = file_of(name).filter(|file| file.outline.imports.iter().any(is_from_type));
    let Some((file, at)) = file.and_then(|_| position(name)) else { return Surroundings::default() };
    let items = items_in(&file, file.outline.module_at(at));
    let items = items.filter(|own| matches!(own.keyword(), "use" | "struct" | "enum"));
    let items: Vec<_> = items.filter_map(|own| parse_shallow(own.text())).collect();
    let Surroundings { imports, types, variants, .. } = Surroundings::of(&items);
    Surroundings { imports, types, variants, ..Surroundings::default() }
}

/// Whether importing a function's path could be ambiguous, where naming it in an expression is not. The compiler
/// forbids an import of a name that a macro made if it hides another.
pub fn may_be_shadowing(function: &Path) -> bool {
    let Some(name) = function.segments.first().map(|first| &first.ident) else { return false };
    let is_alone = function.get_ident().is_some();
    let Some(file) = file_of(name) else { return is_alone };
    let has_glob = file.outline.imports.iter().any(|import| import.name == "*");
    declared_here(name, if is_alone { "fn" } else { "mod" }).len() > usize::from(!has_glob)
}

/// The `impl` block that a function is written in, without its items.
pub fn enclosing_impl(name: &Ident) -> Option<ItemImpl> {
    let mut all = declared_here(name, "fn");
    all.retain(|own| own.declaration.around.iter().any(|head| head.keyword == "impl"));
    let (_, at) = all.first().and_then(|_| position(name))?;
    let Owner::Impl(block) = all.iter().find(|own| own.declaration.head.range.contains(&at))?.owner()? else {
        return None;
    };
    Some(ItemImpl { attrs: Vec::new(), ..Rc::unwrap_or_clone(block) })
}

/// The rules of a macro of the same file, unless it is defined twice, conditionally, or where it could name variables.
pub fn macro_rules(name: &Ident) -> Option<TokenStream> {
    let [found] = &declared_here(name, "macro_rules")[..] else { return None };
    let item: syn::ItemMacro = found.declaration.module.and_then(|_| parse_shallow(found.text()))?;
    let is_imported = found.file.outline.imports.iter().any(|own| *name == own.name && own.path.len() > 1);
    let is_conditional = item.attrs.iter().any(|attribute| is_attribute(attribute, "cfg"));
    (!is_imported && !is_conditional).then_some(item.mac.tokens)
}

/// The file that a name is written in, and the offset there.
fn position(name: &Ident) -> Option<(Rc<File>, usize)> {
    let (file, span) = (file_of(name)?, proc_macro::is_available().then(|| name.span().unwrap())?);
    let text = &file.outline.text;
    let line = *file.outline.lines.get(span.line().checked_sub(1)?)?;
    let at = line + text[line..].char_indices().nth(span.column().checked_sub(1)?)?.0;
    Some((file, at))
}
