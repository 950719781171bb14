//! Imports run one way: a module names only those that `ARCHITECTURE.md` lists before it.

use std::fs;
use std::path::Path;

/// The modules in the first table under the heading that names `folder`.
fn layers(folder: &str) -> Vec<&'static str> {
    let lines = include_str!("../../ARCHITECTURE.md").lines();
    let section = lines.skip_while(|line| !(line.starts_with("## ") && line.contains(folder)));
    let rows = section.skip_while(|line| !line.starts_with('|')).take_while(|line| line.starts_with('|'));
    rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect()
}

/// The first name of each path that starts at the root, in a file that is `depth` modules below that.
fn named_modules(text: &str, depth: usize) -> Vec<String> {
    let code: Vec<&str> = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n");
    // An inline module is one deeper, so its `super` is not the root.
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code = code.replace(&format!("\nuse {}", "super::".repeat(depth)), "\nuse crate::");
    let first =
        |path: &str| path.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths.map(first).filter(|name: &String| !name.is_empty()).collect()
}

fn check(path: &Path, depth: usize, allowed: &[&str], faults: &mut Vec<String>) {
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()) {
            check(&entry, depth + usize::from(!entry.ends_with("mod.rs")), allowed, faults);
        }
        return;
    }
    for name in named_modules(&fs::read_to_string(path).unwrap(), depth) {
        if !allowed.iter().any(|layer| layer.split(['/', '.']).next() == Some(&name)) {
            faults.push(format!("{} names `crate::{name}`, which is not a layer below it", path.display()));
        }
    }
}

#[test]
fn imports_run_one_way() {
    let mut faults = Vec::new();
    for folder in ["ad-macros/src/", "ad-runtime/src/"] {
        let (layers, root) = (layers(folder), Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
        assert_eq!(
            layers.len() + 1,
            fs::read_dir(&root).unwrap().count(),
            "list all of {folder} but `lib.rs`"
        );
        for (k, layer) in layers.iter().enumerate() {
            check(&root.join(layer), 1, &layers[..=k], &mut faults);
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_spelling_of_an_import_is_seen() {
    let text =
        "// crate::a\nuse super::c;\nuse super::super::b;\nuse crate::{d, e::F};\nfn g() { crate::h::i() }";
    assert_eq!(named_modules(text, 2), ["b", "d", "e", "h"]);
}
