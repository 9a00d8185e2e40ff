//! A case set on its mesh: fields, boundary conditions and monitors, all checked.

mod boundaries;
mod domain;
mod field;
mod size;
mod survey;

use std::fmt;
use std::sync::Arc;

use pathline_mesh::{AnyMesh, CellId, Facet, Locator, Mesh};

use crate::Fault;
use crate::file::{LineSettings, Point, Settings, Start};
pub(crate) use boundaries::{Boundaries, Condition};
use domain::Domain;
use field::Compiler;
pub(crate) use field::FormulaField;
pub(crate) use size::Size;

pub(crate) struct Model<const D: usize> {
    /// Scaled, joined, refined and renumbered.
    pub mesh: Arc<Mesh<D>>,
    /// What the mesh reader has to say.
    pub notes: Vec<String>,
    pub boundaries: Boundaries,
    pub wind: Option<FormulaField>,
    /// Absent if it is zero.
    pub force: Option<FormulaField>,
    pub initial_velocity: Option<FormulaField>,
    pub initial_pressure: Option<FormulaField>,
    /// The initial flow, if the run starts from its Stokes projection.
    pub projected_start: Option<FormulaField>,
    exact_velocity: Option<FormulaField>,
    /// What the error norms compare with, if they are wanted.
    pub solution: Option<FormulaField>,
    /// U.
    pub speed: f64,
    pub bodies: Vec<(String, Vec<Facet>)>,
    pub probes: Vec<(String, Site<D>)>,
    pub lines: Vec<(String, Vec<Station<D>>)>,
}

/// A cell, and reference coordinates in it.
pub(crate) type Site<const D: usize> = (CellId, [f64; D]);

/// A point of a line, and where it is unless it is outside the mesh.
pub(crate) type Station<const D: usize> = ([f64; D], Option<Site<D>>);

pub(crate) enum AnyModel {
    Two(Model<2>),
    Three(Model<3>),
}

/// Reads the mesh, and makes every check that needs it, for a run on this many ranks.
pub(crate) fn load(settings: &Settings, ranks: usize) -> Result<AnyModel, Fault> {
    Ok(match domain::coarse(settings, ranks)? {
        (AnyMesh::Two(mesh), notes) => AnyModel::Two(Model::new(settings, Domain { mesh, notes })?),
        (AnyMesh::Three(mesh), notes) => {
            AnyModel::Three(Model::new(settings, Domain { mesh, notes })?)
        }
    })
}

/// Refuses a case that is too large, without refining its mesh.
pub(crate) fn check_size(settings: &Settings, ranks: usize) -> Result<(), Fault> {
    domain::coarse(settings, ranks).map(drop)
}

impl<const D: usize> Model<D> {
    fn new(settings: &Settings, coarse: Domain<D>) -> Result<Self, Fault> {
        let Settings {
            flow,
            exact,
            initial,
            output,
            time,
            ..
        } = settings;
        let domain = coarse.finished(settings)?;
        let (min, max) = domain.mesh.bounds();
        let compiler = Compiler::new(&settings.formulae, &min, &max, *time.end)?;
        let exact_velocity = exact
            .as_ref()
            .map(|exact| compiler.vector(&exact.velocity))
            .transpose()?;
        let force = match (&flow.force, exact) {
            (Some(force), _) => Some(compiler.vector(force)?),
            (None, Some(exact)) => Some(compiler.derived_force(exact, flow)?),
            (None, None) => None,
        };
        let exact_pressure = exact
            .as_ref()
            .map(|exact| compiler.scalar(&exact.pressure))
            .transpose()?;
        let bodies = output
            .forces
            .iter()
            .map(|name| Ok((name.value.clone(), domain.boundary(name)?.facets().to_vec())));
        let mut model = Self {
            boundaries: Boundaries::new(
                &domain,
                &settings.boundaries,
                exact_velocity.clone(),
                &compiler,
            )?,
            wind: flow
                .wind
                .as_ref()
                .map(|wind| compiler.vector(wind))
                .transpose()?,
            force: force.filter(|force| !force.is_zero()),
            initial_velocity: initial
                .velocity
                .as_ref()
                .map(|u| compiler.vector(u))
                .transpose()?,
            initial_pressure: initial
                .pressure
                .as_ref()
                .map(|p| compiler.scalar(p))
                .transpose()?,
            exact_velocity,
            projected_start: None,
            solution: None,
            speed: 0.0,
            bodies: bodies.collect::<Result<_, Fault>>()?,
            probes: Vec::new(),
            lines: Vec::new(),
            notes: domain.notes.iter().map(ToString::to_string).collect(),
            mesh: Arc::new(domain.mesh),
        };
        if output.errors {
            model.solution =
                compiler.whole_flow(model.exact_velocity.as_ref(), exact_pressure.as_ref())?;
        }
        if initial.method == Start::StokesProjection {
            // The projection of rest is the Stokes flow that the boundary's data drive.
            let rest = compiler.zero(&settings.mesh.source.place);
            let pressure = model.initial_pressure.as_ref().unwrap_or(&rest);
            model.projected_start =
                compiler.whole_flow(model.initial_velocity.as_ref(), Some(pressure))?;
        }
        model.locate_monitors(settings)?;
        model.check_start(time)?;
        model.speed = model.find_speed(time, flow.viscosity);
        model.check_balance(time)?;
        Ok(model)
    }

    /// Whether the wind, the force or some boundary's data vary in time.
    pub fn is_driven_in_time(&self) -> bool {
        let given = self
            .boundaries
            .patches
            .iter()
            .filter_map(|patch| match &patch.condition {
                Condition::Velocity(field) | Condition::Pressure(field) => Some(field),
                Condition::Wall | Condition::Slip => None,
            });
        given
            .chain(&self.wind)
            .chain(&self.force)
            .any(FormulaField::depends_on_time)
    }

    fn locate_monitors(&mut self, Settings { output, .. }: &Settings) -> Result<(), Fault> {
        if output.probes.is_empty() && output.lines.is_empty() {
            return Ok(());
        }
        let locator = Locator::new(&self.mesh);
        let locate = |what: &str, name: &str, point: &Point| {
            let x: [f64; D] = point
                .with_dimension(D)
                .map(|x| std::array::from_fn(|d| x[d]))?;
            locator.locate(x).ok_or_else(|| {
                let (min, max) = self.mesh.bounds();
                let (at, min, max) = (Coordinates(&x), Coordinates(&min), Coordinates(&max));
                let fault = point
                    .place
                    .fault(format!("{what} `{name}`, {at}, is outside the mesh"));
                fault.cure(format!(
                    "move it into the fluid; the mesh extends from {min} to {max}"
                ))
            })
        };
        for (name, point) in &output.probes {
            self.probes
                .push((name.clone(), locate("the probe", name, point)?));
        }
        for LineSettings {
            name,
            from,
            to,
            points,
        } in &output.lines
        {
            locate("the start of the line", name, from)?;
            locate("the end of the line", name, to)?;
            let stations = (0..*points).map(|i| {
                let part = i as f64 / (points - 1) as f64;
                let along = |d: usize| {
                    if part < 1.0 {
                        from[d] + part * (to[d] - from[d])
                    } else {
                        to[d]
                    }
                };
                let x = std::array::from_fn(along);
                (x, locator.locate(x))
            });
            self.lines.push((name.clone(), stations.collect()));
        }
        Ok(())
    }
}

/// The Euclidean length.
pub(crate) fn norm(vector: &[f64]) -> f64 {
    vector.iter().map(|part| part * part).sum::<f64>().sqrt()
}

/// A point in a message.
struct Coordinates<'a>(&'a [f64]);

impl fmt::Display for Coordinates<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<_> = self.0.iter().map(|&x| pathline_report::number(x)).collect();
        write!(f, "({})", parts.join(", "))
    }
}
