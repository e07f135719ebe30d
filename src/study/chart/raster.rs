//! The canvas of pixels, for PNG and GIF files.

use tiny_skia::{
    FillRule, LineJoin, Paint, PathBuilder, Pixmap, PremultipliedColorU8, Rect, Stroke, Transform,
};
use ttf_parser::OutlineBuilder;

use super::canvas::{Anchor, Canvas, Position, Size};
use super::color::{BLACK, Rgb};
use super::font;

pub struct Raster(Pixmap);

impl Raster {
    /// `[width, height]` in pixels.
    pub fn size(&self) -> [u32; 2] {
        [self.0.width(), self.0.height()]
    }

    /// The pixels in the order `[row][column]`, from the top left corner.
    pub fn pixels(&self) -> impl Iterator<Item = Rgb> {
        self.0.pixels().iter().map(|pixel| [pixel.red(), pixel.green(), pixel.blue()])
    }

    pub fn set_pixel(&mut self, [x, y]: [usize; 2], [red, green, blue]: Rgb) {
        let index = y * self.0.width() as usize + x;
        let opaque = PremultipliedColorU8::from_rgba(red, green, blue, 255);
        self.0.pixels_mut()[index] = opaque.expect("an opaque color is premultiplied");
    }

    pub fn to_png(&self) -> Vec<u8> {
        self.0.encode_png().expect("writing to memory does not fail")
    }
}

impl Canvas for Raster {
    fn new([width, height]: Size) -> Self {
        let mut pixels = Pixmap::new(width as u32, height as u32).expect("a picture has a size");
        pixels.fill(tiny_skia::Color::WHITE);
        Self(pixels)
    }

    fn width(&self) -> f32 {
        self.0.width() as f32
    }

    fn rectangle(&mut self, [x, y]: Position, [width, height]: Size, color: Rgb) {
        if let Some(area) = Rect::from_xywh(x, y, width, height) {
            self.0.fill_rect(area, &paint(color), Transform::identity(), None);
        }
    }

    fn disc(&mut self, [x, y]: Position, radius: f32, color: Rgb) {
        if let Some(path) = PathBuilder::from_circle(x, y, radius) {
            self.0.fill_path(&path, &paint(color), FillRule::Winding, Transform::identity(), None);
        }
    }

    fn line(&mut self, positions: &[Position], width: f32, color: Rgb) {
        let mut path = PathBuilder::new();
        match positions {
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

    fn text(&mut self, text: &str, font_size: f32, [x, y]: Position, anchor: Anchor) {
        let mut outline = TextOutline { path: PathBuilder::new(), offset: 0.0 };
        for glyph in font::glyphs(text) {
            glyph.trace(&mut outline);
            outline.offset += glyph.advance;
        }
        let scale = font_size / font::units_per_em();
        let width = outline.offset * scale;
        let left = match anchor {
            Anchor::Start => x,
            Anchor::Middle => x - width / 2.0,
            Anchor::End => x - width,
        };
        let baseline = font::baseline(y, font_size);
        let to_pixels = Transform::from_row(scale, 0.0, 0.0, -scale, left, baseline);
        if let Some(path) = outline.path.finish() {
            self.0.fill_path(&path, &paint(BLACK), FillRule::Winding, to_pixels, None);
        }
    }
}

fn paint([red, green, blue]: Rgb) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

/// Joins the outlines of a line of glyphs into one path, in the font's own units.
struct TextOutline {
    path: PathBuilder,
    /// The x at which the current glyph starts.
    offset: f32,
}

impl OutlineBuilder for TextOutline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.offset + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.offset + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.offset + x1, y1, self.offset + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.offset + x1, y1, self.offset + x2, y2, self.offset + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
