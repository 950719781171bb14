//! Finds the declarations in a file from its words and brackets. Parsing all of a crate would take too long.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use super::words::{blanked, is_word, tokens, words};

/// The declarations of one file.
#[derive(Default)]
pub struct Outline {
    pub text: String,
    /// The text with blanks for its comments and literals.
    pub code: String,
    /// Where each line starts.
    pub lines: Vec<usize>,
    /// In the order in which they end.
    pub all: Vec<Rc<Declaration>>,
    named: HashMap<String, Vec<Rc<Declaration>>>,
    pub imports: Vec<Import>,
    /// For each word that is followed by `:` in a struct or an enum, the names of those types.
    pub fields: HashMap<String, HashSet<String>>,
}

/// An item.
pub struct Declaration {
    /// It is empty for an `impl`, a `use` and a macro's call.
    pub name: String,
    pub head: Head,
    /// Where it ends.
    pub end: usize,
    /// What it is inside of, outermost first. For a function's own items that starts inside the function.
    pub around: Vec<Head>,
    /// Where the braces of its module open, or 0 for the file's; unless it is in a block or another macro.
    pub module: Option<usize>,
}

/// An item's attributes and all else before its braces or its `;`.
#[derive(Clone)]
pub struct Head {
    /// `fn`, `impl` and so on; `!` for a macro's call, `#!` for an inner attribute, and nothing for a block.
    pub keyword: &'static str,
    pub range: Range<usize>,
}

/// One name that a `use` brings, or `*`.
pub struct Import {
    pub name: String,
    /// Where it comes from, ending in its own name.
    pub path: Vec<String>,
}

/// The keywords that a name follows.
const KEYWORDS: [&str; 8] = ["fn", "struct", "enum", "const", "static", "mod", "type", "trait"];

/// What is inside a pair of brackets.
#[derive(Default)]
struct Level {
    /// Where the item in progress starts, and where its braces do.
    start: usize,
    braces: Option<usize>,
    /// Its keyword and its name, once they are known.
    keyword: &'static str,
    name: Range<usize>,
    around: Vec<Head>,
    module: Option<usize>,
}

impl Outline {
    pub fn of(text: String) -> Self {
        let code = blanked(&text);
        let lines = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let mut outline = Self { text, lines, ..Self::default() };
        let (mut current, mut outer) = (Level { module: Some(0), ..Level::default() }, Vec::new());
        let mut before = ["", ""];
        for token in tokens(&code) {
            let word = &code[token.clone()];
            match word {
                "(" | "[" | "{" => {
                    let inner = current.open(&code, token.start);
                    outer.push(std::mem::replace(&mut current, inner));
                }
                ")" | "]" | "}" => {
                    let Some(around) = outer.pop() else { break };
                    current = around;
                    if word == "}" && current.keyword != "use" {
                        outline.end_item(&code, &mut current, token.end);
                    } else if code[current.start..].trim_start().starts_with("#!") {
                        current.around.push(Head { keyword: "#!", ..current.head(&code, token.end) });
                        current.start = token.end;
                    }
                }
                ";" => outline.end_item(&code, &mut current, token.end),
                ":" => {
                    let is_type = |level: &&Level| matches!(level.keyword, "struct" | "enum");
                    for owner in outer.iter().rev().take(2).filter(is_type) {
                        let owners = outline.fields.entry(before[1].to_owned()).or_default();
                        owners.insert(code[owner.name.clone()].to_owned());
                    }
                }
                _ => current.read(before, word, token),
            }
            before = [before[1], word];
        }
        Self { code, ..outline }
    }

    /// The declarations of a name.
    pub fn named(&self, name: &str) -> &[Rc<Declaration>] {
        self.named.get(name).map_or(&[], Vec::as_slice)
    }

    /// The [`Declaration::module`] of the items beside a position.
    pub fn module_at(&self, at: usize) -> usize {
        let is_around =
            |own: &&Rc<Declaration>| own.head.keyword == "mod" && (own.head.range.end..own.end).contains(&at);
        self.all.iter().find(is_around).map_or(0, |module| module.head.range.end)
    }

    /// The bodies around a position whose items can be named there: those of functions, innermost first, and then that
    /// of the module. Each is known by where it starts.
    pub fn scopes_at(&self, at: usize) -> Vec<usize> {
        let module = self.module_at(at);
        let bodies =
            self.all.iter().filter(|own| own.head.keyword == "fn").map(|own| own.head.range.end..own.end);
        let around = bodies.filter(|body| body.start > module && body.contains(&at));
        around.map(|body| body.start).chain([module]).collect()
    }

    fn end_item(&mut self, code: &str, level: &mut Level, end: usize) {
        let braces = level.braces.take();
        let head = level.head(code, braces.unwrap_or(end - 1));
        level.start = end;
        let (keyword, name) = (std::mem::take(&mut level.keyword), std::mem::take(&mut level.name));
        if keyword == "use" {
            self.imports.extend(imports(&code[name.end..end]));
        }
        if !keyword.is_empty() {
            let name = code[name].to_owned();
            let own =
                Rc::new(Declaration { name, head, end, around: level.around.clone(), module: level.module });
            self.named.entry(own.name.clone()).or_default().push(own.clone());
            self.all.push(own);
        }
    }
}

impl Level {
    /// Notes what the item in progress is, if `word` and the two `before` it are the first to show that.
    fn read(&mut self, before: [&str; 2], word: &str, token: Range<usize>) {
        let (is_name, nameless) = (is_word(word) && !KEYWORDS.contains(&word), token.end..token.end);
        (self.keyword, self.name) = match (before, word) {
            (["macro_rules", "!"], _) => ("macro_rules", token),
            _ if !self.keyword.is_empty() => return,
            (_, "use") => ("use", nameless),
            (_, "impl") => ("impl", nameless),
            ([_, called], "!") if is_word(called) => ("!", nameless),
            (["*" | "raw", "const"], _) | (_, "mut" | "unsafe") => return,
            (["static", "mut"], _) => ("static", token),
            ([_, previous], _) => match KEYWORDS.iter().find(|own| is_name && **own == previous) {
                Some(keyword) => (*keyword, token),
                None => return,
            },
        };
    }

    /// The item in progress up to `end`. Comments before it are left out, since `//!` would not parse there.
    fn head(&self, code: &str, end: usize) -> Head {
        Head { keyword: self.keyword, range: end - code[self.start..end].trim_start().len()..end }
    }

    /// What is inside the bracket at this position.
    fn open(&mut self, code: &str, at: usize) -> Self {
        let inner = Self { start: at + 1, ..Self::default() };
        if !code[at..].starts_with('{') {
            return inner;
        }
        self.braces = Some(at);
        let head = self.head(code, at);
        let module = match self.keyword {
            "fn" => return inner,
            "mod" => Some(at),
            _ => self.module.filter(|_| head.calls(code, "differentiate_items")),
        };
        Self { around: self.around.iter().cloned().chain([head]).collect(), module, ..inner }
    }
}

impl Head {
    /// Whether it is a call of this macro.
    pub fn calls(&self, code: &str, name: &str) -> bool {
        self.keyword == "!" && words(&code[self.range.clone()]).any(|word| word == name)
    }
}

impl Import {
    /// The first name of its path.
    pub fn root(&self) -> &str {
        self.path.first().map_or("", String::as_str)
    }

    /// Whether it goes by another name than its own.
    pub fn is_renamed(&self) -> bool {
        self.path.last() != Some(&self.name)
    }
}

/// What the code after a `use` brings.
fn imports(tree: &str) -> Vec<Import> {
    let (mut found, mut path, mut shared, mut name) = (Vec::new(), Vec::<String>::new(), vec![0], None);
    let mut all = tokens(tree).map(|token| &tree[token]);
    while let Some(word) = all.next() {
        match word {
            "{" => shared.push(path.len()),
            "," | "}" | ";" => {
                found.extend(name.take().map(|name| Import { name, path: path.clone() }));
                shared.truncate(shared.len().saturating_sub(usize::from(word == "}")));
                path.truncate(shared.last().copied().unwrap_or(0));
            }
            "as" => name = all.next().map(str::to_owned),
            ":" => name = None,
            _ => {
                path.extend((word != "self" || path.is_empty()).then(|| word.to_owned()));
                name = path.last().cloned();
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = r##"
        //! A module.
        use crate::{a, b::{self, c as d}, e::*};
        /* fn hidden() { /* nested */ } */
        const BRACE: char = '{'; // fn hidden(
        static NAME: &'static str = r#"fn hidden" {"#;
        #[differentiate(derivative = |x, y| { y })]
        impl<const N: usize> Grid<N> { pub const fn cell(&self, é: *const u8) -> &str { "\"}" } }
        mod inner { enum Shape { Slab { depth: f64 } } }
        macro_rules! twice { ($x:expr) => { 2.0 * $x }; }
    "##;

    #[test]
    fn comments_and_literals_hide_nothing() {
        let outline = Outline::of(TEXT.to_owned());
        let names: Vec<&str> = outline.all.iter().map(|own| own.name.as_str()).collect();
        assert_eq!(names, ["", "BRACE", "NAME", "cell", "", "Shape", "inner", "twice"]);
        assert!(TEXT[outline.all[0].head.range.clone()].starts_with("use"));
        assert!(outline.fields["depth"].contains("Shape"));

        let cell = &outline.named("cell")[0];
        assert_eq!(
            TEXT[cell.head.range.start..cell.end].trim(),
            r#"pub const fn cell(&self, é: *const u8) -> &str { "\"}" }"#
        );
        assert!(outline.code[cell.around[0].range.clone()].trim().starts_with("#[differentiate(derivative"));
    }

    #[test]
    fn items_know_their_modules() {
        let outline = Outline::of(TEXT.to_owned());
        let inner = outline.module_at(TEXT.find("depth").unwrap());
        let modules = ["BRACE", "cell", "Shape"].map(|name| outline.named(name)[0].module);
        assert_eq!(modules, [Some(0), None, Some(inner)]);
        assert_ne!(inner, 0);
    }

    #[test]
    fn a_use_is_taken_apart() {
        let imports = Outline::of(TEXT.to_owned()).imports;
        let all: Vec<_> = imports.iter().map(|own| format!("{} {}", own.path.join("::"), own.name)).collect();
        assert_eq!(all, ["crate::a a", "crate::b b", "crate::b::c d", "crate::e::* *"]);
    }

    #[test]
    fn any_text_has_an_outline() {
        for end in (0..TEXT.len()).filter(|&end| TEXT.is_char_boundary(end)) {
            assert_eq!(Outline::of(TEXT[..end].to_owned()).code.len(), end);
            assert_eq!(Outline::of(TEXT[end..].to_owned()).code.len(), TEXT.len() - end);
        }
    }
}
