//! Exact solutions, and the forces that drive them.

use pathline_formula::{Formula, Scope, Variable};

pub struct Flow {
    viscosity: f64,
    velocity: [Formula; 2],
    pressure: Formula,
}

fn slope(formula: &Formula, axis: usize) -> Formula {
    formula.derivative(Variable::axis(axis)).unwrap()
}

impl Flow {
    fn new(viscosity: f64, definitions: &[(&str, &str)], fields: [&str; 3]) -> Self {
        let scope = Scope::new(2).with_constant("nu", viscosity).unwrap();
        let scope = scope.with_definitions(definitions.iter().copied()).unwrap();
        let [u, v, pressure] = fields.map(|text| scope.parse(text).unwrap());
        Self {
            viscosity,
            velocity: [u, v],
            pressure,
        }
    }

    /// ∂u/∂t + (u·∇)u − νΔu + ∇p.
    pub fn force(&self) -> Vec<Formula> {
        let component = |(c, u): (usize, &Formula)| {
            let convection: Formula = (0..2).map(|i| &self.velocity[i] * slope(u, i)).sum();
            let laplacian: Formula = (0..2).map(|i| slope(&slope(u, i), i)).sum();
            u.derivative(Variable::T).unwrap() + convection
                - Formula::constant(self.viscosity) * laplacian
                + slope(&self.pressure, c)
        };
        self.velocity.iter().enumerate().map(component).collect()
    }

    /// The velocity, its gradient and the pressure.
    pub fn fields(&self) -> Vec<Formula> {
        let with_gradient = |u: &Formula| [u.clone(), slope(u, 0), slope(u, 1)];
        self.velocity
            .iter()
            .flat_map(with_gradient)
            .chain([self.pressure.clone()])
            .collect()
    }
}

/// The test problem of Uchiumi (2021), section 5.
pub fn paper() -> Flow {
    let fields = [
        "A*sin(pi*x)^2*sin(2*pi*y)",
        "-A*sin(2*pi*x)*sin(pi*y)^2",
        "-cos(pi*y) + cos(4*pi*(t + x))/2",
    ];
    Flow::new(1e-4, &[("A", "1 + sin(pi*t)")], fields)
}

/// A Taylor-Green vortex in a uniform stream, which needs no force.
pub fn drifting_vortex() -> Flow {
    let definitions = [
        ("a", "pi*(x - t)"),
        ("b", "pi*(y - t/2)"),
        ("E", "exp(-2*pi^2*nu*t)"),
    ];
    Flow::new(
        0.01,
        &definitions,
        [
            "1 - cos(a)*sin(b)*E",
            "1/2 + sin(a)*cos(b)*E",
            "-(cos(2*a) + cos(2*b))*E^2/4",
        ],
    )
}
