//! Finds the text of the crate that is being compiled.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use proc_macro2::Span;

/// The files that were read together.
pub struct Files {
    pub texts: Vec<String>,
    /// Whether they are the crate's, and not only the one that was asked for.
    pub are_complete: bool,
}

/// The crate's files if the one that `span` is in is among them, or else that one alone; and its position.
pub fn around(span: Span) -> (Rc<Files>, usize) {
    thread_local!(static CRATE: (Vec<PathBuf>, Rc<Files>) = read_crate());
    let own = proc_macro::is_available().then(|| span.unwrap().local_file()?.canonicalize().ok()).flatten();
    let found = CRATE.with(|(paths, files)| {
        Some((files.clone(), paths.iter().position(|path| Some(path) == own.as_ref())?))
    });
    found.unwrap_or_else(|| {
        let texts = own.into_iter().flat_map(std::fs::read_to_string).collect();
        (Rc::new(Files { texts, are_complete: false }), 0)
    })
}

/// Follows the `mod` items from the root that the compiler was given. An editor's macro server is given none.
fn read_crate() -> (Vec<PathBuf>, Rc<Files>) {
    let is_source = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "rs");
    let root = std::env::args_os().map(PathBuf::from).find(is_source);
    let (mut pending, mut paths, mut texts) =
        (Vec::from_iter(root.map(|root| (root, true))), Vec::new(), Vec::new());
    while let Some((path, owns_directory)) = pending.pop() {
        let Some(known) = path.canonicalize().ok().filter(|path| !paths.contains(path)) else { continue };
        let Ok(text) = std::fs::read_to_string(&path) else { continue };
        pending.extend(modules(&text, &path, owns_directory));
        paths.push(known);
        texts.push(text);
    }
    (paths, Rc::new(Files { texts, are_complete: true }))
}

/// Where the modules that a file declares or includes may be, and whether their own are beside them.
fn modules(text: &str, file: &Path, owns_directory: bool) -> Vec<(PathBuf, bool)> {
    let beside = file.parent().unwrap_or(Path::new(""));
    let below = if owns_directory { beside.to_owned() } else { file.with_extension("") };
    let (mut found, mut given) = (Vec::new(), None);
    for line in text.lines().map(str::trim).filter(|line| !line.starts_with("//")) {
        if line.starts_with("#[path") {
            given = line.split('"').nth(1);
        }
        if let (true, Some(path)) = (line.starts_with("include!"), line.rsplit('"').nth(1)) {
            let built = std::env::var("OUT_DIR").ok().filter(|_| line.contains("OUT_DIR"));
            found.push((built.map_or_else(|| beside.join(path), |built| (built + path).into()), true));
        }
        let words: Vec<&str> = line.split([' ', ']']).collect();
        let Some(name) = words.windows(2).find(|pair| pair[0] == "mod").map(|pair| pair[1]) else { continue };
        match (given.take(), name.strip_suffix(';')) {
            (_, None) => {}
            (Some(path), _) => found.push((beside.join(path), true)),
            (None, Some(name)) => {
                found.extend([
                    (below.join(format!("{name}.rs")), false),
                    (below.join(name).join("mod.rs"), true),
                ]);
            }
        }
    }
    found
}
