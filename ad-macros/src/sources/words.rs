//! Splits source text into words and marks, leaving out its comments and literals.

use std::ops::Range;

/// The names and keywords in some code.
pub fn words(code: &str) -> impl Iterator<Item = &str> {
    tokens(code).map(|token| &code[token]).filter(|token| is_word(token))
}

pub fn is_word(token: &str) -> bool {
    token.bytes().next().is_some_and(is_in_word)
}

/// A lifetime's quote counts, so that `'static` is no keyword.
fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'' | b'$' | 0x80..)
}

/// The words and the marks.
pub fn tokens(code: &str) -> impl Iterator<Item = Range<usize>> {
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
pub fn blanked(text: &str) -> String {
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
