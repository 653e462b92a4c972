//! Where something is: cheap spans while loading, lines and columns for a diagnostic.

use std::cell::OnceCell;
use std::fmt;
use std::ops::Range;

/// Characters are counted ahead for each block, so that a column costs the same on any line.
const BLOCK: usize = 256;
/// The most characters that an excerpt shows on each side of the marked text, and of that text.
const CONTEXT: usize = 48;
const MARKED: usize = 64;

/// A decoded file.
pub(super) struct Document {
    pub name: String,
    /// Every line ends in `\n`, whatever the file had.
    pub text: String,
    index: OnceCell<Index>,
}

struct Index {
    line_starts: Vec<usize>,
    characters_before_block: Vec<usize>,
}

impl Document {
    pub fn new(name: String, mut text: String) -> Self {
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self { name, text, index: OnceCell::new() }
    }

    pub fn span(&self, range: Range<usize>) -> Span<'_> {
        Span { document: self, start: range.start, end: range.end }
    }

    /// The line and the column of a byte, both from 1.
    fn position(&self, offset: usize) -> (usize, usize) {
        let bytes = self.text.as_bytes();
        let index = self.index.get_or_init(|| Index::new(&self.text));
        let characters_before = |offset: usize| {
            let block = offset / BLOCK;
            index.characters_before_block[block] + characters(&bytes[block * BLOCK..offset])
        };
        let line = index.line_starts.partition_point(|&start| start <= offset);
        (line, characters_before(offset) - characters_before(index.line_starts[line - 1]) + 1)
    }
}

impl Index {
    fn new(text: &str) -> Self {
        let later_lines = text.match_indices('\n').map(|(at, _)| at + 1);
        let later_blocks = text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
            *total += characters(block);
            Some(*total)
        });
        Self {
            line_starts: [0].into_iter().chain(later_lines).collect(),
            characters_before_block: [0].into_iter().chain(later_blocks).collect(),
        }
    }
}

/// Counts the bytes that start a character, so a block may end in the middle of one.
fn characters(utf8: &[u8]) -> usize {
    utf8.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

/// A range of bytes in a document.
#[derive(Clone, Copy)]
pub(super) struct Span<'a> {
    document: &'a Document,
    pub start: usize,
    end: usize,
}

impl Span<'_> {
    /// The part of the span that is on its first line.
    pub fn place(self) -> Place {
        let text = &self.document.text;
        // An error at the end of a file belongs to its last line, not to the one after it.
        let last = text.strip_suffix('\n').unwrap_or(text).len();
        let start = text.floor_char_boundary(self.start.min(last));
        let end = text.floor_char_boundary(self.end).max(start);
        let (line, column) = self.document.position(start);

        let (marked, marked_is_cut) = rest_of_line(text[start..end].chars(), MARKED);
        let (mut after, after_is_cut) = rest_of_line(text[start + marked.len()..].chars(), CONTEXT);
        let (mut reversed, before_is_cut) = rest_of_line(text[..start].chars().rev(), CONTEXT);
        after.extend(after_is_cut.then_some('…'));
        reversed.extend(before_is_cut.then_some('…'));

        let end_column = match self.document.position(end) {
            (end_line, end_column) if marked_is_cut && end_line == line => end_column,
            _ => column + marked.chars().count(),
        };
        let excerpt = Excerpt { before: reversed.chars().rev().collect(), marked, after };
        Place { file: self.document.name.clone(), line, column, end_column, excerpt: Some(excerpt) }
    }
}

/// At most `most` characters up to the end of the line, and whether the line goes on.
fn rest_of_line(characters: impl Iterator<Item = char>, most: usize) -> (String, bool) {
    let mut line = characters.take_while(|&character| character != '\n').fuse();
    (line.by_ref().take(most).collect(), line.next().is_some())
}

/// Part of one line. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The column after the last character.
    pub end_column: usize,
    pub excerpt: Option<Excerpt>,
}

/// The text at a place and around it, as typed: not yet safe to print.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Excerpt {
    pub before: String,
    pub marked: String,
    pub after: String,
}

impl Place {
    /// For a file whose text cannot or must not be shown.
    pub(super) fn unseen(file: &str, line: usize, column: usize) -> Self {
        Self { file: file.to_owned(), line, column, end_column: column, excerpt: None }
    }
}

impl From<Span<'_>> for Place {
    fn from(span: Span<'_>) -> Self {
        span.place()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place_of(text: &str, needle: &str) -> Place {
        let document = Document::new("f".into(), text.into());
        let start = document.text.find(needle).unwrap();
        document.span(start..start + needle.len()).place()
    }

    #[test]
    fn columns_count_characters_across_blocks() {
        let place = place_of(&format!("a\r\nb\r{}here, then", "東".repeat(1000)), "here");
        assert_eq!((place.line, place.column, place.end_column), (3, 1001, 1005));
        let excerpt = place.excerpt.unwrap();
        assert_eq!(excerpt.before, format!("…{}", "東".repeat(CONTEXT)));
        assert_eq!((excerpt.marked.as_str(), excerpt.after.as_str()), ("here", ", then"));
    }

    #[test]
    fn a_span_over_several_lines_is_cut_to_the_first() {
        let place = place_of("key: one\n  two\n", "one\n  two");
        assert_eq!((place.line, place.column, place.end_column), (1, 6, 9));
    }

    #[test]
    fn the_end_of_a_file_is_on_its_last_line() {
        let document = Document::new("f".into(), "a: [é\n".into());
        assert_eq!(document.span(7..99).place().to_string(), "f:1:6");
    }
}
