//! Maps written types and bounds to their lifted forms.
//!
//! Where the structure is plain (`&[Vec<f64>]`) it is mapped piece by piece, so that `_`, `dyn` and elided
//! lifetimes survive. Any other type `T` becomes `Lifted<T, S>`, which also sees through aliases.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{GenericArgument, Path, PathArguments, TraitBound, Type, TypeParamBound, parse_quote};

use crate::syntax::{generated_at, mentions};
use crate::table;

/// What a type parameter is to lifted code.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A float `T`, lifted as `Num<T, S>`.
    Float,
    /// Data `T`, lifted as a second parameter `__T`.
    Data,
    /// A closure. It stands for the lifted type, and has no plain form.
    Callable,
    /// An iterator or the like, which also stands for the lifted type.
    Live,
    /// It holds nothing active, and is the same on both sides.
    Inert,
}

/// The type map for one function in one mode.
#[derive(Clone)]
pub struct Types {
    /// The path of `costate::__private`.
    pub runtime: Path,
    /// The mode.
    pub mode: TokenStream,
    /// The hidden arguments of annotated traits.
    pub layer: TokenStream,
    /// The type parameters in scope, and the types known to have no derivatives.
    pub names: Vec<(Ident, Kind)>,
    /// Whether the second parameters of [`Kind::Data`] are declared. Otherwise `Lifted<T, S>` is written.
    pub paired: bool,
}

/// The second parameter of a [`Kind::Data`].
pub fn partner(name: &Ident) -> Ident {
    format_ident!("__Lifted{}", name)
}

impl Types {
    /// The map in the mode `mode`.
    pub fn new(runtime: Path, mode: TokenStream, names: Vec<(Ident, Kind)>, paired: bool) -> Self {
        Self { layer: quote!(#runtime::lift::In<#mode>, #mode), runtime, mode, names, paired }
    }

    /// The expression that names the mode in a call.
    pub fn mode_value(&self) -> TokenStream {
        let Self { runtime, mode, .. } = self;
        quote!(#runtime::lift::In::<#mode>::MODE)
    }

    /// What a name is, if it is a type parameter or is known to have no derivatives.
    pub fn kind(&self, name: &Ident) -> Option<Kind> {
        self.names.iter().find(|(known, _)| known == name).map(|&(_, kind)| kind)
    }

    /// Whether a name is a trait's `Self` where that is lifted.
    pub fn is_twin(&self, name: &Ident) -> bool {
        name == "Self" && self.kind(name) == Some(Kind::Live)
    }

    /// The lifted form of a type.
    pub fn lift(&self, ty: &Type) -> Type {
        let mut ty = ty.clone();
        Mapper(self).visit_type_mut(&mut ty);
        ty
    }

    /// The lifted form of a bound.
    pub fn lift_bound(&self, bound: &TypeParamBound) -> TypeParamBound {
        let mut bound = bound.clone();
        Mapper(self).visit_type_param_bound_mut(&mut bound);
        bound
    }

    /// Lifts a trait's path: a standard one by its arguments, an annotated one by its hidden parameter.
    pub fn lift_trait(&self, path: &mut Path) {
        let name = table::last_name(path);
        let Some(last) = path.segments.last_mut() else { return };
        if table::is_foreign_trait(&name) {
            return Mapper(self).visit_path_arguments_mut(&mut last.arguments);
        }
        add_layer(&mut last.arguments, &self.layer);
    }

    /// Lifts the element type of a standard container, where the path gives it.
    pub fn lift_element(&self, name: &str, arguments: &mut PathArguments) {
        let PathArguments::AngleBracketed(arguments) = arguments else { return };
        let mut types = arguments.args.iter_mut().filter_map(|argument| match argument {
            GenericArgument::Type(ty) => Some(ty),
            _ => None,
        });
        if let Some(element) = types.nth(table::element_position(name).unwrap_or(0)) {
            Mapper(self).visit_type_mut(element);
        }
    }

    /// Whether a type is the same on both sides.
    pub fn is_inert(&self, ty: &Type) -> bool {
        self.lift(ty) == *ty
            && !mentions(ty, &|name| self.kind(name).is_some_and(|kind| kind != Kind::Inert))
            && !mentions(ty, &|name| name == "_")
    }
}

/// The twin of a user's type by its own name, which is beside the type's. Its mode follows its lifetimes.
pub fn twin_of(ty: &Type, mode: &TokenStream) -> Type {
    let mut twin = crate::syntax::bare_type(ty).clone();
    if let Type::Path(path) = &mut twin
        && let Some(last) = path.path.segments.last_mut()
    {
        last.ident = crate::syntax::twin_name(&last.ident);
        if let PathArguments::AngleBracketed(arguments) = &mut last.arguments {
            let at =
                arguments.args.iter().take_while(|own| matches!(own, GenericArgument::Lifetime(_))).count();
            arguments.args.insert(at, parse_quote!(#mode));
        } else {
            last.arguments = PathArguments::AngleBracketed(parse_quote!(<#mode>));
        }
    }
    twin
}

/// Adds the hidden arguments to an annotated trait's, before any associated types.
pub fn add_layer(arguments: &mut PathArguments, layer: &TokenStream) {
    match arguments {
        PathArguments::AngleBracketed(arguments) => {
            let is_positional = |argument: &&GenericArgument| {
                matches!(
                    argument,
                    GenericArgument::Lifetime(_) | GenericArgument::Type(_) | GenericArgument::Const(_)
                )
            };
            let at = arguments.args.iter().take_while(is_positional).count();
            let hidden: syn::AngleBracketedGenericArguments = parse_quote!(<#layer>);
            hidden.args.into_iter().rev().for_each(|hidden| arguments.args.insert(at, hidden));
        }
        _ => *arguments = PathArguments::AngleBracketed(parse_quote!(<#layer>)),
    }
}

struct Mapper<'a>(&'a Types);

impl VisitMut for Mapper<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        let Type::Path(written) = ty else { return visit_mut::visit_type_mut(self, ty) };
        let (Types { runtime, mode, .. }, name) = (self.0, table::last_name(&written.path));
        let Some(last) = written.path.segments.last() else { return };
        let (span, has_arguments) = (generated_at(last.ident.span()), !last.arguments.is_none());
        let simple = written.qself.is_none();
        let root =
            written.path.segments.first().filter(|_| simple).and_then(|first| self.0.kind(&first.ident));
        let alone = written.path.segments.len() == 1;

        let runtime = crate::syntax::respan(runtime, span);
        match root {
            Some(Kind::Float) if alone => *ty = parse_quote!(#runtime::num::Num<#written, #mode>),
            Some(Kind::Data) if alone && self.0.paired => {
                let partner = partner(&last.ident);
                *ty = parse_quote!(#partner);
            }
            Some(Kind::Inert | Kind::Callable | Kind::Live) if alone || name == "Item" => {}
            _ if simple && table::is_float(&name) => *ty = parse_quote!(#runtime::num::Num<#written, #mode>),
            _ if simple && table::is_discrete_name(&name) => {}
            _ if simple
                && has_arguments
                && (table::is_container(&name) || table::among(&name, "ArrayBase BinaryHeap")) =>
            {
                if let Some(last) = written.path.segments.last_mut() {
                    self.0.lift_element(&name, &mut last.arguments);
                }
            }
            _ => *ty = syn::parse_quote_spanned!(span=> #runtime::lift::Lifted<#written, #mode>),
        }
    }

    fn visit_trait_bound_mut(&mut self, bound: &mut TraitBound) {
        self.0.lift_trait(&mut bound.path);
    }

    fn visit_expr_mut(&mut self, _: &mut syn::Expr) {}
}
