//! A file's text with plain line endings, and the way back to the bytes that its editor wrote.

use std::ops::Range;

use crate::config;

/// New text for a range of the old. Ranges may overlap where they only delete.
pub struct Splice {
    pub range: Range<usize>,
    pub text: String,
}

pub struct FileText {
    /// Every line ends in `\n`, the last one too.
    text: String,
    /// How each line really ends.
    endings: Vec<&'static str>,
    /// How a new line ends.
    usual_ending: &'static str,
    has_final_ending: bool,
    encoding: Encoding,
    byte_order_marks: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.as_bytes().to_vec(),
            Self::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }

    /// The marks before `text`, if `bytes` are that text in this encoding.
    fn marks_before(self, text: &str, bytes: &[u8]) -> Option<Vec<u8>> {
        let (marks, mark) = (bytes.strip_suffix(&*self.encode(text))?, self.encode("\u{feff}"));
        marks.chunks(mark.len()).all(|chunk| chunk == mark).then(|| marks.to_vec())
    }
}

impl FileText {
    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        let typed = config::decode(bytes).map_err(|error| error.to_string())?;
        let (encoding, byte_order_marks) = [Encoding::Utf8, Encoding::Utf16Le, Encoding::Utf16Be]
            .into_iter()
            .find_map(|encoding| Some((encoding, encoding.marks_before(&typed, bytes)?)))
            .ok_or("its encoding could not be kept")?;

        let (mut text, mut endings) = (String::with_capacity(typed.len() + 1), Vec::new());
        let mut rest = typed.as_str();
        while let Some(end) = rest.find(['\r', '\n']) {
            let ending = ["\r\n", "\r"].into_iter().find(|it| rest[end..].starts_with(it));
            let ending = ending.unwrap_or("\n");
            text.extend([&rest[..end], "\n"]);
            endings.push(ending);
            rest = &rest[end + ending.len()..];
        }
        let uses = |ending: &&str| endings.iter().filter(|it| *it == ending).count();
        let usual_ending = ["\r", "\r\n", "\n"].into_iter().max_by_key(uses).unwrap_or("\n");
        let has_final_ending = rest.is_empty();
        if !has_final_ending {
            text.extend([rest, "\n"]);
            endings.push(usual_ending);
        }
        Ok(Self { text, endings, usual_ending, has_final_ending, encoding, byte_order_marks })
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The file's bytes after the splices. Insertions at one place keep their order.
    pub fn encode_with(&self, mut splices: Vec<Splice>) -> Vec<u8> {
        splices.sort_by_key(|splice| (splice.range.start, splice.range.end));
        splices.push(Splice { range: self.text.len()..self.text.len(), text: String::new() });
        let mut out = String::with_capacity(self.text.len());
        let (mut done, mut line) = (0, 0);
        for Splice { range, text } in splices {
            let (start, end) = (range.start.max(done), range.end.max(done));
            for piece in self.text[done..start].split_inclusive('\n') {
                match piece.strip_suffix('\n') {
                    Some(whole) => {
                        out.extend([whole, self.endings[line]]);
                        line += 1;
                    }
                    None => out.push_str(piece),
                }
            }
            out.push_str(&text.replace('\n', self.usual_ending));
            line += self.text[start..end].matches('\n').count();
            done = end;
        }
        let mut out = out.as_str();
        if !self.has_final_ending {
            out = out.strip_suffix('\n').unwrap_or(out);
            out = out.strip_suffix('\r').unwrap_or(out);
        }
        [self.byte_order_marks.clone(), self.encoding.encode(out)].concat()
    }
}

/// The first offset from `offset` on that is neither white space nor part of a comment.
pub fn skip_blanks_and_comments(text: &str, offset: usize) -> usize {
    let mut rest = text[offset..].trim_ascii_start();
    while rest.starts_with('#') {
        rest = rest.split_once('\n').map_or("", |(_, next)| next).trim_ascii_start();
    }
    text.len() - rest.len()
}

/// The offset after the spaces and tabs at `offset`.
pub fn skip_spaces(text: &str, offset: usize) -> usize {
    text.len() - text[offset..].trim_start_matches([' ', '\t']).len()
}

/// The offset of the spaces and tabs that end at `offset`.
pub fn spaces_before(text: &str, offset: usize) -> usize {
    text[..offset].trim_end_matches([' ', '\t']).len()
}

pub fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind('\n').map_or(0, |newline| newline + 1)
}

pub fn next_line_start(text: &str, offset: usize) -> usize {
    text[offset..].find('\n').map_or(text.len(), |newline| offset + newline + 1)
}

/// The white space at the start of the line that holds `offset`.
pub fn indentation(text: &str, offset: usize) -> &str {
    let start = line_start(text, offset);
    &text[start..skip_spaces(text, start)]
}

/// Whether only indentation comes before `offset` on its line.
pub fn starts_line(text: &str, offset: usize) -> bool {
    let before = &text[..spaces_before(text, offset)];
    before.is_empty() || before.ends_with('\n')
}

/// Whether at most a comment comes after `offset` on its line.
pub fn ends_line(text: &str, offset: usize) -> bool {
    text[skip_spaces(text, offset)..].starts_with(['\n', '#'])
}
