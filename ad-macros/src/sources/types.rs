//! The crate's structs and enums, and the types of its constants.

use syn::{Data, Error, Field, Ident, Item, Member, Path, Result};

use super::words::words;
use super::{Found, crate_of, declared, declared_here, declared_in, resolved};
use crate::function::{Function, Surroundings, spelling};
use crate::syntax::{has_attribute, type_path};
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
fn is_underived(name: &Ident) -> bool {
    let lacks_derive = |found: &Found| {
        found.keyword() != "type"
            && !found.is_given_to_macro()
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

/// Whether every derived type that has a field of this name has it discrete or `#[passive]`, and some type does.
/// The types of its own file go before those of the others.
pub fn is_constant_field(name: &Ident) -> bool {
    let (files, word) = (&crate_of(name).all, name.to_string());
    let is_near = files.first().is_some_and(|own| own.outline.fields.contains_key(&word));
    let owners = files.chunks(1).take(if is_near { 1 } else { files.len() }).flat_map(|file| {
        let names = file[0].outline.fields.get(&word).into_iter().flatten();
        names.flat_map(|owner| declared_in(file, owner, "struct enum"))
    });
    let mut roles = Vec::new();
    for owner in owners {
        let Some(owner) = owner.as_type() else { return false };
        if let (Data::Struct(data), true) = (&owner.data, has_attribute(&owner.attrs, "Differentiable")) {
            roles
                .extend(data.fields.iter().filter(|own| own.ident.as_ref() == Some(name)).map(FieldRole::of));
        }
    }
    !roles.is_empty() && !roles.contains(&FieldRole::Active)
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
