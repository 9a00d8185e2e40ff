//! The composite term is exact: pieces sum to their cell, polynomials are carried without error, and
//! fields with kinks match an independent reference.

use pathline_characteristics::{CarryError, Exact, Exterior, Integration, Quadrature, Term};
use pathline_fem::{CellLoads, Space};
use pathline_mesh::{Facet, Mesh};
use pathline_quadrature::Rule;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::array::from_fn;
use std::sync::Arc;

/// A number in [−1, 1] that depends on its arguments alone.
fn noise(seed: u64, index: usize) -> f64 {
    let mut x = seed ^ (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    for _ in 0..2 {
        x = (x ^ x >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    }
    (x >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
}

/// The box [0, size]^D, with its inner vertices moved by up to `jitter` cells.
fn mesh<const D: usize>(divisions: usize, size: f64, jitter: f64, seed: u64) -> Mesh<D> {
    let regular = Mesh::cuboid([0.0; D], [1.0; D], [divisions; D]).unwrap();
    let moved = |(v, x): (usize, &[f64; D])| {
        let reach = if x.iter().all(|&x| 0.0 < x && x < 1.0) {
            jitter / divisions as f64
        } else {
            0.0
        };
        from_fn(|d| size * (x[d] + reach * noise(seed, D * v + d)))
    };
    let cells = regular
        .cells()
        .flat_map(|cell| regular.cell(cell).iter().map(|v| v.index() as u32))
        .collect();
    Mesh::new(
        regular.vertices().iter().enumerate().map(moved).collect(),
        cells,
        Vec::new(),
    )
    .unwrap()
}

fn carry<const D: usize>(
    how: &dyn Integration<D>,
    space: &Arc<Space<D>>,
    wind: &[[f64; D]],
    terms: &[Term<D>],
) -> CellLoads {
    let mut loads = CellLoads::new(space, terms[0].values.len() / space.node_count());
    how.prepare(space)
        .integrate(wind, terms, &mut loads)
        .unwrap();
    loads
}

/// A polynomial with every monomial up to its degree, of size 1 on the box.
#[derive(Clone, Copy)]
struct Polynomial {
    degree: usize,
    size: f64,
}

impl Polynomial {
    fn at<const D: usize>(self, x: [f64; D]) -> [f64; 2] {
        let affine = (0..D).fold(0.3, |sum, d| sum + [0.7, -0.9, 0.5][d] * x[d] / self.size);
        [1.0, affine.powi(self.degree as i32)]
    }
}

impl<const D: usize> Exterior<D> for Polynomial {
    fn value(&self, _: Facet, point: [f64; D], out: &mut [f64]) -> bool {
        out.copy_from_slice(&self.at(point));
        true
    }
}

/// Carries 1 and a polynomial of the space's degree to `feet`, and compares each cell's loads with a
/// rule that is exact for them. Unless `open`, nothing stands in for a missing piece.
fn check<const D: usize>(
    space: &Arc<Space<D>>,
    size: f64,
    open: bool,
    foot: impl Fn(usize, [f64; D]) -> [f64; D],
) {
    let (element, lag) = (space.element(), 0.37);
    let polynomial = Polynomial {
        degree: element.degree(),
        size,
    };
    let feet: Vec<[f64; D]> = space
        .points()
        .iter()
        .enumerate()
        .map(|(i, &x)| foot(i, x))
        .collect();
    let wind: Vec<_> = space
        .points()
        .iter()
        .zip(&feet)
        .map(|(x, foot)| from_fn(|d| (x[d] - foot[d]) / lag))
        .collect();
    let values: Vec<_> = space.points().iter().map(|&x| polynomial.at(x)).collect();
    let mut term = Term::new(values.as_flattened(), lag);
    term.exterior = open.then_some(&polynomial as _);
    let mut loads = carry(&Exact, space, &wind, &[term]);

    let rule = Rule::<D>::of_degree(2 * element.degree()).unwrap();
    let tests: Vec<Vec<f64>> = (0..element.node_count())
        .map(|i| {
            rule.points()
                .iter()
                .map(|&xi| element.value(i, xi))
                .collect()
        })
        .collect();
    let tolerance = if D == 2 { 1e-12 } else { 1e-11 };
    for cell in space.cells() {
        let simplex = space.mesh().simplex(cell);
        let corner = |v: usize| feet[space.cell_nodes(cell)[v] as usize];
        let foot = |xi: &[f64; D]| {
            from_fn::<_, D, _>(|x| {
                (0..D).fold(corner(0)[x], |sum, d| {
                    sum + xi[d] * (corner(d + 1)[x] - corner(0)[x])
                })
            })
        };
        let samples: Vec<_> = rule
            .points()
            .iter()
            .map(|xi| polynomial.at(foot(xi)))
            .collect();
        let covered: f64 = (0..element.node_count())
            .map(|i| *loads.entry(cell.index(), i, 0))
            .sum();
        assert!(
            (covered / simplex.measure() - 1.0).abs() < tolerance,
            "the pieces of {cell:?} make {}",
            covered / simplex.measure()
        );
        for (i, tests) in tests.iter().enumerate() {
            let exact: f64 = (0..tests.len())
                .map(|q| rule.weights()[q] * tests[q] * samples[q][1])
                .sum();
            let error = (*loads.entry(cell.index(), i, 1) - exact * simplex.determinant())
                / simplex.measure();
            assert!(
                error.abs() < tolerance,
                "{cell:?} has an error of {error:e}"
            );
        }
    }
}

fn check_every_wind<const D: usize>(
    divisions: usize,
    degree: usize,
    size: f64,
    jitter: f64,
    seed: u64,
) {
    let space =
        Arc::new(Space::new(mesh::<D>(divisions, size, jitter, seed).into(), degree).unwrap());
    let (h, vertices) = (size / divisions as f64, space.mesh().vertices());
    let inside = |x: [f64; D]| x.map(|x| x.clamp(0.0, size));
    check(&space, size, false, |_, x| x);
    // From rounding errors to several cells, where images flip. Feet held in the box make some flat.
    for cells in [1e-15, 3e-14, 1e-9, 0.05, 0.4, 2.5] {
        check(&space, size, false, |i, x| {
            inside(from_fn(|d| x[d] + cells * h * noise(seed + 1, D * i + d)))
        });
    }
    // Feet on vertices, scattered so widely that images are stretched, flipped and collapsed.
    let vertex = |i: usize| {
        vertices[((noise(seed + 2, i) + 1.0) / 2.0 * (vertices.len() - 1) as f64) as usize]
    };
    let scattered = |i: usize, x: [f64; D]| {
        if noise(seed + 3, i) > 0.5 {
            vertex(i)
        } else {
            x
        }
    };
    check(&space, size, false, scattered);
    // Along each kind of edge and face of a regular mesh, by part of a cell and by whole cells.
    for direction in [
        [1.0, 0.0, 0.0],
        [0.0, -1.0, 0.0],
        [1.0, 1.0, 0.0],
        [1.0, 1.0, 1.0],
        [1.0, -1.0, 0.0],
        [0.3, 0.0, 1.0],
    ] {
        for cells in [0.25, 1.0, 2.0] {
            let moved = |x: [f64; D]| from_fn(|d| x[d] - cells * h * direction[d]);
            check(&space, size, true, |_, x| moved(x));
            // Drawn towards the middle first, every foot is inside, and a missing piece would show.
            check(&space, size, false, |_, x| {
                from_fn(|d| (x[d] + size / 2.0) / 2.0 - cells * size / 8.0 * direction[d])
            });
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 6, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn distorted_triangles_carry_polynomials_exactly(seed in 0..1_u64 << 40, tiny: bool) {
        for degree in 1..=3 {
            check_every_wind::<2>(7, degree, if tiny { 1e-6 } else { 1.0 }, 0.3, seed);
        }
    }

    #[test]
    fn distorted_tetrahedra_carry_polynomials_exactly(seed in 0..1_u64 << 40, tiny: bool, degree in 1..=3_usize) {
        check_every_wind::<3>(3, degree, if tiny { 1e-6 } else { 1.0 }, 0.15, seed);
    }
}

#[test]
fn regular_meshes_carry_polynomials_exactly() {
    for (degree, size) in [(1, 1.0), (2, 1.0), (2, 1e-6), (3, 0.7)] {
        check_every_wind::<2>(8, degree, size, 0.0, 5);
        check_every_wind::<3>(4, degree, size, 0.0, 5);
    }
}

fn periodic<const D: usize>(divisions: usize, degree: usize) -> Arc<Space<D>> {
    let mut mesh = Mesh::cuboid([0.0; D], [1.0; D], [divisions; D]).unwrap();
    for sides in &[["left", "right"], ["bottom", "top"], ["back", "front"]][..D] {
        let [first, second] = sides.map(|name| mesh.boundary(name).unwrap().facets().to_vec());
        mesh = mesh.joined(&first, &second).unwrap();
    }
    Arc::new(Space::new(mesh.into(), degree).unwrap())
}

/// On a torus a uniform wind conserves any field's integral, and its transpose is the opposite wind.
fn check_torus<const D: usize>(divisions: usize, degree: usize) {
    let space = periodic::<D>(divisions, degree);
    assert_eq!(space.node_count(), (divisions * degree).pow(D as u32));
    let [u, v]: [Vec<f64>; 2] = from_fn(|seed| {
        (0..space.node_count())
            .map(|i| noise(seed as u64, i))
            .collect()
    });
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let h = 1.0 / divisions as f64;
    for wind in [
        [0.013, -0.029, 0.021],
        [2.71, -1.37, 0.4],
        [h, 0.0, 0.0],
        [h, h, h],
        [h / 2.0, h / 2.0, 0.0],
        [0.0, 0.3 * h, h],
    ] {
        let wind = vec![from_fn(|d| wind[d]); space.node_count()];
        let loads = |u: &[f64], lag| {
            carry(&Exact, &space, &wind, &[Term::new(u, lag)])
                .to_vector::<D, 1>(&space)
                .concat()
        };
        let (forth, back) = (loads(&u, 1.0), loads(&v, -1.0));
        assert!((forth.iter().sum::<f64>() - dot(&u, &space.node_weights())).abs() < 1e-13);
        assert!((dot(&forth, &v) - dot(&back, &u)).abs() < 1e-13);
    }
}

#[test]
fn a_torus_conserves_fields_with_kinks() {
    for degree in 1..=3 {
        for divisions in [1, 2, 5] {
            check_torus::<2>(divisions, degree);
            check_torus::<3>(divisions, degree);
        }
    }
}

/// Quadrature knows nothing of pieces, and must come nearer to the exact term as its rule grows.
fn check_against_quadrature<const D: usize>(divisions: usize, tolerance: f64) {
    let space = Arc::new(Space::new(mesh::<D>(divisions, 1.0, 0.15, 3).into(), 2).unwrap());
    let u: Vec<f64> = (0..D * space.node_count()).map(|i| noise(7, i)).collect();
    let wind: Vec<[f64; D]> = space
        .points()
        .iter()
        .map(|x| from_fn(|d| x[d] * (1.0 - x[d]) * (3.0 * x[(d + 1) % D]).cos()))
        .collect();
    let mut terms = [Term::new(&u, 0.3), Term::new(&u, 0.6)];
    terms[1].weight = -0.25;
    let loads = |how: &dyn Integration<D>| {
        carry(how, &space, &wind, &terms)
            .to_vector::<D, D>(&space)
            .concat()
    };
    let exact = loads(&Exact);
    let [coarse, fine] = [5, 30].map(|degree| {
        let sampled = loads(&Quadrature::new(Rule::of_degree(degree).unwrap()));
        let error: f64 = sampled
            .iter()
            .zip(&exact)
            .map(|(a, b)| (a - b).powi(2))
            .sum();
        (error / exact.iter().map(|x| x * x).sum::<f64>()).sqrt()
    });
    assert!(
        fine < tolerance && fine < coarse / 20.0,
        "degree 5 is off by {coarse:e}, degree 30 by {fine:e}"
    );
}

#[test]
fn quadrature_converges_to_the_exact_term() {
    check_against_quadrature::<2>(6, 3e-3);
    check_against_quadrature::<3>(3, 3e-3);
}

#[test]
fn a_path_does_not_jump_over_an_obstacle() {
    // A channel with one column of cells missing in its lower half, and a wind across the gap.
    let full = Mesh::cuboid([0.0; 2], [1.0; 2], [8, 8]).unwrap();
    let in_gap = |[x, y]: [f64; 2]| (0.375..0.5).contains(&x) && y < 0.5;
    let kept = full
        .cells()
        .filter(|&cell| !in_gap(full.simplex(cell).centroid()));
    let cells = kept
        .flat_map(|cell| full.cell(cell).iter().map(|v| v.index() as u32))
        .collect();
    let space = Arc::new(
        Space::new(
            Mesh::new(full.vertices().to_vec(), cells, Vec::new())
                .unwrap()
                .into(),
            1,
        )
        .unwrap(),
    );
    let ones = vec![1.0; space.node_count()];
    let mut loads = carry(
        &Exact,
        &space,
        &vec![[0.375, 0.0]; ones.len()],
        &[Term::new(&ones, 1.0)],
    );
    for cell in space.cells() {
        let ([x, y], measure) = (
            space.mesh().simplex(cell).centroid(),
            space.mesh().simplex(cell).measure(),
        );
        let covered = (0..3)
            .map(|i| *loads.entry(cell.index(), i, 0))
            .sum::<f64>()
            / measure;
        let sheltered = x < 0.375 || x < 0.875 && y < 0.5;
        assert!(
            (covered - f64::from(!sheltered)).abs() < 1e-12,
            "{covered} at {x}, {y}"
        );
    }
}

#[test]
fn a_wild_wind_ends_in_an_error_or_in_nan() {
    let space = periodic::<2>(4, 2);
    let ones = vec![1.0; space.node_count()];
    let mut composite = Exact.prepare(&space);
    let mut loads = CellLoads::new(&space, 1);
    let mut run = |size: f64| {
        let wind: Vec<_> = (0..ones.len())
            .map(|i| [size * noise(1, i), size * noise(2, i)])
            .collect();
        composite
            .integrate(&wind, &[Term::new(&ones, 1.0)], &mut loads)
            .map(|()| loads.to_vector::<2, 1>(&space).concat())
    };
    assert!(matches!(run(1e9), Err(CarryError::TooFar { .. })));
    for size in [f64::NAN, f64::INFINITY] {
        assert!(run(size).is_err() || run(size).unwrap().iter().all(|load| load.is_nan()));
    }
    // The failures left nothing behind.
    assert!((run(0.1).unwrap().iter().sum::<f64>() - 1.0).abs() < 1e-13);
}
