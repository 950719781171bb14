//! Tells that a call has no derivatives anywhere: neither in the crate, nor in another that it uses.
//!
//! Invariant: in doubt, say no. The compiler then reports the hidden member that is missing.

use syn::{Ident, Path};

use super::words::tokens;
use super::{crate_of, declared, entries, file_of, is_declared_by_trait, is_foreign, packages, remembered};
use crate::syntax::is_capitalised;
use crate::table::{among, nalgebra};

/// Whether all the code that may have derivatives can be read where this name is written.
fn is_all_read(name: &Ident) -> bool {
    entries::is_all_shown(name) && !packages::may_supply_derivatives()
}

/// Whether the crate writes a name only where it calls a method, so that not even a macro can declare one.
pub fn is_only_called(name: &Ident) -> bool {
    let word = name.to_string();
    let is_only_after_dot = || {
        let files = crate_of(name);
        let mut uses = files.all.iter().flat_map(|file| marks_before(&file.outline.code, &word)).peekable();
        uses.peek().is_some() && uses.all(|mark| mark == ".")
    };
    // The entry points of a method begin with its name.
    let stems = word.match_indices('_').filter_map(|(at, _)| {
        let stem = &word[..at];
        syn::parse_str::<Ident>(stem.strip_prefix("try_").unwrap_or(stem)).ok()
    });
    let mut names = stems.map(|stem| Ident::new(&stem.to_string(), name.span())).chain([name.clone()]);
    names.all(|own| declared(&own, "fn").is_empty())
        && remembered("only called", name, || is_all_read(name) && is_only_after_dot())
}

/// What stands before each use of a word.
fn marks_before<'a>(code: &'a str, word: &'a str) -> impl Iterator<Item = &'a str> {
    let pairs = tokens(code).zip(tokens(code).skip(1));
    pairs.filter(move |(_, token)| code[token.clone()] == *word).map(|(before, _)| &code[before])
}

/// The type in a path `Type::function`, if that is surely the own function of a crate without derivatives.
pub fn plain_owner(path: &Path) -> Option<&Ident> {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let (name, owner) =
        (names.next()?, names.next().filter(|owner| is_capitalised(owner) && is_foreign(owner))?);
    let (first, file) = (&path.segments[0].ident, file_of(owner)?);
    let mut imports = file.outline.imports.iter().filter(|own| *first == own.name);
    let root = imports.next().map_or_else(|| first.to_string(), |own| own.root().to_owned());
    // Any crate may export the types of `nalgebra`, whose functions the runtime covers.
    let is_plain = || {
        among(&root, "std core alloc")
            || !nalgebra::is_asked_for() && packages::plain_crates().contains(&root)
    };
    (imports.next().is_none() && declared(first, "mod").is_empty() && !is_declared_by_trait(name))
        .then_some(owner)
        .filter(|_| remembered("plain owner", first, || is_plain() && is_all_read(owner)))
}
