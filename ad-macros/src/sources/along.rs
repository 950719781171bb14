//! Undoes the names that second-order code has for the crate's items, so that they can be looked up.

use syn::visit_mut::{self, VisitMut};
use syn::{Ident, Path, Type};

use crate::syntax::{is_in_runtime, path_prefix, type_path};
use crate::table;

/// `f`, of `__f_along`.
pub(super) fn plain_name(name: &Ident) -> Option<Ident> {
    let text = name.to_string();
    let plain = syn::parse_str::<Ident>(text.strip_prefix("__")?.strip_suffix("_along")?).ok()?;
    Some(Ident::new(&plain.to_string(), name.span()))
}

/// The user's path, of `f::__along`, `Type::__f_along` or `Lifted::<Type, Along>::f`.
pub(super) fn plain_path(path: &Path) -> Option<Path> {
    let (last, before) = (&path.segments.last()?.ident, path_prefix(path, path.segments.len() - 1));
    let (name, owner) = (plain_name(last), lifted_from(&before).and_then(type_path).cloned());
    if last == "__along" || name.is_none() && owner.is_none() {
        return (last == "__along").then_some(before);
    }
    let mut plain = owner.unwrap_or(before);
    plain.segments.push(name.unwrap_or_else(|| last.clone()).into());
    Some(plain)
}

/// `T`, of `Lifted<T, S>`.
fn lifted_from(path: &Path) -> Option<&Type> {
    table::type_arguments(path).next().filter(|_| is_in_runtime(path) && table::last_name(path) == "Lifted")
}

/// A type with the user's own in place of their twins.
pub fn plain_type(mut ty: Type) -> Type {
    struct Undo;
    impl VisitMut for Undo {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            if let Some(plain) = type_path(ty).and_then(lifted_from) {
                *ty = plain.clone();
            }
            visit_mut::visit_type_mut(self, ty);
        }
        fn visit_ident_mut(&mut self, name: &mut Ident) {
            if let Some(plain) =
                name.to_string().strip_prefix("__").and_then(|own| own.strip_suffix("Lifted"))
            {
                *name = Ident::new(plain, name.span());
            }
        }
    }
    Undo.visit_type_mut(&mut ty);
    ty
}
