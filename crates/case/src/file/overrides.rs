//! `--set KEY=VALUE`: a change to the document before it is read.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use toml::de::DeValue;

use super::document::{self, Node, Value};
use super::place::{Placed, Source};
use super::{limits, repair, schema};
use crate::Fault;

/// More than any setting has.
const MOST_KEY_PARTS: usize = 8;

/// Sets the key, or removes it if the value is empty.
pub(super) fn apply(root: &mut Node, text: &str) -> Result<(), Fault> {
    let source = Source::new("--set".to_owned(), text.to_owned(), Path::new(""));
    let (keys, value_start) = split(&source).ok_or_else(|| {
        let fault = source
            .at(0..text.len())
            .fault("an override must have the form KEY=VALUE");
        fault.cure("for example, --set flow.viscosity=1e-3")
    })?;
    let value = value(&source, trimmed(text, value_start..text.len()))?;
    set(root, &keys, 0, value)
}

/// The parts of the dotted key, and where the value starts.
fn split(source: &Arc<Source>) -> Option<(Vec<Placed<String>>, usize)> {
    let text = &source.text;
    let (mut keys, mut start, mut quote) = (Vec::new(), 0, None);
    for (at, c) in text.char_indices() {
        match (quote, c) {
            (None, '"' | '\'') if text[start..at].trim().is_empty() => quote = Some(c),
            (Some(open), _) if c == open => quote = None,
            (None, '.' | '=') => {
                let place = source.at(trimmed(text, start..at));
                let key = unquoted(place.text());
                if key.is_empty() || keys.len() == MOST_KEY_PARTS {
                    return None;
                }
                keys.push(place.holding(key.to_owned()));
                start = at + 1;
                if c == '=' {
                    return Some((keys, start));
                }
            }
            _ => {}
        }
    }
    None
}

fn trimmed(text: &str, span: Range<usize>) -> Range<usize> {
    let part = &text[span.clone()];
    let start = span.end - part.trim_start().len();
    start..start + part.trim().len()
}

fn unquoted(key: &str) -> &str {
    let inside = |quote| key.strip_prefix(quote)?.strip_suffix(quote);
    inside('"').or_else(|| inside('\'')).unwrap_or(key)
}

/// The value as TOML, or else as a string.
fn value(source: &Arc<Source>, span: Range<usize>) -> Result<Option<Node>, Fault> {
    let place = source.at(span.clone());
    if span.is_empty() {
        return Ok(None);
    }
    if span.len() > limits::FILE_BYTES {
        return Err(place.fault("this value is longer than a case file may be"));
    }
    let text = repair::repaired(&source.text);
    match DeValue::parse(&text[span.clone()]) {
        Ok(parsed) if !parsed.get_ref().is_datetime() => {
            document::node(source, span.start, &parsed).map(Some)
        }
        Err(error) if place.text().starts_with(['[', '{']) => {
            let cure =
                "formulae need quotes that the shell leaves alone: --set 'flow.force=[\"x\", 0]'";
            Err(place
                .fault(format!("this is not valid TOML: {}", error.message()))
                .cure(cure))
        }
        _ => Ok(Some(place.holding(Value::Text(place.text().to_owned())))),
    }
}

/// Puts `value` at `keys[depth..]` under `node`.
fn set(
    node: &mut Node,
    keys: &[Placed<String>],
    depth: usize,
    value: Option<Node>,
) -> Result<(), Fault> {
    let key = &keys[depth];
    let Value::Table(entries) = &mut node.value else {
        let parent = &keys[depth.saturating_sub(1)].value;
        let fault = key
            .place
            .fault(format!("`{parent}` is not a table, so it has no keys"));
        return Err(fault.cure(format!("set `{parent}` as a whole")));
    };
    if value.is_some() {
        let rivals = alternatives(&keys[..depth]);
        if rivals.contains(&key.as_str()) {
            entries.retain(|(other, _)| **other == **key || !rivals.contains(&other.as_str()));
        }
    }
    let found = entries.iter().position(|(known, _)| **known == **key);
    match (found, value, depth + 1 == keys.len()) {
        (Some(index), Some(value), true) => entries[index] = (key.clone(), value),
        (Some(index), None, true) => drop(entries.remove(index)),
        (Some(index), value, false) => set(&mut entries[index].1, keys, depth + 1, value)?,
        (None, Some(value), true) => entries.push((key.clone(), value)),
        (None, Some(value), false) => {
            let mut table = key.place.holding(Value::Table(Vec::new()));
            set(&mut table, keys, depth + 1, Some(value))?;
            entries.push((key.clone(), table));
        }
        (None, None, _) if keys.len() == 2 && schema::is_setting(&keys[0], &keys[1]) => {}
        (None, None, _) => {
            let fault = key
                .place
                .fault(format!("the case has no `{}` to remove", key.value));
            return Err(fault.cure("an empty value removes a key; give a value after the ="));
        }
    }
    Ok(())
}

/// The keys of which the table at `path` takes one only, so that setting one drops the others.
fn alternatives(path: &[Placed<String>]) -> &'static [&'static str] {
    match path {
        [table] if table.value == "mesh" => schema::MESH_SOURCES,
        [table, _] if table.value == "boundary" => schema::BOUNDARY,
        _ => &[],
    }
}
