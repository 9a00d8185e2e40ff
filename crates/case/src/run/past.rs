//! Where a run starts from: nothing, or a checkpoint of the same case.

use std::collections::BTreeMap;
use std::path::Path;

use pathline_mesh::Mesh;
use pathline_report::number;
use pathline_scheme::State;

use super::monitors::Monitors;
use crate::error::shortened;
use crate::file::Settings;
use crate::model::Model;
use crate::output::{Checkpoint, Record, unusable};
use crate::{Fault, Table};

/// The checkpoint's arrays beside the flow's own.
pub(super) const HISTORY: &str = "history";
pub(super) const ERROR_SUMS: &str = "error_sums";

/// What a run has behind it.
pub(super) struct Past {
    pub record: Record,
    pub history: Table,
    pub state: Option<State>,
    pub error_sums: Option<[[f64; 2]; 3]>,
}

impl Past {
    /// The past of a new run.
    pub fn none<const D: usize>(settings: &Settings, model: &Model<D>) -> Self {
        let identity = identity(settings, &model.mesh);
        Self {
            record: Record {
                identity,
                velocity_scale: model.speed,
                ..Record::default()
            },
            history: Table {
                names: Monitors::names(model),
                values: Vec::new(),
            },
            state: None,
            error_sums: None,
        }
    }

    /// Takes up the checkpoint from `path`, if it is of the same case as this empty past.
    pub fn resumed(
        self,
        mut checkpoint: Checkpoint,
        path: &Path,
        settings: &Settings,
    ) -> Result<Self, Fault> {
        if let Some(difference) = difference(&checkpoint.record.identity, &self.record.identity) {
            return Err(unusable(path, difference)
                .cure("undo the change, start again with --force, or choose another --output"));
        }
        let (steps, time) = (checkpoint.record.steps, &settings.time);
        if steps > time.steps() {
            let reached = number(time.after(steps));
            let message = format!(
                "the checkpoint {} is past `time.end`, at t = {reached}",
                path.display()
            );
            return Err(time
                .end
                .place
                .fault(message)
                .cure("end later, or start again with --force"));
        }
        let names = self.history.names;
        let values = checkpoint
            .take(HISTORY)
            .filter(|all| steps > 0 && all.len() == steps * names.len());
        let values =
            values.ok_or_else(|| unusable(path, "it has the history of other monitors"))?;
        let sums = checkpoint.take(ERROR_SUMS);
        Ok(Self {
            history: Table { names, values },
            error_sums: sums.and_then(|sums| sums.as_chunks().0.try_into().ok()),
            state: Some(State::new(steps, checkpoint.arrays)),
            record: checkpoint.record,
        })
    }
}

/// All that must not change between the parts of a run.
fn identity<const D: usize>(settings: &Settings, mesh: &Mesh<D>) -> BTreeMap<String, String> {
    let mut identity: BTreeMap<_, _> = settings.fixed_listing().into_iter().collect();
    let (cells, checksum) = (mesh.cell_count(), checksum(mesh));
    identity.insert(
        "mesh".into(),
        format!("{cells} cells in {D}D (checksum {checksum:08x})"),
    );
    // The order of the tables decides where boundaries meet, and that of the probes the columns.
    let boundaries = settings.boundaries.iter().map(|table| table.name.as_str());
    let probes = settings.output.probes.iter().map(|(name, _)| name.as_str());
    identity.insert(
        "the order of boundary tables".into(),
        boundaries.collect::<Vec<_>>().join(", "),
    );
    identity.insert(
        "the order of probes".into(),
        probes.collect::<Vec<_>>().join(", "),
    );
    identity
}

/// Of the vertices, the cells and the labels, in their order.
fn checksum<const D: usize>(mesh: &Mesh<D>) -> u32 {
    let mut sum = crc32fast::Hasher::new();
    let coordinates = mesh.vertices().as_flattened().iter().map(|x| x.to_bits());
    let corners = mesh
        .cells()
        .flat_map(|cell| mesh.cell(cell))
        .map(|vertex| vertex.index() as u64);
    let labels = mesh.boundaries().iter().flat_map(|boundary| {
        let facets = boundary
            .facets()
            .iter()
            .map(|it| (4 * it.cell.index() + it.local) as u64);
        boundary.name().bytes().map(u64::from).chain(facets)
    });
    coordinates
        .chain(corners)
        .chain(labels)
        .for_each(|word| sum.update(&word.to_le_bytes()));
    sum.finalize()
}

/// The first setting that differs, spacing in formulae apart.
fn difference(then: &BTreeMap<String, String>, now: &BTreeMap<String, String>) -> Option<String> {
    let compact = |value: Option<&String>| value.map(|text| text.replace(char::is_whitespace, ""));
    let mut keys: Vec<_> = then.keys().chain(now.keys()).collect();
    // A default that follows from another setting comes after it.
    keys.sort_by_key(|key| {
        (
            key.starts_with("the order"),
            *key == "scheme.pressure_degree",
            *key,
        )
    });
    let key = keys
        .into_iter()
        .find(|key| compact(then.get(*key)) != compact(now.get(*key)))?;
    let shown =
        |value: Option<&String>| value.map_or("not set".into(), |text| shortened(text, 100));
    Some(format!(
        "`{key}` was {}, and is now {}",
        shown(then.get(key)),
        shown(now.get(key))
    ))
}
