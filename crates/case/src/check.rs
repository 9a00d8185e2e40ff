//! What can be said of a mesh or a case without solving.

use std::path::Path;

use pathline_fem::Space;
use pathline_mesh::{AnyMesh, Mesh};
use serde::{Serialize, Serializer};

use crate::file::{Choice, Settings};
use crate::model::{self, AnyModel, Model, Size};
use crate::{Case, Error, Fault, advice};

/// A mesh in figures.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MeshInfo {
    /// 2 or 3.
    pub dimension: usize,
    /// The corner vertices in use.
    pub vertices: usize,
    /// The distinct cells.
    pub cells: usize,
    /// The area or volume.
    pub measure: f64,
    /// Each label, with the number of its facets on the boundary.
    #[serde(serialize_with = "as_map")]
    pub boundaries: Vec<(String, usize)>,
    /// All facets on the boundary.
    pub boundary_facets: usize,
    /// Those that have no label.
    pub unlabelled_facets: usize,
    /// The least of each coordinate.
    pub min: Vec<f64>,
    /// The greatest of each coordinate.
    pub max: Vec<f64>,
    /// The length of the shortest edge.
    pub shortest_edge: f64,
    /// The length of the longest edge.
    pub longest_edge: f64,
    /// The smallest angle between facets of a cell, in degrees.
    pub smallest_angle: f64,
    /// The largest such angle.
    pub largest_angle: f64,
    /// The cells' mean shape: 1 is regular, and 0 is flat.
    pub mean_shape: f64,
    /// The worst cell's shape.
    pub worst_shape: f64,
    /// What the reader left out or assumed.
    pub notes: Vec<String>,
}

fn as_map<S: Serializer>(pairs: &[(String, usize)], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(pairs.iter().map(|(name, count)| (name, count)))
}

impl MeshInfo {
    /// Reads and measures a mesh file.
    ///
    /// # Errors
    /// [`Error::Input`] if the file holds no mesh that can be solved on.
    pub fn of_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = pathline_io::read_mesh(path).map_err(Fault::new)?;
        let notes = file.notes.iter().map(ToString::to_string).collect();
        Ok(match &file.mesh {
            AnyMesh::Two(mesh) => Self::new(mesh, notes),
            AnyMesh::Three(mesh) => Self::new(mesh, notes),
        })
    }

    fn new<const D: usize>(mesh: &Mesh<D>, notes: Vec<String>) -> Self {
        let (quality, (min, max), labels) = (mesh.quality(), mesh.bounds(), mesh.boundaries());
        let mut labelled: Vec<_> = labels.iter().flat_map(|label| label.facets()).collect();
        labelled.sort_unstable();
        labelled.dedup();
        Self {
            dimension: D,
            vertices: mesh.vertices().len(),
            cells: mesh.cell_count(),
            measure: mesh.measure(),
            boundaries: labels
                .iter()
                .map(|label| (label.name().into(), label.facets().len()))
                .collect(),
            boundary_facets: mesh.boundary_facets().len(),
            unlabelled_facets: mesh.boundary_facets().len() - labelled.len(),
            min: min.into(),
            max: max.into(),
            shortest_edge: quality.shortest_edge,
            longest_edge: quality.longest_edge,
            smallest_angle: quality.smallest_angle,
            largest_angle: quality.largest_angle,
            mean_shape: quality.mean_shape,
            worst_shape: quality.worst_shape,
            notes,
        }
    }
}

/// A boundary, and what holds on it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BoundaryInfo {
    /// Its label.
    pub name: String,
    /// The number of its facets.
    pub facets: usize,
    /// `wall`, `velocity`, `exact velocity`, `pressure`, `slip` or `periodic`; several of these,
    /// with commas, where labels overlap.
    pub condition: String,
    /// Whether some of it has no table in the case file.
    pub by_default: bool,
}

impl BoundaryInfo {
    pub(crate) fn new(name: &str, facets: usize, conditions: &[&str], by_default: bool) -> Self {
        Self {
            name: name.to_owned(),
            facets,
            condition: conditions.join(", "),
            by_default,
        }
    }
}

/// A valid case in figures.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The mesh, after scaling and refinement.
    pub mesh: MeshInfo,
    /// The equation and the scheme, in words.
    pub scheme: String,
    /// The values of velocity and pressure that each step computes, the given ones included.
    pub unknowns: usize,
    /// An estimate of the peak memory of a run in one process.
    pub memory_bytes: u64,
    /// The steps that reach `time.end`.
    pub steps: usize,
    /// The time step.
    pub step: f64,
    /// The speed U that the default δ is made from.
    pub velocity_scale: f64,
    /// The cells of mean size that a particle with speed U crosses in a step.
    pub cells_per_step: f64,
    /// Each boundary, and what holds on it.
    pub boundaries: Vec<BoundaryInfo>,
    /// What might be set better.
    pub advice: Vec<String>,
}

impl Case {
    /// Reads the mesh, and makes the checks that a run makes before it solves.
    ///
    /// # Errors
    /// [`Error::Input`] at the first fault.
    pub fn check(&self) -> Result<Inspection, Error> {
        match model::load(&self.settings, 1)? {
            AnyModel::Two(model) => inspect(&self.settings, model),
            AnyModel::Three(model) => inspect(&self.settings, model),
        }
    }
}

fn inspect<const D: usize>(settings: &Settings, model: Model<D>) -> Result<Inspection, Error> {
    let nodes = |degree| {
        Space::new(model.mesh.clone(), degree)
            .map(|space| space.node_count())
            .map_err(Fault::new)
    };
    let scheme = &settings.scheme;
    let mesh = MeshInfo::new(&model.mesh, model.notes.clone());
    // The side of the square or cube that 2 or 6 cells of mean size would fill.
    let cell_size = ([2.0, 6.0][D - 2] * mesh.measure / mesh.cells as f64).powf(1.0 / D as f64);
    let viscous = advice::slow_pressure(settings, &model);
    let mut found = Inspection {
        scheme: in_words(settings),
        unknowns: D * nodes(scheme.velocity_degree)? + nodes(scheme.pressure_degree)?,
        memory_bytes: Size::new(settings, D, mesh.cells as f64).bytes(1) as u64,
        steps: settings.time.steps(),
        step: *settings.time.step,
        velocity_scale: model.speed,
        cells_per_step: model.speed * *settings.time.step / cell_size,
        boundaries: model.boundaries.overview,
        advice: Vec::new(),
        mesh,
    };
    found
        .advice
        .extend(viscous.or_else(|| advice::step_length(settings, found.cells_per_step)));
    found.advice.extend(advice::early_end(settings));
    if found.mesh.worst_shape < 0.05 {
        found
            .advice
            .push("some cells are nearly flat, which costs accuracy near them".into());
    }
    Ok(found)
}

/// The equation and the scheme, such as "navier-stokes, P2/P2, order 2 in time".
pub(crate) fn in_words(Settings { flow, scheme, .. }: &Settings) -> String {
    let (k, l, order) = (
        scheme.velocity_degree,
        scheme.pressure_degree,
        scheme.time_order,
    );
    format!("{}, P{k}/P{l}, order {order} in time", flow.equation.name())
}
