//! From the bytes of a case file to its settings, each of which remembers its place.

mod document;
mod encoding;
mod formulae;
pub(crate) mod limits;
mod listing;
mod overrides;
mod place;
mod repair;
mod schema;
mod sections;
mod settings;
mod syntax;
mod values;

use std::path::Path;

use crate::Fault;
pub(crate) use formulae::{Formula, Formulae};
pub(crate) use place::{Place, Placed};
pub(crate) use settings::*;

/// Reads the case file at `path` from its `bytes`, and applies `KEY=VALUE` overrides in order.
pub(crate) fn read(path: &Path, bytes: &[u8], overrides: &[&str]) -> Result<Settings, Fault> {
    let name = path.display().to_string();
    let text = encoding::decode(&name, bytes)?;
    let source = place::Source::new(name, text, path.parent().unwrap_or(Path::new("")));
    let mut root = document::parse(&source)?;
    for text in overrides {
        overrides::apply(&mut root, text)?;
    }
    sections::read(&root)
}
