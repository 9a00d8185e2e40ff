//! Each form, applied to polynomials, against an integral over the unit box that is known in closed form.

use pathline_fem::{
    BrezziPitkaranta, Calculus, CellLoads, Convection, InteriorPenalty, Source, Space,
    Stabilization, field,
};
use pathline_mesh::Mesh;
use pathline_solvers::Matrix;
use std::array::from_fn;
use std::sync::Arc;

const DIVISIONS: usize = 3;

/// The unit box, with planes x = constant kept and the inner vertices moved within them.
fn space<const D: usize>(degree: usize, jitter: f64) -> Arc<Space<D>> {
    let regular = Mesh::cuboid([0.0; D], [1.0; D], [DIVISIONS; D]).unwrap();
    let moved = |(v, x): (usize, &[f64; D])| {
        let is_inner = x.iter().all(|&x| 0.0 < x && x < 1.0);
        from_fn(|d| x[d] + f64::from(is_inner && d > 0) * jitter * ((7 * v + d) as f64).sin())
    };
    let vertices = regular.vertices().iter().enumerate().map(moved).collect();
    let corners = regular
        .cells()
        .flat_map(|cell| regular.cell(cell).iter().map(|v| v.index() as u32));
    let mesh = Mesh::new(vertices, corners.collect(), Vec::new()).unwrap();
    Arc::new(Space::new(mesh.into(), degree).unwrap())
}

fn nodal<const D: usize, T>(space: &Space<D>, f: impl Fn([f64; D]) -> T) -> Vec<T> {
    space.points().iter().map(|&x| f(x)).collect()
}

fn square(matrix: &Matrix, u: &[f64]) -> f64 {
    matrix
        .iter()
        .map(|(entry, (i, j))| entry * u[i as usize] * u[j as usize])
        .sum()
}

/// The loads, summed against a test function.
fn tested<const D: usize, const C: usize>(
    loads: &CellLoads,
    space: &Space<D>,
    v: &[f64],
) -> [f64; C] {
    let loads = loads.to_vector::<D, C>(space);
    from_fn(|c| loads.iter().zip(v).map(|(load, v)| load[c] * v).sum())
}

#[track_caller]
fn assert_close(value: f64, expected: f64) {
    assert!(
        (value - expected).abs() < 1e-11 * expected.abs().max(1.0),
        "{value} is not {expected}"
    );
}

fn check_forms<const D: usize>(degree: usize) {
    let (space, k, power) = (space::<D>(degree, 0.05), degree as f64, degree as i32);
    let v = nodal(&space, |x| x[1].powi(power));
    assert_close(
        square(&space.helmholtz(2.0, 3.0), &v),
        2.0 / (2.0 * k + 1.0) + 3.0 * k * k / (2.0 * k - 1.0),
    );

    let calculus = Calculus::new(space.clone(), space.clone());
    let (mut vectors, mut scalars) = (CellLoads::new(&space, D), CellLoads::new(&space, 1));
    calculus.gradient(v.as_chunks().0, &mut vectors);
    for (c, integral) in tested::<D, D>(&vectors, &space, &v).into_iter().enumerate() {
        assert_close(integral, if c == 1 { 0.5 } else { 0.0 });
    }
    let u = nodal(&space, |x| x.map(|x| x.powi(power)));
    let integrals = calculus.divergence(&u, &mut scalars);
    assert_close(
        tested::<D, 1>(&scalars, &space, &v)[0],
        0.5 + (D - 1) as f64 / (k + 1.0),
    );
    assert_close(integrals.velocity_squared, D as f64 / (2.0 * k + 1.0));
    assert_close(integrals.divergence, D as f64);

    // The product of force and test function has the rule's full degree.
    vectors.clear();
    let force = field(move |t, x: [f64; D]| [t * x[1].powi(9 - power); D]);
    Source::new(space.clone(), force).advance(3.0, &mut vectors);
    assert_close(tested::<D, D>(&vectors, &space, &v)[D - 1], 0.3);
}

#[test]
fn forms_are_exact_on_distorted_meshes() {
    for degree in 1..=3 {
        check_forms::<2>(degree);
        check_forms::<3>(degree);
    }
}

fn check_stabilizations<const D: usize>() {
    let (space, h) = (space::<D>(2, 0.0), 1.0 / DIVISIONS as f64);
    let highest = BrezziPitkaranta.matrix(&space, &|_| 0.5);
    let weight = 0.5 * (D as f64 * h * h).powi(2);
    // p_xx = 2 and p_xy = 3, and the mixed derivative counts once.
    let smooth = nodal(&space, |x| x[0] * x[0] + 3.0 * x[0] * x[1] + x[1]);
    assert_close(square(&highest, &smooth), weight * 13.0);

    let jumps = InteriorPenalty.matrix(&space, &|_| 0.5);
    assert_close(square(&jumps, &smooth), 0.0);
    let kinked = nodal(&space, |x| (x[0] - h).abs());
    assert_close(
        square(&jumps, &kinked),
        0.5 * 4.0 * (h * ((D - 1) as f64).sqrt()).powi(3),
    );
}

#[test]
fn stabilizations_have_their_defined_values() {
    check_stabilizations::<2>();
    check_stabilizations::<3>();
}

#[test]
fn the_wind_correction_is_what_linear_interpolation_drops() {
    let (space, h) = (space::<2>(2, 0.0), 1.0 / DIVISIONS as f64);
    let (wind, u) = (
        nodal(&space, |[_, y]| [y * y, 0.0]),
        nodal(&space, |[x, y]| [x, y]),
    );
    let (convection, ones) = (
        Convection::new(space.clone()),
        vec![1.0; space.node_count()],
    );
    let total = |step| {
        let mut loads = CellLoads::new(&space, 2);
        convection.subtract_remainder(&wind, &u, step, &mut loads);
        tested::<2, 2>(&loads, &space, &ones)[0]
    };
    // The mean of y² less its interpolant is −h²/6, and the greatest |(w − w_h)·∇λ| is h/4.
    assert_close(total(0.01), h * h / 6.0);
    assert_close(total(10.0), h * h / 6.0 * 0.1 / (10.0 * h / 4.0));
}
