//! The crate's structs and enums, and the types of its constants.

use std::rc::Rc;

use syn::{Data, DeriveInput, Field, Ident, Member};

use super::outline::words;
use super::{Found, LOOKUPS, declared_in, files_around, resolved};
use crate::syntax::{is_attribute, mentions};
use crate::table;

/// Whether a name is that of a struct or an enum that does not derive `Differentiable`.
pub fn is_underived(name: &Ident) -> bool {
    let lacks_derive = |found: &Found| {
        let code = &found.file.outline.code;
        let mut around = found.declaration.around.iter().map(|head| &code[head.clone()]);
        // Another macro may add one.
        let is_given_to_macro = around
            .any(|head| head.contains('!') && !head.contains("differentiate_items") && !head.contains("#!"));
        found.declaration.keyword != "type"
            && !is_given_to_macro
            && words(&code[found.declaration.head.clone()])
                .all(|word| word != "Differentiable" && !word.starts_with('$'))
    };
    let all = resolved(name, "struct enum type");
    !all.is_empty() && all.iter().all(lacks_derive)
}

/// A field of the struct of this name.
pub fn field(owner: &Ident, member: &Member) -> Option<Field> {
    let [found] = &resolved(owner, "struct enum type")[..] else { return None };
    let Data::Struct(data) = &parsed(found)?.data else { return None };
    data.fields
        .iter()
        .zip(data.fields.members())
        .find(|(_, own)| own == member)
        .map(|(field, _)| field.clone())
}

/// Whether every derived type that has a field of this name has it discrete or `#[passive]`, and some type does.
/// The types of its own file go before those of the others.
pub fn is_constant_field(name: &Ident) -> bool {
    let (files, word) = (files_around(name), name.to_string());
    let is_near = files.first().is_some_and(|own| own.outline.fields.contains_key(&word));
    let owners = files.chunks(1).take(if is_near { 1 } else { files.len() }).flat_map(|file| {
        file[0]
            .outline
            .fields
            .get(&word)
            .into_iter()
            .flatten()
            .flat_map(|owner| declared_in(file, owner, "struct enum"))
    });
    let mut has_any = false;
    for owner in owners {
        let Some(owner) = parsed(&owner) else { return false };
        let fields: Vec<&Field> = match &owner.data {
            _ if !owner.attrs.iter().any(|own| mentions(own, &|word| word == "Differentiable")) => Vec::new(),
            Data::Struct(data) => data.fields.iter().collect(),
            _ => Vec::new(),
        };
        for field in fields.into_iter().filter(|field| field.ident.as_ref() == Some(name)) {
            let is_passive = |own| !is_attribute(own, "doc") && mentions(own, &|word| word == "passive");
            if !table::is_discrete(&field.ty) && !field.attrs.iter().any(is_passive) {
                return false;
            }
            has_any = true;
        }
    }
    has_any
}

/// The written type of the constants of this name, if its own file declares any and all agree.
///
/// A constant of another file would do too, but nothing tells it from one that a glob imports from another crate.
pub fn constant_type(name: &Ident) -> Option<syn::Type> {
    let (files, word) = (files_around(name), name.to_string());
    let outline = &files.first()?.outline;
    let written = |found: &Found| {
        let (_, rest) = outline.code[found.declaration.head.clone()].split_once(&format!("const {word}:"))?;
        Some(rest.split_once('=')?.0.trim())
    };
    let all: Vec<_> = declared_in(&files[..1], &word, "const").iter().map(written).collect::<Option<_>>()?;
    let is_imported = outline.imports.iter().any(|import| import.contains(&word));
    syn::parse_str(all.first().filter(|first| !is_imported && all.iter().all(|other| other == *first))?).ok()
}

fn parsed(found: &Found) -> Option<Rc<DeriveInput>> {
    let parse = || syn::parse_str(found.text()).ok().map(Rc::new);
    LOOKUPS.with_borrow_mut(|lookups| lookups.types.entry(found.key()).or_insert_with(parse).clone())
}
