//! What the crate's source files say of a name. A macro is given one item, and cannot resolve the names in it.
//!
//! Invariant: in doubt, say nothing. An answer is still a guess, so a wrong one must end in a compile error.

mod callees;
mod files;
mod outline;
mod types;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use syn::Ident;

pub use callees::{Callee, called, is_left_out, may_call_plain_code, methods, named};
pub use types::{constant_type, field, is_constant_field, is_underived};

use crate::table::among;
use files::File;
use outline::Declaration;

/// What one call of the macro has looked up. Syntax cannot outlive that call.
#[derive(Default)]
struct Lookups {
    /// For a file, itself and the others of its crate.
    files: HashMap<PathBuf, Rc<[Rc<File>]>>,
    /// The file that the syntax in progress was read from, if not the one that its spans name.
    visited: Option<PathBuf>,
    callees: HashMap<(PathBuf, usize), Option<Rc<Callee>>>,
    types: HashMap<(PathBuf, usize), Option<Rc<syn::DeriveInput>>>,
}

thread_local!(static LOOKUPS: RefCell<Lookups> = RefCell::default());

/// Runs one call of the macro.
pub fn with_lookups<R>(expand: impl FnOnce() -> R) -> R {
    let expansion = expand();
    LOOKUPS.take();
    expansion
}

/// A declaration in its file.
#[derive(Clone)]
struct Found {
    file: Rc<File>,
    declaration: Declaration,
}

impl Found {
    fn key(&self) -> (PathBuf, usize) {
        (self.file.path.clone(), self.declaration.end)
    }

    fn text(&self) -> &str {
        &self.file.outline.text[self.declaration.head.start..self.declaration.end]
    }
}

/// The file that a name is written in, and then the others of its crate.
fn files_around(name: &Ident) -> Rc<[Rc<File>]> {
    LOOKUPS.with_borrow_mut(|lookups| {
        let written = || proc_macro::is_available().then(|| name.span().unwrap().local_file()).flatten();
        let Some(own) = lookups.visited.clone().or_else(written) else { return Rc::default() };
        lookups.files.entry(own).or_insert_with_key(|own| files::around(own).into()).clone()
    })
}

/// The declarations of a name in these files, by one of these keywords.
fn declared_in(files: &[Rc<File>], name: &str, keywords: &str) -> Vec<Found> {
    let all = files.iter().flat_map(|file| {
        let declarations = file.outline.declarations.get(name).into_iter().flatten();
        declarations.map(|declaration| Found { file: file.clone(), declaration: declaration.clone() })
    });
    all.filter(|found| among(found.declaration.keyword, keywords)).collect()
}

/// What a name may mean where it is written: the declarations of its own file, or else those of the crate.
/// There are none if the file imports it from another crate.
fn resolved(name: &Ident, keywords: &str) -> Vec<Found> {
    let (files, word) = (files_around(name), name.to_string());
    let Some(own) = files.first() else { return Vec::new() };
    let is_foreign = |import: &Vec<String>| {
        import.contains(&word)
            && !among(&import[0], "crate self super")
            && declared_in(&files, &import[0], "mod enum").is_empty()
    };
    if own.outline.imports.iter().any(is_foreign) {
        return Vec::new();
    }
    let near = declared_in(&files[..1], &word, keywords);
    if near.is_empty() { declared_in(&files, &word, keywords) } else { near }
}

/// Whether a capitalised name is only ever declared as a function, or a lowercase one only as a constant.
/// Code that follows a paper has functions like `T_saturation` and constants like `n`.
pub fn defies_convention(name: &Ident) -> bool {
    let (files, word) = (files_around(name), name.to_string());
    let is_odd = |found: &Found| match found.declaration.keyword {
        "fn" => word.starts_with(char::is_uppercase),
        "struct" => false,
        _ => !word.starts_with(char::is_uppercase),
    };
    let nearest = [&files[..files.len().min(1)], &files]
        .map(|files| declared_in(files, &word, "fn const static struct"));
    nearest.iter().find(|all| !all.is_empty()).is_some_and(|all| all.iter().all(is_odd))
}
