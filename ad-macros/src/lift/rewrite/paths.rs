//! Paths that name a type, in patterns and in calls of standard functions.

use quote::quote;
use syn::{ExprPath, Ident, Pat, Path, PathArguments, Type, parse_quote};

use super::Rewriter;
use crate::function::types::Kind;
use crate::syntax::{is_capitalised, mentions, path_prefix};
use crate::table;

impl Rewriter<'_> {
    /// Makes the path of a standard function name lifted types.
    pub(super) fn lift_standard_path(&self, callee: &mut ExprPath) {
        if let Some(qself) = &mut callee.qself {
            *qself.ty = self.types.lift(&qself.ty);
            let name = qself.position.checked_sub(1).and_then(|at| callee.path.segments.get_mut(at));
            return name.into_iter().for_each(|name| self.types.lift_element("", &mut name.arguments));
        }
        let count = callee.path.segments.len();
        let owner = path_prefix(&callee.path, count - 1);
        let name = table::last_name(&owner);
        let is_type = owner.segments.last().is_some_and(|last| is_capitalised(&last.ident));
        let is_alias = table::is_float(&name)
            || table::is_standard(&name, "Complex64 Complex32 Real Scalar")
            || owner.get_ident().is_some_and(|name| self.types.kind(name) == Some(Kind::Float))
            || is_type && !table::is_foreign_qualifier(&name);
        if table::nalgebra::is_type(&name) && owner.segments.iter().all(|part| part.arguments.is_none()) {
            // Its element is left to inference, which a type cannot do.
            if table::last_name(&callee.path) == "from" {
                let mode = &self.types.mode;
                *callee = parse_quote!(#owner::__lifted_from::<#mode, _, _>);
            }
        } else if is_alias {
            let (ty, function) = (self.types.lift(&parse_quote!(#owner)), &callee.path.segments[count - 1]);
            *callee = parse_quote!(<#ty>::#function);
        } else if !callee.path.segments[count - 1].arguments.is_none() {
            self.types.lift_element("", &mut callee.path.segments[count - 1].arguments);
        } else if count > 1 {
            self.types.lift_element(&name, &mut callee.path.segments[count - 2].arguments);
        }
    }

    /// The type that a struct's or a variant's path names, and the variant if it is one.
    pub(super) fn split_variant(&self, path: &Path) -> (Path, Option<Ident>) {
        let mut segments = path.segments.iter().rev().map(|segment| &segment.ident);
        let (Some(last), qualifier) = (segments.next(), segments.next()) else { return (path.clone(), None) };
        if qualifier.is_some_and(is_capitalised) {
            return (path_prefix(path, path.segments.len() - 1), Some(last.clone()));
        }
        match self.imported_variant(last).filter(|_| qualifier.is_none()) {
            Some((owner, variant)) => (owner, Some(variant)),
            None => (path.clone(), None),
        }
    }

    /// The enum and the variant that a `use` gives a bare name to. A glob is taken to supply any name that
    /// is not in the function's signature or imported otherwise.
    fn imported_variant(&self, name: &Ident) -> Option<(Path, Ident)> {
        let from_type = |import: &&crate::function::Import| {
            import.module.segments.last().is_some_and(|last| is_capitalised(&last.ident))
        };
        if let Some(import) =
            self.imports.iter().rfind(|import| import.names.as_ref().is_some_and(|(_, local)| local == name))
        {
            return import
                .names
                .as_ref()
                .filter(|_| from_type(&import))
                .map(|(own, _)| (import.module.clone(), own.clone()));
        }
        let is_type = self.function.signature_types().any(|ty| mentions(ty, &|known| known == name))
            || self.function.surroundings.types.contains(name);
        let is_constant = !name.to_string().contains(char::is_lowercase) && name.to_string().len() > 2;
        let surroundings = &self.function.surroundings;
        let may_supply = |import: &&crate::function::Import| {
            let owner = table::last_name(&import.module);
            !surroundings.types.iter().any(|known| *known == owner)
                || surroundings.variants.iter().any(|known| known.0 == owner && known.1 == *name)
        };
        let glob =
            self.imports.iter().filter(from_type).filter(may_supply).rfind(|import| import.names.is_none());
        glob.filter(|_| !is_type && !is_constant).map(|glob| (glob.module.clone(), name.clone()))
    }

    /// Makes a pattern name the lifted twin of its type, through `Lifted`, so that no twin need be imported.
    pub(super) fn lift_pattern(&self, pattern: &mut Pat) {
        let path = match &*pattern {
            Pat::Ident(name) => name.ident.clone().into(),
            Pat::Path(syn::PatPath { path, .. })
            | Pat::Struct(syn::PatStruct { path, .. })
            | Pat::TupleStruct(syn::PatTupleStruct { path, .. }) => path.clone(),
            _ => return,
        };
        let (owner, variant) = self.split_variant(&path);
        let name = table::last_name(&owner);
        let is_standard = table::is_container(&name)
            || table::is_discrete_name(&name)
            || table::among(&name, "None FpCategory ErrorKind");
        let is_lone_name = variant.is_none() && matches!(pattern, Pat::Ident(_) | Pat::Path(_));
        let is_inert = owner.get_ident().is_some_and(|name| self.types.kind(name) == Some(Kind::Inert));
        if let (true, Pat::Struct(own)) = (is_standard, &mut *pattern) {
            // They would name the plain float.
            own.path.segments.iter_mut().for_each(|segment| segment.arguments = PathArguments::None);
        }
        if is_standard || is_lone_name || is_inert {
            return;
        }
        let (runtime, mode, owner) =
            (self.runtime(path.segments[0].ident.span()), &self.types.mode, self.with_arguments(owner));
        let variant = variant.into_iter();
        let lifted = quote!(#runtime::lift::Lifted::<#owner, #mode> #(::#variant)*);
        // Braces serve every kind of variant, and a twin may have one field more than its type.
        *pattern = Pat::Verbatim(match &*pattern {
            Pat::Struct(syn::PatStruct { fields, .. }) => {
                let fields = fields.iter();
                quote!(#lifted { #(#fields,)* .. })
            }
            Pat::TupleStruct(syn::PatTupleStruct { elems, .. }) => {
                let leading = elems.iter().take_while(|field| !matches!(field, Pat::Rest(_)));
                let positions = (0..elems.len()).map(syn::Index::from);
                let counts_from_end = leading.clone().count() + 1 < elems.len();
                if counts_from_end {
                    quote!(#lifted(#elems))
                } else {
                    quote!(#lifted { #(#positions: #leading,)* .. })
                }
            }
            _ => quote!(#lifted { .. }),
        });
    }

    /// A generic type's path with its arguments, which a pattern leaves out, taken from the signature.
    fn with_arguments(&self, mut path: Path) -> Path {
        struct Search<'a>(&'a Ident, Option<PathArguments>);
        impl syn::visit::Visit<'_> for Search<'_> {
            fn visit_path_segment(&mut self, segment: &syn::PathSegment) {
                if segment.ident == *self.0 && !segment.arguments.is_none() {
                    self.1 = Some(segment.arguments.clone());
                }
                syn::visit::visit_path_segment(self, segment);
            }
        }
        if let Some(last) = path.segments.last_mut().filter(|last| last.arguments.is_none()) {
            let mut search = Search(&last.ident, None);
            self.function
                .signature_types()
                .for_each(|ty: &Type| syn::visit::Visit::visit_type(&mut search, ty));
            last.arguments = search.1.unwrap_or_default();
        }
        path
    }
}
