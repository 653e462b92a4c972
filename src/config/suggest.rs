//! "Did you mean", at a cost that does not grow with errors times names.

use std::cell::Cell;

use unicode_security::skeleton;

use super::diagnostic::quoted;
use crate::text;

/// Searches in one run. Nobody reads past this many errors before fixing some.
const SEARCHES: usize = 200;
/// How many candidates go on from the rough comparison to the exact one.
const SHORTLIST: usize = 6;
const LONGEST_BYTES: usize = 400;

#[derive(Default)]
pub(super) struct Suggester {
    searches: Cell<usize>,
}

impl Suggester {
    pub fn nearest<'c>(
        &self,
        name: &str,
        candidates: impl IntoIterator<Item = &'c str>,
    ) -> Option<&'c str> {
        self.searches.set(self.searches.get() + 1);
        if self.searches.get() > SEARCHES || name.len() > LONGEST_BYTES {
            return None;
        }
        let name = &text::appearance(name);
        let wanted = pairs(name);
        let mut ranked: Vec<(u32, &str)> = (candidates.into_iter())
            .filter(|candidate| candidate.len() <= LONGEST_BYTES)
            .map(|candidate| ((pairs(candidate) ^ wanted).count_ones(), candidate))
            .collect();
        if ranked.len() > SHORTLIST {
            ranked.select_nth_unstable(SHORTLIST);
            ranked.truncate(SHORTLIST);
        }
        ranked.sort_unstable();
        text::nearest(name, ranked.into_iter().map(|(_, candidate)| candidate))
    }

    /// Help that offers the nearest candidate, and says why it differs when that is hard to see.
    pub fn help<'c>(
        &self,
        name: &str,
        candidates: impl IntoIterator<Item = &'c str>,
    ) -> Option<String> {
        self.nearest(name, candidates).map(|nearest| did_you_mean(name, nearest))
    }
}

pub(super) fn did_you_mean(name: &str, nearest: &str) -> String {
    let reason = if name.to_lowercase() == nearest.to_lowercase() {
        " Letter case matters"
    } else if text::appearance(name) == text::appearance(nearest) {
        " The two differ in invisible characters or Unicode normalisation"
    } else if !(name.is_ascii() && nearest.is_ascii()) && skeleton(name).eq(skeleton(nearest)) {
        " The two have letters of different alphabets"
    } else {
        ""
    };
    format!("did you mean {}?{reason}", quoted(nearest))
}

/// A bit for each pair of neighbouring bytes: similar names set nearly the same bits.
fn pairs(name: &str) -> u128 {
    let mut previous = 0;
    name.bytes().map(|byte| u32::from(byte.to_ascii_lowercase())).fold(0, |bits, byte| {
        let pair = std::mem::replace(&mut previous, byte) << 8 | byte;
        bits | 1 << (pair.wrapping_mul(0x9e37_79b1) >> 25)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_of_thousands_is_found() {
        let names: Vec<String> = (0..4000).map(|number| format!("Team {number:04}")).collect();
        let nearest = Suggester::default().nearest("Teem 2718", names.iter().map(String::as_str));
        assert_eq!(nearest, Some("Team 2718"));
    }

    #[test]
    fn candidates_are_not_looked_at_once_the_searches_are_spent() {
        let suggester = Suggester::default();
        let looks = Cell::new(0);
        for _ in 0..SEARCHES * 3 {
            suggester
                .nearest("Finanse", ["Finance"].into_iter().inspect(|_| looks.update(|n| n + 1)));
        }
        assert_eq!(looks.get(), SEARCHES);
    }
}
