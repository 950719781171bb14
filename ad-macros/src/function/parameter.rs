//! Parameters, and how each is passed.

use proc_macro2::Span;
use quote::{ToTokens, format_ident};
use syn::ext::IdentExt;
use syn::visit_mut::{self, VisitMut};
use syn::{FnArg, Generics, Ident, Pat, ReceiverKind, Type, parse_quote};

use super::types::Kind;
use super::{Function, Owner, spelling};
use crate::syntax::{bare_type, mentions, type_path};
use crate::table;

/// One parameter of a [`Function`].
#[derive(Clone)]
pub struct Parameter {
    /// What the user calls it, or `argument2` if it is a pattern.
    pub label: Ident,
    /// What hidden members call it: `self`, or a generated name.
    pub name: Ident,
    /// The user's pattern. For a receiver, `self` or `mut self`.
    pub pattern: Pat,
    /// Its type, with `Self` spelt out, each `impl Trait` named, and the lifetimes of views shown.
    pub ty: Type,
    /// Its type as the user wrote it.
    pub written: Type,
    /// Whether it is in `wrt`, as written or by default.
    pub active: bool,
    /// How it is passed.
    pub passing: Passing,
}

/// How a parameter is passed.
#[derive(Clone, Copy, PartialEq)]
pub enum Passing {
    /// By value.
    Value,
    /// By `&`.
    Shared,
    /// By `&mut`.
    Mutable,
    /// As a mutable view, or a `&mut` of one.
    MutableView,
    /// It is a closure or a function, however it is passed.
    Callable,
    /// It has no plain form that it could be converted from, as a `dyn` or an iterator has none.
    Opaque,
}

impl Passing {
    /// Whether the callee can change the caller's value.
    pub fn is_mutable(self) -> bool {
        matches!(self, Self::Mutable | Self::MutableView)
    }
}

/// Whether a type parameter stands for an `impl Trait`.
pub(super) fn is_anonymous(name: &Ident) -> bool {
    name.to_string().starts_with("__Impl")
}

impl Parameter {
    /// `input` has `Self` spelt out, and `raw` does not. Each `impl Trait` is added to `generics`.
    pub(super) fn new(
        position: usize,
        input: &FnArg,
        raw: &FnArg,
        owner: &Owner,
        generics: &mut Generics,
    ) -> Self {
        let (pattern, written) = split(raw);
        let mut ty = split(input).1;
        owner.spell_self().visit_type_mut(&mut ty);
        spelling::show_lifetimes(&mut ty);
        NameImpls(generics).visit_type_mut(&mut ty);
        let label = match &pattern {
            Pat::Ident(binding) => binding.ident.clone(),
            _ => format_ident!("argument{position}", span = Span::mixed_site()),
        };
        let name = if label == "self" {
            label.clone()
        } else {
            format_ident!("__{position}_{}", label.unraw(), span = Span::mixed_site())
        };
        Self { label, name, pattern, ty, written, active: false, passing: Passing::Value }
    }

    /// A parameter that an entry point adds after this one, such as its tangent.
    pub fn companion(&self, suffix: &str, ty: Type, passing: Passing) -> Self {
        let label = format_ident!("{}_{suffix}", self.label.unraw(), span = Span::mixed_site());
        Self::added(label, ty, passing)
    }

    /// An active parameter that an entry point adds.
    pub fn added(label: Ident, ty: Type, passing: Passing) -> Self {
        let name = format_ident!("__{label}", span = Span::mixed_site());
        Self { pattern: parse_quote!(#label), written: ty.clone(), active: true, label, name, ty, passing }
    }

    /// Whether it is `self`.
    pub fn is_receiver(&self) -> bool {
        self.label == "self"
    }

    /// The type that it refers to, or else its own.
    pub fn target(&self) -> &Type {
        match bare_type(&self.ty) {
            Type::Reference(reference) => &reference.elem,
            ty => ty,
        }
    }

    /// Whether its type is written as a reference.
    pub fn is_reference(&self) -> bool {
        matches!(bare_type(&self.ty), Type::Reference(_))
    }
}

fn split(input: &FnArg) -> (Pat, Type) {
    match input {
        FnArg::Typed(typed) => ((*typed.pat).clone(), (*typed.ty).clone()),
        FnArg::Receiver(receiver) => {
            let ident = Ident::new("self", receiver.self_token.span);
            let binding = syn::PatIdent {
                attrs: Vec::new(),
                by_ref: None,
                mutability: receiver.mutability,
                ident,
                subpat: None,
            };
            let own = Ident::new("Self", receiver.self_token.span);
            let ty = match &receiver.kind {
                ReceiverKind::Reference(_, lifetime, mutability) => parse_quote!(&#lifetime #mutability #own),
                ReceiverKind::Typed(_, ty) => (**ty).clone(),
                _ => parse_quote!(#own),
            };
            (Pat::Ident(binding), ty)
        }
    }
}

struct NameImpls<'a>(&'a mut Generics);

impl VisitMut for NameImpls<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        visit_mut::visit_type_mut(self, ty);
        if let Type::ImplTrait(anonymous) = ty {
            let (name, bounds) = (format_ident!("__Impl{}", self.0.params.len()), &anonymous.bounds);
            self.0.params.push(parse_quote!(#name: #bounds));
            *ty = parse_quote!(#name);
        }
    }
}

impl Function {
    pub(super) fn passing(&self, parameter: &Parameter) -> Passing {
        let has = |kind| {
            mentions(&parameter.ty, &|name| {
                self.kinds.iter().any(|known| known.0 == *name && known.1 == kind)
            })
        };
        let is_function = |name: &Ident| name == "fn" || table::is_callable_trait(&name.to_string());
        let target = parameter.target();
        let is_view = type_path(target).is_some_and(|path| table::is_mutable_view(&table::last_name(path)));
        let is_nested_mutable =
            !is_view && mentions(target, &|name| name == "mut" || table::is_mutable_view(&name.to_string()));
        let is_dyn = spelling::is_abstract(&parameter.ty);
        let leaves = spelling::leaves(&parameter.ty);
        let has_underived =
            leaves.len() > 1 && leaves.iter().any(|name| self.surroundings.underived.contains(name));
        match bare_type(&parameter.ty) {
            _ if has(Kind::Callable) || mentions(&parameter.ty, &is_function) => Passing::Callable,
            _ if self.uses.called.contains(&parameter.label)
                && !self.uses.bound.contains(&parameter.label) =>
            {
                Passing::Callable
            }
            _ if parameter.active && (has(Kind::Live) || is_dyn || is_nested_mutable || has_underived) => {
                Passing::Opaque
            }
            Type::Reference(reference) if reference.mutability.is_none() && is_view && parameter.active => {
                Passing::Opaque
            }
            Type::Reference(reference) if reference.mutability.is_none() => Passing::Shared,
            _ if is_view => Passing::MutableView,
            // What is written to it would borrow from the lifted copies.
            Type::Reference(_) if parameter.active && spelling::holds_reference(target) => Passing::Opaque,
            Type::Reference(_) => Passing::Mutable,
            _ => Passing::Value,
        }
    }

    /// Whether a parameter's lifted type keeps its `impl Trait`, which the user's turbofish does not count.
    pub fn stays_anonymous(&self, name: &Ident) -> bool {
        let is_own_form = self
            .kinds
            .iter()
            .any(|(known, kind)| known == name && matches!(kind, Kind::Callable | Kind::Live));
        is_anonymous(name) && is_own_form
    }

    /// `ty` with the `impl Trait`s that stay anonymous put back.
    pub fn with_anonymous(&self, ty: &Type) -> Type {
        struct Restore<'a>(&'a Function);
        impl VisitMut for Restore<'_> {
            fn visit_type_mut(&mut self, ty: &mut Type) {
                let name =
                    type_path(ty).and_then(syn::Path::get_ident).filter(|name| self.0.stays_anonymous(name));
                if let Some(parameter) =
                    self.0.generics.type_params().find(|parameter| Some(&parameter.ident) == name)
                {
                    let bounds = parameter.bounds.to_token_stream();
                    *ty = parse_quote!((impl #bounds));
                }
                visit_mut::visit_type_mut(self, ty);
            }
        }
        let mut ty = ty.clone();
        Restore(self).visit_type_mut(&mut ty);
        ty
    }
}
