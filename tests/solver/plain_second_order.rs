//! Second order on top of the plain scheme, as `docs/method.md` describes it.

use crate::meshes::{Mesh, Point, mean};
use crate::plain_scheme::{Cell, Scheme, Subcell, dot, minus};

pub struct SecondOrder<'a> {
    pub scheme: &'a Scheme<'a>,
    pub mesh: &'a Mesh,
    /// Whether the flux is convex. If it is not, its inflection points move with the normal, and
    /// may lie anywhere.
    pub is_convex: bool,
    /// Whether sources or given fluxes may take u out of its first range.
    pub is_forced: bool,
    /// The width of the range of u in each step.
    pub widths: Vec<f64>,
}

#[derive(PartialEq)]
enum Wave {
    Shock,
    Rarefaction,
    Composite,
}

/// The least-squares solution of `way · slope = rise`, by the normal equations and Cramer's rule.
fn fit(rows: &[(Point, f64)], dimension: usize) -> Point {
    let column = |of: &dyn Fn(&(Point, f64)) -> f64| {
        [0, 1, 2].map(|i| rows.iter().map(|row| row.0[i] * of(row)).sum::<f64>())
    };
    let mut matrix = [0, 1, 2].map(|j| column(&|row| row.0[j]));
    if dimension == 2 {
        matrix[2][2] = 1.0;
    }
    let determinant = |[a, b, c]: [Point; 3]| {
        dot(a, [0, 1, 2].map(|i| b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]))
    };
    [0, 1, 2].map(|j| {
        let mut replaced = matrix;
        replaced[j] = column(&|row| row.1);
        determinant(replaced) / determinant(matrix)
    })
}

impl SecondOrder<'_> {
    /// The centroids and values of the cells around each node, indexed `[node][neighbour]`.
    fn around_nodes(&self, u: &[f64]) -> Vec<Vec<(Point, f64)>> {
        let mut around = vec![Vec::new(); self.mesh.nodes.len()];
        for ((nodes, cell), &u) in self.mesh.cells.iter().zip(&self.scheme.cells).zip(u) {
            for &node in nodes {
                around[node].push((cell.centroid, u));
            }
        }
        around
    }

    /// The limited least-squares slope of the MUSCL reconstruction in the cell `index`.
    fn slope(
        &self,
        index: usize,
        u: &[f64],
        around: &[Vec<(Point, f64)>],
        (flux, width): (&str, f64),
    ) -> Point {
        let Self { scheme, mesh, .. } = self;
        let own = u[index];
        let cell = &scheme.cells[index];
        let nodes = &mesh.cells[index];
        let from_centre = |point: Point| minus(point, cell.centroid);
        let of_node = |&node: &usize| {
            let (points, values): (Vec<Point>, Vec<f64>) = around[node].iter().copied().unzip();
            (from_centre(mean(&points)), values.iter().sum::<f64>() / values.len() as f64 - own)
        };
        let boundary = cell.subcells.iter().filter(|e| e.neighbour.is_none());
        let level = boundary.map(|e| (from_centre(e.centroid).map(|x| 1e-4 * x), 0.0));
        let mut rows: Vec<(Point, f64)> = nodes.iter().map(of_node).collect();
        if level.clone().count() > 0 && nodes.len() > mesh.dimension + 1 {
            let middle = mean(&rows.iter().map(|row| row.0).collect::<Vec<_>>());
            rows = rows.into_iter().map(|(way, rise)| (minus(way, middle), rise)).collect();
        }
        rows.extend(level);
        let slope = fit(&rows, mesh.dimension);

        let along = |point: Point| dot(slope, from_centre(point));
        let largest = cell.subcells.iter().map(|e| along(e.centroid).abs()).fold(0.0, f64::max);
        let across = cell.subcells.iter().filter_map(|e| e.neighbour);
        let across = across.map(|other| (scheme.cells[other].centroid, u[other]));
        let [fitted, missed] = across.fold([0.0_f64; 2], |[fitted, missed], (point, u)| {
            [fitted.max(along(point).abs()), missed.max((u - own - along(point)).abs())]
        });
        let values = nodes.iter().flat_map(|&node| &around[node]).map(|value| value.1);
        let entering = cell.subcells.iter().filter_map(|e| Some(scheme.entering(e, own, e.inlet?)));
        let [lo, hi] = values.chain(entering).fold([own; 2], |[lo, hi], u| [lo.min(u), hi.max(u)]);
        let extent = |axis: usize| {
            let ends = cell.subcells.iter().map(|e| e.centroid[axis]);
            ends.clone().fold(f64::MIN, f64::max) - ends.fold(f64::MAX, f64::min)
        };
        let size = (0..mesh.dimension).map(extent).fold(1.0, f64::min);
        let least_jump = width * size.sqrt();
        let jumps = !self.is_convex && hi - lo > least_jump;
        let wave = jumps.then(|| self.wave(cell, slope, [lo, hi]));
        let trusted = if !self.is_forced && (self.is_convex || wave == Some(Wave::Shock)) {
            1.0
        } else {
            (1.0 - missed / fitted).max(0.0)
        };
        let w = |u: f64| scheme.w(cell, u);
        let room = (w(hi) - w(own)).min(w(own) - w(lo));
        let reach =
            (scheme.u_of(cell, w(own) + room) - own).min(own - scheme.u_of(cell, w(own) - room));
        let in_composite = if flux == "rusanov" { least_jump } else { 0.0 };
        let reach = if wave == Some(Wave::Composite) { reach.min(in_composite) } else { reach };
        let factor = if largest > 0.0 { trusted.min(reach.max(0.0) / largest) } else { 0.0 };
        slope.map(|x| factor * x)
    }

    /// Oleinik's condition on a jump from `lo` to `hi` in the direction of `slope`.
    fn wave(&self, cell: &Cell, slope: Point, [lo, hi]: [f64; 2]) -> Wave {
        let flux = |u: f64| -> f64 {
            let rise = |e: &Subcell| dot(slope, minus(e.centroid, cell.centroid));
            cell.subcells.iter().map(|e| rise(e) * e.measure * self.scheme.phi(e, u)[0]).sum()
        };
        let states = (0..=32).map(|i| lo + (hi - lo) * f64::from(i) / 32.0);
        let graph: Vec<[f64; 2]> = states.map(|u| [self.scheme.w(cell, u), flux(u)]).collect();
        let speed = |a: usize, b: usize| (graph[b][1] - graph[a][1]) / (graph[b][0] - graph[a][0]);
        if (1..32).all(|i| speed(0, i) >= speed(0, 32)) {
            Wave::Shock
        } else if (1..32).all(|i| speed(i - 1, i) <= speed(i, i + 1)) {
            Wave::Rarefaction
        } else {
            Wave::Composite
        }
    }

    fn euler(&self, flux: &str, when: [f64; 2], u: &[f64], width: f64) -> Vec<f64> {
        let around = self.around_nodes(u);
        let cells = &self.scheme.cells;
        let slopes: Vec<Point> =
            (0..u.len()).map(|cell| self.slope(cell, u, &around, (flux, width))).collect();
        self.scheme.euler(flux, when, [u, u], |cell, e| {
            u[cell] + dot(slopes[cell], minus(e.centroid, cells[cell].centroid))
        })
    }

    /// The u after some steps from t = 0, at first order or at second.
    pub fn solve(
        &self,
        flux: &str,
        is_first: bool,
        (steps, tau): (usize, f64),
        start: &[f64],
    ) -> Vec<f64> {
        (0..steps).fold(start.to_vec(), |u, step| {
            let when = [step as f64 * tau, tau];
            if is_first {
                self.scheme.step(flux, when, &u)
            } else {
                self.step(flux, when, &u, self.widths[step])
            }
        })
    }

    /// One step of Heun's method, the SSP Runge-Kutta method of two stages.
    fn step(&self, flux: &str, [time, tau]: [f64; 2], u: &[f64], width: f64) -> Vec<f64> {
        let scheme = self.scheme;
        let cells = self.scheme.cells.iter();
        let middle: Vec<f64> = cells
            .clone()
            .zip(self.euler(flux, [time, tau], u, width))
            .map(|(cell, w)| scheme.u_of(cell, w))
            .collect();
        let ends = cells.zip(u).zip(self.euler(flux, [time + tau, tau], &middle, width));
        ends.map(|((cell, &u), w)| scheme.u_of(cell, scheme.w(cell, u).midpoint(w))).collect()
    }
}
