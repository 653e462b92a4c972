//! A file per output format. Pure: values in, text out.

pub mod access;
mod comment;
pub mod comparison;
pub mod diagnostics;
pub mod environments;
pub mod file_diff;
pub mod json;
mod markdown_text;
pub mod plan_markdown;
pub mod plan_text;
mod unseen;
mod wording;

/// Breaks a line at spaces, indenting what follows. Without a width it stays whole.
pub fn wrap(line: &str, indent: &str, width: Option<usize>) -> String {
    let Some(width) = width else {
        return line.to_owned();
    };
    let options = textwrap::Options::new(width)
        .subsequent_indent(indent)
        .break_words(false)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(line, options)
}
