use pathline_mesh::{Mesh, SeamError};
use proptest::prelude::*;

use crate::{assert_close, assert_sides, distorted, middle, reshaped, seeded, unit_box};

fn join<const D: usize>(mesh: Mesh<D>, first: &str, second: &str) -> Result<Mesh<D>, SeamError> {
    let [first, second] =
        [first, second].map(|name| mesh.boundary(name).unwrap().facets().to_vec());
    mesh.joined(&first, &second)
}

fn assert_seams_match<const D: usize>(mesh: &Mesh<D>, side: f64) {
    for seam in mesh.seams() {
        assert_eq!(2 * D * seam.pairs.len(), mesh.boundary_facets().len());
        for pair in &seam.pairs {
            let [first, second] = pair.map(|facet| middle(mesh, facet));
            (0..D).for_each(|i| assert_close(first[i] + seam.shift[i], second[i], 1e-15 * side));
        }
    }
}

fn assert_stays_periodic<const D: usize>(phase: f64) {
    let sides = [("left", "right"), ("top", "bottom"), ("back", "front")];
    let mesh = sides[..D]
        .iter()
        .fold(distorted::<D>(phase), |mesh, (a, b)| {
            join(mesh, a, b).unwrap()
        });
    assert_close(mesh.seams()[1].shift[1], -1.0, 1e-15);
    assert_seams_match(&mesh, 1.0);
    let changed = mesh.renumbered().refined().scaled(1e-3).renumbered();
    assert_eq!(changed.seams().len(), D);
    assert_seams_match(&changed, 1e-3);
    assert_sides(&changed, 1e-3);
    assert_eq!(
        join(changed, "left", "right"),
        Err(SeamError::TooMany { limit: D })
    );
}

#[test]
fn rounded_sides_are_snapped_even_where_seams_meet() {
    let noise =
        |x: [f64; 3]| x.map(|c| c + 1e-7 * (c + 3.0 * x[0] + 5.0 * x[1] + 7.0 * x[2]).sin());
    let mesh = reshaped(&unit_box::<3>(3), |_| true, noise);
    let sides = [("right", "left"), ("bottom", "top"), ("front", "back")];
    assert_seams_match(
        &sides
            .iter()
            .fold(mesh, |mesh, (a, b)| join(mesh, a, b).unwrap()),
        1.0,
    );
}

#[test]
fn a_sheared_domain_has_a_slanted_shift() {
    let sheared = reshaped(&unit_box::<2>(2), |_| true, |[x, y]| [x + 0.5 * y, y]);
    assert_eq!(
        join(sheared, "bottom", "top").unwrap().seams()[0].shift,
        [0.5, 1.0]
    );
}

#[test]
fn mismatches_say_where_they_are() {
    let graded = reshaped(&unit_box::<2>(2), |_| true, |[x, y]| [x, y.powf(1.0 + x)]);
    let unmatched = SeamError::UnmatchedVertex {
        at: vec![0.0, 0.5],
        expected: vec![1.0, 0.5],
    };
    assert_eq!(join(graded, "left", "right"), Err(unmatched));

    let mesh = Mesh::cuboid([0.0; 2], [1.0; 2], [3, 2]).unwrap();
    assert_eq!(
        join(mesh.clone(), "left", "top"),
        Err(SeamError::Counts {
            first: 2,
            second: 3
        })
    );
    assert!(matches!(
        join(mesh.clone(), "left", "left"),
        Err(SeamError::Overlap { .. })
    ));
    let top = mesh.boundary("top").unwrap().facets();
    assert!(matches!(
        mesh.clone().joined(&top[..1], &top[2..]),
        Err(SeamError::SameWay { .. })
    ));
    assert_eq!(mesh.clone().joined(top, &[]), Err(SeamError::NotBoundary));
    let once = join(mesh, "left", "right").unwrap();
    assert!(matches!(
        join(once, "right", "left"),
        Err(SeamError::Overlap { .. })
    ));
}

#[test]
fn crossed_diagonals_do_not_match() {
    let corners = unit_box::<3>(1).vertices().to_vec();
    let five = [
        [0, 3, 5, 6],
        [1, 0, 3, 5],
        [2, 0, 3, 6],
        [4, 0, 5, 6],
        [7, 3, 5, 6],
    ]
    .concat();
    let mesh = Mesh::new(corners, five, Vec::new()).unwrap();
    let side = |x| {
        mesh.boundary_facets()
            .iter()
            .copied()
            .filter(|&f| middle(&mesh, f)[0] == x)
            .collect::<Vec<_>>()
    };
    assert!(matches!(
        mesh.clone().joined(&side(0.0), &side(1.0)),
        Err(SeamError::UnmatchedFacet { .. })
    ));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn seams_survive_refinement_scaling_and_renumbering(phase in 0.0..1.0) {
        assert_stays_periodic::<2>(phase);
        assert_stays_periodic::<3>(phase);
    }
}
