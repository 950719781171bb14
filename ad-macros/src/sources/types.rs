//! The crate's structs and enums, and the types of its constants.

use std::rc::Rc;

use syn::{Data, Error, Field, Ident, Item, Member, Path, Result};

use super::module::is_in_same_module;
use super::words::words;
use super::{File, Found, Import, crate_of, declared, declared_here, declared_in, resolved};
use crate::function::{Function, Surroundings, spelling};
use crate::syntax::{has_attribute, is_attribute, mentions, type_path};
use crate::table;

/// What a field is in its type's twin.
#[derive(Clone, Copy, PartialEq)]
pub enum FieldRole {
    Discrete,
    Passive,
    Active,
}

impl FieldRole {
    /// That of a field of a derived type.
    pub fn of(field: &Field) -> Self {
        match has_attribute(&field.attrs, "passive") {
            _ if table::is_discrete(&field.ty) => Self::Discrete,
            true => Self::Passive,
            false => Self::Active,
        }
    }
}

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
/// that no member's signature repeats the error.
pub fn refuse_underived(function: &mut Function) -> Result<()> {
    let mut outcome = Ok(());
    for parameter in function.parameters.iter_mut().filter(|own| own.active && function.options.wrt.is_none())
    {
        let Some(name) = type_path(spelling::innermost(&parameter.ty)).and_then(Path::get_ident) else {
            continue;
        };
        let is_parameter = function.kinds.iter().any(|(known, _)| known == name);
        if !is_parameter && is_underived(name) {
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

/// Whether the crate has no type of this name.
pub fn is_foreign(name: &Ident) -> bool {
    declared(name, "struct enum type").is_empty()
}

/// Whether a name surely means an item of the crate that has one of these keywords.
pub fn is_declared_as(name: &Ident, keywords: &str) -> bool {
    let all = resolved(name, "struct enum type trait");
    !all.is_empty() && all.iter().all(|own| table::among(own.keyword(), keywords))
}

/// A field of the struct of this name, or of this variant of the enum.
pub fn field(owner: &Ident, variant: Option<&Ident>, member: &Member) -> Option<Field> {
    let [found] = &resolved(owner, "struct enum type")[..] else { return None };
    let ty = found.as_type()?;
    let fields = match &ty.data {
        Data::Struct(data) => &data.fields,
        Data::Enum(data) => &data.variants.iter().find(|own| Some(&own.ident) == variant)?.fields,
        Data::Union(_) => return None,
    };
    let mut all = fields.iter().zip(fields.members());
    all.find(|(_, own)| own == member).map(|(field, _)| field.clone())
}

/// All the fields of the struct of this name, unless some are under `#[cfg]`.
pub fn members(owner: &Ident) -> Option<Vec<Member>> {
    let [found] = &resolved(owner, "struct enum type")[..] else { return None };
    let Data::Struct(data) = &found.as_type()?.data else { return None };
    let is_certain = |field: &Field| !field.attrs.iter().any(|own| is_attribute(own, "cfg"));
    data.fields.iter().all(is_certain).then(|| data.fields.members().collect())
}

/// The fields of this name in the derived types of these files, each with whether it is a variant's.
fn fields_named(files: &[Rc<File>], name: &Ident) -> Option<Vec<(Field, bool)>> {
    let word = name.to_string();
    let owners = files.chunks(1).flat_map(|file| {
        let names = file[0].outline.fields.get(&word).into_iter().flatten();
        names.flat_map(|owner| declared_in(file, owner, "struct enum"))
    });
    let mut found = Vec::new();
    for owner in owners {
        let owner = owner.as_type()?;
        let fields: Vec<&Field> = match &owner.data {
            _ if !has_attribute(&owner.attrs, "Differentiable") => continue,
            Data::Struct(data) => data.fields.iter().collect(),
            Data::Enum(data) => data.variants.iter().flat_map(|variant| &variant.fields).collect(),
            Data::Union(_) => continue,
        };
        let named = fields.into_iter().filter(|field| field.ident.as_ref() == Some(name));
        found.extend(named.map(|field| (field.clone(), matches!(owner.data, Data::Enum(_)))));
    }
    Some(found)
}

/// Whether every derived struct that has a field of this name has it discrete or `#[passive]`, and some struct does.
/// The types of its own file go before those of the others.
pub fn is_constant_field(name: &Ident) -> bool {
    let files = &crate_of(name).all;
    let is_near = files.first().is_some_and(|own| own.outline.fields.contains_key(&name.to_string()));
    let fields = fields_named(if is_near { &files[..1] } else { files }, name).unwrap_or_default();
    let roles: Vec<_> =
        fields.iter().filter(|(_, in_variant)| !in_variant).map(|own| FieldRole::of(&own.0)).collect();
    !roles.is_empty() && !roles.contains(&FieldRole::Active)
}

/// Whether every field of this name is `#[passive]` and holds one of the crate's types, which may have no derivatives.
pub fn is_passive_record(name: &Ident) -> bool {
    let is_record = |field: &Field| {
        FieldRole::of(field) == FieldRole::Passive && mentions(&field.ty, &|name| !is_foreign(name))
    };
    fields_named(&crate_of(name).all, name)
        .is_some_and(|all| !all.is_empty() && all.iter().all(|(field, _)| is_record(field)))
        && !table::is_foreign_field(&name.to_string())
}

/// The role of what these fields lead to from a parameter of this type. It is passive if any of them is. Each type on
/// the way must be the only one of its name, or be declared in the function's own module, as those before it are.
pub fn declared_role<'a>(ty: &syn::Type, members: impl IntoIterator<Item = &'a Member>) -> Option<FieldRole> {
    let (mut ty, mut role, mut is_near) = (ty.clone(), None, true);
    for member in members {
        let name =
            &type_path(spelling::referent(&ty)).filter(|path| path.segments.len() == 1)?.segments[0].ident;
        is_near &= is_in_same_module(name);
        let own =
            field(name, None, member).filter(|_| is_near || declared(name, "struct enum type").len() == 1)?;
        role = Some(FieldRole::of(&own));
        if role != Some(FieldRole::Active) {
            break;
        }
        ty = own.ty;
    }
    role
}

/// The written type of the constants of this name, if its own file declares any and all agree.
///
/// A constant of another file would do too, but nothing tells it from one that a glob imports from another crate.
pub fn constant_type(name: &Ident) -> Option<syn::Type> {
    let all = declared_here(name, "const");
    let is_imported = all.first()?.file.outline.imports.iter().any(|import| *name == import.name);
    all[0]
        .written_type()
        .filter(|ty| !is_imported && all[1..].iter().all(|own| own.written_type().as_ref() == Some(ty)))
}
