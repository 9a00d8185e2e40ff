//! The small error tables: against a separate implementation, and as snapshots.

use crate::{data, errors, mesh};
use std::fmt::Write;

#[test]
fn the_coarse_rows_match_the_separate_implementation() {
    let text = std::fs::read_to_string(data("reference/errors.csv")).unwrap();
    let rows = text
        .lines()
        .skip(1)
        .map(|line| line.split(',').collect::<Vec<_>>());
    let coarse: Vec<_> = rows
        .filter(|row| ["square-8.msh", "square-16.msh", "cube-4.msh"].contains(&row[1]))
        .collect();
    assert_eq!(coarse.len(), 12);
    for row in coarse {
        let settings = [
            mesh(row[1]),
            format!("scheme.velocity_degree={}", row[2]),
            format!("scheme.pressure_degree={}", row[3]),
            format!("scheme.delta={}", row[4]),
            format!("flow.viscosity={}", row[5]),
            format!("time.end={}", row[6]),
            format!("time.step={}/{}", row[6], row[7]),
        ];
        for (error, expected) in errors(row[0], &settings.each_ref().map(String::as_str))
            .into_iter()
            .zip(&row[8..])
        {
            assert!(
                (error / expected.parse::<f64>().unwrap() - 1.0).abs() < 1e-4,
                "{error:e} in {row:?}"
            );
        }
    }
}

#[test]
fn variants() {
    let variants = [
        "scheme.time_order=1",
        "scheme.time_order=2",
        "scheme.time_order=3",
        "scheme.pressure_degree=1",
        "scheme.wind_correction=true",
        "scheme.splitting=achdou-guermond",
        "scheme.stabilization=interior-penalty",
        "scheme.integration=quadrature",
        "initial.method=stokes-projection",
    ];
    let mut table = String::new();
    for variant in variants {
        let [coarse, fine] = [8, 16].map(|n| {
            let (mesh, step) = (
                mesh(&format!("square-{n}.msh")),
                format!("time.step=1/{}", n * n),
            );
            errors(
                "paper",
                &[&mesh, &step, "flow.viscosity=1", "time.end=0.25", variant],
            )
        });
        assert!(
            (0..3).all(|i| (coarse[i] / fine[i]).log2() > 1.5),
            "{variant}: {coarse:?}, {fine:?}"
        );
        writeln!(
            table,
            "{variant:40} {:.2e} {:.2e} {:.2e}",
            fine[0], fine[1], fine[2]
        )
        .unwrap();
    }
    insta::assert_snapshot!(table);
}
