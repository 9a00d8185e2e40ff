//! Lagrange finite element matrices on a triangulated square or cube.

use pathline_solvers::{Kind, Matrix, System};
use std::array::from_fn;

/// A fixed, irregular sequence between −1 and 1.
pub fn noise(seed: usize) -> f64 {
    let mixed = (seed as u64 + 7).wrapping_mul(0x2545_f491_4f6c_dd1d);
    (mixed ^ (mixed >> 29)).wrapping_mul(0x2545_f491_4f6c_dd1d) as i64 as f64 / i64::MAX as f64
}

/// A coefficient, and the powers of the barycentric coordinates.
type Term = (f64, [usize; 4]);
type Polynomial = Vec<Term>;

fn basis_function(node: [usize; 4], degree: usize) -> Polynomial {
    let mut terms = vec![(1.0, [0; 4])];
    for (i, m) in (0..4).flat_map(|i| (0..node[i]).map(move |m| (i, m as f64))) {
        let times_factor = |&(c, powers): &Term| {
            let raised = from_fn(|k| powers[k] + usize::from(k == i));
            [
                (c * degree as f64 / (m + 1.0), raised),
                (-c * m / (m + 1.0), powers),
            ]
        };
        terms = terms.iter().flat_map(times_factor).collect();
    }
    terms
}

fn derivative(p: &Polynomial, i: usize) -> Polynomial {
    let lowered = |powers: [usize; 4]| from_fn(|k| powers[k] - usize::from(k == i));
    let varying = p.iter().filter(|term| term.1[i] > 0);
    varying
        .map(|&(c, powers)| (c * powers[i] as f64, lowered(powers)))
        .collect()
}

/// The integral of `p q` over the reference simplex.
fn integral(p: &Polynomial, q: &Polynomial, dimension: usize) -> f64 {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let pairs = p.iter().flat_map(|a| q.iter().map(move |b| (a, b)));
    let term = |(a, b): (&Term, &Term)| {
        let powers: [usize; 4] = from_fn(|k| a.1[k] + b.1[k]);
        let above: f64 = powers.iter().map(|&n| factorial(n)).product();
        a.0 * b.0 * above / factorial(powers.iter().sum::<usize>() + dimension)
    };
    pairs.map(term).sum()
}

/// `mass M + stiffness K + stabilization S` on the unit box. `S` pairs second derivatives, is
/// weighted by h⁴ and is for degree 2. Without mass one corner is fixed, else the whole boundary.
#[derive(Clone, Copy, Debug)]
pub struct Problem {
    pub dimension: usize,
    pub degree: usize,
    pub divisions: usize,
    /// How far inner vertices are moved, in cells.
    pub jitter: f64,
    pub weights: [f64; 3],
}

/// A node, in units of a cell over the degree.
type Site = [usize; 3];

impl Problem {
    pub fn system(self) -> System {
        let sites = self.sites();
        let mut numbers = vec![None; self.slot([self.side(); 3]) + 1];
        for (number, &site) in sites.iter().enumerate() {
            numbers[self.slot(site)] = Some(number);
        }
        let mut vertices = vec![None; sites.len()];
        let is_vertex = |&i: &usize| sites[i].iter().all(|x| x % self.degree == 0);
        let corners = (0..sites.len()).filter(is_vertex).enumerate();
        let m = corners
            .map(|(number, i)| vertices[i] = Some(number))
            .count();

        let element = Element::new(self.dimension, self.degree);
        let mut rows = vec![Vec::new(); sites.len()];
        let mut coarse = vec![Vec::new(); sites.len()];
        let mut points = vec![[0.0; 3]; sites.len()];
        for cell in self.cells() {
            let corners = cell.map(|vertex| self.position(vertex));
            let local = element.matrix(corners, self.weights);
            let number = |node: &[usize; 4]| {
                numbers[self.slot(from_fn(|x| (0..4).map(|k| node[k] * cell[k][x]).sum()))]
            };
            let unknowns: Vec<_> = element.nodes.iter().map(number).collect();
            for (a, node) in element.nodes.iter().enumerate() {
                let Some(i) = unknowns[a] else { continue };
                for (b, j) in unknowns.iter().enumerate() {
                    j.inspect(|&j| add(&mut rows[i], j, local[a * unknowns.len() + b]));
                }
                let weight = |k: usize| node[k] as f64 / self.degree as f64;
                points[i] = from_fn(|x| (0..4).map(|k| weight(k) * corners[k][x]).sum());
                let vertex =
                    |k: usize| vertices[numbers[self.slot(cell[k].map(|x| x * self.degree))]?];
                let parents = (0..4).filter(|&k| node[k] > 0);
                coarse[i] = parents
                    .filter_map(|k| Some((vertex(k)?, weight(k))))
                    .collect();
            }
        }
        let mut system = System::new(from_rows(rows, sites.len()));
        system.kind = match self.weights {
            [0.0, ..] => Kind::Poisson,
            [_, 0.0, _] => Kind::Mass,
            _ => Kind::Helmholtz,
        };
        (system.dimension, system.columns) = (self.dimension, 3);
        system.coarse = (self.degree > 1).then(|| from_rows(coarse, m));
        system.points = Some(points);
        system
    }

    fn side(self) -> usize {
        self.degree * self.divisions
    }

    fn slot(self, site: Site) -> usize {
        (site[..self.dimension].iter()).fold(0, |slot, x| slot * (self.side() + 1) + x)
    }

    fn lattice(self, len: usize) -> impl Iterator<Item = Site> {
        (0..len.pow(self.dimension as u32)).map(move |k| [k % len, k / len % len, k / len / len])
    }

    /// The free nodes, along a Z-shaped curve.
    fn sites(self) -> Vec<Site> {
        let free = |site: &Site| match self.weights[0] {
            0.0 => *site != [0; 3],
            _ => site[..self.dimension].iter().all(|x| x % self.side() != 0),
        };
        let mut sites: Vec<Site> = self.lattice(self.side() + 1).filter(free).collect();
        let key = |site: &Site| {
            (0..36)
                .map(|k| (site[k % 3] >> (k / 3) & 1) << k)
                .sum::<usize>()
        };
        sites.sort_by_cached_key(key);
        sites
    }

    /// Each simplex of a box walks from its first corner to its last, one axis at a time.
    fn cells(self) -> impl Iterator<Item = [Site; 4]> {
        const WALKS: [Site; 6] = [
            [0, 1, 2],
            [1, 0, 2],
            [0, 2, 1],
            [2, 0, 1],
            [1, 2, 0],
            [2, 1, 0],
        ];
        let walks = &WALKS[..if self.dimension == 2 { 2 } else { 6 }];
        self.lattice(self.divisions).flat_map(move |corner| {
            walks.iter().map(move |walk| {
                from_fn(|k| from_fn(|x| corner[x] + usize::from(walk[..k].contains(&x))))
            })
        })
    }

    fn position(self, vertex: Site) -> [f64; 3] {
        from_fn(|x| {
            let inner = x < self.dimension && !vertex[x].is_multiple_of(self.divisions);
            let shift = f64::from(inner) * self.jitter * noise(3 * self.slot(vertex) + x);
            (vertex[x] as f64 + shift) / self.divisions as f64
        })
    }
}

fn add(row: &mut Vec<(usize, f64)>, column: usize, value: f64) {
    match row.iter_mut().find(|entry| entry.0 == column) {
        Some(entry) => entry.1 += value,
        None => row.push((column, value)),
    }
}

/// The matrix with these columns and values in each row.
pub fn from_rows(rows: Vec<Vec<(usize, f64)>>, columns: usize) -> Matrix {
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for mut row in rows {
        row.sort_by_key(|entry| entry.0);
        indices.extend(row.iter().map(|entry| entry.0 as u32));
        values.extend(row.iter().map(|entry| entry.1));
        starts.push(indices.len());
    }
    Matrix::new((starts.len() - 1, columns), starts, indices, values)
}

/// Integrals on the reference simplex, for each pair of basis functions.
struct Element {
    dimension: usize,
    nodes: Vec<[usize; 4]>,
    mass: Vec<f64>,
    /// By the barycentric coordinates that the two are differentiated along.
    stiffness: Vec<[[f64; 4]; 4]>,
    /// The integrals of each basis function's second derivatives.
    hessians: Vec<[[f64; 4]; 4]>,
}

impl Element {
    fn new(dimension: usize, degree: usize) -> Self {
        let nodes: Vec<[usize; 4]> = (0..256)
            .map(|bits| from_fn(|k| bits >> (2 * k) & 3))
            .filter(|node| node.iter().sum::<usize>() == degree && (dimension == 3 || node[3] == 0))
            .collect();
        let basis: Vec<_> = nodes
            .iter()
            .map(|&node| basis_function(node, degree))
            .collect();
        let pairs = || basis.iter().flat_map(|p| basis.iter().map(move |q| (p, q)));
        let stiffness = |(p, q)| {
            from_fn(|i| from_fn(|j| integral(&derivative(p, i), &derivative(q, j), dimension)))
        };
        let one = vec![(1.0, [0; 4])];
        let hessian = |p| {
            from_fn(|i| from_fn(|j| integral(&derivative(&derivative(p, i), j), &one, dimension)))
        };
        Self {
            dimension,
            nodes,
            mass: pairs().map(|(p, q)| integral(p, q, dimension)).collect(),
            stiffness: pairs().map(stiffness).collect(),
            hessians: basis.iter().map(hessian).collect(),
        }
    }

    fn matrix(&self, corners: [[f64; 3]; 4], weights: [f64; 3]) -> Vec<f64> {
        let dot = |a: [f64; 3], b: [f64; 3]| (0..3).map(|x| a[x] * b[x]).sum::<f64>();
        let mut edges: [[f64; 3]; 3] = from_fn(|k| from_fn(|x| corners[k + 1][x] - corners[0][x]));
        let diameter_squared = dot(edges[self.dimension - 1], edges[self.dimension - 1]);
        if self.dimension == 2 {
            edges[2] = [0.0, 0.0, 1.0];
        }
        let normal = |k: usize| -> [f64; 3] {
            let (a, b) = (edges[k % 3], edges[(k + 1) % 3]);
            from_fn(|x| a[(x + 1) % 3] * b[(x + 2) % 3] - a[(x + 2) % 3] * b[(x + 1) % 3])
        };
        let jacobian = dot(edges[0], normal(1));
        let mut gradients: [[f64; 3]; 4] = from_fn(|k| normal(k).map(|x| x / jacobian));
        gradients[0] = from_fn(|x| -(1..=self.dimension).map(|k| gradients[k][x]).sum::<f64>());
        let contract = |t: &[[f64; 4]; 4], with: &dyn Fn(usize, usize) -> f64| -> f64 {
            (0..16).map(|k| t[k / 4][k % 4] * with(k / 4, k % 4)).sum()
        };
        let axes = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];
        let second: Vec<[f64; 6]> = (self.hessians.iter())
            .map(|t| axes.map(|(x, y)| contract(t, &|i, j| gradients[i][x] * gradients[j][y])))
            .collect();
        let metric = gradients.map(|a| gradients.map(|b| dot(a, b)));
        let (len, simplices) = (
            self.nodes.len(),
            if self.dimension == 2 { 2.0 } else { 6.0 },
        );
        let entry = |k: usize| {
            let bending: f64 = (0..6)
                .map(|x| second[k / len][x] * second[k % len][x])
                .sum();
            weights[0] * self.mass[k]
                + weights[1] * contract(&self.stiffness[k], &|i, j| metric[i][j])
                + weights[2] * diameter_squared.powi(2) * simplices * bending
        };
        (0..len * len).map(|k| jacobian.abs() * entry(k)).collect()
    }
}
