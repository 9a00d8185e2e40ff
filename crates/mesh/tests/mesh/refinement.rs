use pathline_mesh::{CellId, Mesh};
use proptest::prelude::*;

use crate::{assert_close, assert_sides, assert_sound, distorted, seeded, unit_box};

fn assert_refines<const D: usize>(phase: f64) {
    let coarse = distorted::<D>(phase);
    let fine = coarse.refined();
    assert_sound(&fine);
    assert_sides(&fine, 1.0);
    assert_eq!(fine.vertices().len(), 9usize.pow(D as u32));
    for child in fine.cells() {
        let parent = coarse.simplex(CellId::new(child.index() >> D));
        assert_close(
            parent.measure() / fine.simplex(child).measure(),
            f64::from(1 << D),
            1e-11,
        );
        let xi = parent.reference(fine.simplex(child).centroid());
        assert!(xi.iter().all(|&xi| xi > 0.0) && xi.iter().sum::<f64>() < 1.0);
    }
}

#[test]
fn a_refined_box_has_the_cells_of_a_finer_box() {
    fn centroids(mesh: &Mesh<3>) -> Vec<[i64; 3]> {
        let rounded = |cell| {
            mesh.simplex(cell)
                .centroid()
                .map(|x| (1e6 * x).round() as i64)
        };
        let mut all: Vec<_> = mesh.cells().map(rounded).collect();
        all.sort_unstable();
        all
    }
    assert_eq!(
        centroids(&unit_box(3).refined().refined()),
        centroids(&unit_box(12))
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn children_fill_their_parents_and_keep_their_labels(phase in 0.0..1.0) {
        assert_refines::<2>(phase);
        assert_refines::<3>(phase);
    }

    #[test]
    fn tetrahedra_do_not_degenerate(corners in prop::array::uniform4(prop::array::uniform3(-1.0..1.0))) {
        let mesh = Mesh::new(corners.to_vec(), vec![0, 1, 2, 3], Vec::new()).unwrap();
        let twice = mesh.refined().refined();
        let worst = |mesh: &Mesh<3>| mesh.quality().worst_shape;
        assert!(worst(&twice) > 0.5 * worst(&mesh));
        assert_close(worst(&twice.refined().refined()) / worst(&twice), 1.0, 1e-9);
    }
}
