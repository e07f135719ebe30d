//! What the plots of all studies share.

pub mod frame;
pub mod raster;
pub mod scale;

use plotters::coord::Shift;
use plotters::coord::combinators::WithKeyPoints;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::text;

/// From Okabe and Ito's set, which readers with color blindness can tell apart.
pub const COLORS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
pub const GREY: RGBColor = RGBColor(140, 140, 140);
pub const FONT: &str = "sans-serif";

pub type Outcome<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

/// An axis with ticks at given places.
pub struct Axis(WithKeyPoints<RangedCoordf64>);

impl Axis {
    pub fn new([lo, hi]: [f64; 2], ticks: impl IntoIterator<Item = f64>) -> Self {
        Self((lo..hi).with_key_points(ticks.into_iter().collect()))
    }

    pub fn of_percent(top: f64) -> Self {
        let stride = 25.0 * (top / 200.0).ceil();
        Self::new([0.0, top], (0..=(top / stride) as u32).map(|tick| stride * f64::from(tick)))
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.0.map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.0.key_points(hint)
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.0.range()
    }
}

/// A picture with a title and a note, between which `draw` fills the body.
pub fn svg(
    size: (u32, u32),
    [title, note]: [&str; 2],
    draw: impl FnOnce(&Area) -> Outcome,
) -> Outcome<String> {
    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        let body = root.titled(&text::printable(title), (FONT, 24))?;
        let (body, foot) = body.split_vertically(body.dim_in_pixel().1 - 30);
        draw(&body)?;
        foot.draw(&Text::new(note, (76, 4), (FONT, 16)))?;
        root.present()?;
    }
    Ok(svg)
}
