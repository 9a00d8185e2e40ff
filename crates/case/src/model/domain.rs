//! The mesh that a case asks for.

use std::array::from_fn;

use pathline_io::{Note, Problem, read_mesh};
use pathline_mesh::{AnyMesh, Mesh, MeshError};

use super::Size;
use crate::Fault;
use crate::file::{MeshSource, Settings};

/// A mesh, with what its reader noted.
pub(crate) struct Domain<const D: usize> {
    pub mesh: Mesh<D>,
    pub notes: Vec<Note>,
}

/// The mesh before refinement, if the case is of a size that can be run on this many ranks.
pub(super) fn coarse(settings: &Settings, ranks: usize) -> Result<(AnyMesh, Vec<Note>), Fault> {
    let (source, refine) = (&settings.mesh.source, *settings.mesh.refine);
    let check_size = |dimension: usize, cells: f64| {
        let cells = cells * ((dimension * refine) as f64).exp2();
        Size::new(settings, dimension, cells).check(settings, ranks)
    };
    match &source.value {
        MeshSource::File(path) => {
            let file = read_mesh(path).map_err(|error| match error.problem() {
                Problem::Io(_) => source.place.fault(&error).cure(
                    "a path in a case file is relative to that file, \
                     and one on the command line to the working directory",
                ),
                _ => source.place.fault(&error),
            })?;
            match &file.mesh {
                AnyMesh::Two(mesh) => check_size(2, mesh.cell_count() as f64)?,
                AnyMesh::Three(mesh) => check_size(3, mesh.cell_count() as f64)?,
            }
            Ok((file.mesh, file.notes))
        }
        MeshSource::Box {
            min,
            max,
            divisions,
        } => {
            let bricks: f64 = divisions.iter().map(|&count| count as f64).product();
            let mesh = if divisions.len() == 2 {
                check_size(2, 2.0 * bricks)?;
                cuboid(min, max, divisions).map(AnyMesh::Two)
            } else {
                check_size(3, 6.0 * bricks)?;
                cuboid(min, max, divisions).map(AnyMesh::Three)
            };
            Ok((mesh.map_err(|error| source.place.fault(error))?, Vec::new()))
        }
    }
}

fn cuboid<const D: usize>(
    min: &[f64],
    max: &[f64],
    divisions: &[usize],
) -> Result<Mesh<D>, MeshError> {
    Mesh::cuboid(
        from_fn(|d| min[d]),
        from_fn(|d| max[d]),
        from_fn(|d| divisions[d]),
    )
}

impl<const D: usize> Domain<D> {
    /// Scaled, joined at its periodic sides, refined and renumbered.
    pub(super) fn finished(mut self, settings: &Settings) -> Result<Self, Fault> {
        let scale = &settings.mesh.scale;
        if **scale != 1.0 {
            let (min, max) = self.mesh.bounds();
            let size = (0..D).map(|d| max[d] - min[d]).fold(0.0, f64::max) * **scale;
            if !(1e-20..=1e20).contains(&size) {
                let message = format!("`mesh.scale` makes the mesh {size:.1e} across");
                return Err(scale
                    .place
                    .fault(message)
                    .cure("keep that from 1e-20 to 1e20"));
            }
            self.mesh = self.mesh.scaled(**scale);
        }
        self = self.joined(&settings.boundaries)?;
        for _ in 0..*settings.mesh.refine {
            self.mesh = self.mesh.refined();
        }
        self.mesh = self.mesh.renumbered();
        Ok(self)
    }
}
