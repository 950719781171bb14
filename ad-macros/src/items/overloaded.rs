//! Lets direct code use a user's operator, or a method of theirs that is named like a float's.
//!
//! Direct code cannot tell `a + b` on floats from `a + b` on vectors, so it asks the runtime's `Rule` trait.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{ItemImpl, Type, parse_quote};

use super::Expanded;
use crate::function::types::Kind;
use crate::function::{Declared, Function, Owner, Parameter, Passing, spelling};
use crate::members::{Forward, forward};
use crate::syntax::type_path;
use crate::table;
use crate::table::Elementwise;

/// The `Rule`s of a method, if it is an operator's or is named like a float's: its own, and that along a direction.
pub(super) fn rules(method: &Expanded, block: &ItemImpl, attributes: &TokenStream) -> TokenStream {
    let first = rule(&method.function, &method.bodies.forward, false, block, attributes);
    let second = method.second.as_ref().ok().filter(|_| first.is_some()).and_then(|second| {
        let Owner::Impl(block) = &second.along.function.owner else { return None };
        let forward = second
            .statements
            .clone()
            .map_or_else(|reason| Forward::Taped(reason.to_string()), Forward::Given);
        rule(&second.along.function, &forward, true, block, attributes)
    });
    quote!(#first #second)
}

fn rule(
    function: &Function,
    forward: &Forward,
    is_along: bool,
    block: &ItemImpl,
    attributes: &TokenStream,
) -> Option<TokenStream> {
    let operator = Operator::new(function, block)?;
    let (runtime, direct) = (&function.runtime, operator.direct());
    let Operator { left, right, output, rule, .. } = &operator;
    let (a, b) = (&left.base, &right.base);

    let mut declared = Declared::of(&block.generics, |_| true);
    declared.lifetimes.clear();
    declared.add_bounds(&block.generics, None, |_| true);
    declared.predicates.extend(function.plain_generics(&[quote!(#runtime::mode::Var<f64>)]).predicates);
    // A type that holds a `dyn` has no copy, and then this rule does not apply.
    let users = [&left.owned, &right.owned, output].into_iter().filter(|ty| is_users(ty, function));
    declared.predicates.extend(users.map(|ty| {
        quote!(for<'__any> #ty: #direct::Duplicate<Owned = #ty> + #direct::Operand<Base = #ty, Form = #direct::ByValue>)
    }));
    // A method borrows or copies its receiver as it needs to.
    declared.parameters.extend(operator.path.is_none().then(|| quote!(__Form)));
    let forms = match (&operator.path, &left.form, &right.form) {
        (Some(_), left, right) => quote!((#left, #right)),
        (None, _, right) => quote!((__Form, #right)),
    };
    let (generics, clause) = (declared.list(), declared.clause());
    let (apply, pull) =
        (operator.apply(&left.argument, &right.argument), operator.pull(forward, is_along, block, &declared));
    let conditions =
        function.attributes.iter().filter(|attribute| attribute.path().is_ident("cfg")).collect::<Vec<_>>();
    let tangent = quote!(#runtime::tangent::Tangent);
    Some(quote! {
        #attributes #(#conditions)*
        impl #generics #direct::Rule<#rule, #b, #forms> for #a #clause {
            type Memo<__La: #direct::Life, __Lb: #direct::Life> = #direct::Recorded<#rule, #a, #b, #forms, __La, __Lb>;
            #[inline(always)]
            fn memo<__La: #direct::Life, __Lb: #direct::Life>(&self, __b: &#b) -> Self::Memo<__La, __Lb> {
                #direct::Recorded::new(self, __b)
            }
        }
        #attributes #(#conditions)*
        impl #generics #direct::Overloaded<#rule, #b, #forms> for #a #clause {
            type Y = #output;
            #[inline(always)]
            fn apply(&self, __b: &#b) -> #output { let __a = self; #apply }
            #[inline(always)]
            fn pull(&self, __b: &#b, mut __seed: #tangent<#output>) -> (#tangent<#a>, #tangent<#b>) { let __a = self; #pull }
        }
    })
}

fn is_users(ty: &Type, function: &Function) -> bool {
    type_path(ty).map(table::last_name).is_some_and(|name| {
        let is_parameter =
            function.kinds.iter().any(|(parameter, kind)| *parameter == name && *kind != Kind::Data);
        !(is_parameter
            || table::float_function(&name)
            || table::is_container(&name)
            || table::is_discrete_name(&name))
    })
}

/// One operand of an operator.
struct Side {
    /// The type on which the rule is chosen.
    base: TokenStream,
    /// The type behind any reference.
    owned: Type,
    form: TokenStream,
    /// The operand as the operator takes it, from a reference to its base.
    argument: TokenStream,
    reference: bool,
}

impl Side {
    fn new(parameter: Option<&Parameter>, base: &TokenStream, direct: &TokenStream) -> Self {
        let owned = parameter.map_or(parse_quote!(()), |parameter| parameter.target().clone());
        let reference =
            parameter.is_some_and(|parameter| parameter.is_reference() && !parameter.passing.is_mutable());
        let name = type_path(&owned).map(table::last_name).unwrap_or_default();
        let (and, copy) = (reference.then(|| quote!(&)), quote!(#direct::Duplicate::duplicate(#base)));
        let (base, argument) = match (name.starts_with("Array"), reference) {
            (true, _) if table::is_view(&name) => {
                (quote!(<#owned as #direct::Operand>::Base), quote!(#and #base.view()))
            }
            (true, _) => (quote!(<#owned as #direct::Operand>::Base), quote!(#and #copy)),
            (false, true) => (quote!(#owned), base.clone()),
            (false, false) => (quote!(#owned), copy),
        };
        let form = if reference { quote!(#direct::ByReference) } else { quote!(#direct::ByValue) };
        Self { base, owned, form, argument, reference }
    }
}

struct Operator<'a> {
    function: &'a Function,
    /// The standard trait, unless it is a method.
    path: Option<TokenStream>,
    assigns: bool,
    rule: TokenStream,
    left: Side,
    right: Side,
    /// The result; for `+=`, the left operand.
    output: Type,
}

impl<'a> Operator<'a> {
    fn new(function: &'a Function, block: &ItemImpl) -> Option<Self> {
        let (runtime, name, receiver) = (&function.runtime, function.name.to_string(), function.receiver()?);
        let (direct, other) = (quote!(#runtime::direct), function.parameters.get(1));
        let of_trait = block
            .trait_
            .as_ref()
            .map(|(path, _)| table::last_name(path))
            .filter(|name| table::is_foreign_trait(name));
        let assigns = of_trait.is_some() && name.ends_with("_assign");
        let row = match of_trait {
            Some(_) => Elementwise::named(name.trim_end_matches("_assign"))?,
            None => Elementwise::of_method(&name, function.parameters.len() - 1)?,
        };
        let output = if assigns { receiver.target().clone() } else { function.output.clone() };
        let is_plain = |parameter: &Parameter| {
            (parameter.active || table::is_discrete(&parameter.ty))
                && !spelling::has_named_lifetime(parameter.target())
                && (matches!(parameter.passing, Passing::Value | Passing::Shared)
                    || (assigns && parameter.is_receiver()))
        };
        let has_rule = function.parameters.iter().all(is_plain)
            && function.generics.params.is_empty()
            && function.is_convertible()
            && !spelling::borrows(&output)
            && !type_path(&output).is_some_and(|path| table::is_result(&table::last_name(path)));
        let mut rule = row.path(&direct);
        if assigns {
            rule = quote!(#direct::Assign<#rule>);
        } else if other.is_none() {
            rule = quote!(#direct::One<#rule>);
        }
        let path = of_trait.map(|name| format_ident!("{name}")).map(|name| quote!(::core::ops::#name));
        let (left, right) =
            (Side::new(Some(receiver), &quote!(__a), &direct), Side::new(other, &quote!(__b), &direct));
        has_rule.then_some(Self { function, path, assigns, rule, left, right, output })
    }

    fn direct(&self) -> TokenStream {
        let runtime = &self.function.runtime;
        quote!(#runtime::direct)
    }

    fn is_binary(&self) -> bool {
        self.function.parameters.len() > 1
    }

    /// The result of the operator on these arguments.
    fn apply(&self, a: &TokenStream, b: &TokenStream) -> TokenStream {
        let (name, b) = (&self.function.name, self.is_binary().then_some(b));
        match &self.path {
            Some(path) if self.assigns => quote!({ let mut __new = #a; #path::#name(&mut __new, #b); __new }),
            Some(path) => quote!(#path::#name(#a, #b)),
            None => quote!((#a).#name(#b)),
        }
    }

    /// The statements of `Overloaded::pull`.
    fn pull(&self, forward: &Forward, is_along: bool, block: &ItemImpl, declared: &Declared) -> TokenStream {
        let (runtime, direct) = (&self.function.runtime, self.direct());
        let (a, b) = (&self.left.argument, &self.right.argument);
        let zero = |base: TokenStream| quote!(#runtime::tangent::Differentiable::zero_tangent(#base));
        let (a_zero, b_zero) = (zero(quote!(__a)), zero(quote!(__b)));
        let second = self.is_binary().then(|| quote!(#direct::None, #direct::Some(__b_bar),));
        let (split, run) = match (&self.path, forward) {
            (None, _) => {
                let (name, b) = (
                    self.function.member_name("forward"),
                    self.is_binary().then(|| quote!(#b, #direct::Volatile)),
                );
                let run = quote! {
                    let (__a_bar, __b_bar) = (&mut __left, &mut __right);
                    (#a).#name(#direct::Volatile, #b).1(#direct::None, #direct::Some(__a_bar), #second __seed);
                };
                (TokenStream::new(), run)
            }
            (Some(path), Forward::Given(statements)) => {
                let split = self.split(path, statements, second.as_ref(), block, declared);
                let run = match self.assigns {
                    true => {
                        quote!(#direct::pour(#direct::Some(&mut __left), __seed); __Split::__pull(&mut #a, #b, &mut __left, &mut __right, #direct::Inert);)
                    }
                    false => quote!(__Split::__pull(#a, #b, &mut __left, &mut __right, __seed);),
                };
                (split, run)
            }
            (Some(_), Forward::Taped(_)) => {
                let [a, b] = [(&self.left, quote!(__a)), (&self.right, quote!(__b))]
                    .map(|(side, name)| if side.reference { quote!(&#name) } else { name });
                let (runtime, apply, output) = (&self.function.runtime, self.apply(&a, &b), &self.output);
                let pull = match is_along {
                    false => quote!(pull_taped::<_, _, #output>),
                    true => quote!(pull_taped_along::<_, _, #output>),
                };
                return quote! {
                    let (__a, __b) = (#direct::copy(__a), #direct::copy(__b));
                    #runtime::drivers::#pull(&__a, &__b, __seed, |__a, __b| #apply)
                };
            }
        };
        quote!(#split let (mut __left, mut __right) = (#a_zero, #b_zero); #run (__left, __right))
    }

    /// A local trait that holds an operator's sweeps. It extends the operator's own, so that the body's `self`
    /// and `Self::Output` mean what they did.
    fn split(
        &self,
        path: &TokenStream,
        statements: &TokenStream,
        second: Option<&TokenStream>,
        block: &ItemImpl,
        declared: &Declared,
    ) -> TokenStream {
        let (runtime, direct, own) = (&self.function.runtime, self.direct(), &block.self_ty);
        let mut declared = declared.clone();
        declared.lifetimes = Declared::of(&block.generics, |_| true).lifetimes;
        let receiver = if self.assigns { quote!(&mut self) } else { quote!(self) };
        let (name, mut right) = match self.function.parameters.get(1) {
            Some(other) => (other.name.clone(), other.ty.clone()),
            None => (format_ident!("__nothing"), parse_quote!(())),
        };
        let is_elided = |own: &syn::TypeReference| own.lifetime.as_ref().is_none_or(|own| own.ident == "_");
        // The method may leave out a lifetime that the header names.
        let of_trait = block.trait_.as_ref().and_then(|(path, _)| table::type_arguments(path).next());
        if self.is_binary() && of_trait.is_none_or(|ty| *ty == parse_quote!(Self)) {
            right = parse_quote!(Self);
        }
        if let (Type::Reference(reference), Some(Type::Reference(named))) = (&mut right, of_trait)
            && is_elided(reference)
        {
            reference.lifetime.clone_from(&named.lifetime);
        }
        // An elided lifetime in the header is not the one that the method would have.
        if let Type::Reference(reference) = &mut right
            && is_elided(reference)
        {
            reference.lifetime = Some(parse_quote!('__right));
            declared.lifetimes.push(quote!('__right));
        }
        let (generics, clause) = (declared.list(), declared.clause());
        let tangent = |ty: &Type| quote!(#runtime::tangent::Tangent<#ty>);
        let [a, b, seed] = [&self.left.owned, &self.right.owned, &self.function.output].map(tangent);
        let (lives, bound) = ([0, 1].map(forward::life), self.is_binary().then(|| quote!(<__R>)));
        quote! {
            trait __Split<__R, __A, __B, __S>: #path #bound {
                fn __pull(#receiver, _: __R, _: &mut __A, _: &mut __B, _: __S);
            }
            impl #generics __Split<#right, #a, #b, #seed> for #own #clause {
                #[inline(always)]
                fn __pull(#receiver, #name: #right, __a_bar: &mut #a, __b_bar: &mut #b, __seed: #seed) {
                    #(type #lives = #direct::Mark<#direct::No, #direct::Yes>;)*
                    let (_, mut __back) = { #statements };
                    __back(#direct::None, #direct::Some(__a_bar), #second __seed);
                }
            }
        }
    }
}
