//! The widths and outlines of text. The font is built in, so the system needs to have none.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId, OutlineBuilder};

use crate::text;

pub const FAMILY: &str = "DejaVu Sans";
/// The font size of all text but titles, in pixels.
pub const LABEL_SIZE: f32 = 15.0;

static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the font is sound"));

pub(super) struct Glyph {
    id: GlyphId,
    /// The distance to the next glyph, in the font's own units.
    pub advance: f32,
}

impl Glyph {
    /// Traces the outline in the font's own units, in which y grows upward from the baseline.
    pub fn trace(&self, builder: &mut impl OutlineBuilder) {
        FACE.outline_glyph(self.id, builder);
    }
}

/// A character that the font lacks gets the font's placeholder glyph.
pub(super) fn glyphs(text: &str) -> Vec<Glyph> {
    let glyph = |character| {
        let id = FACE.glyph_index(character).unwrap_or_default();
        Glyph { id, advance: f32::from(FACE.glyph_hor_advance(id).unwrap_or(0)) }
    };
    text::printable(text).chars().map(glyph).collect()
}

/// The font size in the font's own units.
pub(super) fn units_per_em() -> f32 {
    f32::from(FACE.units_per_em())
}

/// The baseline of a text whose digits have their middle at the height `y`. It lies between two
/// rows of pixels, which keeps the text sharp.
pub(super) fn baseline(y: f32, font_size: f32) -> f32 {
    (y + 0.36 * font_size).round()
}

/// The width of a text in pixels.
pub fn width(text: &str, font_size: f32) -> f32 {
    glyphs(text).iter().map(|glyph| glyph.advance).sum::<f32>() * font_size / units_per_em()
}

/// Shortens a text that is wider than `max_width`. An ellipsis replaces its middle, since names
/// often differ only at the end.
pub fn shorten(text: &str, font_size: f32, max_width: f32) -> String {
    let characters: Vec<char> = text.chars().collect();
    // Some characters have no width, so their number needs a limit of its own.
    let max_characters = max_width as usize;
    let fits = |text: &str| width(text, font_size) <= max_width;
    if characters.len() <= max_characters && fits(text) {
        return text.to_owned();
    }
    let keep = |count: usize| -> String {
        let start = &characters[..count - count / 3];
        let end = &characters[characters.len() - count / 3..];
        start.iter().chain(&['…']).chain(end).collect()
    };
    let candidates = (0..characters.len().min(max_characters)).map(keep);
    candidates.take_while(|candidate| fits(candidate)).last().unwrap_or_default()
}
