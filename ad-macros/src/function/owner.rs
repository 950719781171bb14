//! What a function belongs to.

use std::rc::Rc;

use syn::visit_mut::{self, VisitMut};
use syn::{Generics, Ident, Item, Path, PathArguments, QSelf, Type, parse_quote};

use crate::syntax::type_path;
use crate::table;

/// What a function belongs to.
#[derive(Clone)]
pub enum Owner {
    /// Nothing. Its derivatives live in a type of its own name.
    Free,
    /// An `impl` block.
    Impl(Rc<syn::ItemImpl>),
    /// The declaration of a trait, whose generics do not yet have the hidden parameter.
    Trait(Rc<syn::ItemTrait>),
}

impl Owner {
    /// The generics of the `impl` or the trait.
    pub fn generics(&self) -> Option<&Generics> {
        match self {
            Self::Free => None,
            Self::Impl(block) => Some(&block.generics),
            Self::Trait(declaration) => Some(&declaration.generics),
        }
    }

    /// The type of an `impl`.
    pub fn self_type(&self) -> Option<&Type> {
        match self {
            Self::Impl(block) => Some(&block.self_ty),
            _ => None,
        }
    }

    /// `Self` as the start of a path. Its lifetimes are left open, since copies of arguments have shorter ones.
    pub fn with_any_lifetimes(&self) -> proc_macro2::TokenStream {
        let ty = self.self_type().map(|ty| super::spelling::with_lifetimes(ty, "'_"));
        let mut of_trait = self.implemented_trait().filter(|_| self.implements_users_trait()).cloned();
        of_trait.iter_mut().for_each(|path| self.spell_self().visit_path_mut(path));
        let of_trait = of_trait.into_iter();
        ty.map_or(quote::quote!(Self), |ty| quote::quote!(<#ty #(as #of_trait)*>))
    }

    /// The trait that an `impl` is of.
    pub fn implemented_trait(&self) -> Option<&Path> {
        match self {
            Self::Impl(block) => block.trait_.as_ref().map(|(path, _)| path),
            _ => None,
        }
    }

    /// Whether it is a trait, or an `impl` of one.
    pub fn is_of_trait(&self) -> bool {
        matches!(self, Self::Trait(_)) || self.implemented_trait().is_some()
    }

    /// Whether it is an `impl` of an annotated trait, and not of a standard one.
    pub fn implements_users_trait(&self) -> bool {
        self.implemented_trait().is_some_and(|path| !table::is_foreign_trait(&table::last_name(path)))
    }

    /// Whether it is the `impl` of a type or of an annotated trait, whose methods have hidden members.
    pub fn is_users(&self) -> bool {
        matches!(self, Self::Impl(block) if block.trait_.is_none()) || self.implements_users_trait()
    }

    /// The inherent `impl` of the same type, if it is an `impl`.
    pub fn without_trait(&self) -> Self {
        let Self::Impl(block) = self else { return self.clone() };
        Self::Impl(syn::ItemImpl { trait_: None, ..(**block).clone() }.into())
    }

    /// A visitor that replaces `Self` by the type of an `impl`, since the copies live in other `impl`s.
    pub fn spell_self(&self) -> SpellSelf<'_> {
        SpellSelf { block: if let Self::Impl(block) = self { Some(block) } else { None }, open: Vec::new() }
    }
}

/// See [`Owner::spell_self`].
pub struct SpellSelf<'a> {
    block: Option<&'a syn::ItemImpl>,
    /// The associated types that are being spelt out, which may be defined in a cycle.
    open: Vec<Ident>,
}

impl SpellSelf<'_> {
    fn spell(&self, qself: &mut Option<QSelf>, path: &mut Path) {
        let Some(block) = self.block.filter(|_| qself.is_none() && path.segments[0].ident == "Self") else {
            return;
        };
        let (ty, rest) = (&block.self_ty, path.segments.iter().skip(1));
        let Some(own) = type_path(ty) else {
            if path.segments.len() > 1 {
                let qualified: syn::ExprPath = parse_quote!(<#ty> #(::#rest)*);
                (*qself, *path) = (qualified.qself, qualified.path);
            }
            return;
        };
        let mut spelt = own.clone();
        for segment in &mut spelt.segments {
            segment.ident.set_span(segment.ident.span().located_at(path.segments[0].ident.span()));
            if let PathArguments::AngleBracketed(arguments) = &mut segment.arguments {
                arguments.colon2_token.get_or_insert_default();
            }
        }
        spelt.segments.extend(rest.cloned());
        *path = spelt;
    }
}

impl VisitMut for SpellSelf<'_> {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_receiver_mut(&mut self, _: &mut syn::Receiver) {}

    fn visit_type_mut(&mut self, ty: &mut Type) {
        let names: Vec<&Ident> =
            type_path(ty).into_iter().flat_map(|path| &path.segments).map(|s| &s.ident).collect();
        match (self.block, &names[..]) {
            (Some(block), [own]) if *own == "Self" => *ty = (*block.self_ty).clone(),
            (Some(block), [own, name]) if *own == "Self" => {
                let defined = block.items.iter().find_map(|item| match item {
                    syn::ImplItem::Type(defined) if defined.ident == **name => Some(defined.ty.clone()),
                    _ => None,
                });
                let (own, of_trait) = (&block.self_ty, block.trait_.as_ref().map(|(path, _)| path));
                match (defined, of_trait) {
                    (Some(defined), _) if !self.open.contains(name) => {
                        self.open.push((*name).clone());
                        *ty = defined;
                        self.visit_type_mut(ty);
                        self.open.pop();
                    }
                    // `IndexMut` and `DerefMut` use the types of their supertraits.
                    (None, Some(path)) if crate::table::last_name(path).ends_with("Mut") => {
                        let mut path = path.clone();
                        if let Some(last) = path.segments.last_mut() {
                            let base =
                                Ident::new(last.ident.to_string().trim_end_matches("Mut"), last.ident.span());
                            let arguments = &last.arguments;
                            *ty = parse_quote!(<#own as ::core::ops::#base #arguments>::#name);
                        }
                    }
                    _ => {}
                }
            }
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }

    fn visit_expr_path_mut(&mut self, expr: &mut syn::ExprPath) {
        self.spell(&mut expr.qself, &mut expr.path);
        visit_mut::visit_expr_path_mut(self, expr);
    }

    fn visit_expr_struct_mut(&mut self, expr: &mut syn::ExprStruct) {
        self.spell(&mut expr.qself, &mut expr.path);
        visit_mut::visit_expr_struct_mut(self, expr);
    }

    fn visit_pat_struct_mut(&mut self, pattern: &mut syn::PatStruct) {
        self.spell(&mut pattern.qself, &mut pattern.path);
        visit_mut::visit_pat_struct_mut(self, pattern);
    }

    fn visit_pat_tuple_struct_mut(&mut self, pattern: &mut syn::PatTupleStruct) {
        self.spell(&mut pattern.qself, &mut pattern.path);
        visit_mut::visit_pat_tuple_struct_mut(self, pattern);
    }
}
