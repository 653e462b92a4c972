//! Bounds the memory that JSON takes once it is read. A value as short as `0,` then takes many
//! times its bytes, so a limit on bytes is not enough.

/// Whether the JSON has more than `most` values. It is not parsed, so a comma or a bracket within a
/// text counts as one too.
pub fn has_more_values(json: &[u8], most: usize) -> bool {
    let starts_a_value = |byte: &&u8| matches!(byte, b',' | b'[' | b'{');
    json.len() > most && json.iter().filter(starts_a_value).count() > most
}
