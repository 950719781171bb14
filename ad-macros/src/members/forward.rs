//! `__forward`, the member that direct code and the adjoint's entry points call. The runtime's `direct` module
//! describes its protocol. Its body is direct code if the reverse transform covers the function, and
//! otherwise records the lifted form.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::visit::Visit;
use syn::{Error, Ident, Result, Type, parse_quote};

use super::{Forward, evaluate, preamble};
use crate::function::types::Kind;
use crate::function::{Callback, Function, Owner, Parameter, Passing, spelling};
use crate::options::Reverse;
use crate::reverse::{self, Subject, Uncovered};
use crate::sources::{self, Callee, Order};
use crate::table::nalgebra;

/// The type parameter of the `Life` of parameter `position`.
pub fn life(position: usize) -> Ident {
    format_ident!("__Life{position}")
}

/// Runs the reverse transform, or says why the function is taped.
pub fn choose(function: &Function) -> Result<Forward> {
    choose_for(function, |subject| reverse::transform(&subject))
}

/// As [`choose`], with another way to make the direct code.
pub fn choose_for(
    function: &Function,
    transform: impl FnOnce(Subject<'_>) -> std::result::Result<TokenStream, Uncovered>,
) -> Result<Forward> {
    let Some(subject) = subject(function) else { return Ok(Forward::Taped("it has no body".into())) };
    let body = subject.body;
    let outcome = match (function.options.reverse, obstacle(function)) {
        (Some(Reverse::Taped), _) => Err(None),
        (_, Some(uncovered)) => Err(Some(uncovered)),
        (_, None) => transform(subject).map_err(Some),
    };
    let (reason, cure) = match outcome {
        Ok(statements) => return Ok(Forward::Given(statements)),
        Err(Some(Uncovered { span, construct })) if function.options.reverse == Some(Reverse::Direct) => {
            let message = format!(
                "direct code does not cover {construct}; rewrite it, or remove `reverse = direct` to use the tape"
            );
            return Err(Error::new(span, message));
        }
        Err(Some(uncovered)) => (format!("direct code does not cover {}", uncovered.construct), "rewrite it"),
        Err(None) => ("it has `reverse = taped`".into(), "remove that"),
    };
    match crate::lift::strip_checkpoints(&mut body.clone()) {
        Some(span) => Err(Error::new(
            span,
            format!(
                "`#[checkpoint]` needs direct code, but this function is taped: {reason}; {cure}, or remove `#[checkpoint]`"
            ),
        )),
        None => Ok(Forward::Taped(reason)),
    }
}

/// Whether a function of the crate has a `__forward` that can be called. One that cannot be taped has none
/// unless it is direct code itself.
fn exists(callee: &Callee) -> bool {
    let (function, is_direct) =
        (&callee.function, |whole: &Function| matches!(choose(whole), Ok(Forward::Given(_))));
    // The trait's own would keep that borrow in its pullback.
    let is_trait = function.owner.is_of_trait() && function.receiver().is_some();
    if is_trait
        && sources::methods(&function.name, function.parameters.len() - 1)
            .iter()
            .any(|own| borrows_self(&own.function))
    {
        return false;
    }
    // Where a function calls itself, it is asked while it is being read.
    function.is_convertible()
        || obstacle(function).is_none()
            && (!callee.is_ordinary
                || callee.is_direct(Order::First, is_direct).unwrap_or(function.takes_data()))
}

/// Whether a function is of a trait's `impl` for an active type that borrows. Rust 1.95 crashes on its `__forward`.
fn borrows_self(function: &Function) -> bool {
    // One for any `&T` only passes calls on, and must not send all of them to the tape.
    let is_blanket = |ty: &Type| {
        let name = crate::syntax::type_path(spelling::referent(ty)).and_then(syn::Path::get_ident);
        function.owner.generics().is_some_and(|all| all.type_params().any(|own| Some(&own.ident) == name))
    };
    function.owner.implements_users_trait()
        && function.receiver().is_some_and(|own| own.active)
        && function.owner.self_type().is_some_and(|ty| spelling::borrows(ty) && !is_blanket(ty))
}

/// What in the signature rules out direct code.
fn obstacle(function: &Function) -> Option<Uncovered> {
    let uncovered = |span: Span, construct: &str| Some(Uncovered { span, construct: construct.into() });
    let is_generic_impl = |generics: &syn::Generics| {
        generics.type_params().any(|parameter| {
            function.kinds.iter().any(|(name, kind)| *name == parameter.ident && *kind != Kind::Inert)
        })
    };
    // These obstacles are guesses, so they yield to a user who insists.
    let unless_insisted = function
        .body
        .as_ref()
        .filter(|body| function.options.reverse.is_none() && !crate::lift::has_checkpoints(body));
    if let Some(parameter) = function
        .active()
        .find(|p| matches!(p.passing, Passing::Callable | Passing::Opaque) && function.callback(p).is_none())
    {
        uncovered(
            parameter.label.span(),
            "a parameter that is an iterator, a `dyn`, or a closure of this kind",
        )
    } else if seed_type(function).is_none() {
        uncovered(function.name.span(), "a result that is a closure, an iterator or a mutable borrow")
    } else if matches!(function.owner, Owner::Trait(_)) && function.converts_self() {
        uncovered(function.name.span(), "a trait's default method, whose `Self` may be any type")
    } else if function.owner.implements_users_trait()
        && function.owner.generics().is_some_and(is_generic_impl)
    {
        uncovered(function.name.span(), "a generic `impl` of a trait")
    } else if borrows_self(function) {
        uncovered(function.name.span(), "a trait's `impl` for a type that borrows")
    } else if let Some(span) = unless_insisted.and_then(sources::tuple_with_discrete_part) {
        uncovered(span, "a tuple with a part whose type does not derive `Differentiable`")
    } else if let Some(name) = unless_insisted.and_then(extension) {
        uncovered(name.span(), &format!("`{name}` as the method of a trait for floats, arrays or `Vec`s"))
    } else if let Some(name) = unless_insisted.and_then(|body| lookalike(function, body)) {
        uncovered(name.span(), &format!("`{name}` in a function that uses `nalgebra`"))
    } else {
        None
    }
}

/// The first call of an [extension](sources::is_extension), which direct code would take for the library's method.
fn extension(body: &syn::Block) -> Option<&Ident> {
    struct Search<'a>(Option<&'a Ident>);
    impl<'a> Visit<'a> for Search<'a> {
        fn visit_expr_method_call(&mut self, call: &'a syn::ExprMethodCall) {
            self.0 = self.0.or_else(|| sources::is_extension(call).then_some(&call.method));
            syn::visit::visit_expr_method_call(self, call);
        }
    }
    let mut search = Search(None);
    search.visit_block(body);
    search.0
}

/// A name that may be `nalgebra`'s, and then has no direct code.
fn lookalike<'a>(function: &'a Function, body: &'a syn::Block) -> Option<&'a Ident> {
    nalgebra::is_asked_for().then_some(())?;
    let mut search = nalgebra::Lookalikes::default();
    function.signature_types().for_each(|ty| search.visit_type(ty));
    search.visit_block(body);
    search.found()
}

/// The function as the reverse transform reads it, if it has a body.
pub fn subject(function: &Function) -> Option<Subject<'_>> {
    let parameters =
        function.forward_order().into_iter().map(|(k, parameter, callback)| reverse::Parameter {
            name: parameter.name.clone(),
            pattern: parameter.pattern.clone(),
            ty: if parameter.is_receiver() { parameter.written.clone() } else { parameter.ty.clone() },
            active: parameter.active,
            life: life(k),
            callback,
        });
    Some(Subject {
        runtime: &function.runtime,
        name: &function.name,
        generics: function.all_generics().collect(),
        owner: function.owner.self_type(),
        parameters: parameters.collect(),
        output: function.output.clone(),
        pullback: pullback_types(function),
        body: function.body.as_ref()?,
        verdict: None,
        has_forward: exists,
        is_along: false,
        is_trusted: function.options.reverse.is_some()
            || crate::lift::has_checkpoints(function.body.as_ref()?),
    })
}

/// The type of the result's seed, if it has one. A shared borrow counts as a copy.
fn seed_type(function: &Function) -> Option<Type> {
    let runtime = &function.runtime;
    let output = match crate::syntax::bare_type(&function.output) {
        Type::Reference(reference)
            if reference.mutability.is_none()
                && !spelling::is_abstract(&reference.elem)
                && !spelling::borrows(&reference.elem) =>
        {
            &reference.elem
        }
        output if function.gives_data() => output,
        _ => return None,
    };
    Some(parse_quote!(#runtime::tangent::Tangent<#output>))
}

/// The types of the pullback's parameters. They have no named lifetimes, so it captures none.
pub fn pullback_types(function: &Function) -> Vec<Type> {
    let runtime = &function.runtime;
    let mut types: Vec<Type> = Vec::new();
    for (_, parameter, callback) in function.forward_order() {
        if let Some(Callback { inputs, output, .. }) = callback {
            let targets = inputs.iter().map(|ty| spelling::with_lifetimes(spelling::referent(ty), "'_"));
            let handles = quote!(#(::core::option::Option<&mut #runtime::tangent::Handle<#targets>>,)*);
            let reverse = quote!(dyn ::core::ops::FnMut(#handles #runtime::tangent::Tangent<#output>));
            types.extend([
                parse_quote!(::core::option::Option<&()>),
                parse_quote!(::core::option::Option<&mut (#reverse)>),
            ]);
            continue;
        }
        let target = spelling::with_lifetimes(parameter.target(), "'_");
        let handle = if parameter.active {
            quote!(#runtime::tangent::Handle<#target>)
        } else {
            quote!(#runtime::tangent::Inert)
        };
        types.push(parse_quote!(::core::option::Option<&(#target)>));
        types.push(parse_quote!(::core::option::Option<&mut #handle>));
    }
    types.extend(seed_type(function));
    types
}

/// The member, unless the trait's own will do.
pub fn member(function: &Function, forward: &Forward) -> TokenStream {
    let runtime = &function.runtime;
    let body = match forward {
        Forward::Given(statements) => Some(statements.clone()),
        Forward::Taped(_) if function.owner.implemented_trait().is_some() => return TokenStream::new(),
        Forward::Taped(_) => function.is_convertible().then(|| taped(function)),
    };
    let lives: Vec<_> = (0..function.parameters.len()).map(life).collect();
    let mut declared = function.plain_generics(&[quote!(#runtime::mode::Var<f64>)]);
    declared.parameters.extend(lives.iter().map(|life| quote!(#life: #runtime::direct::Life)));
    declared.predicates.extend(super::soundness::decoy(function));
    // The pullback's type would hold that of a closure, and with it all that the closure borrows.
    let (mut inputs, mut erased) = (Vec::new(), Vec::new());
    for (k, parameter, callback) in function.forward_order() {
        let (name, life) = (&parameter.name, &lives[k]);
        let ty = match callback.filter(|_| body.is_some()) {
            Some(Callback { inputs, output, generic, .. }) => {
                erased.extend(generic);
                quote!(&mut dyn ::core::ops::FnMut(#(#inputs),*) -> #output)
            }
            None if parameter.is_receiver() => parameter.written.to_token_stream(),
            None => parameter.ty.to_token_stream(),
        };
        inputs.push(quote!(#name: #ty, _: #life));
    }
    let is_kept = |tokens: &TokenStream| !crate::syntax::mentions(tokens, &|word| erased.contains(word));
    let mut captured = function.captured();
    for list in [&mut declared.parameters, &mut declared.predicates, &mut captured] {
        list.retain(is_kept);
    }
    let (preamble, name, generics) =
        (preamble(function, None), function.member_name("forward"), declared.list());

    let Some(body) = body else {
        let mut declared = crate::function::Declared::of(&function.generics, |_| true);
        declared.add_bounds(&function.generics, None, |_| true);
        declared
            .predicates
            .extend(matches!(function.owner, Owner::Trait(_)).then(|| quote!(Self: ::core::marker::Sized)));
        // The projection fails at the call, and an unknown type there causes no further errors.
        let Some(life) = lives.first() else { return TokenStream::new() };
        let (predicates, output) = (&declared.predicates, &function.output);
        let unknown = quote!(<#life as #runtime::drivers::Refused>::Unknown);
        let is_nameless = spelling::is_abstract(output) || matches!(output, Type::Never(_));
        let output = if is_nameless { unknown.clone() } else { quote!(#output) };
        return quote! {
            #preamble fn #name #generics(#(#inputs),*) -> (#output, #unknown)
            where #(#predicates,)* #life: #runtime::drivers::Refused { ::core::unreachable!() }
        };
    };
    let (output, pullback, clause) = (&function.output, pullback_types(function), declared.clause());
    quote! {
        #preamble fn #name #generics(#(#inputs),*)
            -> (#output, impl ::core::ops::FnOnce(#(#pullback),*) + use<#(#captured,)* #(#lives,)*>)
        #clause { #body }
    }
}

/// The statements of a `__forward` that records the lifted form.
pub fn taped(function: &Function) -> TokenStream {
    let (runtime, evaluate) = (&function.runtime, evaluate::path(function, "evaluate"));
    let lives = function.parameters.iter().enumerate().filter(|(_, own)| own.active).map(|(k, _)| life(k));
    let active =
        lives.map(|life| quote!(<<#life as #runtime::direct::Life>::Active as #runtime::flag::Flag>::ON));
    let arguments =
        function.parameters.iter().map(|parameter| evaluate::argument(parameter, &parameter.name));
    let record = quote! {
        let (__result, mut __crossing) =
            #runtime::drivers::Crossing::record(&[#(#active),*], |__port| #evaluate(__port #(, #arguments)*));
    };
    around_crossing(function, &record)
}

/// The statements of a `__forward` around those that bind its `__result`, and the `__crossing` that recorded it.
pub fn around_crossing(function: &Function, record: &TokenStream) -> TokenStream {
    let runtime = &function.runtime;
    let shape = |parameter: &Parameter| {
        let name = &parameter.name;
        let value = if parameter.is_reference() { quote!(&*#name) } else { quote!(&#name) };
        quote!(#runtime::tangent::Differentiable::tangent_shape(#value))
    };
    let (mut before, mut after, mut seeds, mut sums) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut handles = Vec::new();
    for (k, parameter) in function.parameters.iter().enumerate() {
        let [handle, first, last] = ["handle", "first", "last"].map(|what| format_ident!("__{what}{k}"));
        let (life, shape, name) = (life(k), shape(parameter), &parameter.name);
        handles.push(quote!(_));
        handles.push(quote!(mut #handle));
        if !parameter.active {
            continue;
        }
        if parameter.passing.is_mutable() {
            before.extend((!parameter.is_reference()).then(|| quote!(let mut #name = #name;)));
            before.push(quote!(let #first = #shape;));
            after.push(quote!(let #last = #shape;));
            seeds.push(quote!(__crossing.seed_parameter(#handle.as_deref_mut(), [#first, #last]);));
            sums.push(quote!(__adjoints.add(#handle, ::core::option::Option::None);));
        } else {
            before.push(quote!(let #first = #runtime::drivers::shape_if_needed::<#life, _>(|| #shape);));
            sums.push(quote!(__adjoints.add(#handle, #first);));
        }
    }
    handles.push(quote!(__seed));
    let types = pullback_types(function);
    quote! {
        #(#before)*
        #record
        let __shape = #runtime::tangent::Differentiable::tangent_shape(&__result);
        #(#after)*
        (__result, move |#(#handles: #types),*| {
            __crossing.seed_result(__seed, __shape);
            #(#seeds)*
            let mut __adjoints = __crossing.sweep();
            #(#sums)*
        })
    }
}
