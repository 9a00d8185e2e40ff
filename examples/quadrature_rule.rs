//! A new quadrature rule: a six-point rule on each quarter of the triangle, for the composite term.
//! The integrand has kinks, so more points help where a higher degree would not.

mod vortex;

use pathline_characteristics::Quadrature;
use pathline_quadrature::Rule;
use pathline_scheme::Parts;
use std::sync::Arc;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plain = Rule::<2>::of_degree(4)?;
    let quarters = [
        ([0.0, 0.0], 0.5),
        ([0.5, 0.0], 0.5),
        ([0.0, 0.5], 0.5),
        ([0.5, 0.5], -0.5),
    ];
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    for ([x, y], scale) in quarters {
        points.extend(
            plain
                .points()
                .iter()
                .map(|xi| [x + scale * xi[0], y + scale * xi[1]]),
        );
        weights.extend(plain.weights().iter().map(|weight| weight / 4.0));
    }
    let quartered = Rule::new(points, weights)?;
    assert_eq!(quartered.degree(), 4);

    let mut parts = Parts::default();
    let exact = vortex::error(&parts)?;
    parts.integration = Arc::new(Quadrature::new(plain));
    let plain = vortex::error(&parts)?;
    parts.integration = Arc::new(Quadrature::new(quartered));
    let quartered = vortex::error(&parts)?;

    println!(
        "velocity error: {exact:.4e} exact, {plain:.4e} with 6 points, {quartered:.4e} with 24"
    );
    assert!((quartered - exact).abs() < (plain - exact).abs());
    Ok(())
}
