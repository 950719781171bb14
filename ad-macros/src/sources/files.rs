//! Finds and outlines the files that a name may be declared in.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use super::outline::Outline;

/// A source file.
pub struct File {
    pub path: PathBuf,
    pub outline: Outline,
    modified: Option<SystemTime>,
}

/// A file, and then the others of its crate: those under the package's `src`, and those beside a root or a `mod.rs`.
pub fn around(own: &Path) -> Vec<Rc<File>> {
    let Ok(own) = own.canonicalize() else { return Vec::new() };
    let mut paths = vec![own.clone()];
    let sources = std::env::var_os("CARGO_MANIFEST_DIR")
        .and_then(|root| Path::new(&root).join("src").canonicalize().ok());
    let is_module = |directory: &&Path| {
        ["main.rs", "lib.rs", "mod.rs"].iter().any(|root| directory.join(root).exists())
            && sources.as_ref().is_none_or(|sources| !directory.starts_with(sources))
    };
    for directory in own.parent().filter(is_module).into_iter().chain(sources.as_deref()) {
        list(directory, 0, &mut |path| paths.extend((path != own).then_some(path)));
    }
    paths.into_iter().filter_map(read).collect()
}

fn list(directory: &Path, depth: usize, found: &mut dyn FnMut(PathBuf)) {
    // The bound ends a cycle of links.
    let entries = std::fs::read_dir(directory).into_iter().flatten().flatten().filter(|_| depth < 16);
    for path in entries.map(|entry| entry.path()) {
        if path.extension().is_some_and(|extension| extension == "rs") {
            found(path);
        } else if !path.ends_with("target") {
            list(&path, depth + 1, found);
        }
    }
}

/// An editor keeps the macro loaded, so a file is read again once it has changed.
fn read(path: PathBuf) -> Option<Rc<File>> {
    thread_local!(static KNOWN: RefCell<HashMap<PathBuf, Rc<File>>> = RefCell::default());
    let modified = path.metadata().ok()?.modified().ok();
    KNOWN.with_borrow_mut(|known| {
        if known.get(&path).is_none_or(|file| file.modified != modified) {
            let outline = Outline::of(std::fs::read_to_string(&path).ok()?);
            known.insert(path.clone(), Rc::new(File { path: path.clone(), outline, modified }));
        }
        known.get(&path).cloned()
    })
}
