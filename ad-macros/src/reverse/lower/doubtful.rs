//! Finds the capitalised names in patterns that may be variables, as scientists name them, and not constants.

use std::collections::HashSet;

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Block, Ident, Pat, PatIdent};

use super::Lowerer;
use crate::reverse::syntax::{self, is_binding};
use crate::sources;

/// Those that the body names outside its patterns too, and that the sources do not show as items.
/// One that nothing else names is harmless, whatever it is.
pub fn names(body: &Block) -> HashSet<String> {
    struct Capitals(Vec<Ident>);
    impl Visit<'_> for Capitals {
        fn visit_pat_ident(&mut self, name: &PatIdent) {
            self.0.extend((!is_binding(name, false) && name.ident != "None").then(|| name.ident.clone()));
            visit::visit_pat_ident(self, name);
        }
    }
    let mut matched = Capitals(Vec::new());
    matched.visit_block(body);
    let is_doubtful = |name: &&Ident| {
        let mut mentions = 0;
        syntax::each_variable(body.to_token_stream(), &mut |word| mentions += usize::from(*name == word));
        mentions > matched.0.iter().filter(|own| own == name).count()
            && sources::constant_type(name).is_none()
            && sources::variant_imports(name).variants.iter().all(|(_, variant)| variant != *name)
    };
    matched.0.iter().filter(is_doubtful).map(Ident::to_string).collect()
}

impl Lowerer<'_> {
    /// Whether a refutable pattern may bind a variable.
    pub(super) fn may_bind(&self, pattern: &Pat) -> bool {
        let mut binds = false;
        syntax::each_binding(&mut pattern.clone(), true, &mut |name| {
            binds |= is_binding(name, false) || self.doubtful.contains(&name.ident.to_string());
        });
        binds
    }
}
