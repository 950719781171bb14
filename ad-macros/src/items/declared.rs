//! Tells functions from constants and constructors where their names break Rust's conventions, and finds the
//! types of constants.
//!
//! Code that follows a paper has functions like `T_saturation` and constants like `n`. A macro cannot resolve a
//! name, so this reads the crate's sources for `fn`, `const` and `static`. A wrong answer is a type error.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use syn::Ident;

/// The names under one file or directory.
#[derive(Default)]
struct Oddities {
    /// Capitalised functions and lowercase constants.
    odd: HashSet<String>,
    /// Names that are declared as convention has it.
    usual: HashSet<String>,
    /// What follows the name of each constant: its type, unless that differs between two, or one is imported.
    types: HashMap<String, Option<String>>,
}

/// Whether a capitalised name is only ever declared as a function, or a lowercase one only as a constant.
pub fn defies_convention(name: &Ident) -> bool {
    let text = name.to_string();
    let answer = |found: &Oddities| {
        if found.usual.contains(&text) { Some(false) } else { found.odd.contains(&text).then_some(true) }
    };
    first_answer(name, answer).unwrap_or(false)
}

/// The written type of the constants of this name, if its own file declares any and all agree.
///
/// A constant of another file would do too, but nothing tells it from one that another crate has.
pub fn constant_type(name: &Ident) -> Option<syn::Type> {
    let written = first_answer(name, |found| Some(found.types.get(&name.to_string()).cloned().flatten()));
    own_file(name).and(written.flatten()).and_then(|written| syn::parse_str(&written).ok())
}

fn own_file(name: &Ident) -> Option<PathBuf> {
    proc_macro::is_available().then(|| name.span().unwrap().local_file()).flatten()
}

/// Asks a name's own file, and then the crate's sources.
fn first_answer<T>(name: &Ident, ask: impl Fn(&Oddities) -> Option<T>) -> Option<T> {
    thread_local!(static KNOWN: RefCell<HashMap<PathBuf, Oddities>> = RefCell::default());
    let sources = std::env::var_os("CARGO_MANIFEST_DIR").map(|root| Path::new(&root).join("src"));
    KNOWN.with_borrow_mut(|known| {
        own_file(name).into_iter().chain(sources).find_map(|place| {
            ask(known.entry(place).or_insert_with_key(|place| {
                let mut found = Oddities::default();
                found.read(place, 0);
                found
            }))
        })
    })
}

impl Oddities {
    fn read(&mut self, place: &Path, depth: usize) {
        // The bound ends a cycle of links.
        for entry in std::fs::read_dir(place).into_iter().flatten().flatten().filter(|_| depth < 16) {
            self.read(&entry.path(), depth + 1);
        }
        let text = place
            .extension()
            .filter(|extension| *extension == "rs")
            .and_then(|_| std::fs::read_to_string(place).ok());
        for code in text.iter().flat_map(|text| text.lines()).filter_map(|line| line.split("//").next()) {
            for imported in
                code.split("use ").skip(1).flat_map(|tree| tree.split([':', '{', '}', ',', ';', ' ']))
            {
                self.types.insert(imported.into(), None);
            }
            for (name, rest) in code.split("const ").skip(1).filter_map(|declared| declared.split_once(':')) {
                let written = rest.split_once('=').map(|(written, _)| written.trim().to_owned());
                let known = self.types.entry(name.trim().into()).or_insert(written.clone());
                *known = known.take().filter(|known| Some(known) == written.as_ref());
            }
            let words: Vec<&str> =
                code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'').collect();
            for pair in words.windows(2) {
                let is_usual = match pair[0] {
                    "fn" => !pair[1].starts_with(char::is_uppercase),
                    "const" | "static" => pair[1].starts_with(char::is_uppercase),
                    "struct" => true,
                    _ => continue,
                };
                if is_usual { &mut self.usual } else { &mut self.odd }.insert(pair[1].into());
            }
        }
    }
}
