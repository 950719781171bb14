//! What the compiler's arguments and `Cargo.lock` tell of the crate, and of the others that may have derivatives.
//!
//! An editor's macro server has no such arguments.

use std::collections::HashSet;
use std::env::consts::DLL_SUFFIX;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::files::{self, File};
use crate::table::among;

fn arguments() -> Vec<String> {
    std::env::args_os().map(|own| own.to_string_lossy().into_owned()).collect()
}

/// Whether the compiler was given this file as the crate's root.
pub(super) fn is_being_compiled(root: &Path) -> bool {
    let mut sources = arguments().into_iter().filter(|own| own.ends_with(".rs"));
    sources.any(|own| Path::new(&own).canonicalize().is_ok_and(|own| own == root))
}

/// Whether the crate is an executable or a test, which no other can use.
pub(super) fn is_program() -> bool {
    let arguments = arguments();
    arguments.iter().any(|own| own == "--test")
        || arguments.windows(2).any(|pair| pair == ["--crate-type", "bin"])
}

/// A crate that this one names, and that depends on `costate`.
pub struct Dependency {
    /// What it is called here.
    pub name: String,
    pub files: Vec<Rc<File>>,
}

/// The name of each such crate, and the library that it was built into.
fn dependents(arguments: &[String]) -> Vec<(&str, &Path)> {
    let plain = plain_crates();
    let may_have_derivatives = |built: &Path| {
        let package = library_stem(built).and_then(|stem| stem.split('-').next());
        package
            .is_some_and(|own| !among(own, "costate costate_macros costate_runtime") && !plain.contains(own))
    };
    let named =
        arguments.windows(2).filter(|pair| pair[0] == "--extern").filter_map(|pair| pair[1].split_once('='));
    named.map(|(name, built)| (name, Path::new(built))).filter(|own| may_have_derivatives(own.1)).collect()
}

/// `model-1` for `libmodel-1.rlib`.
fn library_stem(built: &Path) -> Option<&str> {
    built.file_stem()?.to_str()?.strip_prefix("lib")
}

/// Whether another crate may give this one derivatives: as such a dependency, or as a macro that writes them.
pub(super) fn may_supply_derivatives() -> bool {
    let arguments = arguments();
    let is_macro = |own: &String| own.ends_with(DLL_SUFFIX) && !own.starts_with("costate_macros=");
    !dependents(&arguments).is_empty() || arguments.iter().any(is_macro)
}

/// Those whose sources are found. The compiler has left the list of each one's files beside its library.
pub fn dependencies() -> Vec<Dependency> {
    let arguments = arguments();
    // Cargo gives relative paths to the members of its workspace, and compiles those alone in its folder.
    let is_member = arguments.iter().any(|own| own.ends_with(".rs") && Path::new(own).is_relative());
    let read = |(name, built): (&str, &Path)| {
        let list =
            std::fs::read_to_string(built.with_file_name(format!("{}.d", library_stem(built)?))).ok()?;
        let root = root_in(&list).filter(|root| is_member || root.is_absolute())?;
        Some(Dependency { name: name.to_owned(), files: files::around(&root).all })
    };
    dependents(&arguments).into_iter().filter_map(read).collect()
}

/// The first file that a rule of `make` depends on.
fn root_in(rules: &str) -> Option<PathBuf> {
    let files = rules.lines().next()?.split_once(": ")?.1.replace("\\ ", "\0");
    Some(files.split(' ').next()?.replace('\0', " ").into())
}

/// The crates that do not depend on `costate`, even through others. There are none without a lock file.
pub fn plain_crates() -> HashSet<String> {
    let package = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from).unwrap_or_default();
    let lock = package.ancestors().find_map(|folder| std::fs::read_to_string(folder.join("Cargo.lock")).ok());
    plain_in(&lock.unwrap_or_default())
}

fn plain_in(lock: &str) -> HashSet<String> {
    // The strings of a package are its name, some that name nothing, and those of its dependencies.
    let names = |package: &str| -> Vec<String> {
        let strings = package.split('"').skip(1).step_by(2);
        strings.filter_map(|string| string.split(' ').next()).map(|name| name.replace('-', "_")).collect()
    };
    let mut packages: Vec<_> = lock.split("[[package]]").map(names).filter(|own| !own.is_empty()).collect();
    let (mut users, mut next) = (vec!["costate".to_owned()], 0);
    while let Some(used) = users.get(next).cloned() {
        users.extend(packages.extract_if(.., |own| own.contains(&used)).map(|mut own| own.swap_remove(0)));
        next += 1;
    }
    packages.into_iter().map(|mut own| own.swap_remove(0)).filter(|name| !users.contains(name)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_root_may_have_spaces() {
        let rules =
            "/my\\ build/model-1.d: my\\ model/src/lib.rs my\\ model/src/a.rs\n\nmy\\ model/src/a.rs:\n";
        assert_eq!(root_in(rules), Some(PathBuf::from("my model/src/lib.rs")));
    }

    #[test]
    fn a_crate_is_plain_unless_it_leads_to_costate() {
        let lock = r#"version = 4
            [[package]] name = "app" version = "0.1.0" dependencies = ["model", "rand-core"]
            [[package]] name = "model" version = "0.1.0" dependencies = ["costate 0.1.0"]
            [[package]] name = "costate" version = "0.1.0" dependencies = ["rand-core"]
            [[package]] name = "rand-core" version = "0.9.0""#;
        assert_eq!(plain_in(lock), HashSet::from(["rand_core".to_owned()]));
    }
}
