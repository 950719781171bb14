//! `impl` blocks: inherent ones, those of annotated traits, and those of operators and other standard traits.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{Error, ImplItem, ImplItemFn, ItemImpl, Type, parse_quote};

use super::{Expanded, defaults, delegates, overloaded};
use crate::function::types::{Kind, Types, partner};
use crate::function::{Declared, Function, Owner, Surroundings, Written, kind_by_bounds, spelling};
use crate::members::{self, Members, allow_lints, lifted};
use crate::options::Options;
use crate::sources::Callee;
use crate::syntax::{conditions, mentions, type_path};
use crate::{entry, sources, table};

/// The block, and its derivatives.
pub(super) fn expand(mut block: ItemImpl, options: &Options, surroundings: &Surroundings) -> TokenStream {
    let of_trait = block.trait_.as_ref().map(|(path, _)| table::last_name(path));
    let is_foreign = of_trait.as_deref().is_some_and(table::is_foreign_trait);
    if is_foreign && !of_trait.as_deref().is_some_and(table::is_lifted_foreign_trait) {
        return block.into_token_stream();
    }
    if let Some(name) = block
        .trait_
        .as_ref()
        .and_then(|(path, _)| sources::plain_trait(path))
        .filter(|_| !options.is_implicit)
    {
        let message = format!("`{name}` has no derivatives; add `#[differentiate]` to the trait as well");
        let error = Error::new(name.span(), message).into_compile_error();
        return quote!(#block #error);
    }
    // An operator may take a type without the derive, as an index does an enum.
    let arguments =
        block.trait_.iter().filter(|_| is_foreign).flat_map(|(path, _)| table::type_arguments(path));
    let mut surroundings = surroundings.clone();
    let operands = arguments.chain(is_foreign.then_some(&*block.self_ty)).flat_map(spelling::leaves);
    surroundings.underived.extend(operands.filter(|name| sources::is_floatless(name)).cloned());
    let own_type =
        type_path(&block.self_ty).and_then(|path| path.segments.last()).map(|last| last.ident.clone());
    let own_type = own_type.filter(|name| of_trait.is_some() && sources::is_declared_as(name, "struct enum"));
    let delegates = own_type.as_ref().map(|_| delegates::take(&mut block, options, &surroundings));
    let header = Header::new(&block, options, &surroundings);
    let (mut methods, mut errors) = (Vec::new(), TokenStream::new());
    for item in &mut block.items {
        let ImplItem::Fn(method) = item else { continue };
        match expand_method(method, options, &header) {
            Ok(method) => methods.extend(method),
            Err(error) => errors.extend(error.into_compile_error()),
        }
    }
    errors.extend(methods.iter().map(|method| method.errors.clone()));
    if matches!(*block.self_ty, syn::Type::Slice(_))
        && methods.iter().any(|own| lifted::needs_twin(&own.function))
    {
        let message = "a trait cannot be differentiated on a slice; implement it for `Vec` or for your own type, or write a function that takes the slice";
        let error = Error::new_spanned(&block.self_ty, message).into_compile_error();
        return quote!(#block #error);
    }
    let mut derivatives = match of_trait {
        None => inherent(&header, &methods),
        Some(_) if is_foreign => foreign(&header, &methods),
        Some(_) => of_users_trait(&header, &methods, options, &mut block),
    };
    if header.owner().implements_users_trait() {
        let entry_points = |own: &Expanded| own.second.as_ref().ok()?.inherent_entry_points(&own.function);
        derivatives.extend(methods.iter().filter_map(entry_points).map(|items| header.plain(&items)));
        let nested = |ty| methods.iter().map(move |own| entry::nested::on_type(&own.function, ty));
        for members in own_type.iter().flat_map(nested).flatten() {
            derivatives.extend([header.plain(&members.plain), header.twins(&members)]);
        }
    }
    if header.is_users(&block.self_ty) && !is_foreign {
        derivatives
            .extend(methods.iter().map(|method| overloaded::rules(method, &block, &header.attributes())));
    }
    methods
        .iter()
        .filter(|method| method.function.options.show)
        .for_each(|method| method.show(&quote!(#block #derivatives)));
    quote!(#block #delegates #derivatives #errors)
}

fn expand_method(
    method: &mut ImplItemFn,
    around: &Options,
    header: &Header<'_>,
) -> syn::Result<Option<Expanded>> {
    let Some(options) = Options::of_item(&mut method.attrs, Some(around), Some(&method.sig))? else {
        return Ok(None);
    };
    let written = Written {
        attributes: &method.attrs,
        visibility: &method.vis,
        signature: &method.sig,
        body: Some(&method.block),
    };
    let function =
        Function::new(&written, options, Owner::Impl(Rc::clone(&header.block)), header.surroundings);
    super::tidy(&mut method.attrs, Some(&mut method.block));
    Ok(Some(function?).filter(|function| !super::is_needless(function)).map(Expanded::new))
}

/// What the `impl`s beside a user's own are made from.
pub struct Header<'a> {
    /// The user's block.
    pub block: Rc<ItemImpl>,
    surroundings: &'a Surroundings,
    types: Types,
}

impl<'a> Header<'a> {
    /// The header of `block`.
    pub fn new(block: &ItemImpl, options: &Options, surroundings: &'a Surroundings) -> Self {
        let kind = |name| match kind_by_bounds(&block.generics, name) {
            Kind::Callable | Kind::Live => Kind::Inert,
            kind => kind,
        };
        let own =
            block.generics.type_params().map(|parameter| (parameter.ident.clone(), kind(&parameter.ident)));
        let names =
            own.chain(surroundings.underived.iter().map(|name| (name.clone(), Kind::Inert))).collect();
        let mut block = block.clone();
        sources::name_associated_types(&mut block.generics);
        let is_inherent = block.trait_.is_none();
        block.items.retain(|_| !is_inherent);
        Self {
            block: Rc::new(block),
            surroundings,
            types: Types::new(options.runtime(), quote!(__S), names, true),
        }
    }

    fn attributes(&self) -> TokenStream {
        let (conditions, allow) = (conditions(&self.block.attrs), allow_lints());
        quote!(#conditions #allow)
    }

    /// An `impl` for the plain type.
    pub fn plain(&self, items: &TokenStream) -> TokenStream {
        let (attributes, ty, (generics, _, clause)) =
            (self.attributes(), &self.block.self_ty, self.block.generics.split_for_impl());
        quote!(#attributes impl #generics #ty #clause { #items })
    }

    /// An `impl` for lifted types. `subject` is what follows its generics.
    fn lifted(&self, subject: &TokenStream, items: &TokenStream) -> TokenStream {
        let (runtime, generics) = (&self.types.runtime, &self.block.generics);
        let mut generics = generics.clone();
        self.owner().spell_self().visit_generics_mut(&mut generics);
        let mut declared = Declared::of(&generics, |_| true);
        declared.add_bounds(&generics, None, |_| true);
        declared.add_lifted(&generics, &self.types, false);
        // `&'a Grid<T>` implies `T: 'a`, but says nothing of the lifted `T`.
        if let Type::Reference(syn::TypeReference { lifetime: Some(lifetime), elem, .. }) =
            &*self.block.self_ty
        {
            let held = self
                .types
                .names
                .iter()
                .filter(|(name, kind)| *kind == Kind::Data && mentions(elem, &|word| word == name));
            declared
                .predicates
                .extend(held.map(|(name, _)| partner(name)).map(|lifted| quote!(#lifted: #lifetime)));
        }
        declared.parameters.push(quote!(__S: #runtime::mode::Mode));
        let (attributes, generics, clause) = (self.attributes(), declared.list(), declared.clause());
        quote!(#attributes impl #generics #subject #clause { #items })
    }

    /// The `impl` that holds the inherent members of the twin, if there are any.
    fn twin(&self, items: &TokenStream) -> Option<TokenStream> {
        (!items.is_empty())
            .then(|| self.lifted(&self.named_twin(&self.block.self_ty).into_token_stream(), items))
    }

    /// That, and the one for the twin along a direction.
    pub fn twins(&self, Members { twin, along, .. }: &Members) -> TokenStream {
        let along = (!along.is_empty()).then(|| {
            let block = crate::second::twin_block(&self.block, &self.types, self.surroundings);
            let mut declared = Declared::of(&block.generics, |_| true);
            declared.add_bounds(&block.generics, None, |_| true);
            declared.add_floats(&self.types);
            let (attributes, ty, generics, clause) =
                (self.attributes(), &block.self_ty, declared.list(), declared.clause());
            quote!(#attributes impl #generics #ty #clause { #along })
        });
        let twin = self.twin(twin);
        quote!(#twin #along)
    }

    fn owner(&self) -> Owner {
        Owner::Impl(Rc::clone(&self.block))
    }

    fn is_users(&self, ty: &Type) -> bool {
        sources::is_users(ty, &self.types)
    }

    fn named_twin(&self, ty: &Type) -> Type {
        sources::named_twin(ty, &self.types, self.surroundings)
    }
}

/// The members of an inherent method.
pub fn inherent_members(method: &Expanded) -> Members {
    let function = &method.function;
    let mut members = super::all_members(function, &method.bodies, method.second.as_ref().ok());
    members.twin.extend(under_own_name(function));
    if function.base != function.name {
        members.plain.extend(super::free::alias(function));
    }
    members
}

/// Lifted code calls a method with a transparent name by that name, since it may be the standard one.
fn under_own_name(function: &Function) -> Option<TokenStream> {
    let is_transparent =
        table::is_transparent(&function.base.to_string(), function.parameters.len().checked_sub(1)?);
    (is_transparent && function.receiver()?.active)
        .then(|| lifted::bare(function, &function.base, true, None))
}

/// The derivatives of a type's own methods.
pub fn inherent(header: &Header<'_>, methods: &[Expanded]) -> TokenStream {
    let mut members = Members::default();
    methods.iter().for_each(|method| members.extend(inherent_members(method)));
    let (plain, twin) = (header.plain(&members.plain), header.twins(&members));
    quote!(#plain #twin)
}

/// The same standard trait for the lifted types. It can have no hidden members, so its methods are the lifted
/// bodies themselves.
fn foreign(header: &Header<'_>, methods: &[Expanded]) -> TokenStream {
    let (block, types) = (&header.block, &header.types);
    let Some((path, _)) = &block.trait_ else { return TokenStream::new() };
    let mut path = path.clone();
    header.owner().spell_self().visit_path_mut(&mut path);
    let arguments: Vec<Type> = table::type_arguments(&path).cloned().collect();
    let is_passive = |ty: &Type| mentions(ty, &|name| header.surroundings.underived.contains(name));
    if !header.is_users(&block.self_ty) && !arguments.iter().any(|ty| header.is_users(ty))
        || is_passive(&block.self_ty)
    {
        return TokenStream::new();
    }
    if let Some(last) = path.segments.last_mut().filter(|_| !arguments.is_empty()) {
        let lifted = arguments.iter().map(|ty| header.named_twin(ty));
        last.arguments = syn::PathArguments::AngleBracketed(parse_quote!(<#(#lifted),*>));
    }
    let mut items = TokenStream::new();
    for item in &block.items {
        let ImplItem::Type(defined) = item else { continue };
        let mut defined = defined.clone();
        header.owner().spell_self().visit_type_mut(&mut defined.ty);
        if defined.ident != "Error" {
            defined.ty = types.lift(&defined.ty);
        }
        defined.to_tokens(&mut items);
    }
    let mut direct = TokenStream::new();
    for method @ Expanded { function, bodies, .. } in methods {
        let stub = quote!(::core::unreachable!());
        items.extend(lifted::bare(
            function,
            &function.name,
            false,
            Some(bodies.lifted.as_ref().unwrap_or(&stub)),
        ));
        direct.extend(overloaded::rules(method, block, &header.attributes()));
    }
    let ty = header.named_twin(&block.self_ty);
    let lifted = header.lifted(&quote!(#path for #ty), &items);
    quote!(#lifted #direct)
}

/// The hidden members of the user's `impl`, and an `impl` of the trait's lifted layer for the twin.
fn of_users_trait(
    header: &Header<'_>,
    methods: &[Expanded],
    options: &Options,
    block: &mut ItemImpl,
) -> TokenStream {
    let Some((path, _)) = &header.block.trait_ else { return TokenStream::new() };
    let mut members = Members::default();
    for Expanded { function, bodies, second, .. } in methods {
        members.extend(members::hidden(function, bodies));
        second.iter().for_each(|second| members.extend(second.members(function)));
    }
    let answers = defaults::answers(block, methods, &header.types.runtime);
    // Otherwise nothing shows that the trait is annotated.
    if !methods.is_empty() || !options.is_implicit {
        members.plain.extend(answers.clone());
    }
    block.items.push(ImplItem::Verbatim(members.plain));

    let plain = &header.block.self_ty;
    let name = type_path(plain).and_then(|path| path.segments.last()).map(|last| &last.ident);
    let mut functions =
        name.filter(|_| header.is_users(plain)).map(sources::functions_of).unwrap_or_default();
    functions.retain(|own| !own.function.owner.is_of_trait());
    let is_underived = name.is_some_and(sources::is_underived);
    // The derive shields its own types from this.
    if let Some(own) = functions.iter().find(|own| is_underived && hides_method(own, path, methods)) {
        let message = format!(
            "this type has its own `{}` too, which has no derivatives; add `#[differentiate]` to it, or rename it",
            own.function.name
        );
        return Error::new_spanned(plain, message).into_compile_error();
    }
    let all_passive =
        !methods.is_empty() && !methods.iter().any(|method| lifted::needs_twin(&method.function));
    if all_passive || methods.is_empty() && is_underived || header.types.is_inert(plain) {
        return TokenStream::new();
    }
    if let Some(name) = name.filter(|_| is_underived && methods.iter().all(|own| own.errors.is_empty())) {
        let message = format!(
            "`{name}` has no derivatives, which this trait needs; add `#[derive(Differentiable)]` to it"
        );
        return Error::new(name.span(), message).into_compile_error();
    }
    let mut items = members.twin;
    items.extend(answers);
    for item in &header.block.items {
        let method = methods
            .iter()
            .find(|method| matches!(item, ImplItem::Fn(own) if own.sig.ident == method.function.name));
        items.extend(plain_layer(item, method.map(|method| &method.function), header, path));
    }
    let mut lifted_trait = path.clone();
    header.owner().spell_self().visit_path_mut(&mut lifted_trait);
    header.types.lift_trait(&mut lifted_trait);
    let ty = header.named_twin(plain);
    let of_trait = header.lifted(&quote!(#lifted_trait for #ty), &items);

    // An inherent method goes before the trait's, and unlike it can have lifted types.
    let is_here = header.is_users(plain)
        && path.segments.iter().all(|segment| segment.arguments.is_none())
        && sources::is_defined_here(plain, header.surroundings);
    let is_first =
        |method: &&Expanded| is_here && functions.iter().all(|own| own.function.name != method.function.name);
    let inherent = methods.iter().filter(is_first).filter_map(|method| {
        let own = under_own_name(&method.function)?;
        Some(with_public_visibility(own))
    });
    let inherent = header.twin(&inherent.collect());
    let along = header.twins(&Members { along: members.along, ..Members::default() });
    quote!(#of_trait #inherent #along)
}

/// Whether a type's own function has no derivatives, and goes before one of a trait's that has.
fn hides_method(own: &Callee, of_trait: &syn::Path, methods: &[Expanded]) -> bool {
    let declared = sources::declaration(of_trait, &own.function.name).filter(|own| own.is_annotated);
    let mut all =
        methods.iter().map(|method| &method.function).chain(declared.iter().map(|own| &own.function));
    !own.is_annotated
        && all.any(|method| method.name == own.function.name && method.active().next().is_some())
}

fn with_public_visibility(method: TokenStream) -> TokenStream {
    syn::parse2::<ImplItemFn>(method).map_or_else(Error::into_compile_error, |method| {
        ImplItemFn { vis: parse_quote!(pub), ..method }.into_token_stream()
    })
}

/// What the twin's `impl` has for one of the trait's own items. Lifted code does not call the methods.
fn plain_layer(
    item: &ImplItem,
    function: Option<&Function>,
    header: &Header<'_>,
    of_trait: &syn::Path,
) -> TokenStream {
    let plain = &header.block.self_ty;
    match item.clone() {
        ImplItem::Const(mut constant) => {
            let name = &constant.ident;
            let has_self = mentions(&constant.ty, &|word| word == "Self");
            constant.expr = if has_self {
                parse_quote!(::core::unreachable!())
            } else {
                parse_quote!(<#plain as #of_trait>::#name)
            };
            constant.into_token_stream()
        }
        ImplItem::Type(mut defined) => {
            header.owner().spell_self().visit_type_mut(&mut defined.ty);
            defined.into_token_stream()
        }
        ImplItem::Fn(ImplItemFn { attrs, mut sig, .. }) => {
            // Where the `impl` names its own type, the trait has `Self`.
            let inputs = sig.inputs.iter_mut().filter_map(|input| {
                if let syn::FnArg::Typed(typed) = input { Some(&mut *typed.ty) } else { None }
            });
            let output =
                if let syn::ReturnType::Type(_, ty) = &mut sig.output { Some(&mut **ty) } else { None };
            for ty in inputs.chain(output).filter(|_| header.is_users(plain)) {
                *ty = spelling::replaced(ty, plain, &parse_quote!(Self));
            }
            let conditions = conditions(&attrs);
            let message = format!(
                "cannot differentiate: `{}` was called on an active value under its plain name; \
                 call it outside `passive!`, or rename it if a standard method has that name",
                sig.ident
            );
            let is_plain_query = |function: &&Function| {
                function.parameters.len() == 1
                    && function.receiver().is_some_and(|own| own.active)
                    && table::is_discrete(&function.output)
            };
            let is_shared = sig.receiver().is_none()
                && header.is_users(plain)
                && sig.generics.params.is_empty()
                && sig.asyncness.is_none()
                && !mentions(&sig, &|word| word == "Self" || word == "impl" || word == "unsafe");
            let body = match function.filter(is_plain_query) {
                // A default method may call it on constants.
                _ if is_shared => {
                    let (name, mut arguments) = (sig.ident.clone(), Vec::new());
                    for input in &mut sig.inputs {
                        let syn::FnArg::Typed(typed) = input else { continue };
                        let argument = quote::format_ident!("__{}", arguments.len());
                        *typed.pat = parse_quote!(#argument);
                        arguments.push(argument);
                    }
                    let mut of_trait = of_trait.clone();
                    header.owner().spell_self().visit_path_mut(&mut of_trait);
                    quote!(<#plain as #of_trait>::#name(#(#arguments),*))
                }
                Some(function) => {
                    let (name, own, mode) = (
                        lifted::body_name(function),
                        &function.parameters[0].name,
                        header.types.mode_value(),
                    );
                    quote!(#own.#name(#mode))
                }
                None if mentions(&sig.output, &|word| word == "Iterator")
                    && mentions(&sig.output, &|word| word == "impl") =>
                {
                    quote!(::core::panic!(#message); ::core::iter::empty())
                }
                None => quote!(::core::panic!(#message)),
            };
            quote!(#conditions #sig { #body })
        }
        _ => TokenStream::new(),
    }
}
