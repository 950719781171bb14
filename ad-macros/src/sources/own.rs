//! Tells the tables which names are the crate's own.

use proc_macro2::Span;
use syn::Ident;

use super::words::words;
use super::{Found, crate_of, declared, is_declared_as, is_underived, resolved};
use crate::table::{self, OwnNames};

/// Does so for one call of the macro.
pub(super) fn install() {
    // The tables are asked about bounds below, and must not answer as they did for the last call.
    OwnNames::default().install();
    let here = |name: &str| Ident::new(name, Span::call_site());
    let is_taken = |name: &&str| {
        let name = here(name);
        match declared(&name, "struct enum trait").first().map(Found::keyword) {
            None => false,
            Some("trait") => resolved(&name, "trait").iter().any(Found::may_be_annotated),
            Some(_) => is_declared_as(&name, "struct enum") && !is_underived(&name),
        }
    };
    let taken = table::OFTEN_TAKEN.split_ascii_whitespace().filter(is_taken).collect();
    let mut own = OwnNames { taken, ..OwnNames::default() };
    let (files, mut traits) = (crate_of(&here("crate")), Vec::new());
    for file in &files.all {
        for declaration in &file.outline.all {
            match declaration.head.keyword {
                "struct" | "enum" => drop(own.types.insert(declaration.name.clone())),
                "trait" => traits.push(Found::new(file, declaration)),
                _ => {}
            }
        }
    }
    for found in traits.iter().filter(|found| !found.may_be_annotated()) {
        let is_alone = traits.iter().all(|other| other.name() != found.name() || !other.may_be_annotated());
        let is_float = is_float(found, &traits, traits.len());
        let is_empty = found.body().all(|(word, _)| word != "fn") && supertraits(found).next().is_some();
        let is_standard = |name| table::is_foreign_trait(name) || traits.iter().all(|own| own.name() != name);
        if is_alone && (is_float || is_empty && supertraits(found).all(is_standard)) {
            own.bounds.push((found.name().to_owned(), is_float));
        }
    }
    own.install();
}

/// The words that follow a trait's name.
fn supertraits(found: &Found) -> impl Iterator<Item = &str> {
    words(found.code(&found.declaration.head.range)).skip_while(|word| *word != "trait").skip(2)
}

/// Whether a trait extends a float's, within so many steps.
fn is_float(found: &Found, all: &[Found], steps: usize) -> bool {
    supertraits(found).any(|name| {
        let is_through =
            |own: &Found| own.name() == name && name != found.name() && is_float(own, all, steps - 1);
        table::is_float_trait(name) || steps > 0 && all.iter().any(is_through)
    })
}
