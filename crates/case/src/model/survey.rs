//! What a case's data say before it is solved: its speed, and whether what flows in can flow out.

use std::array::from_fn;

use pathline_fem::Field;
use pathline_mesh::{Facet, Mesh};
use pathline_quadrature::Rule;

use super::boundaries::Condition;
use super::field::FormulaField;
use super::{Coordinates, Model, norm};
use crate::Fault;
use crate::file::TimeSettings;

/// Points, as one list for each axis.
struct Cloud<const D: usize>([Vec<f64>; D]);

impl<const D: usize> Cloud<D> {
    fn new(points: impl Iterator<Item = [f64; D]>) -> Self {
        let points: Vec<_> = points.collect();
        Self(from_fn(|axis| {
            points.iter().map(|point| point[axis]).collect()
        }))
    }

    /// The vertices, and the centroids too where the vertices are few.
    fn in_cells(mesh: &Mesh<D>) -> Self {
        let cells = mesh.cells().filter(|_| mesh.cell_count() < 1000);
        let centroids = cells.map(|cell| mesh.simplex(cell).centroid());
        Self::new(mesh.vertices().iter().copied().chain(centroids))
    }

    /// The points with these barycentric coordinates on each facet.
    fn on_facets(mesh: &Mesh<D>, facets: &[Facet], places: &[[f64; D]]) -> Self {
        Self::new(facets.iter().flat_map(|&facet| {
            let corners = mesh
                .facet_vertices(facet)
                .map(|vertex| mesh.vertices()[vertex.index()]);
            // Offsets from one corner keep a coordinate that the corners share to the bit.
            let offset = move |place: &[f64; D], axis: usize| -> f64 {
                (1..D)
                    .map(|v| place[v] * (corners[v][axis] - corners[0][axis]))
                    .sum()
            };
            places
                .iter()
                .map(move |place| from_fn(|axis| corners[0][axis] + offset(place, axis)))
        }))
    }

    /// The corners and the middle of each facet.
    fn round_facets(mesh: &Mesh<D>, facets: &[Facet]) -> Self {
        let corners = (0..D).map(|corner| from_fn(|v| f64::from(v == corner)));
        let places: Vec<_> = corners.chain([[1.0 / D as f64; D]]).collect();
        Self::on_facets(mesh, facets, &places)
    }

    /// The values of a field with `C` components at each point.
    fn sample<const C: usize>(&self, field: &FormulaField, time: f64) -> Vec<[f64; C]> {
        let count = self.0[0].len();
        let mut values = vec![0.0; C * count];
        field.evaluate(time, self.0.each_ref().map(Vec::as_slice), &mut values);
        (0..count)
            .map(|i| from_fn(|c| values[c * count + i]))
            .collect()
    }

    /// The greatest finite length of a vector field at these points and times.
    fn greatest(&self, field: &FormulaField, times: &[f64]) -> f64 {
        let times = if field.depends_on_time() {
            times
        } else {
            &times[..1]
        };
        let values = times.iter().flat_map(|&time| self.sample::<D>(field, time));
        values
            .map(|value| norm(&value))
            .filter(|size| size.is_finite())
            .fold(0.0, f64::max)
    }

    fn check_finite<const C: usize>(&self, field: &FormulaField, time: f64) -> Result<(), Fault> {
        let values = self.sample::<C>(field, time);
        let Some(i) = values
            .iter()
            .position(|value| !value.iter().all(|v| v.is_finite()))
        else {
            return Ok(());
        };
        let at = self.0.each_ref().map(|axis| axis[i]);
        let message = format!("this is not finite at {} when t = {time}", Coordinates(&at));
        let cure = "look for a division by zero, or a root or logarithm of a negative number";
        Err(field.place.fault(message).cure(cure))
    }
}

/// Some times of steps, from the first to the last. Half are evenly spaced, and half follow the
/// golden ratio, so that no period in the data can hide between them.
fn sample_times(time: &TimeSettings) -> Vec<f64> {
    const HALF: usize = 32;
    let even = (0..=HALF).map(|i| i as f64 / HALF as f64);
    let uneven = (1..=HALF).map(|i| (i as f64 * 0.618_033_988_749_895).fract());
    let step = |part: f64| ((part * time.steps() as f64) as usize).max(1);
    let mut steps: Vec<_> = even.chain(uneven).map(step).collect();
    steps.sort_unstable();
    steps.dedup();
    steps.into_iter().map(|steps| time.after(steps)).collect()
}

/// Barycentric coordinates on a facet, and weights that sum to 1.
fn facet_rule<const D: usize>() -> (Vec<[f64; D]>, Vec<f64>) {
    fn lifted<const F: usize, const D: usize>() -> (Vec<[f64; D]>, Vec<f64>) {
        let rule = Rule::<F>::of_degree(8).expect("there are rules of every low degree");
        let total: f64 = rule.weights().iter().sum();
        let lift = |xi: &[f64; F]| {
            from_fn(|v| {
                if v == 0 {
                    1.0 - xi.iter().sum::<f64>()
                } else {
                    xi[v - 1]
                }
            })
        };
        (
            rule.points().iter().map(lift).collect(),
            rule.weights().iter().map(|w| w / total).collect(),
        )
    }
    if D == 2 {
        lifted::<1, D>()
    } else {
        lifted::<2, D>()
    }
}

impl<const D: usize> Model<D> {
    fn given_velocities(&self) -> impl Iterator<Item = (&[Facet], &FormulaField)> {
        self.boundaries
            .patches
            .iter()
            .filter_map(|patch| match &patch.condition {
                Condition::Velocity(field) => Some((&patch.facets[..], field)),
                _ => None,
            })
    }

    /// U: the greatest speed in the case's data. Where that is negligible beside what a force or
    /// a pressure would drive, an estimate of the latter.
    pub(super) fn find_speed(&self, time: &TimeSettings, viscosity: f64) -> f64 {
        let (times, inside) = (sample_times(time), Cloud::in_cells(&self.mesh));
        let initial = self
            .initial_velocity
            .iter()
            .map(|field| inside.greatest(field, &[0.0]));
        let flowing = self.wind.iter().chain(&self.exact_velocity);
        let entering = (self.given_velocities())
            .map(|(facets, field)| Cloud::round_facets(&self.mesh, facets).greatest(field, &times));
        let speeds = initial.chain(flowing.map(|field| inside.greatest(field, &times)));
        let given = speeds.chain(entering).fold(0.0, f64::max);
        if given > 0.0 && self.exact_velocity.is_some() {
            return given;
        }
        let length = self.mesh.measure().powf(1.0 / D as f64);
        let force = self
            .force
            .as_ref()
            .map_or(0.0, |force| inside.greatest(force, &times));
        let head = force * length + self.pressure_drop(&times);
        // Bernoulli's speed without friction, or Poiseuille's in a gap as wide as it is long.
        let driven = (2.0 * head).sqrt().min(head * length / (8.0 * viscosity));
        let speed = if given > 1e-3 * driven { given } else { driven };
        if speed.is_normal() {
            speed
        } else {
            viscosity / length
        }
    }

    /// The greatest difference between given pressures at one time.
    fn pressure_drop(&self, times: &[f64]) -> f64 {
        let open = self
            .boundaries
            .patches
            .iter()
            .filter_map(|patch| match &patch.condition {
                Condition::Pressure(field) => {
                    Some((Cloud::round_facets(&self.mesh, &patch.facets), field))
                }
                _ => None,
            });
        let open: Vec<_> = open.collect();
        let drop_at = |time: &f64| {
            let values = open
                .iter()
                .flat_map(|(cloud, field)| cloud.sample::<1>(field, *time));
            let range = (f64::INFINITY, f64::NEG_INFINITY);
            let (least, most) =
                values.fold(range, |(least, most), [p]| (least.min(p), most.max(p)));
            most - least
        };
        times
            .iter()
            .map(drop_at)
            .filter(|drop| drop.is_finite())
            .fold(0.0, f64::max)
    }

    /// Refuses initial values, and boundary values of the first step, that are not numbers.
    pub(super) fn check_start(&self, time: &TimeSettings) -> Result<(), Fault> {
        for patch in &self.boundaries.patches {
            // Not the corners, where another boundary may win.
            let middles = Cloud::on_facets(&self.mesh, &patch.facets, &[[1.0 / D as f64; D]]);
            match &patch.condition {
                Condition::Velocity(u) => middles.check_finite::<D>(u, time.after(1))?,
                Condition::Pressure(p) => middles.check_finite::<1>(p, time.after(1))?,
                Condition::Wall | Condition::Slip => {}
            }
        }
        let vertices = Cloud::new(self.mesh.vertices().iter().copied());
        self.initial_velocity
            .iter()
            .try_for_each(|u| vertices.check_finite::<D>(u, 0.0))?;
        self.initial_pressure
            .iter()
            .try_for_each(|p| vertices.check_finite::<1>(p, 0.0))
    }

    /// Refuses a net flux through a boundary that is nowhere open.
    pub(super) fn check_balance(&self, time: &TimeSettings) -> Result<(), Fault> {
        if self.boundaries.is_open() {
            return Ok(());
        }
        let times = sample_times(time);
        let (mut net, mut gross) = (vec![0.0; times.len()], vec![0.0; times.len()]);
        let (mut rounding, mut culprit) = (0.0, (0.0, None));
        for (facets, field) in self.given_velocities() {
            let gauge = FluxSamples::new(&self.mesh, facets);
            rounding += 1e-9 * self.speed * gauge.normals.iter().map(|n| norm(n)).sum::<f64>();
            let steady = (!field.depends_on_time()).then(|| gauge.flux(field, 0.0));
            for (i, &time) in times.iter().enumerate() {
                let (own_net, own_gross) = steady.unwrap_or_else(|| gauge.flux(field, time));
                (net[i], gross[i]) = (net[i] + own_net, gross[i] + own_gross);
                if own_net.abs() > culprit.0 {
                    culprit = (own_net.abs(), Some(field));
                }
            }
        }
        let allowed = gross
            .iter()
            .fold(rounding, |most, gross| f64::max(most, 0.01 * gross));
        match (net.iter().position(|net| net.abs() > allowed), culprit.1) {
            (Some(i), Some(field)) => {
                let (way, lack) = if net[i] < 0.0 {
                    ("inflow", "outlet")
                } else {
                    ("outflow", "inlet")
                };
                let (flux, time) = (net[i].abs(), times[i]);
                let message = format!(
                    "the given velocities have a net {way} of {flux:.3e} at t = {time}, \
                     and there is no open {lack}"
                );
                let cure = "open a boundary with `pressure = 0`, or balance the flow in and out";
                Err(field.place.fault(message).cure(cure))
            }
            _ => Ok(()),
        }
    }
}

/// Quadrature points on facets, with outward normals that are as long as their weights.
struct FluxSamples<const D: usize> {
    points: Cloud<D>,
    normals: Vec<[f64; D]>,
}

impl<const D: usize> FluxSamples<D> {
    fn new(mesh: &Mesh<D>, facets: &[Facet]) -> Self {
        let (places, weights) = facet_rule::<D>();
        let normals = facets.iter().flat_map(|facet| {
            let normal = mesh.simplex(facet.cell).facet_normal(facet.local);
            weights
                .iter()
                .map(move |weight| normal.map(|part| part * weight))
        });
        Self {
            points: Cloud::on_facets(mesh, facets, &places),
            normals: normals.collect(),
        }
    }

    /// ∫ u·n and ∫ |u·n|.
    fn flux(&self, velocity: &FormulaField, time: f64) -> (f64, f64) {
        let values = self.points.sample::<D>(velocity, time);
        let parts = values
            .iter()
            .zip(&self.normals)
            .map(|(u, n)| (0..D).map(|d| u[d] * n[d]).sum());
        parts.fold((0.0, 0.0), |(net, gross), part: f64| {
            (net + part, gross + part.abs())
        })
    }
}
