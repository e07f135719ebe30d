//! Pictures of the color and the fields along a 1D mesh.

use super::animation::Animation;
use super::curves::{self, Curve, CurveChart, MAX_CURVES, Panel, panel_name};
use super::stills::evenly_spaced;
use super::{FIELDS, StoredRun};
use crate::error::Result;
use crate::mesh::{AXES, Bounds};
use crate::store::Picture;
use crate::study::chart::color::{BLACK, PALETTE, viridis};
use crate::study::chart::{Raster, Scale};

/// The most times at which one picture shows a field.
const MAX_TIMES: usize = 8;

pub fn pictures(run: &StoredRun) -> Result<Vec<Picture>> {
    let bounds = Bounds::of(run.results.positions("points")?);
    let axis = bounds.longest_axis();
    let x: Vec<f64> =
        run.results.positions("centroid")?.iter().map(|centroid| centroid[axis]).collect();
    let mut left_to_right: Vec<usize> = (0..x.len()).collect();
    left_to_right.sort_by(|&a, &b| x[a].total_cmp(&x[b]));

    let cells: Vec<u64> = (0..run.results.cells).collect();
    let Color { shares, dominant_domains } = Color::read(run, &cells)?;
    let interfaces: Vec<f64> = left_to_right
        .windows(2)
        .filter(|pair| dominant_domains[pair[0]] != dominant_domains[pair[1]])
        .map(|pair| x[pair[0]].midpoint(x[pair[1]]))
        .collect();
    let chart = CurveChart {
        case_title: run.title,
        x_name: AXES[axis],
        x_scale: Scale::linear([bounds.min[axis], bounds.max[axis]]),
        interfaces: &interfaces,
    };
    let profile = |values: &[f64]| {
        chart.visible_points(left_to_right.iter().map(|&cell| [x[cell], values[cell]]))
    };

    let mut share_curves = Vec::new();
    for (domain, shares) in shares.into_iter().enumerate() {
        let name = run.domain_names[domain].clone();
        share_curves.push(Curve { name, color: PALETTE[domain], points: profile(&shares) });
    }
    let name = panel_name("share", MAX_CURVES, run.domain_names.len(), "domains");
    let raster: Raster = chart.draw("color", &[Panel::new(name, share_curves)]);
    let mut pictures = vec![("color.png".to_owned(), raster.to_png())];

    for field in FIELDS {
        let mut states = Vec::new();
        for still in run.stills {
            let points = profile(&run.results.field(still.file, field, &cells)?);
            states.push(Curve { name: still.label.clone(), color: BLACK, points });
        }
        pictures.extend(field_pictures(run, &chart, field, &states));
    }
    Ok(pictures)
}

/// The color of a 1D mesh.
struct Color {
    /// The shares of the domains that get a curve, indexed `[domain][cell]`.
    shares: Vec<Vec<f64>>,
    /// For each cell, the domain with the greatest share.
    dominant_domains: Vec<usize>,
}

impl Color {
    fn read(run: &StoredRun, cells: &[u64]) -> Result<Self> {
        let mut shares = vec![Vec::new(); run.domain_names.len().min(MAX_CURVES)];
        let mut dominant_domains = Vec::new();
        run.results.for_each_color(cells, |_, color| {
            for (shares, &share) in shares.iter_mut().zip(color) {
                shares.push(share);
            }
            let dominant = (0..color.len()).max_by(|&a, &b| color[a].total_cmp(&color[b]));
            dominant_domains.push(dominant.unwrap_or(0));
        })?;
        Ok(Self { shares, dominant_domains })
    }
}

/// Draws a field at several times in one picture, and then its stills and their animation, all on
/// one scale. `states` has a curve for each still.
fn field_pictures(
    run: &StoredRun,
    chart: &CurveChart,
    field: &str,
    states: &[Curve],
) -> Vec<Picture> {
    let y_scale = curves::y_scale(states);
    let draw = |subject: &str, curves: Vec<Curve>| -> Raster {
        chart.draw(subject, &[Panel { name: field.to_owned(), y_scale, curves }])
    };

    let mut overview = evenly_spaced(states, MAX_TIMES);
    let last = overview.len().max(2) - 1;
    for (index, curve) in overview.iter_mut().enumerate() {
        // The last tenth of viridis is too pale for a line.
        curve.color = viridis(0.9 * index as f64 / last as f64);
    }
    let mut pictures = vec![(format!("{field}.png"), draw(field, overview).to_png())];

    let animation = Animation::new(field, run.stills, &[], |index| {
        let unlisted = Curve { name: String::new(), ..states[index].clone() };
        draw(&format!("{field} at {}", run.stills[index].label), vec![unlisted])
    });
    pictures.extend(animation.into_pictures());
    pictures
}
