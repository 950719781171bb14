//! Keeps the user's own type error from being reported again for each statement that is made of it.
//!
//! A copy of the function returns an opaque type. If the copy has an error, the compiler takes that type to be
//! `Send`, which it otherwise is not. The derivative bodies ask, and if it is, get parameters and a result of
//! unknown types, about which the compiler says nothing. The copy's error is the function's own to the letter, so it is
//! shown once.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{GenericParam, Generics};

use super::{Bodies, Forward, allow_lints, preamble};
use crate::function::types::Kind;
use crate::function::{Callback, Declared, Function, Owner, spelling};
use crate::syntax::{generated_at, mentions, respan};

/// The copy of a function, which its derivatives ask about.
pub struct Trial<'a> {
    function: &'a Function,
    body: TokenStream,
    /// It is in an `impl` of a trait, which takes no further members. So each body that asks holds the copy.
    is_nested: bool,
}

/// The variable that a derivative's parameters and its result pass.
pub fn verdict() -> Ident {
    Ident::new("__verdict", Span::mixed_site())
}

/// The bound that keeps an unknown operand from being taken for a generic float. See the runtime's `Decoy`.
pub fn decoy(function: &Function) -> Option<TokenStream> {
    let (runtime, has_float) =
        (&function.runtime, function.kinds.iter().any(|(_, kind)| *kind == Kind::Float));
    has_float
        .then(|| quote!(for<'__decoy> #runtime::soundness::Decoy<'__decoy>: #runtime::soundness::Operators))
}

impl<'a> Trial<'a> {
    /// That of a function, unless its body may not mean the same in a copy.
    pub fn of(function: &'a Function) -> Option<Self> {
        let is_own = !function.is_helper && !matches!(function.owner, Owner::Trait(_));
        let mut body = function.body.clone().filter(|_| is_own)?;
        crate::lift::strip_checkpoints(&mut body);
        let is_nested = function.owner.implemented_trait().is_some();
        if is_nested {
            function.owner.spell_self().visit_block_mut(&mut body);
        }
        let has_own_self = function.receiver().is_some()
            && (mentions(&body, &|word| word == "impl" || word == "trait" || word == "use")
                || body.to_token_stream().to_string().contains("{self"));
        let types = function.signature_types();
        let needs_self = is_nested && mentions(&quote!(#body #(#types)*), &|word| word == "Self");
        (!has_own_self && !needs_self && !spelling::is_abstract(&function.output)).then(|| Self {
            function,
            body: without_self(body.to_token_stream()),
            is_nested,
        })
    }

    /// Has the bodies wait for the function to be sound. One that is only lifted repeats an error once anyway.
    pub fn guard(&self, bodies: &mut Bodies) {
        let Forward::Given(direct) = &mut bodies.forward else { return };
        *direct = self.guarded(direct);
        if self.is_nested {
            return;
        }
        let (preamble, copy) = (preamble(self.function, None), self.copy());
        bodies.helpers.plain.extend(quote!(#preamble #copy));
        // Such a parameter is no longer the plain type there.
        let is_lifted = |(name, kind): &(Ident, Kind)| {
            matches!(kind, Kind::Callable | Kind::Live) && self.callback(name).is_none()
        };
        if !self.function.kinds.iter().any(is_lifted) {
            let verdict = verdict();
            bodies.lifted =
                bodies.lifted.as_ref().map(|lifted| self.guarded(&quote!(#verdict.pass({ #lifted }))));
        }
    }

    /// Statements after each parameter has passed the verdict.
    pub fn guarded(&self, statements: &TokenStream) -> TokenStream {
        let (function, span) = (self.function, generated_at(self.function.name.span()));
        let (runtime, verdict, path) = (respan(&function.runtime, span), verdict(), self.path());
        let copy = self.is_nested.then(|| [allow_lints(), self.copy()]).into_iter().flatten();
        let passed = function.parameters.iter().map(|parameter| {
            let (name, new) = (&parameter.name, without_self(parameter.name.to_token_stream()));
            quote!(let mut #new = #verdict.pass(#name);)
        });
        let statements =
            if function.receiver().is_some() { without_self(statements.clone()) } else { statements.clone() };
        quote_spanned! {span=>
            #(#copy)*
            use #runtime::soundness::Acquitted as _;
            let #verdict = #runtime::soundness::Trial::of(#path).verdict();
            #(#passed)*
            #statements
        }
    }

    /// The generics that the copy declares itself.
    fn generics(&self) -> impl Iterator<Item = &Generics> {
        let has_outer = !self.is_nested && self.function.owner.generics().is_some();
        self.function.all_generics().skip(usize::from(has_outer))
    }

    /// The closure that a type parameter stands for.
    fn callback(&self, name: &Ident) -> Option<Callback> {
        let mut all = self.function.parameters.iter().filter_map(|own| self.function.callback(own));
        all.find(|callback| callback.generic.as_ref() == Some(name))
    }

    fn copy(&self) -> TokenStream {
        let (function, body, mut declared) = (self.function, &self.body, Declared::default());
        for mut generics in self.generics().cloned() {
            function.owner.spell_self().visit_generics_mut(&mut generics);
            let mut own = Declared::of(&generics, |_| true);
            own.add_bounds(&generics, None, |_| true);
            declared.lifetimes.extend(own.lifetimes);
            declared.parameters.extend(own.parameters);
            declared.predicates.extend(own.predicates);
        }
        let (runtime, list, clause) = (&function.runtime, declared.list(), declared.clause());
        let (name, output) = (function.member_name("sound"), &function.output);
        let parameters = function.parameters.iter().map(|parameter| {
            let (pattern, ty) = (without_self(parameter.pattern.to_token_stream()), &parameter.ty);
            quote!(let #pattern: #ty = #runtime::soundness::any();)
        });
        // They imply bounds such as `T: 'a`.
        let types = function.parameters.iter().map(|parameter| &parameter.ty).chain([output]);
        let types = types.filter(|ty| spelling::has_named_lifetime(ty));
        quote! {
            fn #name #list(_: (#(::core::marker::PhantomData<#types>,)*)) -> impl ::core::marker::Sized #clause {
                // The closure captures nothing: Rust 1.95 crashes on one that captures a `..base` with arrays in it.
                #runtime::soundness::check(|| -> #output { #(#parameters)* #body })
            }
        }
    }

    /// The path of the copy. The derivatives do not have the type of a closure, so a pointer stands in for it.
    fn path(&self) -> TokenStream {
        let arguments = self.generics().flat_map(|generics| &generics.params).filter_map(|own| match own {
            GenericParam::Type(ty) => Some(match self.callback(&ty.ident) {
                Some(Callback { inputs, output, .. }) => quote!(fn(#(#inputs),*) -> #output),
                None => ty.ident.to_token_stream(),
            }),
            GenericParam::Const(constant) => Some(constant.ident.to_token_stream()),
            GenericParam::Lifetime(_) => None,
        });
        let name = self.function.member_name("sound");
        let owner = self.function.owner.self_type().map_or(quote!(Self::), |owner| quote!(<#owner>::));
        let owner = (!self.is_nested).then_some(owner);
        quote!(#owner #name::<#(#arguments),*>)
    }
}

/// The tokens with another name for the receiver, since `self` cannot be bound again.
pub fn without_self(tokens: TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter().peekable();
    let renamed = std::iter::from_fn(|| {
        Some(match tokens.next()? {
            TokenTree::Ident(word) if word == "self" && !starts_path(tokens.peek()) => {
                Ident::new("__this", word.span()).into()
            }
            TokenTree::Group(group) => {
                let mut renamed = Group::new(group.delimiter(), without_self(group.stream()));
                renamed.set_span(group.span());
                renamed.into()
            }
            token => token,
        })
    });
    renamed.collect()
}

/// Whether this follows a `self` that is a module, as in `self::f`.
fn starts_path(next: Option<&TokenTree>) -> bool {
    matches!(next, Some(TokenTree::Punct(colon)) if colon.as_char() == ':' && colon.spacing() == proc_macro2::Spacing::Joint)
}
