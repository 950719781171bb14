//! `#[differentiate(root)]`: `root` and `root_with`, which are solvers whose equation is the function.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Error, Result, Signature, Type, parse_quote};

use super::Solver;
use crate::function::{Function, Passing, Written, spelling};
use crate::members::arguments::{Argument, renamed, unknowns};
use crate::members::{self, Members};
use crate::opaque::{self, helper};
use crate::options::solver::Options;
use crate::syntax::{bare_type, type_path};
use crate::table;

/// The two solvers, with their derivatives.
pub fn members(residual: &Function, span: Span) -> Result<Members> {
    opaque::expect_data(residual, "root", span)?;
    let Some(guess) = unknowns(residual).filter(|guess| guess.active) else {
        return Err(Error::new(span, "`root` needs the unknowns as the first parameter, and in `wrt(..)`"));
    };
    if let Some(parameter) = residual.parameters.iter().find(|parameter| parameter.passing.is_mutable()) {
        let message = "a residual with `root` cannot take a `&mut`; return the residual instead";
        return Err(Error::new_spanned(&parameter.written, message));
    }
    let mut members = solver(residual, guess, false)?;
    members.extend(solver(residual, guess, true)?);
    Ok(members)
}

/// The models of those two.
pub fn models(residual: &Function) -> impl Iterator<Item = Function> {
    [false, true].into_iter().filter_map(|has_options| {
        let guess = unknowns(residual)?;
        let (mut function, _) = declare(residual, guess, has_options).ok()?;
        function.options.solver = Some(equation(residual, guess, has_options).map(Into::into));
        Some(function)
    })
}

fn solver(residual: &Function, guess: Argument, has_options: bool) -> Result<Members> {
    let (function, signature) = declare(residual, guess, has_options)?;
    let (runtime, name) = (&residual.runtime, &residual.name);
    // Newton's method records the residual, in whichever mode it is called.
    let recorded = [quote!(#runtime::mode::Var<f64>)];
    let (demands, mut demanding) = (crate::entry::nested::demands_in(&function, &recorded), function.clone());
    demanding.generics.make_where_clause().predicates.extend(demands);
    let options = equation(residual, guess, has_options)?;
    let solver = Solver::new(&function, &options, &residual.base)?;
    let mut members = members::hidden(&demanding, &solver.bodies()?);
    if !has_options {
        members.extend(solver.equation.members()?);
    }

    let plains = Argument::all(&function).map(|argument| {
        let (plain, base) = (argument.plain(), members::evaluate::shown(&argument, &argument.label));
        quote!(let #plain = #base;)
    });
    let start = Argument::all(&function).find(|argument| argument.label == guess.label).map(Argument::plain);
    let (given, whose) = if has_options {
        (quote!(__options), "`options`")
    } else {
        (quote!(&::core::default::Default::default()), "rounding")
    };
    let summary = format!(
        "A root of `{name}` near the guess, by damped Newton steps, as accurate as {whose} allows.\n\n\
         # Errors\n\nIf the iteration does not converge."
    );
    let (preamble, describe, system) =
        (members::preamble(&function, Some(&summary)), solver.describe(), solver.system(false));
    let (holder, declared) = (solver.solution.holder_type(), function.plain_generics(&recorded));
    let (Signature { ident, inputs, output, .. }, generics, clause) =
        (signature, declared.list(), declared.clause());
    members.plain.extend(quote! {
        #preamble fn #ident #generics(#inputs) #output #clause {
            #(#plains)*
            #describe
            let __unknowns = #runtime::implicit::Unknowns::<#holder>::all(&#runtime::opaque::Floats::copied(#start));
            #system
            #runtime::implicit::newton(__solver.name, #given, &__unknowns, &__equation)
        }
    });
    Ok(members)
}

/// The model and the signature of `root`, or of `root_with`.
fn declare(residual: &Function, guess: Argument, has_options: bool) -> Result<(Function, Signature)> {
    let (runtime, name) =
        (&residual.runtime, residual.entry_name(if has_options { "root_with" } else { "root" }));
    let mut inputs: Vec<TokenStream> = Vec::new();
    for argument in Argument::all(residual) {
        let (label, ty) =
            (&argument.label, if argument.is_receiver() { &argument.written } else { &argument.ty });
        inputs.extend(
            (has_options && argument == guess)
                .then(|| quote!(__options: &#runtime::implicit::RootOptions<'_>)),
        );
        inputs.push(quote!(#label: #ty));
    }
    let (generics, clause, owned) =
        (&residual.generics, &residual.generics.where_clause, owned_type(residual, guess));
    let signature = syn::parse2(
        quote!(fn #name #generics(#(#inputs),*) -> ::core::result::Result<#owned, #runtime::error::Error> #clause),
    )?;

    let crate::options::Options { reverse, order, krate, .. } = residual.options.clone();
    let wrt = Some(residual.active().map(|parameter| parameter.label.clone()).collect());
    let options = crate::options::Options { wrt, reverse, order, krate, ..Default::default() };
    let body = parse_quote!({});
    let written = Written {
        attributes: &residual.attributes,
        visibility: &residual.visibility,
        signature: &signature,
        body: Some(&body),
    };
    Ok((Function::new(&written, options, helper::associated(residual), &residual.surroundings)?, signature))
}

/// The options of the solver, as a user would write them.
fn equation(residual: &Function, guess: Argument, has_options: bool) -> Result<Options> {
    let (callee, unknowns) = (opaque::callee(residual), &guess.label);
    let arguments = Argument::all(residual).map(|argument| match argument.passing {
        _ if argument != guess => argument.label.to_token_stream(),
        Passing::Value if argument.is_view() => quote!(#unknowns.view()),
        Passing::Shared if argument.is_view() => quote!(&#unknowns.view()),
        _ => quote!(#unknowns),
    });
    let owned = owned_type(residual, guess);
    let ty =
        if guess.passing == Passing::Value && !guess.is_view() { quote!(#owned) } else { quote!(&#owned) };
    let tolerance = has_options.then(|| quote!(tolerance = __options.__accepted()));
    let parse = |input: ParseStream| Options::parse(input, &mut Default::default());
    let options = parse.parse2(quote!(root = |#unknowns: #ty| #callee(#(#arguments),*), #tolerance))?;
    Ok(Options { label: Some(residual.name.to_string()), ..options })
}

/// The type that owns what the guess is, or borrows.
fn owned_type(residual: &Function, guess: Argument) -> Type {
    let (runtime, target) = (&residual.runtime, spelling::with_lifetimes(guess.target(), "'_"));
    match bare_type(&target) {
        Type::Slice(syn::TypeSlice { elem, .. }) => parse_quote!(#runtime::opaque::Vec<#elem>),
        ty if guess.is_view()
            || type_path(ty).is_some_and(|path| table::last_name(path).starts_with("ArrayRef")) =>
        {
            renamed(ty, "Array", residual)
        }
        _ => target,
    }
}
