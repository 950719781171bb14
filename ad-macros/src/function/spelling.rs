//! Questions about the lifetimes in a written type, and ways to spell them.

use proc_macro2::Span;
use syn::visit_mut::{self, VisitMut};
use syn::{GenericArgument, Lifetime, PathArguments, Type, parse_quote};

use crate::syntax::{bare_type, mentions};
use crate::table;

/// What is behind all of a type's leading references.
pub fn referent(ty: &Type) -> &Type {
    match bare_type(ty) {
        Type::Reference(reference) => referent(&reference.elem),
        ty => ty,
    }
}

/// The type of the elements, behind all references and standard containers.
pub fn innermost(ty: &Type) -> &Type {
    let element = crate::syntax::type_path(referent(ty))
        .and_then(|path| table::type_arguments(path).nth(table::element_position(&table::last_name(path))?));
    match referent(ty) {
        Type::Slice(syn::TypeSlice { elem, .. }) | Type::Array(syn::TypeArray { elem, .. }) => {
            innermost(elem)
        }
        ty => element.map_or(ty, innermost),
    }
}

/// The lone names that a type holds, behind references and in tuples and standard containers.
pub fn leaves(ty: &Type) -> Vec<&syn::Ident> {
    match innermost(ty) {
        Type::Tuple(tuple) => tuple.elems.iter().flat_map(leaves).collect(),
        ty => Vec::from_iter(crate::syntax::type_path(ty).and_then(syn::Path::get_ident)),
    }
}

/// Whether a type has an `impl Trait`, a `dyn` or a function pointer in it.
pub fn is_abstract(ty: &Type) -> bool {
    mentions(ty, &|word| word == "impl" || word == "dyn" || word == "fn")
}

/// Whether a type has a lifetime other than `'static`.
pub fn borrows(ty: &Type) -> bool {
    let mut found = false;
    respell(&mut ty.clone(), &mut |lifetime| found |= lifetime.ident != "static");
    found
}

/// Whether a type is written with a reference to floats in it.
pub fn holds_reference(ty: &Type) -> bool {
    struct Search(bool);
    impl syn::visit::Visit<'_> for Search {
        fn visit_type_reference(&mut self, reference: &syn::TypeReference) {
            self.0 |= !table::is_discrete(&reference.elem);
        }
    }
    let mut search = Search(false);
    syn::visit::Visit::visit_type(&mut search, ty);
    search.0
}

/// Whether a type has a lifetime that the user named.
pub fn has_named_lifetime(ty: &Type) -> bool {
    let mut found = false;
    respell(&mut ty.clone(), &mut |lifetime| found |= lifetime.ident != "static" && lifetime.ident != "_");
    found
}

/// A type with each of its lifetimes but `'static` replaced by `name`.
pub fn with_lifetimes(ty: &Type, name: &str) -> Type {
    let mut ty = ty.clone();
    respell(&mut ty, &mut |lifetime| {
        if lifetime.ident != "static" {
            *lifetime = Lifetime::new(name, Span::call_site());
        }
    });
    ty
}

/// A type with each `old` inside it replaced by `new`.
pub fn replaced(ty: &Type, old: &Type, new: &Type) -> Type {
    struct Replace<'a>(&'a Type, &'a Type);
    impl VisitMut for Replace<'_> {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            if bare_type(ty) == bare_type(self.0) {
                *ty = self.1.clone()
            } else {
                visit_mut::visit_type_mut(self, ty)
            }
        }
    }
    let mut ty = ty.clone();
    Replace(old, new).visit_type_mut(&mut ty);
    ty
}

/// Writes the `'_` that a view's type may leave out.
pub fn show_lifetimes(ty: &mut Type) {
    struct Show;
    impl VisitMut for Show {
        fn visit_path_segment_mut(&mut self, segment: &mut syn::PathSegment) {
            if let PathArguments::AngleBracketed(arguments) = &mut segment.arguments
                && (table::is_view(&segment.ident.to_string())
                    || table::among(&segment.ident.to_string(), "Iter IterMut Cow"))
                && !matches!(arguments.args.first(), Some(GenericArgument::Lifetime(_)))
            {
                arguments.args.insert(0, parse_quote!('_));
            }
            visit_mut::visit_path_segment_mut(self, segment);
        }
    }
    Show.visit_type_mut(ty);
}

/// Shows `change` each lifetime of a type, an elided one as `'_`. Those of functions are their own.
pub fn respell(ty: &mut Type, change: &mut dyn FnMut(&mut Lifetime)) {
    struct Respell<'a>(&'a mut dyn FnMut(&mut Lifetime));
    impl VisitMut for Respell<'_> {
        fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
            reference.lifetime.get_or_insert_with(|| Lifetime::new("'_", Span::call_site()));
            visit_mut::visit_type_reference_mut(self, reference);
        }
        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            (self.0)(lifetime);
        }
        fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}
        fn visit_parenthesized_generic_arguments_mut(&mut self, _: &mut syn::ParenthesizedGenericArguments) {}
        fn visit_bound_lifetimes_mut(&mut self, _: &mut syn::BoundLifetimes) {}
    }
    Respell(change).visit_type_mut(ty);
}

/// Whether a type is `f64` or `f32`.
pub fn is_float(ty: &Type) -> bool {
    crate::syntax::type_path(ty).is_some_and(|path| crate::table::is_float(&crate::table::last_name(path)))
}

/// Whether a type is written as an `ndarray` view.
pub fn is_view(ty: &Type) -> bool {
    crate::syntax::type_path(ty).is_some_and(|path| table::is_view(&table::last_name(path)))
}
