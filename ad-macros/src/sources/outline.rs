//! Finds the declarations in a file from its words and brackets. Parsing all of a crate would take too long.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// The declarations of one file.
#[derive(Default)]
pub struct Outline {
    pub text: String,
    /// The text with blanks for its comments and for what its literals hold.
    pub code: String,
    pub declarations: HashMap<String, Vec<Declaration>>,
    /// The words of each `use`, its root first.
    pub imports: Vec<Vec<String>>,
    /// For each word that is followed by `:` in a struct or an enum, the names of those types.
    pub fields: HashMap<String, HashSet<String>>,
}

/// An item that has a name.
#[derive(Clone)]
pub struct Declaration {
    /// `fn`, `struct` and so on.
    pub keyword: &'static str,
    /// Its attributes and all else before its braces or its `;`.
    pub head: Range<usize>,
    /// Where it ends.
    pub end: usize,
    /// The heads of the items and macro calls around it, outermost first. A function's own items have none.
    pub around: Vec<Range<usize>>,
}

const KEYWORDS: [&str; 8] = ["fn", "struct", "enum", "const", "static", "mod", "type", "trait"];

/// What is inside a pair of brackets.
struct Level {
    /// Where the item in progress starts, and where its braces do.
    start: usize,
    braces: Option<usize>,
    /// The keywords and the names after them, in that item.
    named: Vec<(&'static str, Range<usize>)>,
    around: Vec<Range<usize>>,
}

impl Outline {
    pub fn of(text: String) -> Self {
        let code = blanked(&text);
        let mut outline = Self { text, ..Self::default() };
        let level = |start, around| Level { start, braces: None, named: Vec::new(), around };
        let (mut current, mut outer, mut previous) = (level(0, Vec::new()), Vec::new(), "");
        for token in tokens(&code) {
            let word = &code[token.clone()];
            match word {
                "(" | "[" => outer.push(std::mem::replace(&mut current, level(token.end, Vec::new()))),
                "{" => {
                    current.braces = Some(token.start);
                    let around =
                        current.around.iter().cloned().chain(std::iter::once(current.start..token.start));
                    let around = if current.is("fn") { Vec::new() } else { around.collect() };
                    outer.push(std::mem::replace(&mut current, level(token.end, around)));
                }
                ")" | "]" | "}" => {
                    let Some(around) = outer.pop() else { break };
                    current = around;
                    if word == "}" && !current.is("use") {
                        outline.end_item(&code, &mut current, token.end);
                    } else if code[current.start..].trim_start().starts_with("#!") {
                        current.around.push(current.start..token.end);
                        current.start = token.end;
                    }
                }
                ";" => outline.end_item(&code, &mut current, token.end),
                ":" => {
                    let owner = outer.iter().rev().take(2).flat_map(|level| level.named.first());
                    for (_, name) in owner.filter(|(keyword, _)| matches!(*keyword, "struct" | "enum")) {
                        outline
                            .fields
                            .entry(previous.to_owned())
                            .or_default()
                            .insert(code[name.clone()].to_owned());
                    }
                }
                "use" if current.named.is_empty() => current.named.push(("use", token)),
                _ if is_word(word) && !KEYWORDS.contains(&word) && word != "mut" => {
                    current
                        .named
                        .extend(KEYWORDS.iter().find(|own| **own == previous).map(|own| (*own, token)));
                }
                _ => {}
            }
            previous = word;
        }
        Self { code, ..outline }
    }

    fn end_item(&mut self, code: &str, level: &mut Level, end: usize) {
        let head = std::mem::replace(&mut level.start, end)..level.braces.take().unwrap_or(end - 1);
        for (keyword, name) in level.named.drain(..) {
            if keyword == "use" {
                self.imports.push(words(&code[name.end..end]).map(str::to_owned).collect());
            } else {
                let declaration =
                    Declaration { keyword, head: head.clone(), end, around: level.around.clone() };
                self.declarations.entry(code[name].to_owned()).or_default().push(declaration);
            }
        }
    }
}

impl Level {
    fn is(&self, keyword: &str) -> bool {
        self.named.first().is_some_and(|(own, _)| *own == keyword)
    }
}

/// The names and keywords in some code.
pub fn words(code: &str) -> impl Iterator<Item = &str> {
    tokens(code).map(|token| &code[token]).filter(|token| is_word(token))
}

fn is_word(token: &str) -> bool {
    token.bytes().next().is_some_and(is_in_word)
}

/// A lifetime's quote counts, so that `'static` is no keyword.
fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'' | b'$' | 0x80..)
}

/// The words and the marks.
fn tokens(code: &str) -> impl Iterator<Item = Range<usize>> {
    let (bytes, mut at) = (code.as_bytes(), 0);
    std::iter::from_fn(move || {
        while bytes.get(at)?.is_ascii_whitespace() {
            at += 1;
        }
        let start = at;
        at += 1;
        while is_in_word(bytes[start]) && at < bytes.len() && is_in_word(bytes[at]) {
            at += 1;
        }
        Some(start..at)
    })
}

/// The text with blanks in place of its comments, strings and characters.
fn blanked(text: &str) -> String {
    let (mut bytes, mut at) = (text.as_bytes().to_vec(), 0);
    while at < bytes.len() {
        if !matches!(bytes[at], b'/' | b'"' | b'\'' | b'r') {
            at += 1;
            continue;
        }
        let starts_word = at == 0 || !is_in_word(bytes[at - 1]) || bytes[at - 1] == b'b';
        let length = skipped(&text[at..], starts_word);
        bytes[at..at + length].fill(b' ');
        at += length.max(1);
    }
    String::from_utf8(bytes).unwrap_or_default()
}

/// The length of the comment or the literal that `rest` starts with, or 0.
fn skipped(rest: &str, starts_word: bool) -> usize {
    let bytes = rest.as_bytes();
    let through = |from: usize, end: &str| {
        rest.get(from..).and_then(|after| after.find(end)).map_or(rest.len(), |at| from + at + end.len())
    };
    match bytes {
        [b'/', b'/', ..] => through(2, "\n"),
        [b'/', b'*', ..] => {
            let (mut depth, mut at) = (1, 2);
            while depth > 0 && at < bytes.len() {
                let change =
                    i32::from(bytes[at..].starts_with(b"/*")) - i32::from(bytes[at..].starts_with(b"*/"));
                (depth, at) = (depth + change, at + if change == 0 { 1 } else { 2 });
            }
            at
        }
        [b'"', ..] => {
            let mut at = 1;
            while at < bytes.len() && bytes[at] != b'"' {
                at += if bytes[at] == b'\\' { 2 } else { 1 };
            }
            rest.len().min(at + 1)
        }
        [b'r', after @ ..] if starts_word => {
            let hashes = after.iter().take_while(|&&byte| byte == b'#').count();
            if after.get(hashes) == Some(&b'"') {
                through(hashes + 2, &format!("\"{}", "#".repeat(hashes)))
            } else {
                0
            }
        }
        [b'\'', b'\\', ..] => through(3, "'"),
        [b'\'', ..] => rest.char_indices().nth(2).filter(|(_, end)| *end == '\'').map_or(0, |(at, _)| at + 1),
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = r##"
        use crate::{a, b::c};
        /* fn hidden() { /* nested */ } */
        const BRACE: char = '{'; // fn hidden(
        static NAME: &'static str = r#"fn hidden" {"#;
        #[differentiate(derivative = |x, y| { y })]
        impl Grid { pub const fn cell(&self, é: [u8; 2]) -> &str { "\"}" } }
        enum Shape { Slab { depth: f64 } }
    "##;

    #[test]
    fn comments_and_literals_hide_nothing() {
        let outline = Outline::of(TEXT.to_owned());
        let mut names: Vec<&str> = outline.declarations.keys().map(String::as_str).collect();
        names.sort_unstable();
        assert_eq!(names, ["BRACE", "NAME", "Shape", "cell"]);
        assert_eq!(outline.imports, [["crate", "a", "b", "c"]]);
        assert!(outline.fields["depth"].contains("Shape"));

        let cell = &outline.declarations["cell"][0];
        assert_eq!(
            TEXT[cell.head.start..cell.end].trim(),
            r#"pub const fn cell(&self, é: [u8; 2]) -> &str { "\"}" }"#
        );
        assert!(outline.code[cell.around[0].clone()].trim().starts_with("#[differentiate(derivative"));
    }

    #[test]
    fn any_text_has_an_outline() {
        for end in (0..TEXT.len()).filter(|&end| TEXT.is_char_boundary(end)) {
            assert_eq!(Outline::of(TEXT[..end].to_owned()).code.len(), end);
            assert_eq!(Outline::of(TEXT[end..].to_owned()).code.len(), TEXT.len() - end);
        }
    }
}
