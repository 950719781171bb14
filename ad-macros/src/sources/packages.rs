//! Which of the build's other crates may have derivatives, going by `Cargo.lock`.

use std::collections::HashSet;
use std::path::PathBuf;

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
    fn a_crate_is_plain_unless_it_leads_to_costate() {
        let lock = r#"version = 4
            [[package]] name = "app" version = "0.1.0" dependencies = ["model", "rand-core"]
            [[package]] name = "model" version = "0.1.0" dependencies = ["costate 0.1.0"]
            [[package]] name = "costate" version = "0.1.0" dependencies = ["rand-core"]
            [[package]] name = "rand-core" version = "0.9.0""#;
        assert_eq!(plain_in(lock), HashSet::from(["rand_core".to_owned()]));
    }
}
