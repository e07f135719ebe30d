//! The title above a chart, and the footnotes below it.

use super::canvas::{Anchor, Canvas, Position};
use super::font::{self, LABEL_SIZE};

/// The room above a frame for the title and for the name of the vertical axis.
pub const TOP_MARGIN: f32 = 64.0;
/// The room that one footnote takes.
pub const FOOTNOTE_HEIGHT: f32 = 26.0;

const FONT_SIZE: f32 = 18.0;

/// Writes "title: subject". If that is too wide, the title of the case is shortened, but never the
/// subject.
pub fn draw(canvas: &mut impl Canvas, case_title: &str, subject: &str) {
    let suffix = format!(": {subject}");
    let width = canvas.width();
    let room = width - font::width(&suffix, FONT_SIZE) - 24.0;
    let title = font::shorten(case_title, FONT_SIZE, room) + &suffix;
    canvas.text(&title, FONT_SIZE, [width / 2.0, 20.0], Anchor::Middle);
}

/// Writes one line of text in the room whose top left corner is `[left, top]`.
pub fn draw_footnote(canvas: &mut impl Canvas, text: &str, [left, top]: Position) {
    canvas.text(text, LABEL_SIZE, [left, top + 8.0], Anchor::Start);
}
