//! The settings as keys and values: for the report, and to tell one case from another.

use std::fmt::Debug;

use super::Formula;
use super::settings::*;

/// Dotted keys with their values, defaults included.
#[derive(Default)]
struct Listing(Vec<(String, String)>);

impl Listing {
    fn text(&mut self, key: &str, value: impl ToString) {
        self.0.push((key.to_owned(), value.to_string()));
    }

    fn numbers(&mut self, key: &str, value: &impl Debug) {
        self.text(key, format!("{value:?}"));
    }

    fn formula(&mut self, key: &str, formula: Option<&Formula>) {
        if let Some(formula) = formula {
            self.text(key, formula.text());
        }
    }

    fn vector(&mut self, key: &str, vector: Option<&Vector>) {
        if let Some(vector) = vector {
            let components: Vec<_> = vector.iter().map(Formula::text).collect();
            self.text(key, format!("[{}]", components.join(", ")));
        }
    }
}

impl Settings {
    /// What a run cannot change halfway, the mesh apart.
    pub fn fixed_listing(&self) -> Vec<(String, String)> {
        let mut list = Listing::default();
        for (name, text) in self.formulae.definitions() {
            list.text(&format!("define.{name}"), text);
        }
        list.text("flow.equation", self.flow.equation.name());
        list.numbers("flow.viscosity", &self.flow.viscosity);
        list.vector("flow.wind", self.flow.wind.as_ref());
        list.vector("flow.force", self.flow.force.as_ref());
        list.vector(
            "exact.velocity",
            self.exact.as_ref().map(|exact| &exact.velocity),
        );
        list.formula(
            "exact.pressure",
            self.exact.as_ref().map(|exact| &exact.pressure),
        );
        list.vector("initial.velocity", self.initial.velocity.as_ref());
        list.formula("initial.pressure", self.initial.pressure.as_ref());
        list.text("initial.method", self.initial.method.name());
        self.scheme.list(&mut list);
        list.numbers("time.step", &*self.time.step);
        for BoundarySettings { name, kind } in &self.boundaries {
            let key = format!("boundary.{}.{}", name.value, kind.name());
            match kind {
                BoundaryKind::Wall(_) | BoundaryKind::Slip => list.text(&key, true),
                BoundaryKind::Velocity(velocity) => list.vector(&key, Some(velocity)),
                BoundaryKind::Pressure(pressure) => list.formula(&key, Some(pressure)),
                BoundaryKind::Periodic(other) => list.text(&key, &other.value),
            }
        }
        if self.exact.is_some() {
            list.text("output.errors", self.output.errors);
        }
        if !self.output.forces.is_empty() {
            let names: Vec<_> = self
                .output
                .forces
                .iter()
                .map(|name| name.as_str())
                .collect();
            list.text("output.forces", names.join(", "));
        }
        for (name, point) in &self.output.probes {
            list.numbers(&format!("output.probes.{name}"), &point.value);
        }
        list.0
    }

    /// Everything that bears on a run's numbers.
    pub fn listing(&self) -> Vec<(String, String)> {
        let mut list = Listing::default();
        match &self.mesh.source.value {
            MeshSource::File(path) => {
                list.text("mesh.file", path.file_name().unwrap_or_default().display());
            }
            MeshSource::Box {
                min,
                max,
                divisions,
            } => {
                list.text(
                    "mesh.box",
                    format!("{min:?} to {max:?} in {divisions:?} divisions"),
                );
            }
        }
        list.numbers("mesh.refine", &*self.mesh.refine);
        list.numbers("mesh.scale", &*self.mesh.scale);
        list.0.extend(self.fixed_listing());
        list.numbers("time.end", &*self.time.end);
        if let Some(tolerance) = &self.time.steady {
            list.numbers("time.steady", tolerance);
        }
        list.text("solver.method", self.solver.method.name());
        list.numbers("solver.tolerance", &self.solver.tolerance);
        for LineSettings {
            name,
            from,
            to,
            points,
        } in &self.output.lines
        {
            let line = format!("{:?} to {:?} in {points} points", from.value, to.value);
            list.text(&format!("output.lines.{name}"), line);
        }
        list.0
    }
}

impl SchemeSettings {
    fn list(&self, list: &mut Listing) {
        list.text("scheme.velocity_degree", self.velocity_degree);
        list.text("scheme.pressure_degree", self.pressure_degree);
        list.text(
            "scheme.delta",
            self.delta
                .map_or("default".into(), |delta| format!("{delta:?}")),
        );
        list.text("scheme.stabilization", self.stabilization.name());
        list.text("scheme.time_order", self.time_order);
        list.text("scheme.wind_correction", self.wind_correction);
        list.text("scheme.splitting", self.splitting.name());
        match self.quadrature_degree {
            None => list.text("scheme.integration", Integration::Exact.name()),
            Some(degree) => {
                list.text("scheme.integration", Integration::Quadrature.name());
                list.text("scheme.quadrature_degree", degree);
            }
        }
    }
}
