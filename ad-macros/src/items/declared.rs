//! Tells functions from constants and constructors where their names break Rust's conventions.
//!
//! Code that follows a paper has functions like `T_saturation` and constants like `n`. A macro cannot resolve a
//! name, so this reads the crate's sources for `fn`, `const` and `static`. A wrong answer is a type error.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use syn::Ident;

/// The unconventional names under one file or directory.
#[derive(Default)]
struct Oddities {
    /// Capitalised functions and lowercase constants.
    odd: HashSet<String>,
    /// Names that are declared as convention has it.
    usual: HashSet<String>,
}

/// Whether a capitalised name is only ever declared as a function, or a lowercase one only as a constant.
pub fn defies_convention(name: &Ident) -> bool {
    thread_local!(static KNOWN: RefCell<HashMap<PathBuf, Oddities>> = RefCell::default());
    let own_file = proc_macro::is_available().then(|| name.span().unwrap().local_file()).flatten();
    let sources = std::env::var_os("CARGO_MANIFEST_DIR").map(|root| Path::new(&root).join("src"));
    let name = name.to_string();
    KNOWN.with_borrow_mut(|known| {
        let mut answers = own_file.into_iter().chain(sources).filter_map(|place| {
            let found = known.entry(place).or_insert_with_key(|place| {
                let mut found = Oddities::default();
                found.read(place, 0);
                found
            });
            if found.usual.contains(&name) { Some(false) } else { found.odd.contains(&name).then_some(true) }
        });
        answers.next().unwrap_or(false)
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
