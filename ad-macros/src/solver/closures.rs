//! A solver's closure parameters.
//!
//! A lifted caller passes a closure over lifted numbers, but the solver's body needs one over plain floats. So
//! it is wrapped: the arguments become constants, the result is lowered, and what the call recorded is forgotten.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::visit::{self, Visit};
use syn::{
    Error, Ident, ParenthesizedGenericArguments, PathArguments, Result, ReturnType, Type, parse_quote,
};

use crate::function::Function;
use crate::members::arguments::Argument;
use crate::members::lifted::body_types;
use crate::syntax::{bare_type, type_path};
use crate::table;

/// Statements that bind the argument's plain variable to a borrow of the wrapped closure.
pub fn bind_plain(function: &Function, argument: Argument) -> Result<TokenStream> {
    let (runtime, signature) = (&function.runtime, signature(function, argument)?);
    let (types, mut inputs, mut raised, mut passed, mut stored) =
        (body_types(function), Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let constant = quote!(&mut <__S as #runtime::mode::Mode>::constant);
    for (k, ty) in signature.inputs.iter().map(|input| &input.ty).enumerate() {
        let (input, copy) = (format_ident!("__input{k}"), format_ident!("__copy{k}"));
        inputs.push(quote!(#input: #ty));
        let (borrowed, argument) = match bare_type(ty) {
            _ if types.is_inert(ty) => {
                passed.push(quote!(#input));
                continue;
            }
            Type::Reference(reference) if reference.mutability.is_some() => {
                stored.push(quote!(#runtime::opaque::store_plain::<__S, _, _>(#input, &#copy);));
                (quote!(&*#input), quote!(&mut #copy))
            }
            Type::Reference(_) => (quote!(#input), quote!(&#copy)),
            _ => (quote!(&#input), quote!(#copy)),
        };
        raised.push(
            quote!(let mut #copy = #runtime::lift::Lend::<__S>::lend_up(#borrowed, &__held, #constant);),
        );
        passed.push(argument);
    }
    let output: Type =
        if let ReturnType::Type(_, ty) = &signature.output { (**ty).clone() } else { parse_quote!(()) };
    let payload = type_path(&output)
        .filter(|path| table::is_result(&table::last_name(path)))
        .and_then(|path| table::type_arguments(path).next());
    let lower = |ty: &Type| quote!(#runtime::opaque::lowered::<__S, #ty>(&__value, &__held));
    let result = match payload.map(lower) {
        Some(lowered) => quote!(__value.map(|__value| #lowered)),
        None => lower(&output),
    };
    let (name, own, plain) = (&argument.name, argument.variable("own"), argument.plain());
    Ok(quote! {
        let #own = |#(#inputs),*| -> #output {
            #runtime::mode::scratch::<__S, _>(|| {
                let __held = #runtime::lift::Hold::new();
                #(#raised)*
                let __value = #name(#(#passed),*);
                #(#stored)*
                #result
            })
        };
        let #plain = &#own;
    })
}

/// The `(..) -> ..` of a parameter that is an `Fn`, by value or behind a shared reference.
fn signature(function: &Function, argument: Argument) -> Result<ParenthesizedGenericArguments> {
    struct Search(Option<(Ident, ParenthesizedGenericArguments)>);
    impl Visit<'_> for Search {
        fn visit_path_segment(&mut self, segment: &syn::PathSegment) {
            match &segment.arguments {
                PathArguments::Parenthesized(signature) => {
                    self.0.get_or_insert((segment.ident.clone(), signature.clone()));
                }
                _ => visit::visit_path_segment(self, segment),
            }
        }
    }
    let (mut search, target) = (Search(None), bare_type(argument.target()));
    if let Type::TraitObject(object) = target {
        search.visit_type_trait_object(object);
    }
    for generics in function.all_generics() {
        let is_it = |name: &Ident| type_path(target).is_some_and(|path| path.is_ident(name));
        generics
            .type_params()
            .filter(|parameter| is_it(&parameter.ident))
            .for_each(|parameter| search.visit_type_param(parameter));
        for predicate in generics.where_clause.iter().flat_map(|clause| &clause.predicates) {
            if matches!(predicate, syn::WherePredicate::Type(predicate) if predicate.bounded_ty == *target) {
                search.visit_where_predicate(predicate);
            }
        }
    }
    match search.0 {
        Some((name, signature)) if name == "Fn" => Ok(signature),
        _ => {
            let message = format!(
                "a solver's derivative calls this again, so it must be an `impl Fn` or a `&dyn Fn`; if it takes no \
                 part in the equation, leave `{}` out of `wrt(..)`",
                argument.label
            );
            Err(Error::new_spanned(&argument.written, message))
        }
    }
}
