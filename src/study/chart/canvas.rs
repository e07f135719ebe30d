//! What a chart needs of the surface on which it is drawn.

use super::color::{Rgb, WHITE};

/// `[x, y]` in pixels from the top left corner, so y grows downward.
pub type Position = [f32; 2];
/// `[width, height]` in pixels.
pub type Size = [f32; 2];

pub(super) const MARKER_RADIUS: f32 = 5.0;

/// The point of a text that lies at its position.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// The symbol of one data point.
#[derive(Clone, Copy)]
pub enum Marker {
    Filled,
    Hollow,
}

/// Each shape covers the shapes that were drawn before it. All coordinates must be finite.
pub trait Canvas {
    /// Makes a white canvas.
    fn new(size: Size) -> Self;

    fn width(&self) -> f32;

    /// Fills the rectangle whose top left corner is `corner`.
    fn rectangle(&mut self, corner: Position, size: Size, color: Rgb);

    fn disc(&mut self, centre: Position, radius: f32, color: Rgb);

    /// Draws straight lines through the `positions` in turn. A single position becomes a dot.
    fn line(&mut self, positions: &[Position], width: f32, color: Rgb);

    /// Writes one line of black text, whose digits have their middle at the height of `position`.
    /// Control characters become spaces.
    fn text(&mut self, text: &str, font_size: f32, position: Position, anchor: Anchor);

    fn marker(&mut self, centre: Position, marker: Marker, color: Rgb) {
        self.disc(centre, MARKER_RADIUS, color);
        if let Marker::Hollow = marker {
            self.disc(centre, MARKER_RADIUS - 2.0, WHITE);
        }
    }
}
