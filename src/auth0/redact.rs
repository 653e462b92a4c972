//! Text from a server, made fit to quote.

use std::sync::{Mutex, PoisonError};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use secrecy::{ExposeSecret, SecretString};

use crate::text::path_segment;

/// Any run of this many characters from a secret is hidden, so a cut or escaped echo is too.
const RUN: usize = 8;
const MOST_CHARACTERS: usize = 400;

/// Every secret that has been sent.
#[derive(Default)]
pub struct Secrets(Mutex<Vec<SecretString>>);

impl Secrets {
    pub fn add(&self, secret: &str) {
        let mut forms =
            vec![secret.to_owned(), path_segment(secret), secret.escape_debug().to_string()];
        if secret.len() >= RUN {
            forms.push(STANDARD_NO_PAD.encode(secret));
        }
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.extend(forms.into_iter().filter(|form| !form.is_empty()).map(SecretString::from));
    }

    /// The start of `text`, without secrets.
    pub fn redact(&self, text: &str) -> String {
        let characters: Vec<char> = text.trim().chars().take(MOST_CHARACTERS + RUN).collect();
        let mut is_hidden = vec![false; characters.len()];
        let is_word = |at: Option<usize>| {
            at.and_then(|at| characters.get(at)).is_some_and(|next| next.is_alphanumeric())
        };
        for secret in self.0.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            let secret = secret.expose_secret();
            let run = secret.chars().count().min(RUN);
            for (at, window) in characters.windows(run).enumerate() {
                // A very short secret would otherwise blot out parts of ordinary words.
                let is_chance = run < 4 && (is_word(at.checked_sub(1)) || is_word(Some(at + run)));
                if !is_chance && secret.contains(&window.iter().collect::<String>()) {
                    is_hidden[at..at + run].fill(true);
                }
            }
        }
        let mut shown = String::new();
        for (at, &character) in characters.iter().enumerate().take(MOST_CHARACTERS) {
            if !is_hidden[at] {
                shown.push(character);
            } else if at == 0 || !is_hidden[at - 1] {
                shown.push_str("[redacted]");
            }
        }
        if characters.len() > MOST_CHARACTERS {
            shown.push_str("...");
        }
        shown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn knowing(secret: &str) -> Secrets {
        let secrets = Secrets::default();
        secrets.add(secret);
        secrets
    }

    #[test]
    fn whole_cut_and_encoded_echoes_are_hidden() {
        let secrets = knowing("k9+Qz/7w\"Lm2=xR4");
        for echo in ["k9+Qz/7w\"Lm2=xR4", "k9+Qz/7w\"L", "k9%2BQz%2F7w%22Lm2%3DxR4"] {
            assert_eq!(secrets.redact(&format!("bad {echo}!")), "bad [redacted]!");
        }
    }

    #[test]
    fn a_secret_that_straddles_the_cut_is_hidden() {
        let text = format!("{}0123456789abcdef", "-".repeat(MOST_CHARACTERS - 3));
        assert!(knowing("0123456789abcdef").redact(&text).ends_with("-[redacted]..."));
    }

    #[test]
    fn a_tiny_secret_leaves_words_alone() {
        assert_eq!(knowing("x").redact("x does not exist"), "[redacted] does not exist");
    }
}
