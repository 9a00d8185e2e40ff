use pathline_mesh::{CellId, Label, Mesh, MeshError, Simplex};
use proptest::prelude::*;

use crate::{assert_close, assert_sides, assert_sound, distorted, reshaped, seeded, unit_box};

const SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

/// Why there is no mesh on the corners of the unit square and some `more` points.
fn refusal(more: &[[f64; 2]], cells: &[[u32; 3]]) -> MeshError {
    Mesh::new([&SQUARE, more].concat(), cells.concat(), Vec::new()).unwrap_err()
}

#[test]
fn a_simplex_of_either_orientation_has_outward_normals_and_an_inverse() {
    let [a, b, c] = [[2.0, 0.0, 0.0], [0.0, 3.0, 0.0], [1.0, 1.0, 4.0]];
    for (edges, determinant, opposite_c) in [([a, b, c], 24.0, 3), ([a, c, b], -24.0, 2)] {
        let simplex = Simplex {
            corner: [5.0, 6.0, 7.0],
            edges,
        };
        assert_eq!(
            (simplex.determinant(), simplex.measure()),
            (determinant, 4.0)
        );
        assert_eq!(simplex.diameter(), 21f64.sqrt());
        assert_eq!(simplex.facet_normal(opposite_c), [0.0, 0.0, -3.0]);
        assert_eq!(simplex.facet_normal(0), [6.0, 4.0, 0.5]);
        let xi = [0.1, 0.7, -0.2];
        (0..3).for_each(|i| assert_close(simplex.reference(simplex.point(xi))[i], xi[i], 1e-14));
    }
    let triangle = Simplex {
        corner: [0.0; 2],
        edges: [[3.0, 0.0], [1.0, 4.0]],
    };
    assert_eq!(triangle.facet_normal(0), [4.0, 2.0]);
    assert_eq!(triangle.reference([4.0, 4.0]), [1.0, 1.0]);
}

#[test]
fn boxes_have_their_sides_and_freefem_numbers() {
    assert_sides(&unit_box::<2>(3), 1.0);
    let mesh = Mesh::cuboid([0.0; 3], [0.3; 3], [3, 2, 1]).unwrap();
    assert_sound(&mesh);
    assert_sides(&mesh, 0.3);
    assert_eq!((mesh.vertices().len(), mesh.cell_count()), (24, 36));
    assert_eq!(mesh.bounds(), ([0.0; 3], [0.3; 3]));
    let counts = ["1", "2", "3", "4", "5", "6"].map(|n| mesh.boundary(n).unwrap().facets().len());
    assert_eq!(counts, [6, 4, 6, 4, 12, 12]);
    assert_eq!(mesh.boundary("4").unwrap().name(), "left");
    assert_eq!(mesh.boundary("7"), None);
}

#[test]
fn empty_and_outsized_boxes_are_refused() {
    for (max, divisions) in [(0.0, 1), (f64::NAN, 1), (f64::INFINITY, 1), (1.0, 0)] {
        assert_eq!(
            Mesh::cuboid([0.0; 2], [1.0, max], [1, divisions]),
            Err(MeshError::EmptyBox { axis: 1 })
        );
    }
    assert!(matches!(
        Mesh::cuboid([0.0; 3], [1.0; 3], [usize::MAX; 3]),
        Err(MeshError::TooLarge { .. })
    ));
}

#[test]
fn what_is_unused_repeated_or_interior_is_dropped() {
    let label = |name: &str, facets: &[[u32; 2]]| Label {
        name: name.into(),
        number: None,
        facets: facets.to_vec(),
    };
    let vertices = [&[[f64::NAN; 2]], &SQUARE[..]].concat();
    let labels = vec![
        label("diagonal", &[[1, 3]]),
        label("lid", &[[4, 3], [3, 4], [3, 1], [0, 99]]),
    ];
    let mesh = Mesh::new(vertices, vec![1, 2, 3, 1, 4, 3, 3, 2, 1], labels).unwrap();
    assert_sound(&mesh);
    assert_eq!((mesh.vertices(), mesh.cell_count()), (&SQUARE[..], 2));
    let [lid] = mesh.boundaries() else {
        panic!("{:?}", mesh.boundaries())
    };
    let &[facet] = lid.facets() else {
        panic!("{lid:?}")
    };
    assert_eq!(crate::middle(&mesh, facet), [0.5, 1.0]);
}

#[test]
fn each_fault_is_named_by_the_indices_given() {
    use MeshError::*;
    assert_eq!(refusal(&[], &[]), NoCells);
    assert_eq!(
        Mesh::new(SQUARE.to_vec(), vec![0, 1], Vec::new()),
        Err(IncompleteCell)
    );
    assert_eq!(
        refusal(&[], &[[0, 1, 2], [0, 2, 4]]),
        MissingVertex { cell: 1, vertex: 4 }
    );
    assert_eq!(
        refusal(&[[0.0, f64::NAN]], &[[0, 1, 4]]),
        NotFinite { vertex: 4 }
    );
    assert_eq!(
        refusal(&[[1e200, 1.0]], &[[0, 1, 4]]),
        ExtremeSize {
            cell: 0,
            size: 1e200
        }
    );
    assert_eq!(
        refusal(&[[0.3, 0.1 + 0.2]], &[[0, 1, 2], [0, 1, 2], [0, 4, 2]]),
        FlatCell { cell: 2 }
    );
    assert_eq!(refusal(&[], &[[1, 1, 1]]), FlatCell { cell: 0 });
    assert_eq!(
        refusal(&[], &[[1, 2, 0], [1, 2, 3]]),
        Folded {
            vertices: vec![1, 2]
        }
    );
    assert_eq!(
        refusal(&[[0.0, 2.0]], &[[0, 1, 2], [0, 2, 3], [0, 2, 4]]),
        NonManifold {
            vertices: vec![0, 2]
        }
    );
    let unjoined = |vertices, coincident| Unjoined {
        parts: 2,
        vertices,
        coincident,
    };
    assert_eq!(
        refusal(&[[1.0, 1.0 + 1e-9]], &[[0, 1, 2], [0, 4, 3]]),
        unjoined([2, 4], true)
    );
    assert!(matches!(
        refusal(&[[0.1, 1.0]], &[[0, 1, 2], [0, 4, 3]]),
        Unjoined {
            coincident: false,
            ..
        }
    ));
}

#[test]
fn thin_tiny_and_far_off_cells_are_accepted() {
    let mesh = unit_box::<3>(2);
    let cells = |map: fn([f64; 3]) -> [f64; 3]| reshaped(&mesh, |_| true, map).cell_count();
    assert_eq!(cells(|[x, y, z]| [x, 1e-9 * y, 1e-9 * z]), 48);
    assert_eq!(cells(|x| x.map(|x| 1e-20 * x)), 48);
    assert_eq!(cells(|x| x.map(|x| 5e6 + 1e-3 * x)), 48);
}

#[test]
fn quality_matches_known_shapes() {
    let quality = unit_box::<2>(2).quality();
    assert_eq!(
        (quality.shortest_edge, quality.longest_edge),
        (0.5, 0.5f64.sqrt())
    );
    assert_close(quality.smallest_angle, 45.0, 1e-12);
    assert_close(quality.largest_angle, 90.0, 1e-12);
    assert_close(quality.mean_shape, 6f64.sqrt() - 3f64.sqrt(), 1e-14);

    let corners = vec![
        [0.0, 0.0, 0.0],
        [1.0, 1.0, 0.0],
        [1.0, 0.0, 1.0],
        [0.0, 1.0, 1.0],
        [1.0, 1.0, 1.0],
    ];
    let regular = Mesh::new(corners.clone(), vec![0, 1, 2, 3], Vec::new())
        .unwrap()
        .quality();
    assert_close(regular.worst_shape, 1.0, 1e-14);
    assert_close(
        regular.smallest_angle,
        (1.0f64 / 3.0).acos().to_degrees(),
        1e-12,
    );
    let capped = Mesh::new(corners, vec![0, 1, 2, 3, 1, 2, 3, 4], Vec::new()).unwrap();
    assert_eq!(capped.quality().worst_cell, CellId::new(1));
}

#[test]
fn a_slit_is_found() {
    let fan = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 5, 4]].concat();
    let mesh = Mesh::new(
        [&SQUARE[..], &[[0.5, 0.5], [0.0, 0.0]]].concat(),
        fan,
        Vec::new(),
    )
    .unwrap();
    assert_eq!(mesh.slit(), Some([0.25, 0.25]));
    assert_eq!(distorted::<3>(0.0).slit(), None);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_order_of_cells_and_of_their_vertices_does_not_matter(
        order in Just((0..384).collect::<Vec<usize>>()).prop_shuffle(),
        corners in prop::collection::vec(Just(vec![0, 1, 2, 3]).prop_shuffle(), 384),
    ) {
        let mesh = distorted::<3>(0.3);
        let cells = order.iter().zip(&corners).flat_map(|(&cell, corners)| {
            let vertices = mesh.cell(CellId::new(cell));
            corners.iter().map(|&i: &usize| vertices[i].index() as u32)
        });
        let shuffled = Mesh::new(mesh.vertices().to_vec(), cells.collect(), Vec::new()).unwrap();
        assert_sound(&shuffled);
        assert_close(shuffled.measure(), 1.0, 1e-13);
        assert_eq!(shuffled.boundary_facets().len(), 192);
    }
}
