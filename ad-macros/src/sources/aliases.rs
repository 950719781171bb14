//! The crate's other names for floats and for `Result`.

use syn::{GenericParam, Ident, ItemType, parse_quote};

use super::{declared, resolved};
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

/// Makes a function that returns a `Res<T>` return a `Result`, if that is what it is.
pub fn spell_result(function: &mut Function) {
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
