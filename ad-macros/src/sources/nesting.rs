//! Whether differentiated code may take a function's derivative, going by the words of what is annotated.

use super::words::words;
use super::{crate_of, reach};
use crate::function::{Function, Owner};
use crate::table::among;

const ENTRY_POINTS: &str = "tangent adjoint gradient jacobian state_jacobian sparse_state_jacobian";

/// Whether an annotated declaration of its crate names one of a function's entry points.
pub fn is_nested(function: &Function) -> bool {
    let (name, is_free) = (function.base.to_string(), matches!(function.owner, Owner::Free));
    let names_entry = |before: &str, word: &str| match is_free {
        true => before == name && among(word, ENTRY_POINTS),
        false => word
            .strip_prefix(&name)
            .and_then(|rest| rest.strip_prefix('_'))
            .is_some_and(|entry| among(entry, ENTRY_POINTS)),
    };
    crate_of(&function.name).all.iter().map(|file| &file.outline).any(|outline| {
        let all = outline.all.iter().map(|own| (own, &outline.code[own.head.range.start..own.end]));
        all.filter(|(own, code)| code.contains(&name) && reach::defined(own, &outline.code).is_some()).any(
            |(_, code)| words(code).zip(words(code).skip(1)).any(|(before, word)| names_entry(before, word)),
        )
    })
}
