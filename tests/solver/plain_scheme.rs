//! The scheme written as plainly as it can be, with nothing from the solver: no tiles, no SIMD, no
//! formulas, its own geometry, and bisection wherever something has to be solved.

use crate::meshes::{Mesh, Point, mean};

/// A domain's γ and flux, each with its derivative.
pub struct Law {
    pub gamma: fn(f64) -> [f64; 2],
    /// One pair for each component.
    pub flux: fn(f64) -> [[f64; 2]; 3],
}

/// C0 and then each component of C, with their derivatives in u, given u and a face.
pub type Coupling = fn(f64, &Subcell) -> [[f64; 2]; 4];

/// What lets u leave its range.
#[derive(Clone, Copy)]
pub struct Forcing {
    pub is_conservative: bool,
    /// Each domain's source, given u, the centroid, the cell's datum and t.
    pub sources: fn(f64, Point, f64, f64) -> Vec<f64>,
    /// The outward flux at a point of the boundary and a time, where that is given.
    pub flux: fn(Point, f64) -> Option<f64>,
    /// The datum of each cell, by its number.
    pub data: fn(usize) -> f64,
    /// A range of u that holds all states of the run.
    pub range: [f64; 2],
}

pub struct Problem<'a> {
    pub laws: &'a [Law],
    /// General coupling functions, which take the place of the linear blend.
    pub coupling: Option<Coupling>,
    /// All shares at a point. On each face it must be a polynomial of degree 2 at most.
    pub color: fn(Point) -> Vec<f64>,
    /// The state u at a point of the inlet. Other boundary faces are outflow.
    pub inlet: fn(Point) -> f64,
    pub forcing: Option<Forcing>,
}

pub struct Subcell {
    alpha: f64,
    pub measure: f64,
    normal: Point,
    pub color: Vec<f64>,
    pub datum: f64,
    pub centroid: Point,
    pub neighbour: Option<usize>,
    pub inlet: Option<f64>,
}

pub struct Cell {
    pub volume: f64,
    pub centroid: Point,
    /// The corners and volume of simplices that fill it.
    simplices: Vec<(Vec<Point>, f64)>,
    pub subcells: Vec<Subcell>,
}

pub fn minus(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|i| a[i] - b[i])
}

pub fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

/// The mean of a quadratic over a simplex, from its values at corners and edge midpoints.
fn simplex_mean(corners: &[Point], f: &impl Fn(Point) -> f64) -> f64 {
    let n = corners.len();
    let at_corners: f64 = corners.iter().map(|&p| f(p)).sum();
    let edges = (0..n).flat_map(|i| (0..i).map(move |j| [corners[i], corners[j]]));
    let at_edges: f64 = edges.map(|edge| f(mean(&edge))).sum();
    ((3.0 - n as f64) * at_corners + 4.0 * at_edges) / (n * (n + 1)) as f64
}

fn weighted_mean(simplices: &[(Vec<Point>, f64)], f: impl Fn(Point) -> f64) -> f64 {
    let total: f64 = simplices.iter().map(|simplex| simplex.1).sum();
    simplices.iter().map(|(corners, size)| size * simplex_mean(corners, &f)).sum::<f64>() / total
}

/// The segments or triangles of a face, with area vectors that point away from `inside`.
fn pieces(face: &[Point], inside: Point) -> Vec<(Vec<Point>, Point)> {
    let fan = (0..face.len()).map(|i| vec![mean(face), face[i], face[(i + 1) % face.len()]]);
    let pieces = if face.len() <= 3 { vec![face.to_vec()] } else { fan.collect() };
    let with_area = |corners: Vec<Point>| {
        let a = minus(corners[1], corners[0]);
        let b = corners.get(2).map_or([0.0, 0.0, 2.0], |&c| minus(c, corners[0]));
        let area = [0, 1, 2]
            .map(|i| (a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]) / 2.0);
        let outward = dot(area, minus(corners[0], inside)).signum();
        (corners, area.map(|x| outward * x))
    };
    pieces.into_iter().map(with_area).collect()
}

impl Cell {
    fn new(mesh: &Mesh, index: usize, neighbours: &[Option<usize>], problem: &Problem) -> Self {
        let nodes = &mesh.cells[index];
        let datum = |cell| problem.forcing.map_or(0.0, |forcing| (forcing.data)(cell));
        let inside = mean(&mesh.points(nodes));
        let faces = mesh.faces(nodes);
        let pieces: Vec<_> = faces.iter().map(|face| pieces(&mesh.points(face), inside)).collect();
        let cone = |(corners, area): &(Vec<Point>, Point), apex| {
            dot(*area, minus(corners[0], apex)) / mesh.dimension as f64
        };
        let simplices: Vec<_> = pieces
            .iter()
            .flatten()
            .map(|piece| ([&piece.0[..], &[inside]].concat(), cone(piece, inside)))
            .collect();
        let volume: f64 = simplices.iter().map(|simplex| simplex.1).sum();
        let centroid = [0, 1, 2].map(|axis| weighted_mean(&simplices, |p| p[axis]));
        let subcells =
            faces.iter().zip(&pieces).zip(neighbours).map(|((face, pieces), &neighbour)| {
                let area =
                    [0, 1, 2].map(|axis| pieces.iter().map(|piece| piece.1[axis]).sum::<f64>());
                let measure = dot(area, area).sqrt();
                let sized: Vec<_> = pieces
                    .iter()
                    .map(|(corners, area)| (corners.clone(), dot(*area, *area).sqrt()))
                    .collect();
                // The centroid of a warped face is the centroid of its shadow along the normal.
                let shadow: Vec<_> = pieces
                    .iter()
                    .map(|(corners, part)| (corners.clone(), dot(*part, area)))
                    .collect();
                let middle = [0, 1, 2].map(|axis| weighted_mean(&shadow, |p| p[axis]));
                Subcell {
                    alpha: pieces.iter().map(|piece| cone(piece, centroid)).sum::<f64>() / volume,
                    measure,
                    normal: area.map(|x| x / measure),
                    color: (0..(problem.color)(middle).len())
                        .map(|l| weighted_mean(&sized, |p| (problem.color)(p)[l]))
                        .collect(),
                    datum: datum(index).midpoint(datum(neighbour.unwrap_or(index))),
                    neighbour,
                    inlet: mesh.is_inlet(face).then(|| (problem.inlet)(middle)),
                    centroid: middle,
                }
            });
        Self { volume, centroid, subcells: subcells.collect(), simplices }
    }

    pub fn mean(&self, quadratic: impl Fn(Point) -> f64) -> f64 {
        weighted_mean(&self.simplices, quadratic)
    }
}

/// Where a condition that fails at `lo` and holds at `hi` changes.
fn bisect(mut lo: f64, mut hi: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..60 {
        let middle = lo.midpoint(hi);
        *(if holds(middle) { &mut hi } else { &mut lo }) = middle;
    }
    lo
}

/// Where `f` changes sign.
fn zeros(lo: f64, hi: f64, f: impl Fn(f64) -> f64) -> Vec<f64> {
    let grid: Vec<(f64, bool)> =
        (0..=400).map(|i| lo + (hi - lo) * f64::from(i) / 400.0).map(|u| (u, f(u) > 0.0)).collect();
    let changes = grid.windows(2).filter(|pair| pair[0].1 != pair[1].1);
    changes.map(|pair| bisect(pair[0].0, pair[1].0, |u| (f(u) > 0.0) == pair[1].1)).collect()
}

pub struct Scheme<'a> {
    laws: &'a [Law],
    coupling: Option<Coupling>,
    forcing: Option<Forcing>,
    dimension: usize,
    pub cells: Vec<Cell>,
    range: [f64; 2],
    /// The zeros of φ' and the greatest speed, indexed `[cell][subcell]`.
    waves: Vec<Vec<(Vec<f64>, f64)>>,
}

impl<'a> Scheme<'a> {
    pub fn new(mesh: &Mesh, problem: &Problem<'a>, u: &[f64]) -> Self {
        let cells = mesh.neighbours().into_iter().enumerate();
        let cells: Vec<Cell> =
            cells.map(|(index, neighbours)| Cell::new(mesh, index, &neighbours, problem)).collect();
        let data = cells
            .iter()
            .flat_map(|cell| &cell.subcells)
            .filter_map(|e| e.inlet)
            .chain(u.iter().copied());
        let wide = problem.forcing.map_or([f64::MAX, f64::MIN], |forcing| forcing.range);
        let [lo, hi] = data.fold(wide, |[lo, hi], u| [lo.min(u), hi.max(u)]);
        let mut scheme = Self {
            laws: problem.laws,
            coupling: problem.coupling,
            forcing: problem.forcing,
            dimension: mesh.dimension,
            cells,
            range: [lo, hi],
            waves: Vec::new(),
        };
        let waves = |e: &Subcell| {
            let speed = |u: f64| scheme.phi(e, u)[1] / scheme.c0(e, u)[1];
            let peaks = zeros(lo, hi, |u| speed(u + 1e-6) - speed(u - 1e-6));
            let fastest =
                peaks.into_iter().chain([lo, hi]).map(|u| speed(u).abs()).fold(0.0, f64::max);
            (zeros(lo, hi, |u| scheme.phi(e, u)[1]), fastest)
        };
        scheme.waves =
            scheme.cells.iter().map(|cell| cell.subcells.iter().map(waves).collect()).collect();
        scheme
    }

    /// `C0(u, v_e)` and its derivative.
    fn c0(&self, e: &Subcell, u: f64) -> [f64; 2] {
        if let Some(coupling) = self.coupling {
            return coupling(u, e)[0];
        }
        let terms = self.laws.iter().zip(&e.color).map(|(law, v)| (law.gamma)(u).map(|x| v * x));
        terms.fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]])
    }

    /// `C(u, v_e) · n` and its derivative.
    pub fn phi(&self, e: &Subcell, u: f64) -> [f64; 2] {
        if let Some(coupling) = self.coupling {
            let [_, flux @ ..] = coupling(u, e);
            return [0, 1].map(|k| dot(flux.map(|component| component[k]), e.normal));
        }
        let mut sum = [0.0; 2];
        for (law, v) in self.laws.iter().zip(&e.color) {
            let [w, dw] = (law.gamma)(u);
            for ([a, da], n) in (law.flux)(w).into_iter().zip(e.normal) {
                sum = [sum[0] + v * a * n, sum[1] + v * da * dw * n];
            }
        }
        sum
    }

    pub fn w(&self, cell: &Cell, u: f64) -> f64 {
        cell.subcells.iter().map(|e| e.alpha * self.c0(e, u)[0]).sum()
    }

    /// The last state on the way from `u` to `given` whose waves all enter through a face.
    pub fn entering(&self, e: &Subcell, u: f64, given: f64) -> f64 {
        let sonic_points = zeros(u.min(given), u.max(given), |u| self.phi(e, u)[1]).into_iter();
        let nearest = sonic_points.min_by(|a, b| (a - u).abs().total_cmp(&(b - u).abs()));
        if self.phi(e, u)[1] < 0.0 { nearest.unwrap_or(given) } else { u }
    }

    /// The range of the data.
    pub fn range(&self) -> [f64; 2] {
        self.range
    }

    /// The CFL limit of the subcell rule.
    pub fn limit(&self) -> f64 {
        let limits = self.cells.iter().zip(&self.waves).flat_map(|(cell, waves)| {
            cell.subcells
                .iter()
                .zip(waves)
                .map(|(e, (_, speed))| e.alpha * cell.volume / (e.measure * speed))
        });
        limits.fold(f64::INFINITY, f64::min)
    }

    /// The least over the cells of 1/R⁻, and of 1/(R⁻ + 2 R⁺/3), for an upwind flux.
    pub fn cell_limits(&self) -> [f64; 2] {
        let [lo, hi] = self.range;
        let rate = |cell: &Cell, sign: f64| {
            let at = |u: f64| {
                let waves =
                    cell.subcells.iter().map(|e| e.measure * (sign * self.phi(e, u)[1]).max(0.0));
                let capacity: f64 = cell.subcells.iter().map(|e| e.alpha * self.c0(e, u)[1]).sum();
                waves.sum::<f64>() / (cell.volume * capacity)
            };
            (0..=400).map(|i| at(lo + (hi - lo) * f64::from(i) / 400.0)).fold(0.0, f64::max)
        };
        let rates = self.cells.iter().map(|cell| [-1.0, 1.0].map(|sign| rate(cell, sign)));
        rates
            .fold([0.0_f64; 2], |most, [falls, rises]| {
                [most[0].max(falls), most[1].max(falls + 2.0 * rises / 3.0)]
            })
            .map(f64::recip)
    }

    /// The numerical flux called `name` at a face of a cell, between its inner and its outer state.
    pub fn face_flux(&self, name: &str, cell: usize, face: usize, [a, b]: [f64; 2]) -> f64 {
        self.g(name, &self.cells[cell].subcells[face], &self.waves[cell][face], a, b)
    }

    /// The numerical flux called `name`, between the states `a` and `b`.
    fn g(
        &self,
        name: &str,
        e: &Subcell,
        (sonic_points, speed): &(Vec<f64>, f64),
        a: f64,
        b: f64,
    ) -> f64 {
        let phi = |u: f64| self.phi(e, u)[0];
        let inner = sonic_points.iter().copied().filter(|&u| a.min(b) < u && u < a.max(b));
        let path: Vec<f64> =
            [a.min(b)].into_iter().chain(inner).chain([a.max(b)]).map(phi).collect();
        match name {
            "godunov" => path.into_iter().reduce(if a <= b { f64::min } else { f64::max }).unwrap(),
            "engquist-osher" => {
                phi(a)
                    + (b - a).signum()
                        * path.windows(2).map(|p| (p[1] - p[0]).min(0.0)).sum::<f64>()
            }
            _ => phi(a).midpoint(phi(b)) - speed / 2.0 * (self.c0(e, b)[0] - self.c0(e, a)[0]),
        }
    }

    /// The W that each cell has after an Euler step, with the sources taken at the states
    /// `reacting`. `trace` gives a cell's state at one of its faces.
    fn euler(
        &self,
        flux: &str,
        [time, tau]: [f64; 2],
        [u, reacting]: [&[f64]; 2],
        trace: impl Fn(usize, &Subcell) -> f64,
    ) -> Vec<f64> {
        let middle_trace = |mut traces: Vec<f64>| {
            traces.sort_by(f64::total_cmp);
            let count = traces.len();
            if count == self.dimension + 1 {
                traces.iter().sum::<f64>() / count as f64
            } else {
                traces[(count - 1) / 2].midpoint(traces[count / 2])
            }
        };
        let update = |(index, (cell, waves)): (usize, (&Cell, &Vec<_>))| {
            let outflow = cell.subcells.iter().zip(waves).map(|(e, waves)| {
                let own = || middle_trace(cell.subcells.iter().map(|e| trace(index, e)).collect());
                let b = e.neighbour.map(|other| trace(other, e)).or(e.inlet).unwrap_or_else(own);
                let given = match self.forcing {
                    Some(forcing) if e.neighbour.is_none() => (forcing.flux)(e.centroid, time),
                    _ => None,
                };
                let g = given.unwrap_or_else(|| self.g(flux, e, waves, trace(index, e), b));
                e.measure * if self.is_conservative() { g } else { g - self.phi(e, u[index])[0] }
            });
            let source = self.source(index, reacting[index], time);
            self.w(cell, u[index]) - tau / cell.volume * outflow.sum::<f64>() + tau * source
        };
        self.cells.iter().zip(&self.waves).enumerate().map(update).collect()
    }

    pub fn is_conservative(&self) -> bool {
        self.forcing.is_some_and(|forcing| forcing.is_conservative)
    }

    /// The mean source of the cell `index` at the state `u`.
    pub fn source(&self, index: usize, u: f64, time: f64) -> f64 {
        let Some(Forcing { sources, data, .. }) = self.forcing else { return 0.0 };
        let cell = &self.cells[index];
        let sources = sources(u, cell.centroid, data(index), time);
        let of_subcell = |e: &Subcell| -> f64 {
            e.color.iter().zip(&sources).map(|(v, s)| e.alpha * v * s).sum()
        };
        cell.subcells.iter().map(of_subcell).sum()
    }

    pub fn u_of(&self, cell: &Cell, w: f64) -> f64 {
        bisect(self.range[0] - 0.01, self.range[1] + 0.01, |u| self.w(cell, u) > w)
    }

    /// A first-order step.
    pub fn step(&self, flux: &str, [time, tau]: [f64; 2], u: &[f64]) -> Vec<f64> {
        let w = self.stage(flux, [time, tau], u, |cell, _| u[cell]);
        self.cells.iter().zip(w).map(|(cell, w)| self.u_of(cell, w)).collect()
    }

    /// The W that each cell has after a step with these traces. The data and the sources are taken
    /// at the middle of the step.
    pub fn stage(
        &self,
        flux: &str,
        [time, tau]: [f64; 2],
        u: &[f64],
        trace: impl Fn(usize, &Subcell) -> f64,
    ) -> Vec<f64> {
        let euler =
            |reacting: &[f64]| self.euler(flux, [time + tau / 2.0, tau], [u, reacting], &trace);
        let mut w = euler(u);
        if self.forcing.is_some() {
            let middle = |((cell, &u), w): ((&Cell, &f64), &f64)| {
                let target = w.midpoint(self.w(cell, u));
                (0..2).fold(u, |u, _| {
                    let slope: f64 = cell.subcells.iter().map(|e| e.alpha * self.c0(e, u)[1]).sum();
                    u + (target - self.w(cell, u)) / slope
                })
            };
            w = euler(&self.cells.iter().zip(u).zip(&w).map(middle).collect::<Vec<_>>());
        }
        w
    }
}
