//! The crate's structs and enums, and the types of its constants.

use std::rc::Rc;

use syn::{Data, DeriveInput, Field, Ident, Member};

use super::module::is_in_same_module;
use super::{File, crate_of, declared, declared_here, declared_in, remembered, resolved};
use crate::function::spelling;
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

/// Whether the crate has no type of this name.
pub fn is_foreign(name: &Ident) -> bool {
    declared(name, "struct enum type").is_empty()
}

/// Whether a name surely means an item of the crate that has one of these keywords.
pub fn is_declared_as(name: &Ident, keywords: &str) -> bool {
    let all = resolved(name, "struct enum type trait");
    !all.is_empty() && all.iter().all(|own| table::among(own.keyword(), keywords))
}

/// The one struct or enum that a name may mean.
pub(super) fn definition(name: &Ident) -> Option<Rc<DeriveInput>> {
    let [found] = &resolved(name, "struct enum type")[..] else { return None };
    found.as_type()
}

/// A field of the struct of this name, or of this variant of the enum.
pub fn field(owner: &Ident, variant: Option<&Ident>, member: &Member) -> Option<Field> {
    let ty = definition(owner)?;
    let fields = match &ty.data {
        Data::Struct(data) => &data.fields,
        Data::Enum(data) => &data.variants.iter().find(|own| Some(&own.ident) == variant)?.fields,
        Data::Union(_) => return None,
    };
    let mut all = fields.iter().zip(fields.members());
    all.find(|(_, own)| own == member).map(|(field, _)| field.clone())
}

/// Whether the enum of this name has this variant.
pub(super) fn is_variant(owner: &Ident, name: &Ident) -> bool {
    let has =
        |data: &Data| matches!(data, Data::Enum(data) if data.variants.iter().any(|own| own.ident == *name));
    definition(owner).is_some_and(|ty| has(&ty.data))
}

/// All the fields of the struct of this name, unless some are under `#[cfg]`.
pub fn members(owner: &Ident) -> Option<Vec<Member>> {
    let Data::Struct(data) = &definition(owner)?.data else { return None };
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

/// The type that all the fields of this name have, if they are passive.
pub(super) fn field_type(name: &Ident) -> Option<syn::Type> {
    let all = fields_named(&crate_of(name).all, name)?;
    let is_passive = all.iter().all(|(field, _)| FieldRole::of(field) == FieldRole::Passive);
    let mut all = all.into_iter().filter(|_| is_passive).map(|(field, _)| field.ty);
    all.next().filter(|first| all.all(|ty| ty == *first))
}

/// Whether every field of this name is `#[passive]` and holds one of the crate's types, which may have no derivatives.
pub fn is_passive_record(name: &Ident) -> bool {
    let is_record = |field: &Field| {
        FieldRole::of(field) == FieldRole::Passive && mentions(&field.ty, &|name| !is_foreign(name))
    };
    remembered("record", name, || {
        let all =
            fields_named(&crate_of(name).all, name).filter(|_| !table::is_foreign_field(&name.to_string()));
        all.is_some_and(|all| !all.is_empty() && all.iter().all(|(field, _)| is_record(field)))
    })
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
