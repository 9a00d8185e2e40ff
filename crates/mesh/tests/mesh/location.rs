use pathline_mesh::{Locator, Mesh};
use proptest::prelude::*;

use crate::{assert_close, distorted, middle, reshaped, seeded, unit_box};

fn outside_the_notch<const D: usize>(x: [f64; D]) -> bool {
    !(0.25..0.5).contains(&x[0]) || x[1] < 0.25
}

fn assert_locates<const D: usize>(points: &[[f64; 3]], scale: f64) {
    let mesh: Mesh<D> = reshaped(&unit_box(8), outside_the_notch, |x| x).scaled(scale);
    let locator = Locator::new(&mesh);
    for point in points {
        let x: [f64; D] = std::array::from_fn(|i| point[i]);
        let found = locator.locate(x.map(|x| x * scale));
        assert_eq!(
            found.is_some(),
            outside_the_notch(x) && x.iter().all(|x| (0.0..1.0).contains(x))
        );
        if let Some((cell, xi)) = found {
            assert!(xi.iter().all(|&xi| xi >= 0.0) && xi.iter().sum::<f64>() <= 1.0);
            (0..D).for_each(|i| assert_close(mesh.simplex(cell).point(xi)[i] / scale, x[i], 1e-14));
        }
    }
}

#[test]
fn the_boundary_is_inside_to_a_small_part_of_a_cell() {
    let mesh = distorted::<3>(0.2);
    let locator = Locator::new(&mesh);
    assert!(mesh.vertices().iter().all(|&x| locator.locate(x).is_some()));
    for &facet in mesh.boundary_facets() {
        let (x, inside) = (middle(&mesh, facet), mesh.simplex(facet.cell).centroid());
        let beyond =
            |step: f64| locator.locate(std::array::from_fn(|i| x[i] + step * (x[i] - inside[i])));
        assert_eq!(beyond(1e-8).map(|found| found.0), Some(facet.cell));
        assert_eq!(beyond(1e-7), None);
    }
    assert_eq!(locator.locate([0.5, f64::NAN, 0.5]), None);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn points_are_found_in_a_notched_domain_of_any_size(
        points in prop::collection::vec(prop::array::uniform3(-0.1..1.1), 100),
        exponent in -9..9,
    ) {
        assert_locates::<2>(&points, 10f64.powi(exponent));
        assert_locates::<3>(&points, 10f64.powi(exponent));
    }
}
