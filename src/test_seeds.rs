//! The seeds of the property tests within the library.

/// As many as `usual`, unless `ROLECALL_SEEDS=FROM..TO` asks for others.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("ROLECALL_SEEDS") else { return 0..usual };
    let (from, to) = range.split_once("..").expect("ROLECALL_SEEDS is FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}
