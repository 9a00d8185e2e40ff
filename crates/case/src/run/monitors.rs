//! The columns of the history, and the samples along lines.

use std::array::from_fn;

use pathline_fem::Team;
use pathline_scheme::{Flow, FluxGauge, ForceGauge, Probe};

use crate::model::{Model, Station};
use crate::{Line, Table};

const AXES: [&str; 3] = ["x", "y", "z"];

/// `prefix_x`, `prefix_y` and, in 3D, `prefix_z`.
fn components<const D: usize>(prefix: &str) -> [String; D] {
    from_fn(|axis| format!("{prefix}_{}", AXES[axis]))
}

pub(super) struct Monitors<const D: usize> {
    fluxes: Vec<FluxGauge<D>>,
    forces: Vec<ForceGauge<D>>,
    probes: Vec<Probe>,
}

impl<const D: usize> Monitors<D> {
    /// The names of what [`Self::read`] gives.
    pub fn names(model: &Model<D>) -> Vec<String> {
        let mut names = ["t", "kinetic_energy", "divergence"]
            .map(String::from)
            .to_vec();
        names.extend(
            model
                .boundaries
                .permeable
                .iter()
                .map(|(name, _)| format!("{name}.flux")),
        );
        names.extend(
            model
                .bodies
                .iter()
                .flat_map(|(name, _)| components::<D>(&format!("{name}.force"))),
        );
        for (name, _) in &model.probes {
            names.extend(components::<D>(&format!("{name}.velocity")));
            names.push(format!("{name}.pressure"));
        }
        names
    }

    /// Collective.
    pub fn new(model: &Model<D>, flow: &Flow<D>) -> Self {
        let permeable = model.boundaries.permeable.iter();
        Self {
            fluxes: permeable
                .map(|(_, facets)| flow.flux_gauge(facets))
                .collect(),
            forces: model
                .bodies
                .iter()
                .map(|(_, facets)| flow.force_gauge(facets))
                .collect(),
            probes: model
                .probes
                .iter()
                .map(|&(_, (cell, xi))| flow.probe(cell, xi))
                .collect(),
        }
    }

    /// Replaces `row` by the newest level's. Collective.
    pub fn read(&self, flow: &Flow<D>, row: &mut Vec<f64>) {
        row.clear();
        row.extend([flow.time(), flow.kinetic_energy(), flow.divergence()]);
        row.extend(self.fluxes.iter().map(|gauge| flow.flux(gauge)));
        row.extend(self.forces.iter().flat_map(|gauge| flow.force(gauge)));
        for probe in &self.probes {
            let (velocity, pressure) = flow.sample(probe);
            row.extend(velocity);
            row.push(pressure);
        }
    }
}

/// The newest level along a line. Collective.
pub(super) fn line<const D: usize>(
    (name, stations): &(String, Vec<Station<D>>),
    flow: &Flow<D>,
    team: &dyn Team,
) -> Line {
    let mut fields = vec![0.0; (D + 1) * stations.len()];
    for ((_, site), values) in stations.iter().zip(fields.chunks_exact_mut(D + 1)) {
        if let Some((cell, xi)) = site.filter(|&(cell, _)| flow.velocity_space().owns(cell)) {
            values[..D].copy_from_slice(&flow.velocity_space().evaluate(flow.velocity(), cell, xi));
            [values[D]] = flow.pressure_space().evaluate(flow.pressure(), cell, xi);
        }
    }
    team.sum(&mut fields);

    let names = AXES[..D]
        .iter()
        .map(|axis| axis.to_string())
        .chain(components::<D>("velocity"));
    let mut samples = Table {
        names: names.chain(["pressure".into()]).collect(),
        values: Vec::new(),
    };
    for ((point, site), values) in stations.iter().zip(fields.chunks_exact(D + 1)) {
        samples.values.extend(point);
        samples.values.extend(
            values
                .iter()
                .map(|&value| if site.is_some() { value } else { f64::NAN }),
        );
    }
    Line {
        name: name.clone(),
        samples,
    }
}
