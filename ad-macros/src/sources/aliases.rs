//! The crate's other names for floats, for `Result` and for standard functions.

use syn::visit_mut::{self, VisitMut};
use syn::{ExprPath, GenericParam, Ident, Item, ItemType, parse_quote};

use super::{declared, declared_here, file_of, resolved};
use crate::function::Function;
use crate::syntax::type_path;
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
pub fn spell_aliases(function: &mut Function) {
    spell_result(function);
    if let Some(mut body) = function.body.take() {
        SpellImports(function).visit_block_mut(&mut body);
        function.body = Some(body);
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
            path => matches!(path, ["std" | "core", "convert", "identity"]),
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
