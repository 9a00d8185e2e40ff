use pathline_mesh::Mesh;

use crate::{assert_close, assert_sides, assert_sound, distorted, reshaped, unit_box};

/// The most facets that one of `parts` equal ranges of cells shares with the others.
fn widest_interface<const D: usize>(mesh: &Mesh<D>, parts: usize) -> usize {
    let mesh = mesh.renumbered();
    let part = |cell: pathline_mesh::CellId| cell.index() * parts / mesh.cell_count();
    let mut shared = vec![0; parts];
    for cell in mesh.cells() {
        let neighbors = (0..=D).filter_map(|local| mesh.neighbor(cell, local));
        shared[part(cell)] += neighbors.filter(|&other| part(other) != part(cell)).count();
    }
    shared.into_iter().max().unwrap()
}

#[test]
fn renumbering_keeps_the_mesh_and_orders_vertices_by_first_use() {
    let mesh = distorted::<3>(0.1).renumbered();
    assert_sound(&mesh);
    assert_sides(&mesh, 1.0);
    let mut seen = 0;
    for vertex in mesh.cells().flat_map(|cell| mesh.cell(cell)) {
        assert!(vertex.index() <= seen);
        seen = seen.max(vertex.index() + 1);
    }
    assert_eq!((seen, mesh.cell_count()), (125, 384));
    assert_eq!(mesh.renumbered(), mesh);
}

#[test]
fn the_curve_never_jumps() {
    fn assert_steps_to_next_brick<const D: usize>() {
        let mesh = Mesh::cuboid([0.0; D], [8.0; D], [8; D])
            .unwrap()
            .renumbered();
        let bricks: Vec<_> = mesh
            .cells()
            .map(|cell| mesh.simplex(cell).centroid().map(f64::floor))
            .collect();
        let steps = bricks
            .windows(2)
            .map(|pair| (0..D).map(|i| (pair[0][i] - pair[1][i]).abs()).sum::<f64>());
        // Every brick is entered, so no step can be longer than one.
        assert_eq!(steps.sum::<f64>(), 8f64.powi(D as i32) - 1.0);
    }
    assert_steps_to_next_brick::<2>();
    assert_steps_to_next_brick::<3>();
}

#[test]
fn a_long_duct_is_run_through_from_end_to_end() {
    for axis in 0..3 {
        let (mut max, mut divisions) = ([1.0; 3], [4; 3]);
        (max[axis], divisions[axis]) = (45.0, 180);
        let duct = Mesh::cuboid([0.0; 3], max, divisions).unwrap().renumbered();
        for cell in duct.cells() {
            let even_pace = 45.0 * cell.index() as f64 / duct.cell_count() as f64;
            // Allow one of the curve's 32 blocks, and a brick.
            assert_close(
                duct.simplex(cell).centroid()[axis],
                even_pace,
                45.0 / 32.0 + 0.25,
            );
        }
    }
}

#[test]
fn parts_of_a_graded_mesh_are_compact() {
    let towards_a_point = |x: [f64; 2]| {
        let x = x.map(|x| 2.0 * x - 0.75);
        x.map(|c| c * x[0].hypot(x[1]).powi(3))
    };
    let graded = reshaped(&unit_box::<2>(64), |_| true, towards_a_point);
    for parts in [3, 8, 20] {
        // The perimeter of a square part, which would be the best.
        let square = 4.0 * 64.0 / (parts as f64).sqrt();
        let widest = widest_interface(&graded, parts);
        assert!(
            (widest as f64) < 3.0 * square,
            "{widest} facets, {parts} parts"
        );
    }
}
