//! Finds the files of a crate, by following `mod` and `include!` from its root.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use super::outline::{Declaration, Outline};
use super::words::words;

/// A source file.
pub struct File {
    pub path: PathBuf,
    /// No other file has it, nor another version of this one.
    pub id: usize,
    pub outline: Outline,
    /// Whether `order = 2` is written in it.
    pub asks_for_second_order: bool,
    modified: Option<SystemTime>,
}

impl File {
    pub(super) fn new(path: PathBuf, text: String, modified: Option<SystemTime>) -> Self {
        thread_local!(static COUNT: Cell<usize> = Cell::default());
        let (outline, id) = (Outline::of(text), COUNT.replace(COUNT.get() + 1));
        let asks_for_second_order = has_second_order(&outline.code);
        Self { path, id, outline, asks_for_second_order, modified }
    }
}

/// Whether code has what may be the option `order = 2`.
fn has_second_order(code: &str) -> bool {
    code.match_indices("order").any(|(at, word)| {
        let (before, after) = (&code[..at], code[at + word.len()..].trim_start());
        let is_variable = before.ends_with(|last: char| last.is_alphanumeric() || "_.".contains(last))
            || before.ends_with("let ")
            || before.ends_with("mut ");
        !is_variable && after.strip_prefix('=').is_some_and(|value| value.trim_start().starts_with('2'))
    })
}

/// The files of a crate.
#[derive(Default)]
pub struct Files {
    /// The one that was asked for comes first.
    pub all: Vec<Rc<File>>,
    pub root: Option<Rc<File>>,
}

/// The crate that a file is in. Its root is the compiler's argument. An editor's macro server is given none, so
/// there it is the nearest `lib.rs` or `main.rs` that leads to the file, or else the file itself.
pub fn around(own: &Path) -> Files {
    let Some(own) = read(own) else { return Files::default() };
    let is_source = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "rs");
    let given = std::env::args_os().map(PathBuf::from).find(is_source);
    let usual =
        own.path.ancestors().skip(1).flat_map(|above| ["lib.rs", "main.rs"].map(|name| above.join(name)));
    let with_root = |root: PathBuf| {
        let mut all = reached_from(root);
        let (root, at) = (all.first().cloned(), all.iter().position(|file| file.id == own.id)?);
        all[..=at].rotate_right(1);
        Some(Files { all, root })
    };
    given.into_iter().chain(usual).chain([own.path.clone()]).find_map(with_root).unwrap_or_default()
}

fn reached_from(root: PathBuf) -> Vec<Rc<File>> {
    let (mut pending, mut all) = (vec![(root, true)], Vec::<Rc<File>>::new());
    while let Some((path, owns_directory)) = pending.pop() {
        let Some(file) = read(&path).filter(|file| all.iter().all(|known| known.id != file.id)) else {
            continue;
        };
        let outline = &file.outline;
        pending.extend(outline.all.iter().flat_map(|own| loaded_by(own, outline, &path, owns_directory)));
        all.push(file);
    }
    all
}

/// Where the file may be that an item of `file` loads, and whether that one's own modules are beside it.
fn loaded_by(
    item: &Declaration,
    outline: &Outline,
    file: &Path,
    owns_directory: bool,
) -> Vec<(PathBuf, bool)> {
    let is_module = item.head.keyword == "mod" && outline.code[..item.end].ends_with(';');
    let is_include = item.module.is_some() && item.head.calls(&outline.code, "include");
    if !is_module && !is_include {
        return Vec::new();
    }
    let (code, text) = (&outline.code[item.head.range.clone()], &outline.text[item.head.range.clone()]);
    let (beside, last_string) = (file.parent().unwrap_or(Path::new("")), text.rsplit('"').nth(1));
    if is_include {
        let built = std::env::var("OUT_DIR").ok().filter(|_| text.contains("\"OUT_DIR\""));
        let whole = |path| built.map_or_else(|| beside.join(path), |built| (built + path).into());
        return Vec::from_iter(last_string.map(|path| (whole(path), true)));
    }
    let inline = item.around.iter().filter(|head| head.keyword == "mod");
    let inline: PathBuf = inline.filter_map(|head| words(&outline.code[head.range.clone()]).last()).collect();
    let below = if owns_directory { beside.join(&inline) } else { file.with_extension("").join(&inline) };
    match last_string.filter(|_| words(code).any(|word| word == "path")) {
        Some(path) if inline.as_os_str().is_empty() => vec![(beside.join(path), true)],
        Some(path) => vec![(below.join(path), true)],
        None => {
            let named = below.join(&item.name);
            vec![(named.with_extension("rs"), false), (named.join("mod.rs"), true)]
        }
    }
}

/// An editor keeps the macro loaded, so a file is read again once it has changed.
fn read(path: &Path) -> Option<Rc<File>> {
    thread_local!(static KNOWN: RefCell<HashMap<PathBuf, Rc<File>>> = RefCell::default());
    let (modified, path) = (path.metadata().ok()?.modified().ok(), path.canonicalize().ok()?);
    KNOWN.with_borrow_mut(|known| {
        if known.get(&path).is_none_or(|file| file.modified != modified) {
            let file = File::new(path.clone(), std::fs::read_to_string(&path).ok()?, modified);
            known.insert(path.clone(), Rc::new(file));
        }
        known.get(&path).cloned()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crate_is_found_from_any_of_its_files() {
        let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        let files = around(&sources.join("sources/files.rs"));
        assert!(files.all[0].path.ends_with("sources/files.rs"));
        assert!(files.root.unwrap().path.ends_with("src/lib.rs"));
        assert!(files.all.iter().any(|file| file.path.ends_with("reverse/lower/iterator/zip.rs")));
    }

    #[test]
    fn a_variable_does_not_ask_for_second_order() {
        assert!(has_second_order("#[differentiate(wrt(x), order=2)]"));
        assert!(!has_second_order("let order = 2; if order == 2 { border = 2.0; self.order = 2 }"));
    }

    #[test]
    fn modules_are_where_the_compiler_looks() {
        let text = r#"mod a; mod b { mod c; } #[path = "x/d.rs"] mod d; include!("e.rs"); // mod f;"#;
        let outline = Outline::of(text.to_owned());
        let all = outline.all.iter().flat_map(|own| loaded_by(own, &outline, Path::new("s/m.rs"), false));
        let expected = ["s/m/a.rs", "s/m/a/mod.rs", "s/m/b/c.rs", "s/m/b/c/mod.rs", "s/x/d.rs", "s/e.rs"];
        assert_eq!(all.map(|(path, _)| path).collect::<Vec<_>>(), expected.map(PathBuf::from));
    }
}
