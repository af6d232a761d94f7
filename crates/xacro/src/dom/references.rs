//! References to characters, such as `&lt;` and `&#10;`.

/// `&#x10FFFF;`, with room for leading zeros.
const MAX_REFERENCE_BYTES: usize = 16;

/// Replaces each reference. One that is not known stays as it is.
pub fn decoded(written: &str) -> String {
    let mut parts = written.split('&');
    let mut text = parts.next().unwrap_or_default().to_string();

    for part in parts {
        let reference = part
            .split_once(';')
            .filter(|(name, _)| name.len() < MAX_REFERENCE_BYTES);
        if let Some((name, rest)) = reference
            && let Some(character) = referenced(name)
        {
            text.push(character);
            text += rest;
        } else {
            text.push('&');
            text += part;
        }
    }
    text
}

fn referenced(name: &str) -> Option<char> {
    match name {
        "lt" => Some('<'),
        "gt" => Some('>'),
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ if let Some(digits) = name.strip_prefix("#x") => {
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)
        }
        _ => char::from_u32(name.strip_prefix('#')?.parse().ok()?),
    }
}
