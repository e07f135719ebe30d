//! The picture of a scaling study: speed-up, efficiency and time by phase, side by side, each
//! against the ranks on a logarithmic axis.

use std::f64::consts::SQRT_2;

use super::report::{PHASES, ScalingReport, ScalingRow};
use crate::study::chart::color::{BLACK, BLUE, PALETTE, REFERENCE_GREY, VERMILION};
use crate::study::chart::legend::{self, Symbol};
use crate::study::chart::title::{self, FOOTNOTE_HEIGHT, TOP_MARGIN};
use crate::study::chart::{Axis, Canvas, Frame, Marker, Scale, Svg};
use crate::text::rounded;

const PANEL_SIZE: f32 = 320.0;
/// The room after a panel, before the labels of the next panel.
const PANEL_GAP: f32 = 20.0;

pub fn svg(report: &ScalingReport) -> String {
    let rows = &report.rows;
    let x_axis = &rank_axis(rows);
    let time_axis = Axis::vertical("time, %", Scale::linear([0.0, 100.0]), PANEL_SIZE);
    let y_axes = [speedup_axis(rows), efficiency_axis(rows), time_axis];
    let mut right = -PANEL_GAP;
    let frames = y_axes.each_ref().map(|y_axis| {
        let left = right + PANEL_GAP + y_axis.left_margin();
        right = left + PANEL_SIZE;
        Frame { corner: [left, TOP_MARGIN], x_axis, y_axis }
    });
    let [speedup, efficiency, phases] = &frames;
    let legend = phase_legend();

    let bottom = TOP_MARGIN + PANEL_SIZE + Axis::BOTTOM_MARGIN;
    let mut svg = Svg::new([right + legend::width(&legend), bottom + FOOTNOTE_HEIGHT]);
    title::draw(&mut svg, &report.title, &format!("{} scaling", report.kind.name()));
    title::draw_footnote(&mut svg, &footnote(report), [speedup.corner[0], bottom]);
    for frame in &frames {
        frame.draw_grid(&mut svg);
    }
    draw_speedup(&mut svg, speedup, rows);
    draw_efficiency(&mut svg, efficiency, rows);
    draw_phases(&mut svg, phases, rows);
    for frame in &frames {
        frame.draw_axes(&mut svg);
    }
    legend::draw(&mut svg, phases, &legend);
    svg.to_xml()
}

fn footnote(report: &ScalingReport) -> String {
    let mut footnote = "Grey: ideal. Bars: the slowest and the fastest repeat.".to_owned();
    if report.has_oversubscribed_runs() {
        footnote += " * Oversubscribed: more threads than cores, so no measure of scaling.";
    }
    footnote
}

fn ranks(row: &ScalingRow) -> f64 {
    f64::from(row.ranks)
}

fn ideal_speedup(row: &ScalingRow, first_row: &ScalingRow) -> f64 {
    ranks(row) / ranks(first_row)
}

/// The axis has a tick at each rank count, with a star if that count is oversubscribed.
fn rank_axis(rows: &[ScalingRow]) -> Axis {
    let scale = Scale::logarithmic(rows.iter().map(ranks), SQRT_2);
    let tick = |row: &ScalingRow| {
        let star = if row.oversubscribed { "*" } else { "" };
        scale.tick(ranks(row), format!("{}{star}", row.ranks))
    };
    Axis::horizontal_with_ticks("ranks", scale, PANEL_SIZE, rows.iter().map(tick).collect())
}

/// The axis is logarithmic, reaches at least from 1 to 2, and has its ticks at powers of 2.
fn speedup_axis(rows: &[ScalingRow]) -> Axis {
    const MAX_TICKS: usize = 13;
    let speedups = rows.iter().flat_map(|row| [row.speedup, ideal_speedup(row, &rows[0])]);
    let scale = Scale::logarithmic(speedups.chain([1.0, 2.0]), 1.25);
    let powers = (f64::MIN_EXP..f64::MAX_EXP).map(|exponent| f64::from(exponent).exp2());
    let powers: Vec<f64> =
        powers.filter(|&power| (0.0..=1.0).contains(&scale.fraction(power))).collect();
    let stride = powers.len().div_ceil(MAX_TICKS);
    let ticks = powers.into_iter().step_by(stride).map(|power| scale.tick(power, rounded(power)));
    Axis { name: "speed-up".to_owned(), scale, length: PANEL_SIZE, ticks: ticks.collect() }
}

fn efficiency_axis(rows: &[ScalingRow]) -> Axis {
    let above_the_bars = rows.iter().map(|row| 110.0 * row.efficiency_max);
    Axis::vertical("efficiency, %", Scale::linear(above_the_bars.chain([0.0, 110.0])), PANEL_SIZE)
}

fn draw_speedup(svg: &mut Svg, frame: &Frame, rows: &[ScalingRow]) {
    draw_ideal(svg, frame, rows, |row| ideal_speedup(row, &rows[0]));
    draw_measured(svg, frame, rows, |row| row.speedup);
}

fn draw_efficiency(svg: &mut Svg, frame: &Frame, rows: &[ScalingRow]) {
    draw_ideal(svg, frame, rows, |_| 100.0);
    for row in rows {
        let ends = [row.efficiency_min, row.efficiency_max].map(|end| [ranks(row), 100.0 * end]);
        frame.line(svg, &ends, 1.0, BLACK);
    }
    draw_measured(svg, frame, rows, |row| 100.0 * row.efficiency);
}

fn draw_ideal(svg: &mut Svg, frame: &Frame, rows: &[ScalingRow], y: impl Fn(&ScalingRow) -> f64) {
    let points: Vec<[f64; 2]> = rows.iter().map(|row| [ranks(row), y(row)]).collect();
    frame.line(svg, &points, 1.0, REFERENCE_GREY);
}

/// An oversubscribed row gets a hollow marker, and no line leads to it.
fn draw_measured(
    svg: &mut Svg,
    frame: &Frame,
    rows: &[ScalingRow],
    y: impl Fn(&ScalingRow) -> f64,
) {
    let point = |row: &ScalingRow| [ranks(row), y(row)];
    let line: Vec<[f64; 2]> = rows.iter().filter(|row| !row.oversubscribed).map(point).collect();
    frame.line(svg, &line, 2.0, BLUE);
    for row in rows {
        if row.oversubscribed {
            frame.marker(svg, point(row), Marker::Hollow, VERMILION);
        } else {
            frame.marker(svg, point(row), Marker::Filled, BLUE);
        }
    }
}

/// Draws a stacked bar for each row. A bar fills 0.8 of the room up to the nearest other bar, and
/// at most 0.8 of a doubling of the ranks.
fn draw_phases(svg: &mut Svg, frame: &Frame, rows: &[ScalingRow]) {
    for (index, row) in rows.iter().enumerate() {
        let neighbourhood = &rows[index.saturating_sub(1)..rows.len().min(index + 2)];
        let ratios = neighbourhood.windows(2).map(|pair| ranks(&pair[1]) / ranks(&pair[0]));
        // On a logarithmic axis, half of the bar's width is a factor.
        let half_width = ratios.fold(2.0, f64::min).powf(0.4);
        let mut bottom = 0.0;
        for (share, color) in row.phase_shares().into_iter().zip(PALETTE) {
            let top = bottom + 100.0 * share;
            let corners = [[ranks(row) / half_width, bottom], [ranks(row) * half_width, top]];
            frame.rectangle(svg, corners, color);
            bottom = top;
        }
    }
}

/// Lists the phases from the top of a bar to its bottom.
fn phase_legend() -> Vec<legend::Entry> {
    let entry = |phase: usize| legend::Entry {
        name: PHASES[phase].to_owned(),
        symbol: Symbol::Square,
        color: PALETTE[phase],
    };
    (0..PHASES.len()).rev().map(entry).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::chart::ParsedSvg;
    use crate::study::scaling::ScalingKind;

    /// A row of a study that starts on one rank.
    fn row(ranks: u32, speedup: f64) -> ScalingRow {
        let efficiency = speedup / f64::from(ranks);
        ScalingRow {
            ranks,
            speedup,
            efficiency,
            efficiency_min: efficiency,
            efficiency_max: efficiency,
            compute_seconds: 1.0,
            ..ScalingRow::default()
        }
    }

    fn draw(rows: Vec<ScalingRow>) -> ParsedSvg {
        let title = "<b> & 'c'".to_owned();
        let report = ScalingReport { kind: ScalingKind::Weak, title, rows, warnings: Vec::new() };
        ParsedSvg::new(&svg(&report))
    }

    #[test]
    fn one_rank_count_has_a_picture_even_if_no_time_was_measured() {
        let svg = draw(vec![ScalingRow { compute_seconds: 0.0, ..row(1, 1.0) }]);
        for text in ["<b> & 'c': weak scaling", "1", "2", "100", "halo wait"] {
            assert!(svg.has_text(text), "{text} is not in {:?}", svg.texts);
        }
    }

    #[test]
    fn an_oversubscribed_row_is_marked_and_explained() {
        let is_explained = |svg: &ParsedSvg| svg.texts.iter().any(|text| text.contains("* Over"));
        let svg = draw(vec![row(1, 1.0), ScalingRow { oversubscribed: true, ..row(3, 1.0) }]);
        assert!(svg.has_text("3*") && is_explained(&svg));
        assert!(!is_explained(&draw(vec![row(1, 1.0), row(3, 1.0)])));
    }

    #[test]
    fn extreme_speedups_stay_on_the_canvas_with_few_labels() {
        let svg = draw(vec![row(1, 1.0), row(2, 1e-200), row(4, 1e200), row(8, f64::INFINITY)]);
        assert!(svg.texts.len() < 60, "{:?}", svg.texts);
    }

    #[test]
    fn the_greatest_of_many_rank_counts_is_labelled() {
        let svg = draw((1..=300).map(|ranks| row(ranks, f64::from(ranks))).collect());
        assert!(svg.has_text("300") && !svg.has_text("299"));
    }
}
