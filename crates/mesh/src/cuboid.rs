//! Meshes of rectangles and boxes.

use std::array::from_fn;

use crate::{Boundary, Mesh, MeshError};

/// The name, number, axis and end (0 for min, 1 for max) of each side.
const SIDES: [(&str, i64, usize, usize); 6] = [
    ("bottom", 1, 1, 0),
    ("right", 2, 0, 1),
    ("top", 3, 1, 1),
    ("left", 4, 0, 0),
    ("back", 5, 2, 0),
    ("front", 6, 2, 1),
];

/// A brick's cells, by its corners: bit `i` of a corner is set at the far end of axis `i`.
const TRIANGLES: &[usize] = [[0, 1, 3], [0, 3, 2]].as_flattened();
const TETRAHEDRA: &[usize] = [
    [0, 1, 3, 7],
    [0, 2, 6, 7],
    [0, 4, 5, 7],
    [0, 1, 7, 5],
    [0, 2, 7, 3],
    [0, 4, 7, 6],
]
.as_flattened();

impl<const D: usize> Mesh<D> {
    /// A rectangle or box of equal bricks, each cut into 2 triangles or 6 tetrahedra round its
    /// diagonal from `min` to `max`.
    ///
    /// The sides are numbered as in FreeFEM: `left` (4) and `right` (2) along x, `bottom` (1) and
    /// `top` (3) along y, `back` (5) and `front` (6) along z.
    ///
    /// # Errors
    /// If the box is empty or has more than [`Self::MAX_CELLS`] cells.
    pub fn cuboid(min: [f64; D], max: [f64; D], divisions: [usize; D]) -> Result<Self, MeshError> {
        let sound = |i: usize| min[i] < max[i] && (max[i] - min[i]).is_finite() && divisions[i] > 0;
        if let Some(axis) = (0..D).find(|&i| !sound(i)) {
            return Err(MeshError::EmptyBox { axis });
        }
        let brick = if D == 2 { TRIANGLES } else { TETRAHEDRA };
        let cell_count = divisions
            .iter()
            .fold(brick.len() / (D + 1), |n, &d| n.saturating_mul(d));
        if cell_count > Self::MAX_CELLS {
            return Err(MeshError::TooLarge {
                limit: Self::MAX_CELLS,
            });
        }

        let strides: [usize; D] = from_fn(|i| divisions[..i].iter().map(|d| d + 1).product());
        let step = |vertex: usize, i: usize| vertex / strides[i] % (divisions[i] + 1);
        let coordinate = |vertex: usize, i: usize| match step(vertex, i) {
            k if k == divisions[i] => max[i],
            k => min[i] + (max[i] - min[i]) * k as f64 / divisions[i] as f64,
        };
        let vertex_count = strides[D - 1] * (divisions[D - 1] + 1);
        let vertices = (0..vertex_count)
            .map(|v| from_fn(|i| coordinate(v, i)))
            .collect();

        let offset = |&corner: &usize| (0..D).map(|i| (corner >> i & 1) * strides[i]).sum();
        let offsets: Vec<usize> = brick.iter().map(offset).collect();
        let mut cells = Vec::with_capacity(cell_count * (D + 1));
        for origin in (0..vertex_count).filter(|&v| (0..D).all(|i| step(v, i) < divisions[i])) {
            cells.extend(offsets.iter().map(|offset| (origin + offset) as u32));
        }

        let mut mesh = Self::new(vertices, cells, Vec::new())?;
        for &(name, number, axis, end) in &SIDES[..2 * D] {
            let facets = mesh.boundary_facets.iter().copied().filter(|&facet| {
                mesh.facet_vertices(facet)
                    .iter()
                    .all(|v| step(v.index(), axis) == end * divisions[axis])
            });
            let side = Boundary::new(name.to_owned(), Some(number), facets.collect());
            mesh.boundaries.push(side);
        }
        Ok(mesh)
    }
}
