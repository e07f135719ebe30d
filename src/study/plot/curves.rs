//! Pictures of curves, in panels that stand above each other.

use crate::study::chart::COLORS;
use crate::study::chart::frame::{self, ABOVE, BELOW, Frame};
use crate::study::chart::raster::{Anchor, Canvas, LABEL, Rgb, fitted, width_of};
use crate::study::chart::scale::Scale;

const WIDTH: f32 = 680.0;
const LEGEND_NAME: f32 = 220.0;
/// The most curves that a panel tells apart by their colours.
pub const MOST: usize = COLORS.len();

pub fn color(curve: usize) -> Rgb {
    [COLORS[curve].0, COLORS[curve].1, COLORS[curve].2]
}

#[derive(Clone)]
pub struct Curve {
    /// For the legend, if it is not empty.
    pub name: String,
    pub color: Rgb,
    pub points: Vec<[f64; 2]>,
}

/// Keeps only what can be seen of points that go from left to right: the ends and the extremes within
/// each half of a pixel.
pub fn thin(points: impl Iterator<Item = [f64; 2]>, across: Scale) -> Vec<[f64; 2]> {
    let points: Vec<[f64; 2]> =
        points.filter(|point| point.iter().all(|x| x.is_finite())).collect();
    let column = |point: &[f64; 2]| (across.share(point[0]) * 2.0 * f64::from(WIDTH)) as i64;
    let mut kept = Vec::new();
    for near in points.chunk_by(|a, b| column(a) == column(b)) {
        let by_height = |a: &usize, b: &usize| near[*a][1].total_cmp(&near[*b][1]);
        let [lowest, highest] =
            [(0..near.len()).min_by(by_height), (0..near.len()).max_by(by_height)];
        let mut places = [0, lowest.unwrap_or(0), highest.unwrap_or(0), near.len() - 1];
        places.sort_unstable();
        kept.extend(places.map(|place| near[place]));
    }
    kept.dedup();
    kept
}

pub struct Panel {
    pub name: String,
    pub up: Scale,
    pub curves: Vec<Curve>,
}

impl Panel {
    pub fn new(name: impl Into<String>, curves: Vec<Curve>) -> Self {
        let heights = curves.iter().flat_map(|curve| &curve.points).map(|point| point[1]);
        Self { name: name.into(), up: Scale::of(heights).padded(), curves }
    }
}

/// The axis that all panels share.
pub struct Across<'a> {
    pub name: &'a str,
    pub scale: Scale,
    /// Where the interfaces are.
    pub marks: &'a [f64],
}

pub fn draw([title, note]: [&str; 2], across: &Across, panels: &[Panel]) -> Canvas {
    let height = if panels.len() == 1 { 380.0 } else { 180.0 };
    let stride = height + BELOW + 20.0;
    let left = panels.iter().map(|panel| frame::beside(panel.up, height)).fold(0.0, f32::max);
    let names =
        panels.iter().flat_map(|panel| &panel.curves).map(|curve| width_of(&curve.name, LABEL));
    let right = 56.0 + names.fold(0.0, f32::max).min(LEGEND_NAME).round();
    let mut canvas =
        Canvas::new([left + WIDTH + right, ABOVE + stride * panels.len() as f32 - 20.0]);
    frame::title(&mut canvas, title, note);
    for (row, panel) in panels.iter().enumerate() {
        let top = ABOVE + stride * row as f32;
        let frame =
            Frame { corner: [left, top], size: [WIDTH, height], scales: [across.scale, panel.up] };
        for &mark in across.marks {
            let x = frame.place([mark, 0.0])[0];
            canvas.line(&[[x, top], [x, top + height]], 1.5, [190; 3]);
        }
        for (number, Curve { name, color, points }) in panel.curves.iter().enumerate() {
            let places: Vec<_> = points.iter().map(|&point| frame.place(point)).collect();
            canvas.line(&places, 2.0, *color);
            let [x, y] = [left + WIDTH + 14.0, top + 10.0 + 22.0 * number as f32];
            if !name.is_empty() {
                canvas.line(&[[x, y], [x + 20.0, y]], 3.0, *color);
                canvas.text(&fitted(name, LABEL, LEGEND_NAME), LABEL, [x + 27.0, y], Anchor::Start);
            }
        }
        frame.draw_axes(&mut canvas, [across.name, &panel.name]);
    }
    canvas
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_spike_of_one_point_in_a_million() {
        let height = |i| match i {
            314_159 => 7.0,
            314_160 => -2.0,
            _ => 1.0,
        };
        let kept = thin((0..1_000_000).map(|i| [f64::from(i), height(i)]), Scale::of([0.0, 1e6]));
        assert!(kept.len() < 6000 && kept.is_sorted_by_key(|point| point[0]));
        assert!(kept.contains(&[314_159.0, 7.0]) && kept.contains(&[314_160.0, -2.0]));
    }
}
