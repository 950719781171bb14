//! The items that a file's own `macro_rules!` make, as further files.

use std::rc::Rc;

use super::found::parse_shallow;
use super::words::words;
use super::{File, Found, declared_in, rules};
use crate::table::among;

/// How deep macros may call macros.
const DEPTH: usize = 4;

/// What the calls of macros among a file's items make.
#[derive(Default)]
pub struct Expansions {
    /// A file for each call whose rule can be applied.
    pub files: Vec<Rc<File>>,
    /// The words in the other calls and in their macros. Any may be the name of an item.
    pub unread: Vec<String>,
}

impl Expansions {
    /// Those of one of a crate's `files`. A macro of the crate that differentiates nothing is left out.
    pub fn of(file: &Rc<File>, files: &[Rc<File>]) -> Self {
        let (mut all, mut latest) = (Self::default(), vec![file.clone()]);
        for depth in 0..=DEPTH {
            let calls = latest.iter().flat_map(Found::all_in).filter(|own| own.keyword() == "!");
            latest = calls.filter_map(|call| all.add(&call, file, files, depth < DEPTH)).collect();
            all.files.extend(latest.clone());
        }
        all
    }

    fn add(&mut self, call: &Found, file: &File, files: &[Rc<File>], may_apply: bool) -> Option<Rc<File>> {
        let before = call.code(&call.declaration.head.range).split('!').next()?;
        let name = words(before).last().filter(|name| *name != "differentiate_items")?;
        let definitions = declared_in(files, name, "macro_rules");
        let all = || definitions.iter().chain([call]).flat_map(|own| words(own.text()));
        all().find(|word| among(word, "differentiate Differentiable solver"))?;
        let mut own = definitions.iter().filter(|own| own.file.id == file.id);
        let made = own.next().filter(|_| may_apply && own.next().is_none()).and_then(|definition| {
            let [call, definition] =
                [call, definition].map(|own| parse_shallow::<syn::ItemMacro>(own.text()));
            rules::apply(definition?.mac.tokens, &call?.mac.tokens)
        });
        if made.is_none() {
            self.unread.extend(all().map(str::to_owned));
        }
        made.map(|(tokens, _)| Rc::new(File::new(file.path.clone(), tokens.to_string(), None)))
    }
}
