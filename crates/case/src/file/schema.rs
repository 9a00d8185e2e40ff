//! The keys that a case file may have.

use crate::error::{Listed, nearest};

pub(super) const TABLES: &[&str] = &[
    "mesh", "define", "flow", "exact", "initial", "scheme", "solver", "time", "boundary", "output",
];
/// For a table whose keys are the user's own names.
pub(super) const ANY: &[&str] = &[];
pub(super) const MESH: &[&str] = &["file", "box", "refine", "scale"];
pub(super) const MESH_SOURCES: &[&str] = &["file", "box"];
pub(super) const BOX: &[&str] = &["min", "max", "divisions"];
pub(super) const FLOW: &[&str] = &["equation", "viscosity", "wind", "force"];
pub(super) const EXACT: &[&str] = &["velocity", "pressure"];
pub(super) const INITIAL: &[&str] = &["velocity", "pressure", "method"];
pub(super) const SCHEME: &[&str] = &[
    "velocity_degree",
    "pressure_degree",
    "delta",
    "stabilization",
    "time_order",
    "wind_correction",
    "splitting",
    "integration",
    "quadrature_degree",
];
pub(super) const SOLVER: &[&str] = &["method", "tolerance"];
pub(super) const TIME: &[&str] = &["end", "step", "steady"];
pub(super) const BOUNDARY: &[&str] = &["velocity", "pressure", "slip", "periodic", "wall"];
pub(super) const OUTPUT: &[&str] = &[
    "directory",
    "every",
    "checkpoint_every",
    "fields",
    "errors",
    "report",
    "forces",
    "probes",
    "lines",
];
pub(super) const LINE: &[&str] = &["from", "to", "points"];

/// The tables that hold settings, with their keys.
const HOMES: &[(&str, &[&str])] = &[
    ("mesh", MESH),
    ("flow", FLOW),
    ("scheme", SCHEME),
    ("solver", SOLVER),
    ("time", TIME),
    ("output", OUTPUT),
    ("initial", INITIAL),
];

/// Whether `table.key` is a setting that any case may have.
pub(super) fn is_setting(table: &str, key: &str) -> bool {
    HOMES
        .iter()
        .any(|(name, keys)| *name == table && keys.contains(&key))
}

/// What other solvers and textbooks call a key.
const SYNONYMS: &[(&str, &str)] = &[
    ("nu", "viscosity"),
    ("dt", "step"),
    ("time_step", "step"),
    ("final", "end"),
    ("path", "file"),
    ("boundaries", "boundary"),
    ("u", "velocity"),
    ("p", "pressure"),
];

/// What to do about a `key` that is not among the `known` keys of its table.
pub(super) fn advice(key: &str, known: &[&str]) -> String {
    if let Some((table, _)) = HOMES.iter().find(|(_, keys)| keys.contains(&key))
        // These mean something in several tables.
        && !INITIAL.contains(&key)
        && nearest(key, known).is_none_or(|name| name.len().abs_diff(key.len()) > 1)
    {
        return format!("`{key}` belongs under [{table}]");
    }
    let synonym = SYNONYMS
        .iter()
        .find(|(other, name)| *other == key && known.contains(name));
    match synonym
        .map(|(_, name)| *name)
        .or_else(|| nearest(key, known))
    {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("the keys here are {}", Listed(known)),
    }
}
