//! Names the lifted twin of a user's type, which is beside that type's definition.

use syn::{Type, parse_quote};

use super::where_defined;
use crate::function::types::{Types, twin_of};
use crate::function::{Surroundings, spelling};
use crate::syntax::type_path;
use crate::table;

/// Whether a type is the user's own, or a reference to one.
pub fn is_users(ty: &Type, types: &Types) -> bool {
    type_path(spelling::referent(ty)).is_some_and(|path| {
        let name = table::last_name(path);
        let is_known = table::is_float(&name) || table::is_container(&name) || table::is_discrete_name(&name);
        !is_known && types.kind(&path.segments[0].ident).is_none() && !table::float_function(&name)
    })
}

/// The lifted type, by the twin's own name. An `impl` needs that where `Lifted<..>` would hide its parameters.
pub fn named_twin(ty: &Type, types: &Types, surroundings: &Surroundings) -> Type {
    match crate::syntax::bare_type(ty) {
        Type::Reference(reference) => Type::Reference(syn::TypeReference {
            elem: Box::new(named_twin(&reference.elem, types, surroundings)),
            ..reference.clone()
        }),
        _ if is_users(ty, types) => twin_of(&where_defined(ty, surroundings), &types.mode),
        // An alias of a float. As `Lifted<..>` it would seem to overlap with every other `impl`.
        ty if type_path(ty).is_some_and(|path| table::float_function(&table::last_name(path))) => {
            let Types { runtime, mode, .. } = types;
            parse_quote!(#runtime::num::Num<#ty, #mode>)
        }
        _ => types.lift(ty),
    }
}
