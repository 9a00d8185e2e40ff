//! The fields at one time, on cells of the velocity's degree.

use std::io::{self, Write};

use pathline_fem::Space;
use pathline_io::{Grid, PointArray, vtk_node_order};

/// One rank's cells, with the two sides of each periodic seam apart.
pub(crate) struct Snapshot<const D: usize> {
    pub degree: usize,
    pub points: Vec<[f64; D]>,
    /// The nodes of a cell, as barycentric coordinates times the degree, in VTK's order.
    pub lattice: Vec<[usize; 4]>,
    /// The points of each cell in turn, in the order of `lattice`.
    pub cells: Vec<u32>,
    pub velocity: Vec<[f64; 3]>,
    pub pressure: Vec<f64>,
    /// One component in 2D, and three in 3D.
    pub vorticity: Vec<f64>,
}

impl<const D: usize> Snapshot<D> {
    pub const VORTICITY_COMPONENTS: usize = if D == 2 { 1 } else { 3 };

    /// `vorticity` is given at the nodes of the velocity.
    pub fn new(
        (space, velocity): (&Space<D>, &[[f64; D]]),
        (pressure_space, pressure): (&Space<D>, &[[f64; 1]]),
        vorticity: &[[f64; 3]],
    ) -> Self {
        let (element, drawing) = (space.element(), space.drawing());
        let (degree, count) = (element.degree(), element.node_count());
        let lattice = vtk_node_order(D, degree).expect("VTK has cells of every degree from 1 to 3");
        let order: Vec<_> = (lattice.iter())
            .filter_map(|index| (0..count).find(|&node| element.multi_index(node) == &index[..=D]))
            .collect();

        let mut at_points = vec![None; drawing.points.len()];
        for (cell, points) in space.cells().zip(drawing.cells.chunks_exact(count)) {
            for (node, &point) in points.iter().enumerate() {
                at_points[point as usize].get_or_insert_with(|| {
                    match pressure_space.element().degree() {
                        same if same == degree => {
                            pressure[pressure_space.cell_nodes(cell)[node] as usize]
                        }
                        _ => pressure_space.evaluate(pressure, cell, element.point(node)),
                    }
                });
            }
        }
        let nodes = || drawing.nodes.iter().map(|&node| node as usize);
        let padded =
            |node: usize| std::array::from_fn(|d| velocity[node].get(d).copied().unwrap_or(0.0));
        let width = Self::VORTICITY_COMPONENTS;
        let cells = drawing.cells.chunks_exact(count);
        Self {
            cells: cells
                .flat_map(|points| order.iter().map(|&node| points[node]))
                .collect(),
            velocity: nodes().map(padded).collect(),
            pressure: at_points.into_iter().flatten().flatten().collect(),
            vorticity: nodes()
                .flat_map(|node| &vorticity[node][3 - width..])
                .copied()
                .collect(),
            points: drawing.points,
            lattice,
            degree,
        }
    }

    fn arrays(&self) -> [PointArray<'_>; 3] {
        let width = Self::VORTICITY_COMPONENTS;
        [
            PointArray {
                name: "velocity",
                components: 3,
                values: self.velocity.as_flattened(),
            },
            PointArray {
                name: "pressure",
                components: 1,
                values: &self.pressure,
            },
            PointArray {
                name: "vorticity",
                components: width,
                values: &self.vorticity,
            },
        ]
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let grid = Grid {
            points: &self.points,
            degree: self.degree,
            cells: &self.cells,
        };
        pathline_io::write_vtu(out, &grid, &self.arrays())
    }

    /// Writes the file that joins the ranks' `pieces`.
    pub(super) fn write_index(&self, out: &mut dyn Write, pieces: &[String]) -> io::Result<()> {
        pathline_io::write_pvtu(out, &self.arrays(), pieces)
    }
}
