//! What the crate's source files say of a name. A macro is given one item, and cannot resolve the names in it.
//!
//! The files are only outlined. A declaration is parsed when it is asked about, and a function without its body.
//!
//! Invariant: in doubt, say nothing. An answer is still a guess, so a wrong one must end in a compile error.

mod absent;
mod aliases;
mod along;
mod associated;
mod callees;
mod entries;
mod expansions;
mod files;
mod found;
mod idioms;
mod impls;
mod module;
mod outline;
mod own;
mod packages;
mod paths;
mod reach;
pub mod rules;
mod twins;
mod types;
mod underived;
mod words;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;

use syn::Ident;

pub use absent::{is_only_called, plain_owner};
pub use aliases::is_float_alias;
pub use along::plain_type;
pub use associated::name_associated_types;
pub use callees::{
    Callee, Order, called, gives_discrete, gives_exclusive, giving_floats, is_extension, is_left_out,
    is_standard_range, is_users_function, may_call_plain_code, may_change_self, may_make_self, methods,
    named, takes_closure,
};
pub use entries::Callers;
pub use expansions::Expansions;
pub use files::File;
pub use found::Found;
pub use impls::{
    declaration, functions_of, is_declared_by_trait, is_plainly_overridden, plain_trait, traits_of,
};
pub use module::{enclosing_impl, is_defined_here, macro_rules, variant_imports, where_defined};
pub use outline::Import;
pub use packages::{Dependency, dependencies, plain_crates};
pub use paths::{member_of, names_constructor, names_function};
pub use reach::{Reach, reaches_ties};
pub use twins::{is_users, named_twin};
pub use types::{
    FieldRole, constant_type, declared_role, field, is_constant_field, is_declared_as, is_foreign,
    is_passive_record, members,
};
pub use underived::{
    discrete_parts, is_discrete, is_floatless, is_underived, mark_floatless, surroundings,
    tuple_with_discrete_part,
};

use crate::function::{Function, Owner};
use crate::table::among;
use files::Files;

/// The crates whose globs bring nothing that is annotated or derived.
const LIBRARIES: &str = "std core alloc ndarray nalgebra num num_traits num_complex rayon";

/// What one call of the macro has looked up. Syntax cannot outlive that call.
#[derive(Default)]
struct Lookups {
    crates: HashMap<PathBuf, Rc<Files>>,
    /// The file that the syntax in progress was read from, if not the one that its spans name.
    visited: Option<PathBuf>,
    callees: HashMap<found::Key, Option<Rc<Callee>>>,
    types: HashMap<found::Key, Option<Rc<syn::DeriveInput>>>,
    /// The answers to questions about names, each for the files of a crate.
    answers: HashMap<(&'static str, *const Files, String), bool>,
}

thread_local!(static LOOKUPS: RefCell<Lookups> = RefCell::default());

/// Runs one call of the macro.
pub fn with_lookups<R>(expand: impl FnOnce() -> R) -> R {
    own::install();
    let expansion = expand();
    LOOKUPS.take();
    expansion
}

/// Corrects a function's model by what the sources say. An error is that of a parameter, which is left passive.
pub fn complete(function: &mut Function) -> syn::Result<()> {
    aliases::spell_aliases(function);
    idioms::spell(function);
    associated::note(function);
    impls::follow_declaration(function);
    let outcome = underived::refuse_underived(function);
    underived::note_floatless(function);
    impls::note_lifted_bounds(function);
    function.classify();
    outcome
}

/// Runs `read` while names are looked up as they are in `file`.
fn visiting<R>(file: &File, read: impl FnOnce() -> R) -> R {
    let outer = LOOKUPS.with_borrow_mut(|lookups| lookups.visited.replace(file.path.clone()));
    let result = read();
    LOOKUPS.with_borrow_mut(|lookups| lookups.visited = outer);
    result
}

/// The answer to a question about a name, which is worked out once.
fn remembered(question: &'static str, name: &Ident, answer: impl FnOnce() -> bool) -> bool {
    let key = (question, Rc::as_ptr(&crate_of(name)), name.to_string());
    LOOKUPS.with_borrow(|lookups| lookups.answers.get(&key).copied()).unwrap_or_else(|| {
        let answer = answer();
        LOOKUPS.with_borrow_mut(|lookups| lookups.answers.insert(key, answer));
        answer
    })
}

/// Whether the syntax in progress was read from a file, so that its spans say nothing.
fn is_visiting() -> bool {
    LOOKUPS.with_borrow(|lookups| lookups.visited.is_some())
}

/// The crate that a name is written in.
pub fn crate_of(name: &Ident) -> Rc<Files> {
    LOOKUPS.with_borrow_mut(|lookups| {
        let written = || proc_macro::is_available().then(|| name.span().unwrap().local_file()).flatten();
        let Some(own) = lookups.visited.clone().or_else(written) else { return Rc::default() };
        lookups.crates.entry(own).or_insert_with_key(|own| Rc::new(files::around(own))).clone()
    })
}

/// The file that a name is written in.
fn file_of(name: &Ident) -> Option<Rc<File>> {
    crate_of(name).all.first().cloned()
}

/// The declarations of a name in these files, by one of these keywords.
fn declared_in(files: &[Rc<File>], name: &str, keywords: &str) -> Vec<Found> {
    let all = files.iter().flat_map(|file| file.outline.named(name).iter().map(|own| Found::new(file, own)));
    all.filter(|found| among(found.keyword(), keywords)).collect()
}

/// Those anywhere in the crate.
fn declared(name: &Ident, keywords: &str) -> Vec<Found> {
    declared_in(&crate_of(name).all, &name.to_string(), keywords)
}

/// Those in the file that the name is written in.
fn declared_here(name: &Ident, keywords: &str) -> Vec<Found> {
    declared_in(file_of(name).as_slice(), &name.to_string(), keywords)
}

/// Those in its own file, if there are any, and else those of the crate.
fn nearest(name: &Ident, keywords: &str) -> Vec<Found> {
    let near = declared_here(name, keywords);
    if near.is_empty() { declared(name, keywords) } else { near }
}

/// What a name may mean where it is written. There is nothing if its file imports it from another crate, or
/// may by a glob, or gives it to something else.
fn resolved(name: &Ident, keywords: &str) -> Vec<Found> {
    let (files, word) = (crate_of(name), name.to_string());
    let is_own =
        |root: &str| among(root, "crate self super") || !declared_in(&files.all, root, "mod enum").is_empty();
    let is_other = |import: &Import| import.name == word && (import.is_renamed() || !is_own(import.root()));
    let may_hide =
        |import: &Import| import.name == "*" && !is_own(import.root()) && !among(import.root(), LIBRARIES);
    let imports = files.all.first().map_or(&[][..], |own| &own.outline.imports);
    if imports.iter().any(is_other) {
        Vec::new()
    } else if imports.iter().any(may_hide) && imports.iter().all(|import| import.name != word) {
        declared_here(name, keywords)
    } else {
        nearest(name, keywords)
    }
}

/// Whether a capitalised name is only ever declared as a function, or a lowercase one only as a constant.
/// Code that follows a paper has functions like `T_saturation` and constants like `n`.
pub fn defies_convention(name: &Ident) -> bool {
    let is_capitalised = name.to_string().starts_with(char::is_uppercase);
    let is_odd = |found: &Found| match found.keyword() {
        "fn" => is_capitalised,
        "struct" => false,
        _ => !is_capitalised,
    };
    let all = nearest(name, "fn const static struct");
    !all.is_empty() && all.iter().all(is_odd)
}

/// Whether the crate may declare a function of this name, other than for a standard trait.
pub fn declares_own(name: &Ident) -> bool {
    let is_standard = |owner: Owner| owner.implemented_trait().is_some() && !owner.implements_users_trait();
    let all = declared(name, "fn");
    crate_of(name).all.is_empty() || !all.iter().all(|found| found.owner().is_some_and(is_standard))
}

/// Whether a capitalised name may mean a constant, a unit struct or a variant where it is written.
pub fn may_name_constant(name: &Ident) -> bool {
    let Some(file) = file_of(name) else { return name == "None" };
    let supplies = |import: &Import| match &import.path[..] {
        _ if import.name != "*" => *name == import.name,
        [.., owner, _] if owner.starts_with(char::is_uppercase) => {
            let owner = Ident::new(owner, name.span());
            is_foreign(&owner) || types::is_variant(&owner, name)
        }
        _ => !declared(name, "const static struct").is_empty(),
    };
    name == "None"
        || !declared_here(name, "const static struct").is_empty()
        || file.outline.imports.iter().any(supplies)
}

/// Whether the crate declares any function of this name.
pub fn declares_function(name: &Ident) -> bool {
    !declared(name, "fn").is_empty()
}
