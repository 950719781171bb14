//! The crate's structs and enums that do not derive `Differentiable`.

use std::rc::Rc;

use proc_macro2::Span;
use syn::visit::Visit;
use syn::{Block, Data, DeriveInput, Error, Expr, Ident, Item, Member, Path, Result, Type, parse_quote};

use super::types::{definition, field_type, is_variant};
use super::words::words;
use super::{
    Callee, Found, Import, called, declared, declared_here, functions_of, names_constructor, remembered,
    resolved,
};
use crate::function::{Function, Surroundings, spelling};
use crate::syntax::{bare, fields_mut, is_capitalised, mentions, type_path};
use crate::table;

/// How many types deep the fields of one are followed.
const DEEPEST: usize = 4;

/// Whether a name is that of a struct or an enum that does not derive `Differentiable`.
pub fn is_underived(name: &Ident) -> bool {
    let renames_derive =
        |import: &Import| import.is_renamed() && import.path.ends_with(&["Differentiable".into()]);
    let lacks_derive = |found: &Found| {
        found.keyword() != "type"
            && !found.is_given_to_macro()
            && !found.file.outline.imports.iter().any(renames_derive)
            && words(found.code(&found.declaration.head.range)).all(|word| word != "Differentiable")
    };
    let all = resolved(name, "struct enum type");
    !all.is_empty() && all.iter().all(lacks_derive)
}

/// Refuses a parameter that is active by default but whose type lacks the derive, and makes it passive, so
/// that no member's signature repeats the error. One that has no floats is passive without an error.
pub(super) fn refuse_underived(function: &mut Function) -> Result<()> {
    let (mut outcome, is_of_trait) = (Ok(()), function.owner.implements_users_trait());
    for parameter in function.parameters.iter_mut().filter(|own| own.active && function.options.wrt.is_none())
    {
        let Some(name) = type_path(spelling::innermost(&parameter.ty)).and_then(Path::get_ident) else {
            continue;
        };
        let is_parameter = function.kinds.iter().any(|(known, _)| known == name);
        // A trait may have made it active.
        if !is_parameter && is_floatless(name) && !(is_of_trait && parameter.is_receiver()) {
            parameter.active = false;
        } else if !is_parameter && is_underived(name) {
            let label = &parameter.label;
            let message = format!(
                "`{name}` has no derivatives; add `#[derive(Differentiable)]` to it, or, if `{label}` is constant \
                     data, list the other parameters in `wrt(..)`"
            );
            outcome = outcome.and(Err(Error::new(label.span(), message)));
            parameter.active = false;
        }
    }
    outcome
}

/// What the items of a module tell, with what the sources add of the types that they import.
pub fn surroundings(items: &[Item]) -> Surroundings {
    let mut surroundings = Surroundings::of(items);
    let imported = surroundings.imports.iter().filter_map(|import| import.names.as_ref());
    let underived = imported.filter(|(own, local)| own == local && is_underived(own));
    surroundings.underived.extend(underived.map(|(own, _)| own.clone()).collect::<Vec<_>>());
    surroundings
}

/// Whether a name is that of such a type which has no floats, as a fieldless enum or a struct of counters has none.
/// It is passive wherever it stands.
pub fn is_floatless(name: &Ident) -> bool {
    table::is_own_type(&name.to_string()) && remembered("floatless", name, || has_no_floats(name, DEEPEST))
}

/// Whether a type is floatless, and no operator or standard method gets floats from it as they do from a generator.
pub fn is_discrete(name: &Ident) -> bool {
    let gives_floats = |own: &Rc<Callee>| {
        let (function, of_trait) =
            (&own.function, own.function.owner.implemented_trait().map(table::last_name));
        let is_standard =
            table::is_transparent(&function.name.to_string(), function.parameters.len().saturating_sub(1));
        function.receiver().is_some()
            && (is_standard || of_trait.is_some_and(|own| table::is_lifted_foreign_trait(&own)))
            && !table::is_discrete(function.payload())
    };
    is_floatless(name) && remembered("discrete", name, || !functions_of(name).iter().any(gives_floats))
}

/// Whether a name can mean only one type: the crate has no other, or its own file has it at the top and imports none.
fn is_unmistakable(name: &Ident) -> bool {
    let is_own = |own: &Found| {
        own.declaration.module == Some(0)
            && own.file.outline.imports.iter().all(|import| *name != import.name)
    };
    declared(name, "struct enum type").len() == 1
        || matches!(&declared_here(name, "struct enum type")[..], [own] if is_own(own))
}

fn has_no_floats(name: &Ident, depth: usize) -> bool {
    let is_candidate = depth > 0 && is_unmistakable(name) && is_underived(name);
    let Some(ty) = is_candidate.then(|| definition(name)).flatten() else { return false };
    let is_discrete = |field: &syn::Field| {
        let inner = type_path(spelling::innermost(&field.ty)).and_then(Path::get_ident);
        table::is_discrete(&field.ty)
            || inner.is_some_and(|inner| inner == name || has_no_floats(inner, depth - 1))
    };
    ty.generics.type_params().next().is_none()
        && match &ty.data {
            Data::Struct(data) => data.fields.iter().all(is_discrete),
            Data::Enum(data) => data.variants.iter().flat_map(|variant| &variant.fields).all(is_discrete),
            Data::Union(_) => false,
        }
}

/// Whether a type is [floatless](is_floatless), or a standard container or a tuple of such and of discrete ones.
fn holds_floatless(ty: &Type) -> bool {
    match spelling::innermost(ty) {
        Type::Tuple(tuple) => {
            tuple.elems.iter().all(|part| table::is_discrete(part) || holds_floatless(part))
        }
        ty => type_path(ty).and_then(Path::get_ident).is_some_and(is_floatless),
    }
}

/// Marks the fields of a derived type `#[passive]` that [hold floatless types](holds_floatless).
pub fn mark_floatless(ty: &mut DeriveInput) {
    let is_parameter = |word: &Ident| ty.generics.type_params().any(|own| own.ident == *word);
    for field in fields_mut(&mut ty.data) {
        if !table::is_discrete(&field.ty) && holds_floatless(&field.ty) && !mentions(&field.ty, &is_parameter)
        {
            field.attrs.push(parse_quote!(#[passive]));
        }
    }
}

/// Tells a function of the floatless types that it would otherwise lift: those of its result and its active
/// parameters, and those that its body writes in a tuple.
pub(super) fn note_floatless(function: &mut Function) {
    struct Search(Vec<Ident>);
    impl Visit<'_> for Search {
        fn visit_type(&mut self, ty: &Type) {
            if matches!(spelling::innermost(ty), Type::Tuple(_)) {
                self.0.extend(spelling::leaves(ty).into_iter().cloned());
            }
        }
    }
    let own = function.active().map(|own| &own.ty).chain([function.payload()]);
    let mut search = Search(own.flat_map(spelling::leaves).cloned().collect());
    function.body.iter().for_each(|body| search.visit_block(body));
    search.0.retain(|name| is_floatless(name) && function.kinds.iter().all(|(known, _)| known != name));
    function.surroundings.underived.extend(search.0);
}

/// The type that the sources give an expression, if it has parts that are [discrete](is_discrete).
pub fn discrete_parts(expr: &Expr) -> Option<Type> {
    let made = |path: &Path| {
        let names = path.segments.iter().rev().take(2).map(|segment| &segment.ident);
        let owner = names.filter(|name| is_capitalised(name)).last()?;
        is_discrete(owner).then(|| parse_quote!(#owner))
    };
    // `Size::SCALE` is a constant, of any type.
    let is_value = |path: &Path| {
        let [.., owner, last] = &Vec::from_iter(&path.segments)[..] else { return true };
        !is_capitalised(&owner.ident) || is_variant(&owner.ident, &last.ident)
    };
    let has_parts = |ty: &Type| spelling::leaves(ty).into_iter().any(is_discrete);
    let callee = if let Expr::Call(call) = expr { bare(&call.func) } else { expr };
    match callee {
        Expr::Field(syn::ExprField { member: Member::Named(name), .. }) => field_type(name).filter(has_parts),
        Expr::Struct(literal) => made(&literal.path),
        Expr::Path(syn::ExprPath { path, .. })
            if names_constructor(path) && is_value(path) || table::last_name(path) == "default" =>
        {
            made(path)
        }
        _ => {
            let callees = called(expr);
            let output = &callees.first()?.function.output;
            let is_generic = |own: &Function| {
                own.all_generics()
                    .flat_map(|all| all.type_params())
                    .any(|own| mentions(output, &|word| *word == own.ident))
            };
            let is_agreed =
                callees.iter().all(|own| own.function.output == *output && !is_generic(&own.function));
            (is_agreed && has_parts(output)).then(|| output.clone())
        }
    }
}

/// The first tuple in a body that is seen to hold a value of a [discrete](is_discrete) type beside others.
pub fn tuple_with_discrete_part(body: &Block) -> Option<Span> {
    struct Search(Option<Span>);
    impl Visit<'_> for Search {
        fn visit_expr_tuple(&mut self, tuple: &syn::ExprTuple) {
            let is_made = |part: &&Expr| {
                matches!(part, Expr::Path(own) if names_constructor(&own.path))
                    || matches!(part, Expr::Struct(_))
            };
            let count = tuple.elems.iter().filter(is_made).filter_map(discrete_parts).count();
            self.0 =
                self.0.or((0 < count && count < tuple.elems.len()).then(|| tuple.paren_token.span.join()));
            syn::visit::visit_expr_tuple(self, tuple);
        }
    }
    let mut search = Search(None);
    search.visit_block(body);
    search.0
}
