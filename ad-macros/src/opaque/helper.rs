//! A hidden differentiated function, made of a closure in an attribute.
//!
//! It is an associated function without a receiver, on the type that has the other hidden members. So the
//! closure's `self` becomes a parameter like any other.

use std::rc::Rc;

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, GenericParam, Generics, Ident, Result, Signature, Type, Visibility, parse_quote};

use crate::function::{Declared, Function, Owner, Written};
use crate::members::arguments::Argument;
use crate::members::{self, Members, lifted};
use crate::options::Options;
use crate::reverse::each_word;
use crate::syntax::mentions;

/// A function that is about to be made.
pub struct Draft {
    /// Its name.
    pub name: Ident,
    /// The pattern and type of each parameter, and whether it is active.
    pub parameters: Vec<(TokenStream, Type, bool)>,
    /// What it returns.
    pub output: Type,
    /// Its statements.
    pub body: TokenStream,
}

/// A hidden function and its derivatives.
pub struct Helper {
    /// Its model.
    pub function: Function,
    signature: Signature,
    block: Block,
}

impl Helper {
    /// Makes it beside `parent`, with those of `parent`'s generics that it needs.
    pub fn new(parent: &Function, draft: Draft) -> Result<Self> {
        let Draft { name, parameters, output, body } = draft;
        let inputs: Vec<_> = parameters.iter().map(|(pattern, ty, _)| quote!(#pattern: #ty)).collect();
        let generics = needed_generics(&parent.generics, &quote!(#(#inputs)* #output));
        let clause = &generics.where_clause;
        let signature: Signature = syn::parse2(quote!(fn #name #generics(#(#inputs),*) -> #output #clause))?;
        let block: Block = syn::parse2(quote!({ #body }))?;

        let Options { reverse, order, krate, .. } = parent.options.clone();
        let written = Written {
            attributes: &parent.attributes,
            visibility: &Visibility::Inherited,
            signature: &signature,
            body: Some(&block),
        };
        let options = Options { reverse, order, krate, ..Options::default() };
        let made = |options| Function::new(&written, options, associated(parent), &parent.surroundings);
        let labels = made(options.clone())?.parameters.into_iter().map(|parameter| parameter.label);
        let wrt = labels.zip(&parameters).filter(|(_, parameter)| parameter.2).map(|(label, _)| label);
        let mut function = made(Options { wrt: Some(wrt.collect()), ..options })?;
        function.is_helper = true;
        Ok(Self { function, signature, block })
    }

    /// The function itself.
    fn definition(&self) -> TokenStream {
        let Self { function, signature: Signature { ident, inputs, output, .. }, block } = self;
        let (preamble, mut declared) =
            (members::preamble(function, None), Declared::of(&function.generics, |_| true));
        declared.add_bounds(&function.generics, None, |_| true);
        declared.add_floats(&function.types(TokenStream::new(), false));
        let (generics, clause) = (declared.list(), declared.clause());
        quote!(#preamble fn #ident #generics(#inputs) #output #clause #block)
    }

    /// The function, and the members that `generate` makes of its transformed bodies.
    pub fn members(&self, generate: fn(&Function, &members::Bodies) -> Members) -> Result<Members> {
        let mut members = generate(&self.function, &members::transformed(&self.function)?);
        members.plain.extend(self.definition());
        Ok(members)
    }

    /// Its path.
    pub fn plain(&self) -> TokenStream {
        super::callee(&self.function)
    }

    /// The path of its lifted form.
    pub fn lifted(&self) -> TokenStream {
        let (owner, name) = (crate::members::owner(&self.function), lifted::path_name(&self.function));
        quote!(#owner::#name)
    }

    /// The path of its `__forward`.
    pub fn forward(&self) -> TokenStream {
        let (owner, name) = (crate::members::owner(&self.function), self.function.member_name("forward"));
        quote!(#owner::#name)
    }
}

/// The owner of the hidden members of `function`: its `impl`, or that of the type of its name.
pub fn associated(function: &Function) -> Owner {
    let base = &function.base;
    match &function.owner {
        Owner::Free => Owner::Impl(Rc::new(parse_quote!(impl #base {}))),
        owner => owner.clone(),
    }
}

/// The type and const parameters that `signature` mentions, so that a call infers them all.
fn needed_generics(generics: &Generics, signature: &TokenStream) -> Generics {
    let name = |parameter: &GenericParam| match parameter {
        GenericParam::Type(ty) => Some(ty.ident.clone()),
        GenericParam::Const(constant) => Some(constant.ident.clone()),
        GenericParam::Lifetime(_) => None,
    };
    let is_needed = |parameter: &&GenericParam| {
        name(parameter).is_none_or(|name| mentions(signature, &|word| *word == name))
    };
    let dropped: Vec<Ident> =
        generics.params.iter().filter(|parameter| !is_needed(parameter)).filter_map(name).collect();
    let mut needed =
        Generics { params: generics.params.iter().filter(is_needed).cloned().collect(), ..generics.clone() };
    if let Some(clause) = &mut needed.where_clause {
        let kept =
            clause.predicates.iter().filter(|predicate| !mentions(predicate, &|word| dropped.contains(word)));
        clause.predicates = kept.cloned().collect();
    }
    needed
}

/// What stands for `self`.
fn this() -> Ident {
    Ident::new("__this", Span::call_site())
}

/// The pattern that gives the user's names to an argument.
pub fn pattern(argument: Argument) -> TokenStream {
    if argument.is_receiver() { this().into_token_stream() } else { argument.pattern.to_token_stream() }
}

/// The user's `code`, fit to stand where `self` and `Self` mean nothing.
pub fn detached(function: &Function, code: &Expr) -> Expr {
    fn in_tokens(tokens: TokenStream) -> TokenStream {
        let replace = |token| match token {
            TokenTree::Ident(name) if name == "self" => {
                Ident::new("__this", this().span().located_at(name.span())).into()
            }
            TokenTree::Group(group) => {
                let mut copy = Group::new(group.delimiter(), in_tokens(group.stream()));
                copy.set_span(group.span());
                copy.into()
            }
            other => other,
        };
        tokens.into_iter().map(replace).collect()
    }
    struct Detach;
    impl VisitMut for Detach {
        fn visit_expr_path_mut(&mut self, expr: &mut syn::ExprPath) {
            if expr.path.is_ident("self") {
                *expr = syn::parse2(in_tokens(expr.to_token_stream())).unwrap_or_else(|_| expr.clone());
            }
        }
        fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
            call.tokens = in_tokens(call.tokens.clone());
            visit_mut::visit_macro_mut(self, call);
        }
    }
    let mut code = code.clone();
    function.owner.spell_self().visit_expr_mut(&mut code);
    if function.receiver().is_some() {
        Detach.visit_expr_mut(&mut code);
    }
    code
}

/// The arguments that `code` uses. A closure's own parameters hide those of the same name.
pub fn used_by<'a>(function: &'a Function, code: &Expr) -> Vec<Argument<'a>> {
    struct Uses<'a>(&'a [Ident], bool);
    impl Visit<'_> for Uses<'_> {
        fn visit_expr_path(&mut self, expr: &syn::ExprPath) {
            self.1 |= self.0.iter().any(|name| expr.path.is_ident(name));
        }
        fn visit_macro(&mut self, call: &syn::Macro) {
            each_word(call.tokens.clone(), &mut |word| {
                self.1 |= self.0.iter().any(|own| own.unraw() == word)
            });
        }
    }
    let hidden: Vec<Ident> = if let Expr::Closure(closure) = code {
        closure.inputs.iter().flat_map(bound_by).collect()
    } else {
        Vec::new()
    };
    let is_used = |argument: &Argument| {
        let names: Vec<_> =
            bound_by(&argument.pattern).into_iter().filter(|name| !hidden.contains(name)).collect();
        let mut uses = Uses(&names, false);
        uses.visit_expr(code);
        uses.1
    };
    Argument::all(function).filter(is_used).collect()
}

/// The names that a pattern binds.
pub fn bound_by(pattern: &syn::Pat) -> Vec<Ident> {
    struct Names(Vec<Ident>);
    impl Visit<'_> for Names {
        fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
            self.0.push(binding.ident.clone());
            visit::visit_pat_ident(self, binding);
        }
    }
    let mut names = Names(Vec::new());
    names.visit_pat(pattern);
    names.0
}

/// Statements that give the user's names to the arguments that `code` uses, which are in scope as plain ones.
pub fn name_arguments(function: &Function, code: &Expr) -> TokenStream {
    let bindings = used_by(function, code).into_iter().map(|argument| {
        let (pattern, value) = (pattern(argument), argument.read(&argument.plain()));
        quote!(let #pattern = #value;)
    });
    bindings.collect()
}

/// A closure's parameter without its type, and that type if it is written.
pub fn split_parameter(parameter: &syn::Pat) -> (&syn::Pat, Option<&Type>) {
    match parameter {
        syn::Pat::Type(typed) => (&typed.pat, Some(&typed.ty)),
        pattern => (pattern, None),
    }
}
