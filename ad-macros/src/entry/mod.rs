//! The entry points: `gradient`, `tangent` and their siblings.
//!
//! Each is a few lines that flatten its arguments, call `__forward` or one of the runtime's `drivers`, and
//! give the results their shapes back. Those of second order, the sparse ones and the lifted ones would be a third of
//! the time to compile, so they are made only if something may call them.

mod along;
mod first;
pub mod nested;
mod second;
mod sparse;
mod split;
mod sweep;
mod ties;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Ident, Type, parse_quote};

use crate::function::spelling::is_view;
use crate::function::{Declared, Function, Owner, Parameter, Passing, spelling};
use crate::members::evaluate::shown;
use crate::members::{Bodies, Forward, Members, evaluate, preamble};
use crate::sources::Callers;
use crate::syntax::{bare_type, mentions, type_path};
use crate::table;
use ties::Derivatives;

/// A function's direct code of second order.
#[derive(Clone, Copy)]
pub struct DirectSecond<'a> {
    /// The function along a direction.
    pub along: &'a Function,
    /// Whether it may solve an equation or factor a matrix.
    pub solves: bool,
}

/// All the entry points of a function. Those of second order use `direct` code if there is any.
pub fn members(function: &Function, bodies: &Bodies, direct: Option<DirectSecond<'_>>) -> Members {
    if !function.is_convertible()
        || function.active().next().is_none()
        || function.owner.implemented_trait().is_some()
    {
        return Members { plain: refusals(function), ..Members::default() };
    }
    let has_direct_first = matches!(bodies.forward, Forward::Given(_));
    let callers = Callers::of(function);
    let mut entries =
        vec![first::tangent(function), first::adjoint(function), first::jacobian(function, has_direct_first)];
    entries.extend(second::entries(function, direct, &callers));
    if may_be_scalar(function) {
        entries.push(first::gradient(function));
    } else if matches!(function.owner, Owner::Free) {
        // Nothing can call it, but a call is told why. A method's name for it may be taken by the user's own.
        entries.push(Entry { body: quote!(::core::unreachable!()), ..first::gradient(function) });
    }
    let mut members = nested::members(function, &callers);
    members.extend(sparse::members(function, &callers));
    members.plain.extend(entries.iter().map(|entry| entry.define(function)));
    members.plain.extend(sweep::member(function));
    members.plain.extend(first::check(function, direct.is_some()));
    members.plain.extend(direct.map(|second| along::member(function, second.along)));
    members
}

/// The entry points that direct code of second order serves.
pub const DIRECT_SECOND: [&str; 3] = ["tangent_of_adjoint", "hessian_vector", "hessian"];

/// Only those, as far as it does serve them.
pub fn direct_second(function: &Function, direct: DirectSecond<'_>) -> TokenStream {
    let is_scalar = may_be_scalar(function);
    let entries = [
        Some(second::tangent_of_adjoint(function, true)),
        is_scalar.then(|| second::hessian_vector(function, true)),
        (is_scalar && !direct.solves).then(|| second::hessian(function, true)),
    ];
    let defined = entries.iter().flatten().map(|entry| entry.define(function));
    defined.chain([along::member(function, direct.along)]).collect()
}

/// Stand-ins for a free function that can have no entry points. A call of one is told why.
fn refusals(function: &Function) -> TokenStream {
    if !matches!(function.owner, Owner::Free) || function.active().next().is_none() {
        return TokenStream::new();
    }
    let (runtime, preamble) = (&function.runtime, preamble(function, None));
    let others: Vec<_> = (1..function.parameters.len()).map(|k| quote::format_ident!("__A{k}")).collect();
    let stand_in = |name| {
        let name = function.entry_name(name);
        quote!(#preamble fn #name<__A0: #runtime::drivers::Enter #(, #others)*, __R>(_: __A0 #(, _: #others)*) -> __R {
            ::core::unreachable!()
        })
    };
    ["gradient", "jacobian", "hessian", "check"].map(stand_in).into_iter().collect()
}

/// One entry point, which is defined with its `try_` form.
pub struct Entry {
    /// Its name, without the function's.
    pub name: &'static str,
    /// What it does, as the rest of a sentence that begins with the function's name.
    pub summary: &'static str,
    /// Its generics.
    pub declared: Declared,
    /// Its parameters, which the body knows by their labels.
    pub parameters: Vec<Parameter>,
    /// What it returns.
    pub output: Type,
    /// Where the derivatives are in that.
    pub derivatives: Derivatives,
    /// Its statements.
    pub body: TokenStream,
}

impl Entry {
    /// The two members, and a hidden one if they may evaluate again.
    pub fn define(&self, function: &Function) -> TokenStream {
        let (runtime, label) = (&function.runtime, function.name.to_string());
        let (name, fallible) =
            (function.entry_name(self.name), function.entry_name(&format!("try_{}", self.name)));
        let summary = format!(
            "`{label}` {}.\n\n# Panics\n\nIf a shape is wrong, or the derivative does not exist here.",
            self.summary
        );
        let try_summary = format!("As `{name}`.\n\n# Errors\n\nIf the derivative does not exist here.");
        let (preamble, try_preamble) =
            (preamble(function, Some(&summary)), preamble(function, Some(&try_summary)));
        let (generics, clause, arguments) =
            (self.declared.list(), self.declared.clause(), function.generic_arguments());
        let (inputs, labels) =
            (inputs(&self.parameters), self.parameters.iter().map(|parameter| &parameter.label));
        let (output, mut body) = (&self.output, self.body.clone());
        let once = ties::is_prepared(function, self).then(|| {
            let (hidden, once) = (
                crate::members::preamble(function, None),
                function.member_name(&format!("{}_once", self.name)),
            );
            let body = std::mem::replace(&mut body, ties::body(function, self, &once));
            quote!(#hidden fn #once #generics(#inputs) -> #output #clause { #body })
        });
        quote! {
            #once
            #[track_caller]
            #preamble fn #name #generics(#inputs) -> #output #clause {
                #runtime::drivers::or_panic(Self::#fallible::<#(#arguments),*>(#(#labels),*))
            }
            #try_preamble fn #fallible #generics(#inputs) -> ::core::result::Result<#output, #runtime::error::Error> #clause {
                #runtime::error::enter(#label, move || { #body })
            }
        }
    }
}

fn inputs(parameters: &[Parameter]) -> TokenStream {
    let inputs = parameters.iter().map(|parameter| {
        let (label, ty) =
            (&parameter.label, if parameter.is_receiver() { &parameter.written } else { &parameter.ty });
        let mutable = (parameter.passing == Passing::MutableView).then(|| quote!(mut));
        quote!(#mutable #label: #ty)
    });
    quote!(#(#inputs),*)
}

/// Whether the result may be a float. If it turns out not to be, `gradient` fails where it is called.
fn may_be_scalar(function: &Function) -> bool {
    let payload = function.payload();
    !table::is_discrete(payload)
        && type_path(payload).is_some_and(|path| !table::is_container(&table::last_name(path)))
}

/// Whether the function has a `&mut` parameter, which only its last evaluation may change.
fn writes(function: &Function) -> bool {
    function.parameters.iter().any(|parameter| parameter.passing.is_mutable())
}

fn returns_unit(function: &Function) -> bool {
    matches!(bare_type(function.payload()), Type::Tuple(tuple) if tuple.elems.is_empty())
}

/// The generics of an entry point that works in `modes`.
pub fn generics(function: &Function, modes: &[TokenStream], is_scalar: bool, repeats: bool) -> Declared {
    let mut declared = function.plain_generics(modes);
    add_demands(function, &mut declared, is_scalar, repeats);
    declared
}

fn add_demands(function: &Function, declared: &mut Declared, is_scalar: bool, repeats: bool) {
    let (runtime, payload) = (&function.runtime, function.payload());
    declared.predicates.extend(is_scalar.then(|| quote!(for<'__any> #payload: #runtime::drivers::Scalar)));
    if repeats {
        evaluate::add_clone_bounds(function, declared);
    }
}

/// The function's return type with another payload.
pub fn wrapped(function: &Function, payload: &TokenStream) -> Type {
    let mut output = bare_type(&function.output).clone();
    if let (Type::Path(path), true) = (&mut output, function.is_fallible())
        && let Some(syn::PathArguments::AngleBracketed(arguments)) =
            path.path.segments.last_mut().map(|last| &mut last.arguments)
        && let Some(first) =
            arguments.args.iter_mut().find(|argument| matches!(argument, syn::GenericArgument::Type(_)))
    {
        *first = parse_quote!(#payload);
        return output;
    }
    parse_quote!(#payload)
}

/// `Tangent<T>`, for a return type. A user's type may hide a lifetime, which a return type could not elide.
pub fn tangent_type(function: &Function, ty: &Type) -> TokenStream {
    let (runtime, ty) = (&function.runtime, spelling::with_lifetimes(ty, "'static"));
    let is_known = |word: &Ident| {
        let name = word.to_string();
        table::is_float(&name)
            || table::is_container(&name)
            || table::is_discrete_name(&name)
            || name == "static"
    };
    if mentions(&ty, &|word| !is_known(word)) {
        quote!(#runtime::drivers::TangentOf<fn(&'static ()) -> ::core::marker::PhantomData<#ty>>)
    } else {
        quote!(#runtime::tangent::Tangent<#ty>)
    }
}

/// The type of `gradient`'s second result.
pub fn gradient_type(function: &Function) -> TokenStream {
    one_or_tuple(function.active().map(|parameter| tangent_type(function, parameter.target())))
}

/// The parts as a tuple, unless there is only one.
pub fn one_or_tuple(parts: impl Iterator<Item = TokenStream>) -> TokenStream {
    let parts: Vec<_> = parts.collect();
    if let [only] = &parts[..] { only.clone() } else { quote!((#(#parts),*)) }
}

/// The parameter that holds a tangent of `parameter`, and is passed the same way.
pub fn tangent_parameter(function: &Function, parameter: &Parameter, suffix: &str) -> Parameter {
    let (runtime, target) = (&function.runtime, spelling::with_lifetimes(parameter.target(), "'_"));
    let ty = match parameter.passing {
        _ if is_view(&target) => spelling::with_lifetimes(&parameter.ty, "'_"),
        Passing::Value => parse_quote!(#runtime::tangent::Tangent<#target>),
        Passing::Shared => parse_quote!(&#runtime::tangent::Handle<#target>),
        _ => parse_quote!(&mut #runtime::tangent::Handle<#target>),
    };
    parameter.companion(suffix, ty, parameter.passing)
}

/// The parameter that holds an adjoint of `parameter`.
pub fn adjoint_parameter(function: &Function, parameter: &Parameter, suffix: &str) -> Parameter {
    let (runtime, target) = (&function.runtime, spelling::with_lifetimes(parameter.target(), "'_"));
    parameter.companion(suffix, parse_quote!(&mut #runtime::tangent::Handle<#target>), Passing::Mutable)
}

/// The parameter that holds the result's seed, unless the result is `()`.
pub fn seed_parameter(function: &Function, name: &str) -> Option<Parameter> {
    let (runtime, payload) = (&function.runtime, function.payload());
    let ty = parse_quote!(#runtime::tangent::Tangent<#payload>);
    (!returns_unit(function))
        .then(|| Parameter::added(Ident::new(name, Span::mixed_site()), ty, Passing::Value))
}

/// The function's parameters, each active one followed by its `companions`.
pub fn interleaved(function: &Function, companions: impl Fn(&Parameter) -> Vec<Parameter>) -> Vec<Parameter> {
    let with_companions = |parameter: &Parameter| {
        let companions = if parameter.active { companions(parameter) } else { Vec::new() };
        [parameter.clone()].into_iter().chain(companions)
    };
    function.parameters.iter().flat_map(with_companions).collect()
}

/// The statement that checks the shape of `given`, a tangent or an adjoint of `parameter`.
fn expect_shape(function: &Function, parameter: &Parameter, given: &Parameter, role: &str) -> TokenStream {
    let (runtime, what) = (&function.runtime, format!("the {role} of `{}`", parameter.label));
    let (value, given) = (shown(parameter, &parameter.label), shown(given, &given.label));
    quote!(#runtime::tangent::expect_shape(#what, #value, #given);)
}

/// For each tangent named by `suffix`, the statement that checks its shape, and a borrow of it.
fn checked_tangents(function: &Function, suffix: &str) -> impl Iterator<Item = (TokenStream, TokenStream)> {
    function.active().map(move |parameter| {
        let tangent = tangent_parameter(function, parameter, suffix);
        (expect_shape(function, parameter, &tangent, "tangent"), shown(&tangent, &tangent.label))
    })
}

/// The statements that check the shapes of the tangents, and an expression for their numbers that copies none.
fn direction(function: &Function) -> (TokenStream, TokenStream) {
    let (runtime, (checks, tangents)): (_, (_, Vec<_>)) =
        (&function.runtime, checked_tangents(function, "dot").unzip());
    (checks, quote!(&[#(#runtime::lift::numbers_of(#tangents)),*]))
}

/// An expression that checks and flattens the tangents named by `suffix`.
fn flattened(function: &Function, suffix: &str) -> TokenStream {
    let runtime = &function.runtime;
    let steps =
        checked_tangents(function, suffix).map(|(check, tangent)| quote!(#check __numbers.extend(#tangent);));
    quote!({ let mut __numbers = #runtime::lift::Numbers::<f64>::default(); #(#steps)* __numbers })
}

/// Statements that give the tangents of the `&mut` parameters, named by `suffix`, the next of `numbers`.
fn write_tangents(function: &Function, suffix: &str, numbers: &TokenStream) -> TokenStream {
    let runtime = &function.runtime;
    let writes = function.active().filter(|parameter| parameter.passing.is_mutable()).map(|parameter| {
        let tangent = tangent_parameter(function, parameter, suffix);
        let (target, value) =
            (evaluate::argument(&tangent, &tangent.label), shown(parameter, &parameter.label));
        quote!(#runtime::tangent::Adjoint::overwrite(#target, #numbers.tangent_of(#value));)
    });
    quote!(#(#writes)*)
}

/// An expression for zeros shaped as the gradient is.
pub fn zero_gradient(function: &Function) -> TokenStream {
    let runtime = &function.runtime;
    one_or_tuple(function.active().map(|parameter| {
        let value = shown(parameter, &parameter.label);
        quote!(#runtime::tangent::Differentiable::zero_tangent(#value))
    }))
}

/// `gradient`, an expression shaped as the gradient is, filled with the next of `numbers`.
pub fn filled(function: &Function, gradient: &TokenStream, numbers: &TokenStream) -> TokenStream {
    let count = function.active().count();
    let part = |k| {
        if count == 1 {
            gradient.clone()
        } else {
            let k = syn::Index::from(k);
            quote!(#gradient.#k)
        }
    };
    one_or_tuple((0..count).map(part).map(|part| quote!(#numbers.fill(#part))))
}

/// The arguments of `__evaluate`, which as a tuple are those of `__repeat`.
pub fn arguments(function: &Function) -> TokenStream {
    let arguments =
        function.parameters.iter().map(|parameter| evaluate::argument(parameter, &parameter.label));
    quote!(#(#arguments,)*)
}

/// The way to `rayon`'s pool, if the tuple behind `__arguments` can go there.
fn pool(function: &Function) -> TokenStream {
    let runtime = &function.runtime;
    quote!({
        use #runtime::parallel::{Bound as _, Free as _};
        (&#runtime::parallel::Arguments(&*__arguments)).__pool()
    })
}

/// A closure that evaluates the function through a port.
pub fn evaluation(function: &Function) -> TokenStream {
    let (evaluate, arguments) = (evaluate::path(function, "evaluate"), arguments(function));
    quote!(|__port| #evaluate(__port, #arguments))
}

/// The mode with these layers around `f64`, the outermost first.
pub fn mode(function: &Function, layers: &[&str]) -> TokenStream {
    let runtime = &function.runtime;
    layers.iter().rev().fold(quote!(f64), |inner, layer| {
        let layer = Ident::new(layer, Span::call_site());
        quote!(#runtime::mode::#layer<#inner>)
    })
}

fn is_in_trait(function: &Function) -> bool {
    matches!(function.owner, Owner::Trait(_))
}
