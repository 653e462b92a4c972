//! Damaged files either load or are refused with a place. None may panic or hang.

use fastrand::Rng;

use super::super::*;
use crate::model::{BackendKind, Desired};
use crate::render::diagnostics;
use crate::test_seeds::seeds;

#[rustfmt::skip]
const NOISE: &[&str] = &[
    "", "é", "🦀", "\u{202e}", "\u{430}", "\n", "\r", "\t", " ", ":", ": ", ",", "[", "]", "[[",
    "{", "}", "{}", "[]", "'", "\"", "\"\"\"", "*pay", "&pay ", "<<: ", "${", "${TESTER}", "- ",
    "=", "!", "#", "|", "/", "~", "---\n", "? ", "\\", "9999-12-31", "99999999999999999999",
    "environments", "include", "roles", "Manager", "On-call",
];

/// One slip of a hand, an editor or a merge.
fn mangle(bytes: &mut Vec<u8>, random: &mut Rng) {
    let at = random.usize(..=bytes.len());
    let near = (at + random.usize(..8)).min(bytes.len());
    let lines: Vec<Vec<u8>> = bytes.split_inclusive(|&byte| byte == b'\n').map(Vec::from).collect();
    let words: Vec<Vec<u8>> =
        bytes.split(|byte| b" \n[]{},:=\"".contains(byte)).map(Vec::from).collect();
    match random.u8(..8) {
        0 => bytes.truncate(at),
        1 => bytes.insert(at, random.u8(..)),
        2 | 3 => drop(bytes.splice(at..near, random.choice(NOISE).unwrap().bytes())),
        // Exchanging whole words and lines keeps the syntax, and so reaches the later stages.
        4 | 5 => {
            let mut words = words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>();
            random.shuffle(&mut words);
            if let [old, new, ..] = words.as_slice()
                && let Some(start) = bytes[at..].windows(old.len()).position(|it| it == old)
            {
                bytes.splice(at + start..at + start + old.len(), new.iter().copied());
            }
        }
        kind if !lines.is_empty() => {
            let mut lines = lines;
            let line = lines.remove(random.usize(..lines.len()));
            if kind == 6 {
                lines.insert(random.usize(..=lines.len()), line);
            }
            *bytes = lines.concat();
        }
        _ => {}
    }
}

/// Loads mangled copies of a file, and counts those that load and those that are refused.
fn survive(name: &str, whole: &str) -> (usize, usize) {
    let (mut accepted, mut refused) = (0, 0);
    for seed in seeds(400) {
        let mut random = Rng::with_seed(seed);
        let mut bytes = whole.as_bytes().to_vec();
        (0..random.usize(1..4)).for_each(|_| mangle(&mut bytes, &mut random));
        let backend = (seed % 4 == 0).then_some(BackendKind::Core);
        let sources = Sources::from_files(vec![(name.into(), bytes)]);
        let found = load_each(&sources, &Selection { backend, ..Selection::default() }, |loaded| {
            let stored = serde_json::to_string(&loaded.desired).unwrap();
            assert_eq!(
                serde_json::from_str::<Desired>(&stored).unwrap(),
                loaded.desired,
                "seed {seed}"
            );
            loaded.warnings
        });
        let shown = diagnostics::text(&found, 3, Some(80));
        assert!(
            found.iter().all(|it| it.place().is_some_and(|it| it.file == name)),
            "seed {seed}: {shown}"
        );
        *if found.has_errors() { &mut refused } else { &mut accepted } += 1;
    }
    (accepted, refused)
}

#[test]
fn randomly_mangled_yaml_loads_or_is_refused_with_a_place() {
    for whole in [super::COMPANY, super::every_key::FILE] {
        let (accepted, refused) = survive("a.yaml", whole);
        assert!(accepted > 10 && refused > 100, "{accepted} accepted, {refused} refused");
    }
}

#[test]
fn randomly_mangled_toml_loads_or_is_refused_with_a_place() {
    let (accepted, refused) = survive("a.toml", include_str!("../../../examples/company.toml"));
    assert!(accepted > 10 && refused > 100, "{accepted} accepted, {refused} refused");
}
