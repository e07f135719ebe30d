//! The box around a plot, with its axes, and the title above.

use super::raster::{Anchor, BLACK, Canvas, LABEL, Place, fitted, width_of};
use super::scale::{Scale, Tick};

/// The room that a title takes above a frame, and that an axis takes below it.
pub const ABOVE: f32 = 64.0;
pub const BELOW: f32 = 56.0;

const TITLE: f32 = 18.0;
const TICK: f32 = 5.0;

pub fn widest(ticks: &[Tick]) -> f32 {
    ticks.iter().map(|tick| width_of(&tick.1, LABEL)).fold(0.0, f32::max)
}

pub fn upright_ticks(scale: Scale, height: f32) -> Vec<Tick> {
    scale.ticks((height / 40.0).min(8.0))
}

/// The room that an upright axis takes beside a frame.
pub fn beside(scale: Scale, height: f32) -> f32 {
    (widest(&upright_ticks(scale, height)) + 24.0).max(56.0).round()
}

/// The `note` is never cut short.
pub fn title(canvas: &mut Canvas, title: &str, note: &str) {
    let width = canvas.size()[0] as f32;
    let title = fitted(title, TITLE, width - width_of(note, TITLE) - 24.0);
    canvas.text(&(title + note), TITLE, [width / 2.0, 20.0], Anchor::Middle);
}

#[derive(Clone, Copy)]
pub struct Frame {
    /// The top left corner, on whole pixels.
    pub corner: Place,
    pub size: Place,
    /// Across, and up.
    pub scales: [Scale; 2],
}

impl Frame {
    fn at(&self, [across, up]: [f64; 2]) -> Place {
        let ([x, y], [width, height]) = (self.corner, self.size);
        [x + across as f32 * width, y + (1.0 - up as f32) * height]
    }

    pub fn place(&self, [x, y]: [f64; 2]) -> Place {
        self.at([self.scales[0].share(x), self.scales[1].share(y)])
    }

    /// A line just outside it, with a name above.
    pub fn outline(&self, canvas: &mut Canvas, name: &str) {
        let ([x, y], [width, height]) = (self.corner, self.size);
        for (side, length) in [
            ([0.0, 0.0], [width + 2.0, 1.0]),
            ([0.0, height + 1.0], [width + 2.0, 1.0]),
            ([0.0, 0.0], [1.0, height + 2.0]),
            ([width + 1.0, 0.0], [1.0, height + 2.0]),
        ] {
            canvas.fill([x - 1.0 + side[0], y - 1.0 + side[1]], length, BLACK);
        }
        canvas.text(name, LABEL, [x, y - 15.0], Anchor::Start);
    }

    /// Draws ticks on the left side, or on the right.
    pub fn upright_axis(&self, canvas: &mut Canvas, ticks: &[Tick], is_left: bool) {
        let (side, away, anchor) =
            if is_left { (0.0, -1.0, Anchor::End) } else { (1.0, 1.0, Anchor::Start) };
        for (share, label) in ticks {
            let [x, y] = self.at([side, *share]);
            let y = (y - 0.5).round() + 0.5;
            canvas.line(&[[x, y], [x + away * TICK, y]], 1.0, BLACK);
            canvas.text(label, LABEL, [x + away * (TICK + 4.0), y], anchor);
        }
    }

    pub fn draw_axes(&self, canvas: &mut Canvas, [across, up]: [&str; 2]) {
        self.outline(canvas, up);
        self.upright_axis(canvas, &upright_ticks(self.scales[1], self.size[1]), true);
        let label = widest(&self.scales[0].ticks(8.0));
        for (share, label) in self.scales[0].ticks((self.size[0] / (label + 24.0)).min(8.0)) {
            let [x, y] = self.at([share, 0.0]);
            let x = (x - 0.5).round() + 0.5;
            canvas.line(&[[x, y], [x, y + TICK]], 1.0, BLACK);
            canvas.text(&label, LABEL, [x, y + TICK + 12.0], Anchor::Middle);
        }
        let [x, y] = self.at([0.5, 0.0]);
        canvas.text(across, LABEL, [x, y + 38.0], Anchor::Middle);
    }
}
