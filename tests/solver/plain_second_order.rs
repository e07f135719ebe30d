//! Second order on top of the plain scheme, as `docs/method.md` describes it. The trace ratio is 1,
//! as under the subcell rule.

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
    /// The range of u in each step.
    pub ranges: Vec<[f64; 2]>,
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

    /// The limited least-squares slope of the MUSCL reconstruction in the cell `index`, and the
    /// range of its stencil.
    fn slope(
        &self,
        index: usize,
        u: &[f64],
        around: &[Vec<(Point, f64)>],
        (flux, width): (&str, f64),
    ) -> (Point, [f64; 2]) {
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
        let reach = 2.0 * (hi - own).min(own - lo);
        let in_composite = if flux == "rusanov" { least_jump } else { 0.0 };
        let reach = if wave == Some(Wave::Composite) { reach.min(in_composite) } else { reach };
        let factor = if largest > 0.0 { trusted.min(reach.max(0.0) / largest) } else { 0.0 };
        (slope.map(|x| factor * x), [lo, hi])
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

    /// The traces of the cell `index` at the middle of a step, with one for each face.
    fn traces(
        &self,
        index: usize,
        u: f64,
        (slope, [lo, hi]): (Point, [f64; 2]),
        [time, tau]: [f64; 2],
        range: [f64; 2],
    ) -> Vec<f64> {
        let scheme = self.scheme;
        let cell = &scheme.cells[index];
        let w = |u: f64| scheme.w(cell, u);
        let delta = |e: &Subcell| dot(slope, minus(e.centroid, cell.centroid));
        let d = cell.subcells.iter().map(|e| delta(e).abs() / 2.0).fold(0.0, f64::max);
        let rise = |e: &Subcell| scheme.phi(e, u + d)[0] - scheme.phi(e, u - d)[0];
        let outflow: f64 = cell.subcells.iter().map(|e| e.measure * delta(e) * rise(e)).sum();
        let capacity = cell.volume * (w(u + d) - w(u - d));
        let change = if capacity > 0.0 { -tau / 2.0 * outflow / capacity } else { 0.0 };
        let lowest = lo.max(scheme.u_of(cell, 2.0 * w(u) - w(hi)));
        let highest = hi.min(scheme.u_of(cell, 2.0 * w(u) - w(lo)));
        let courant = change.abs() / (2.0 * d);
        let reach = 2.0 * d * (1.0 - (3.0 * courant * courant).min(courant / 2.0));
        let room = (hi - u).min(u - lo);
        let share = if reach > room { room / reach } else { 1.0 };
        let bounded = |e: &Subcell| (u + share * (delta(e) + change)).max(lowest).min(highest);
        let traces: Vec<f64> = cell.subcells.iter().map(bounded).collect();
        if !self.is_forced {
            return traces;
        }

        let half_step = |u: f64, rate: f64| {
            scheme.u_of(cell, w(u) + tau / 2.0 * rate).clamp(range[0], range[1])
        };
        let force = |mut trace: f64| {
            if scheme.is_conservative() {
                let moved = half_step(trace, -self.divergence(cell, trace));
                trace = moved.clamp(trace.min(2.0 * u - range[1]), trace.max(2.0 * u - range[0]));
            }
            half_step(trace, scheme.source(index, trace, time + tau / 2.0))
        };
        let [least, greatest] = ends(&traces);
        let [from, to] = [least, greatest].map(force);
        let stretch = if least < greatest { (to - from) / (greatest - least) } else { 0.0 };
        traces.iter().map(|trace| from + stretch * (trace - least)).collect()
    }

    fn divergence(&self, cell: &Cell, u: f64) -> f64 {
        let outflows = cell.subcells.iter().map(|e| e.measure * self.scheme.phi(e, u)[0]);
        outflows.sum::<f64>() / cell.volume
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
                self.step(flux, when, &u, self.ranges[step])
            }
        })
    }

    /// One step of the MUSCL–Hancock method.
    fn step(&self, flux: &str, [time, tau]: [f64; 2], u: &[f64], range: [f64; 2]) -> Vec<f64> {
        let scheme = self.scheme;
        let around = self.around_nodes(u);
        let of_cell = |cell: usize| {
            let slope = self.slope(cell, u, &around, (flux, range[1] - range[0]));
            self.traces(cell, u[cell], slope, [time, tau], range)
        };
        let traces: Vec<Vec<f64>> = (0..u.len()).map(of_cell).collect();
        let w = scheme.stage(flux, [time, tau], u, |cell, e| {
            let distance = |other: &Subcell| {
                let offset = minus(other.centroid, e.centroid);
                dot(offset, offset)
            };
            let faces = scheme.cells[cell].subcells.iter().zip(&traces[cell]);
            *faces.min_by(|a, b| distance(a.0).total_cmp(&distance(b.0))).unwrap().1
        });

        let finish = |(index, mut new): (usize, f64)| {
            let cell = &scheme.cells[index];
            if !scheme.is_conservative() {
                let middle = scheme.u_of(cell, new.midpoint(scheme.w(cell, u[index])));
                let middle = middle.clamp(range[0], range[1]);
                let change = self.divergence(cell, middle) - self.divergence(cell, u[index]);
                let [lo, hi] = ends(&traces[index]).map(|u| scheme.w(cell, u));
                let has_source = scheme.source(index, middle, time + tau / 2.0) != 0.0;
                let moved = new + tau * change;
                new = if has_source { moved } else { moved.clamp(lo.min(new), hi.max(new)) };
            }
            scheme.u_of(cell, new)
        };
        w.into_iter().enumerate().map(finish).collect()
    }
}

/// The least and the greatest of some values.
fn ends(values: &[f64]) -> [f64; 2] {
    values.iter().fold([f64::MAX, f64::MIN], |[lo, hi], &u| [lo.min(u), hi.max(u)])
}
