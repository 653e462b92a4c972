//! Text that is not what it seems: invisible characters, and letters of another alphabet.

use rustc_hash::FxHashMap;
use unicode_security::{MixedScript, is_potential_mixed_script_confusable_char, skeleton};

use super::scope::Scope;
use crate::config::diagnostic::quoted;
use crate::config::syntax::Text;
use crate::config::{Code, Diagnostic, Diagnostics};
use crate::text::{appearance, is_hidden};

/// The Latin, Greek and Cyrillic letters come before this. Other scripts are often written next to
/// Latin letters with no space between, and are not mistaken for them.
const END_OF_CYRILLIC: char = '\u{530}';

/// Warns of each name that misleads by itself, or that looks like another of the scope.
pub fn check_scope(scope: &Scope<'_>, found: &mut Diagnostics) {
    let noun = scope.noun;
    let is_all_ascii = scope.candidates().all(str::is_ascii);
    let (mut by_appearance, mut by_shape) = (FxHashMap::default(), FxHashMap::default());
    let mut has_look_alike = vec![false; scope.names.len()];
    for (position, &name) in scope.names.iter().enumerate() {
        let seen = appearance(name.as_str());
        let same_shape = (!is_all_ascii)
            .then(|| *by_shape.entry(skeleton(&seen).collect::<String>()).or_insert(position));
        let same_appearance = *by_appearance.entry(seen).or_insert(position);
        // `rn` and `m` have one shape too, but they are told apart in an editor's font.
        let differs_beyond_ascii =
            |&other: &usize| !non_ascii(scope.names[other]).eq(non_ascii(name));
        let (other, cause) = if scope.names[same_appearance].value != name.value {
            (same_appearance, "they differ in invisible characters or Unicode normalisation")
        } else if let Some(other) = same_shape.filter(differs_beyond_ascii) {
            (other, "they have letters of different alphabets")
        } else {
            continue;
        };
        (has_look_alike[position], has_look_alike[other]) = (true, true);
        let message = format!("{noun} {} looks the same as another", quoted(name.as_str()));
        found.push(
            Diagnostic::new(Code::LookAlike, message)
                .at(name.span, spelled_out(name))
                .at(scope.names[other].span, spelled_out(scope.names[other]))
                .help(format!("{cause}: rename one")),
        );
    }
    for (name, has_look_alike) in scope.names.iter().zip(has_look_alike) {
        invisible(noun, name, found);
        if !has_look_alike {
            mixed_alphabets(noun, name, found);
        }
    }
}

/// Warns of text that misleads by itself. `what` is a noun such as "connection".
pub fn check_text(what: &str, text: &Text<'_>, found: &mut Diagnostics) {
    invisible(what, text, found);
    mixed_alphabets(what, text, found);
}

fn non_ascii<'t>(text: &'t Text<'_>) -> impl Iterator<Item = char> + use<'t> {
    text.as_str().chars().filter(|character| !character.is_ascii())
}

fn spelled_out(text: &Text<'_>) -> String {
    format!("this is {}", quoted(&text.value.escape_default().to_string()))
}

fn mixed_alphabets(what: &str, text: &Text<'_>, found: &mut Diagnostics) {
    if text.value.is_ascii() {
        return;
    }
    let is_doubtful = |it: char| !it.is_ascii() && is_potential_mixed_script_confusable_char(it);
    let mut words = text.value.split(|it: char| !it.is_alphabetic() || it >= END_OF_CYRILLIC);
    if words.any(|word| !word.is_single_script() && word.contains(is_doubtful)) {
        let message = format!("{what} {} mixes alphabets within a word", quoted(text.as_str()));
        found.push(
            Diagnostic::new(Code::LookAlike, message).at(text.span, spelled_out(text)).help(RETYPE),
        );
    }
}

const RETYPE: &str =
    "the server compares text exactly: retype it, unless the tenant has it this way";

fn invisible(what: &str, text: &Text<'_>, found: &mut Diagnostics) {
    let value = text.as_str();
    let is_unseen =
        |character: char| character != ' ' && (character.is_whitespace() || is_hidden(character));
    let fault = match value.chars().find(|&character| is_unseen(character)) {
        Some(character) => format!("holds the invisible character U+{:04X}", u32::from(character)),
        None if value.starts_with(' ') || value.ends_with(' ') => "has a space at an end".into(),
        None => return,
    };
    found.push(
        Diagnostic::new(Code::InvisibleCharacter, format!("{what} {} {fault}", quoted(value)))
            .at(text.span, "not what it seems")
            .help(RETYPE),
    );
}
