//! A picture that takes lines, boxes and text. Its font is built in, so it needs none of the system's.

use std::sync::LazyLock;

use tiny_skia::{
    FillRule, LineJoin, Paint, PathBuilder, Pixmap, PremultipliedColorU8, Rect, Stroke, Transform,
};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use crate::text;

pub type Rgb = [u8; 3];
/// In pixels, from the top left corner.
pub type Place = [f32; 2];

pub const BLACK: Rgb = [0; 3];
pub const WHITE: Rgb = [255; 3];
/// The size of all text but titles.
pub const LABEL: f32 = 15.0;

static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the font is sound"));

/// Each glyph of a text, and its width in the font's units.
fn glyphs(text: &str) -> Vec<(GlyphId, f32)> {
    let glyph = |c| FONT.glyph_index(c).unwrap_or_default();
    let width = |id| f32::from(FONT.glyph_hor_advance(id).unwrap_or(0));
    text::printable(text).chars().map(|c| (glyph(c), width(glyph(c)))).collect()
}

pub fn width_of(text: &str, size: f32) -> f32 {
    glyphs(text).iter().map(|glyph| glyph.1).sum::<f32>() * size / f32::from(FONT.units_per_em())
}

/// The text, or as much of both its ends as fits in `room`: names often differ only at the end.
pub fn fitted(text: &str, size: f32, room: f32) -> String {
    let letters: Vec<char> = text.chars().collect();
    if letters.len() <= room as usize && width_of(text, size) <= room {
        return text.to_owned();
    }
    let ends = |kept: usize| -> String {
        let [start, end] = [&letters[..kept - kept / 3], &letters[letters.len() - kept / 3..]];
        start.iter().chain(&['…']).chain(end).collect()
    };
    let shortened = (0..letters.len().min(room as usize)).map(ends);
    shortened.take_while(|text| width_of(text, size) <= room).last().unwrap_or_default()
}

/// Gathers the outlines of glyphs along a line.
struct Pen {
    path: PathBuilder,
    x: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.x + x1, y1, self.x + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.x + x1, y1, self.x + x2, y2, self.x + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}

/// The share of a text that lies before its place.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start = 0,
    Middle = 1,
    End = 2,
}

fn paint([red, green, blue]: Rgb) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

#[derive(Clone)]
pub struct Canvas(Pixmap);

impl Canvas {
    pub fn new([width, height]: Place) -> Self {
        let mut pixels = Pixmap::new(width as u32, height as u32).expect("a picture has a size");
        pixels.fill(tiny_skia::Color::WHITE);
        Self(pixels)
    }

    pub fn size(&self) -> [u32; 2] {
        [self.0.width(), self.0.height()]
    }

    pub fn pixels(&self) -> impl Iterator<Item = Rgb> {
        self.0.pixels().iter().map(|pixel| [pixel.red(), pixel.green(), pixel.blue()])
    }

    pub fn set(&mut self, [x, y]: [usize; 2], [red, green, blue]: Rgb) {
        let at = y * self.0.width() as usize + x;
        let opaque = PremultipliedColorU8::from_rgba(red, green, blue, 255);
        self.0.pixels_mut()[at] = opaque.expect("an opaque color is premultiplied");
    }

    pub fn fill(&mut self, [x, y]: Place, [width, height]: Place, color: Rgb) {
        if let Some(area) = Rect::from_xywh(x, y, width, height) {
            self.0.fill_rect(area, &paint(color), Transform::identity(), None);
        }
    }

    /// A line through some places. A single one is a dot.
    pub fn line(&mut self, places: &[Place], width: f32, color: Rgb) {
        let mut path = PathBuilder::new();
        match places {
            [] => {}
            &[[x, y]] => path.push_circle(x, y, width / 2.0),
            [[x, y], rest @ ..] => {
                path.move_to(*x, *y);
                for &[x, y] in rest {
                    path.line_to(x, y);
                }
            }
        }
        if let Some(path) = path.finish() {
            let stroke = Stroke { width, line_join: LineJoin::Round, ..Stroke::default() };
            self.0.stroke_path(&path, &paint(color), &stroke, Transform::identity(), None);
        }
    }

    /// Text whose digits have their middle at the height of `place`.
    pub fn text(&mut self, text: &str, size: f32, place: Place, anchor: Anchor) {
        let mut pen = Pen { path: PathBuilder::new(), x: 0.0 };
        for (glyph, width) in glyphs(text) {
            FONT.outline_glyph(glyph, &mut pen);
            pen.x += width;
        }
        let scale = size / f32::from(FONT.units_per_em());
        let x = place[0] - pen.x * scale * f32::from(anchor as u8) / 2.0;
        let to_pixels =
            Transform::from_row(scale, 0.0, 0.0, -scale, x, (place[1] + 0.36 * size).round());
        if let Some(path) = pen.path.finish() {
            self.0.fill_path(&path, &paint(BLACK), FillRule::Winding, to_pixels, None);
        }
    }

    pub fn png(&self) -> Vec<u8> {
        self.0.encode_png().expect("writing to memory does not fail")
    }
}
