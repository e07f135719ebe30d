//! The picture of a convergence study: the errors on a logarithmic axis, against the level.
//!
//! Each level halves the size of the cells, so the levels are a logarithmic axis too, and a
//! constant order is a straight line.

use super::{ConvergenceStudy, NORMS};
use crate::study::chart::color::{PALETTE, REFERENCE_GREY};
use crate::study::chart::legend::{self, Symbol};
use crate::study::chart::title::{self, FOOTNOTE_HEIGHT, TOP_MARGIN};
use crate::study::chart::{Axis, Canvas, Frame, Marker, Scale, Svg};

const FRAME_WIDTH: f32 = 580.0;
const FRAME_HEIGHT: f32 = 410.0;
const FOOTNOTE: &str =
    "Grey: orders 1 and 2. The legend has the order between the last two levels.";

/// The points `[level, error]` of a curve.
type ErrorCurve = Vec<[f64; 2]>;

pub fn svg(study: &ConvergenceStudy) -> String {
    let curves = [0, 1, 2].map(|norm| error_curve(study, norm));
    let reference_lines = [1.0, 2.0].map(|order| reference_line(study, &curves[0], order));
    let errors = curves.iter().chain(&reference_lines).flatten().map(|&[_, error]| error);
    let x_axis = &level_axis(study);
    let y_axis =
        &Axis::vertical(study.reference.caption(), Scale::whole_decades(errors), FRAME_HEIGHT);
    let legend = legend_entries(study);

    let left = y_axis.left_margin();
    let bottom = TOP_MARGIN + FRAME_HEIGHT + Axis::BOTTOM_MARGIN;
    let mut svg = Svg::new([left + FRAME_WIDTH + legend::width(&legend), bottom + FOOTNOTE_HEIGHT]);
    title::draw(&mut svg, &study.title, "convergence");
    title::draw_footnote(&mut svg, FOOTNOTE, [left, bottom]);

    let frame = Frame { corner: [left, TOP_MARGIN], x_axis, y_axis };
    frame.draw_grid(&mut svg);
    for line in &reference_lines {
        frame.line(&mut svg, line, 1.0, REFERENCE_GREY);
    }
    for (curve, color) in curves.iter().zip(PALETTE) {
        frame.line(&mut svg, curve, 2.0, color);
        for &point in curve {
            frame.marker(&mut svg, point, Marker::Filled, color);
        }
    }
    frame.draw_axes(&mut svg);
    legend::draw(&mut svg, &frame, &legend);
    svg.to_xml()
}

/// Leaves out the levels whose error is missing or has no finite logarithm.
fn error_curve(study: &ConvergenceStudy, norm: usize) -> ErrorCurve {
    let levels = study.levels.iter().enumerate();
    let points = levels.filter_map(|(level, row)| Some([level as f64, row.errors()[norm]?]));
    points.filter(|[_, error]| error.log10().is_finite()).collect()
}

/// The line of a given `order` from the first point of a `curve` to the last level.
fn reference_line(study: &ConvergenceStudy, curve: &ErrorCurve, order: f64) -> ErrorCurve {
    let last_level = (study.levels.len() - 1) as f64;
    match curve.first() {
        Some(&[level, error]) if level < last_level => {
            vec![[level, error], [last_level, error / (order * (last_level - level)).exp2()]]
        }
        _ => Vec::new(),
    }
}

/// The axis of the levels, each labelled with its number of cells.
fn level_axis(study: &ConvergenceStudy) -> Axis {
    let last_level = (study.levels.len() - 1) as f64;
    let scale = Scale::linear([-0.3, last_level + 0.3]);
    let levels = study.levels.iter().enumerate();
    let ticks = levels.map(|(level, row)| scale.tick(level as f64, row.cells.to_string()));
    Axis::horizontal_with_ticks("cells", scale, FRAME_WIDTH, ticks.collect())
}

/// Names each norm with its last order. Linf comes first, since its curve is usually the highest.
fn legend_entries(study: &ConvergenceStudy) -> Vec<legend::Entry> {
    let entry = |norm: usize| {
        let name = match study.levels.last().and_then(|row| row.orders()[norm]) {
            Some(order) => format!("{}: order {order:.2}", NORMS[norm]),
            None => NORMS[norm].to_owned(),
        };
        legend::Entry { name, symbol: Symbol::LineWithMarker, color: PALETTE[norm] }
    };
    (0..NORMS.len()).rev().map(entry).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Norms, RefinementLevel};
    use crate::study::chart::ParsedSvg;
    use crate::study::convergence::{FORMAT_VERSION, Reference};

    /// Draws a study that has one of the `errors` on each level, in all norms.
    fn draw(errors: &[Option<f64>]) -> ParsedSvg {
        let mut study = ConvergenceStudy {
            format_version: FORMAT_VERSION,
            title: "a < b\n& c".to_owned(),
            reference: Reference::Exact,
            levels: Vec::new(),
        };
        for (level, error) in errors.iter().enumerate() {
            let error = error.map(|error| Norms { l1: error, l2: error, linf: error });
            study.add(&RefinementLevel { cells: 10 << level, steps: 1, time: 1.0, error });
        }
        ParsedSvg::new(&svg(&study))
    }

    /// The number of levels that have markers. The legend has one more marker for each norm.
    fn marked_levels(svg: &ParsedSvg) -> usize {
        svg.markers / NORMS.len() - 1
    }

    #[test]
    fn the_picture_has_the_title_the_cells_and_the_last_order() {
        let svg = draw(&[Some(0.5), Some(0.25), Some(0.0625)]);
        for text in ["a < b & c: convergence", "10", "20", "40", "1e-2", "1e0", "L2: order 2.00"] {
            assert!(svg.has_text(text), "{text} is not in {:?}", svg.texts);
        }
        assert_eq!(marked_levels(&svg), 3);
    }

    #[test]
    fn one_level_has_no_order() {
        let svg = draw(&[Some(0.01)]);
        assert!(svg.has_text("L1") && marked_levels(&svg) == 1);
        assert_eq!(marked_levels(&draw(&[None])), 0);
    }

    #[test]
    fn errors_without_a_logarithm_are_left_out() {
        assert_eq!(marked_levels(&draw(&[Some(0.0); 3])), 0);
        let errors = [0.1, 0.0, f64::NAN, f64::INFINITY, 0.01];
        assert_eq!(marked_levels(&draw(&errors.map(Some))), 2);
    }

    #[test]
    fn equal_errors_have_order_zero() {
        assert!(draw(&[Some(1e-3); 4]).has_text("L1: order 0.00"));
    }

    #[test]
    fn many_levels_and_many_decades_get_few_labels() {
        let errors: Vec<_> = (0..40).map(|level| Some(10_f64.powi(300 - 15 * level))).collect();
        let svg = draw(&errors);
        assert!(marked_levels(&svg) == 40 && svg.texts.len() < 30, "{:?}", svg.texts);
    }
}
