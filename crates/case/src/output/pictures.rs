//! Speed, pressure and vorticity as triangles to be coloured: the mesh in 2D, a slice in 3D.

use std::array::from_fn;

use pathline_fem::Team;
use pathline_mesh::Mesh;
use pathline_report::{Page, Picture, Slice, Triangle, number};

use super::Snapshot;
use crate::model::norm;

/// The three fields, on all ranks' cells.
pub(crate) struct Pictures {
    /// The axis that the view is along, and in 3D where on it the slice lies.
    view: (usize, Option<f64>),
    /// On the first rank only.
    fields: [Vec<Triangle>; 3],
}

impl Pictures {
    /// Collective.
    pub fn new<const D: usize>(snapshot: &Snapshot<D>, mesh: &Mesh<D>, team: &dyn Team) -> Self {
        let (axis, position) = if D == 2 {
            (2, None)
        } else {
            middle_plane(mesh)
        };
        let width = Snapshot::<D>::VORTICITY_COMPONENTS;
        let speed: Vec<_> = snapshot
            .velocity
            .iter()
            .map(|velocity| norm(velocity))
            .collect();
        let turning: Vec<_> = snapshot
            .vorticity
            .chunks_exact(width)
            .map(|all| all[axis % width])
            .collect();
        let slice = position.map(|position| slice(axis, position));
        let fields = [&speed, &snapshot.pressure, &turning];
        let fields = fields.map(|values| gather(team, &triangles(snapshot, values, slice)));
        Self {
            view: (axis, position),
            fields,
        }
    }

    pub fn add_to(&self, page: &mut Page) {
        let (axis, position) = self.view;
        let (name, axes) = (["x", "y", "z"][axis], slice(axis, 0.0).axes());
        let place = position.map_or(String::new(), |at| format!(" on {name} = {}", number(at)));
        let component = position.map_or(String::new(), |_| format!(" about {name}"));
        let [speed, pressure, vorticity] = &self.fields;
        page.picture(&Picture::new(format!("Speed{place}"), speed).axes(axes));
        page.picture(&Picture::new(format!("Pressure{place}"), pressure).axes(axes));
        page.picture(
            &Picture::new(format!("Vorticity{component}{place}"), vorticity)
                .axes(axes)
                .diverging(),
        );
    }
}

fn slice(axis: usize, position: f64) -> Slice {
    [Slice::x, Slice::y, Slice::z][axis](position)
}

/// The plane halfway along z, or along another axis if the domain is much thinner that way.
fn middle_plane<const D: usize>(mesh: &Mesh<D>) -> (usize, Option<f64>) {
    let (min, max) = mesh.bounds();
    let thickness = |axis: usize| (max[axis] - min[axis]) * if axis == 2 { 1.0 } else { 2.0 };
    let axis = (0..D)
        .rev()
        .min_by(|&a, &b| thickness(a).total_cmp(&thickness(b)))
        .unwrap_or(0);
    (axis, Some((min[axis] + max[axis]) / 2.0))
}

fn triangles<const D: usize>(
    snapshot: &Snapshot<D>,
    values: &[f64],
    slice: Option<Slice>,
) -> Vec<Triangle> {
    let parts = linear_parts::<D>(&snapshot.lattice);
    let mut triangles = Vec::new();
    for points in snapshot.cells.chunks_exact(snapshot.lattice.len()) {
        for part in &parts {
            let value = |corner: usize| values[points[part[corner]] as usize];
            let position = |corner: usize| &snapshot.points[points[part[corner]] as usize];
            match slice {
                None => triangles.push(Triangle {
                    corners: from_fn(|corner| from_fn(|d| position(corner)[d])),
                    values: from_fn(value),
                }),
                Some(slice) => triangles.extend(slice.cut(
                    from_fn(|corner| from_fn(|d| position(corner)[d])),
                    from_fn(value),
                )),
            }
        }
    }
    triangles
}

/// Freudenthal's division of a cell into degree^D simplices, as indices into its `lattice` of
/// nodes. Each is a path that passes one unit of the multi-index along each of `D` links in turn.
fn linear_parts<const D: usize>(lattice: &[[usize; 4]]) -> Vec<Vec<usize>> {
    let mut paths: Vec<(Vec<usize>, [bool; D])> = (0..lattice.len())
        .map(|node| (vec![node], [false; D]))
        .collect();
    for step in 0..D {
        let extend = |(nodes, used): &(Vec<usize>, [bool; D]), link: usize| {
            let (mut index, mut used) = (lattice[nodes[step]], *used);
            index[link] = index[link].checked_sub(1).filter(|_| !used[link])?;
            (index[link + 1], used[link]) = (index[link + 1] + 1, true);
            let next = lattice.iter().position(|other| *other == index)?;
            Some(([&nodes[..], &[next]].concat(), used))
        };
        paths = paths
            .iter()
            .flat_map(|path| (0..D).filter_map(|link| extend(path, link)))
            .collect();
    }
    paths.into_iter().map(|(nodes, _)| nodes).collect()
}

fn gather(team: &dyn Team, own: &[Triangle]) -> Vec<Triangle> {
    let flat = own
        .iter()
        .flat_map(|it| it.corners.as_flattened().iter().chain(&it.values));
    let all = team.gather(&flat.copied().collect::<Vec<_>>());
    let triangle = |&[ax, ay, bx, by, cx, cy, a, b, c]: &[f64; 9]| Triangle {
        corners: [[ax, ay], [bx, by], [cx, cy]],
        values: [a, b, c],
    };
    all.as_chunks().0.iter().map(triangle).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_falls_into_degree_to_the_dimension_parts() {
        for degree in 1..=3 {
            let lattice = |dimension| pathline_io::vtk_node_order(dimension, degree).unwrap();
            assert_eq!(linear_parts::<2>(&lattice(2)).len(), degree.pow(2));
            assert_eq!(linear_parts::<3>(&lattice(3)).len(), degree.pow(3));
        }
    }
}
