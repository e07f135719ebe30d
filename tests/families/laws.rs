//! Riemann problems with the laws of practice. Each law is written twice: as a formula, and in
//! Rust.

use crate::osher::Riemann;
use crate::{Random, Trials};

const LAWS: usize = 240;
/// The coarse mesh and the fine one.
const CELLS: [u32; 2] = [50, 400];

struct Law {
    /// The keys of its domain.
    keys: String,
    /// The state w and the flux at a given u.
    values: Box<dyn Fn(f64) -> [f64; 2]>,
    /// The range on which it is meant.
    ends: [f64; 2],
}

fn plain(flux: &str, values: impl Fn(f64) -> f64 + 'static, ends: [f64; 2]) -> Law {
    Law { keys: format!("flux = '{flux}'"), values: Box::new(move |u| [u, values(u)]), ends }
}

/// The fractional flow of two relative permeabilities in S, with residual saturations, and in a
/// third of the cases with gravity.
fn two_phase(
    random: &mut Random,
    formulas: [String; 2],
    curves: impl Fn(f64) -> [f64; 2] + 'static,
) -> Law {
    let [swr, sor] = [(); 2].map(|()| random.pick(&[0.0, 1.0, 1.0]) * random.typed(0.05, 0.3));
    let ratio = random.size(0.03, 30.0);
    let gravity = random.pick(&[0.0, 0.0, 1.0]) * random.typed(-4.0, 4.0);
    let saturation = format!("((u - {swr})/(1 - {swr} - {sor}))");
    let [water, oil] = formulas.map(|formula| format!("({})", formula.replace('S', &saturation)));
    let flow = move |u: f64| {
        let [water, oil] = curves(((u - swr) / (1.0 - swr - sor)).clamp(0.0, 1.0));
        water / (water + ratio * oil) * (1.0 + gravity * oil)
    };
    let ends = [swr, (100.0 * (1.0 - sor)).round() / 100.0];
    plain(&format!("{water}/({water} + {ratio}*{oil})*(1 + {gravity}*{oil})"), flow, ends)
}

fn corey(random: &mut Random) -> Law {
    let [a, b] = [(); 2].map(|()| random.typed(1.1, 5.0));
    two_phase(random, [format!("S^{a}"), format!("(1 - S)^{b}")], move |s| {
        [s.powf(a), (1.0 - s).powf(b)]
    })
}

fn brooks_corey(random: &mut Random) -> Law {
    let l = random.typed(0.3, 5.0);
    let formulas = [format!("S^((2 + 3*{l})/{l})"), format!("(1 - S)^2*(1 - S^((2 + {l})/{l}))")];
    two_phase(random, formulas, move |s| {
        [s.powf((2.0 + 3.0 * l) / l), (1.0 - s).powi(2) * (1.0 - s.powf((2.0 + l) / l))]
    })
}

/// The curves of van Genuchten, with Mualem's model. Below m = 1/4 the speed has no bound at
/// saturation.
fn van_genuchten(random: &mut Random) -> Law {
    let m = random.typed(0.26, 0.9);
    let formulas = [
        format!("sqrt(S)*(1 - (1 - S^(1/{m}))^{m})^2"),
        format!("sqrt(1 - S)*(1 - S^(1/{m}))^(2*{m})"),
    ];
    two_phase(random, formulas, move |s| {
        let rest = 1.0 - s.powf(1.0 / m);
        [s.sqrt() * (1.0 - rest.powf(m)).powi(2), (1.0 - s).sqrt() * rest.powf(2.0 * m)]
    })
}

/// The curves of Lomeland, Ebeltoft and Thomas. An exponent T below 1 gives an inner term an
/// infinite slope.
fn let_curves(random: &mut Random) -> Law {
    let [water, oil] =
        [(); 2].map(|()| [random.typed(1.1, 4.0), random.typed(0.5, 8.0), random.typed(0.5, 2.0)]);
    let formula =
        |[l, e, t]: [f64; 3], s: &str, r: &str| format!("{s}^{l}/({s}^{l} + {e}*{r}^{t})");
    let curve = |[l, e, t]: [f64; 3], s: f64| s.powf(l) / (s.powf(l) + e * (1.0 - s).powf(t));
    let formulas = [formula(water, "S", "(1 - S)"), formula(oil, "(1 - S)", "S")];
    two_phase(random, formulas, move |s| [curve(water, s), curve(oil, 1.0 - s)])
}

/// A Langmuir or Freundlich isotherm in SI units, with concentrations of any size.
fn isotherm(random: &mut Random, is_langmuir: bool) -> Law {
    let size = random.size(1e-9, 1e3);
    let velocity = random.size(1e-7, 1e-2);
    let k = random.size(0.1, 30.0);
    let b = random.size(0.3, 30.0) / size;
    let n = random.typed(0.3, 1.6);
    let sorbed = if is_langmuir {
        format!("{k}*u/(1 + {b}*u)")
    } else {
        format!("{k}*{size}*(u/{size})^{n}")
    };
    let values = move |u: f64| {
        let sorbed =
            if is_langmuir { k * u / (1.0 + b * u) } else { k * size * (u / size).powf(n) };
        [0.4 * u + 0.6 * sorbed, velocity * u]
    };
    let keys = format!("flux = '{velocity}*u'\ngamma = '0.4*u + 0.6*{sorbed}'");
    Law { keys, values: Box::new(values), ends: [0.0, size] }
}

fn vesilind(random: &mut Random) -> Law {
    let v = random.size(1e-3, 5e-3);
    let n = random.typed(0.2, 0.8);
    let bulk = random.between(0.0, 3e-4);
    plain(
        &format!("-{v}*u*exp(-{n}*u) - {bulk}*u"),
        move |u| -v * u * (-n * u).exp() - bulk * u,
        [0.0, 12.0],
    )
}

/// Each segment is spelled in one of five ways.
fn piecewise_linear(random: &mut Random) -> Law {
    let mut knots: Vec<f64> =
        (0..random.pick(&[1, 3, 6, 12])).map(|_| random.typed(0.02, 0.98)).collect();
    knots.extend([0.0, 1.0]);
    knots.sort_by(f64::total_cmp);
    knots.dedup();
    let segments: Vec<[f64; 3]> =
        knots.windows(2).map(|k| [k[0], k[1], random.typed(-1.0, 1.0)]).collect();
    let spellings = [
        "clamp(u, A, B)",
        "min(max(u, A), B)",
        "if(u < A, A, if(u <= B, u, B))",
        "(A + B + abs(u - A) - abs(u - B))/2",
        "(A + (B - A)*clamp((u - A)/(B - A), 0, 1))",
    ];
    let term = |[a, b, slope]: &[f64; 3]| {
        let spelling =
            random.pick(&spellings).replace('A', &a.to_string()).replace('B', &b.to_string());
        format!("{slope}*{spelling}")
    };
    let flux = segments.iter().map(term).collect::<Vec<_>>().join(" + ");
    plain(
        &flux,
        move |u| segments.iter().map(|&[a, b, slope]| slope * u.clamp(a, b)).sum(),
        [0.0, 1.0],
    )
}

fn sines(random: &mut Random) -> Law {
    let wave = |k: u32| [4.0 * f64::from(k), random.typed(-1.0, 1.0), random.typed(0.0, 3.0)];
    let waves: Vec<[f64; 3]> = (1..=4).map(wave).collect();
    let term = |[k, a, phase]: &[f64; 3]| format!("{a}*sin({k}*u + {phase})/{k}");
    let flux = waves.iter().map(term).collect::<Vec<_>>().join(" + ");
    plain(
        &flux,
        move |u| waves.iter().map(|[k, a, phase]| a * (k * u + phase).sin() / k).sum(),
        [0.0, 1.0],
    )
}

pub fn run(trials: &mut Trials, random: &mut Random) -> String {
    let mut ratios = Vec::new();
    let mut orders = Vec::new();
    for number in 0..LAWS {
        let law = match number % 10 {
            0 => corey(random),
            1 => brooks_corey(random),
            2 => van_genuchten(random),
            3 => let_curves(random),
            4 => isotherm(random, true),
            5 => isotherm(random, false),
            6 => vesilind(random),
            7 | 8 => piecewise_linear(random),
            _ => sines(random),
        };
        let [lo, hi] = law.ends;
        let inner = [[0.0, 0.4], [0.6, 1.0]].map(|[a, b]| lo + (hi - lo) * random.typed(a, b));
        let [low, high] = random.pick(&[law.ends, law.ends, inner.map(|u| u.min(hi))]);
        let [left, right] = random.pick(&[[low, high], [high, low]]);
        let exact = Riemann::new(&law.values, [left, right]);
        // Even a smeared wave stays within the mesh.
        let end = 0.7 / exact.speed;
        let rule = random.pick(&["subcell", "subcell", "cell"]);
        let flux = random.pick(&["godunov", "godunov", "engquist-osher", "rusanov"]);
        let case = |cells: u32| {
            format!(
                "mesh.box = {{ min = [-1], max = [1], cells = [{cells}] }}\n\
                 initial.u = 'if(x < 0, {left:e}, {right:e})'\nscheme.flux = '{flux}'\n\
                 time = {{ end = {end:e}, rule = '{rule}' }}\n[[domain]]\n{}",
                law.keys
            )
        };
        // The mean error over the jump. A shock that happens to lie within one cell has next to
        // none, so the error counts as at least the error of a shock which is misplaced by half a
        // cell.
        let mut error = |cells: u32, order: u8| {
            let solution = trials.solve(&case(cells), order)?;
            let h = 2.0 / f64::from(cells);
            let errors = solution.centroids().iter().zip(solution.w()).map(|([x, ..], w)| {
                (w - exact.mean((x - h / 2.0) / end, (x + h / 2.0) / end)).abs()
            });
            Some((errors.sum::<f64>() / exact.jump()).max(0.5) / f64::from(cells))
        };
        let errors = CELLS.map(|cells| [1, 2].map(|order| error(cells, order)));
        let [[Some(coarse), Some(coarse_second)], [Some(fine), Some(fine_second)]] = errors else {
            continue;
        };
        // A wrong solution does not converge at all. A contact does at order 1/2 in the end, but
        // more slowly while it is only a cell or two wide.
        let order = (coarse / fine).log2() / 3.0;
        let ratio = (coarse_second / coarse).max(fine_second / fine);
        trials.expect(order >= 0.25 && ratio <= 1.5, &case(CELLS[1]), &format!("{errors:?}"));
        ratios.extend([coarse_second / coarse, fine_second / fine]);
        orders.push(order);
    }
    for figures in [&mut ratios, &mut orders] {
        figures.sort_by(f64::total_cmp);
    }
    format!(
        "{LAWS} laws: first order converges at an order of {:.2} at least and {:.2} in the \
         median; second order has {:.2} of its error in the median and {:.2} at most",
        orders[0],
        orders[orders.len() / 2],
        ratios[ratios.len() / 2],
        ratios[ratios.len() - 1]
    )
}
