//! Pins the expansion of a few small functions, so that a change to generated code is read by a person.
//!
//! Each file in `snapshots/` is a function, a rule, and what `show` prints for it. To accept a change, run the
//! test with `UPDATE_SNAPSHOTS=1` and read the difference.

use std::path::Path;

use crate::function::{Function, Owner, Surroundings, Written};
use crate::options::Options;
use crate::{items, pretty};

const RULE: &str = "// ---- expands to ----\n";

fn expansion(source: &str) -> String {
    let item: syn::ItemFn = syn::parse_str(source).expect("a function");
    let surroundings = Surroundings { is_complete: true, ..Surroundings::default() };
    let written =
        Written { attributes: &[], visibility: &item.vis, signature: &item.sig, body: Some(&item.block) };
    let function =
        Function::new(&written, Options::default(), Owner::Free, &surroundings).expect("a valid function");
    let items = items::expand(syn::Item::Fn(item.clone()), &Options::default(), &surroundings);
    let mut file: syn::File = syn::parse2(items).expect("items");
    file.items.retain(|item| matches!(item, syn::Item::Impl(block) if block.trait_.is_none()));
    pretty::derivative_bodies(&function, &quote::quote!(#file))
}

#[test]
fn expansions_are_as_recorded() {
    for name in ["scalar", "loop", "call"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("snapshots/{name}.txt"));
        let recorded = std::fs::read_to_string(&path).expect("a snapshot");
        let (source, expected) = recorded.split_once(RULE).expect("a rule below the function");
        let actual = expansion(source);
        if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
            std::fs::write(&path, format!("{source}{RULE}{actual}")).expect("a writable snapshot");
        } else {
            assert!(actual == expected, "the expansion of {} is now:\n{actual}", path.display());
        }
    }
}
