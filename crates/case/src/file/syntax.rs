//! The likely cause of a TOML syntax error, in the user's terms.

use std::sync::Arc;

use super::place::Source;
use crate::Fault;
use crate::error::shortened;

pub(super) const DECIMAL_POINT: &str = "write numbers with a decimal point and no separators: 0.5";

/// The fault for what the TOML parser found in `source`.
pub(super) fn explain(source: &Arc<Source>, error: &toml::de::Error) -> Fault {
    let text = &source.text;
    let span = error.span().unwrap_or(0..0);
    let place = source.at(span.clone());
    let before = text.get(..span.start).unwrap_or("");
    let line = text[before.rfind('\n').map_or(0, |i| i + 1)..]
        .lines()
        .next()
        .unwrap_or("");
    if error.message().contains("duplicate") {
        let message = format!("`{}` is given twice", shortened(place.text(), 60));
        return place.fault(message).cure("keep one of them");
    }
    match likely_cause(line.split('#').next().unwrap_or("").trim()) {
        Some((cause, cure)) => place.fault(cause).cure(cure),
        None => place.fault(format!("this is not valid TOML: {}", error.message())),
    }
}

fn likely_cause(line: &str) -> Option<(&'static str, String)> {
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let is_bare = !value.is_empty() && !value.contains(['"', '\'', '[', '{', '=']);
    let first = line.chars().next()?;
    Some(if line.contains(['“', '”', '„', '‘', '’']) {
        (
            "typographic quotes do not make a string",
            "use straight quotes: \"...\"".into(),
        )
    } else if line.contains(['−', '–', '—']) {
        (
            "a typographic minus sign or dash (−) is not a minus",
            "type it again as -".into(),
        )
    } else if line.contains(char::REPLACEMENT_CHARACTER) {
        (NOT_UTF8, SAVE_AS_UTF8.into())
    } else if matches!(first, ';' | '%' | '/' | '!') {
        (
            "this is not a comment in TOML",
            "start comments with #".into(),
        )
    } else if value.ends_with(';') {
        (
            "a line does not end with a semicolon",
            "remove the ;".into(),
        )
    } else if is_bare && has_decimal_comma(value) {
        (
            "a decimal comma, or a comma between thousands",
            DECIMAL_POINT.into(),
        )
    } else if is_bare && value.parse::<f64>().is_ok() {
        let cure = format!("write {:?}", value.parse::<f64>().ok()?);
        (
            "TOML wants a digit on each side of a decimal point, and no leading zeros",
            cure,
        )
    } else if is_bare {
        let cure = format!("write \"{}\"", shortened(value, 60));
        ("text and formulae need quotes", cure)
    } else if !line.is_ascii() && first == '[' && !line.contains('"') {
        (
            "a name with accents needs quotes",
            "write it like [boundary.\"entrée\"]".into(),
        )
    } else if line.starts_with("[boundary.") && line.contains(' ') && !line.contains('"') {
        (
            "a name with spaces needs quotes",
            "write it like [boundary.\"side wall\"]".into(),
        )
    } else {
        return None;
    })
}

pub(super) const NOT_UTF8: &str = "the file's encoding is not UTF-8, so this text cannot be read";
pub(super) const SAVE_AS_UTF8: &str = "save the file as UTF-8";

/// Whether `text` has a comma with a digit hard against each side.
pub(super) fn has_decimal_comma(text: &str) -> bool {
    let is_between_digits =
        |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    text.as_bytes().windows(3).any(is_between_digits)
}
