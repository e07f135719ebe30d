//! An axis: a scale with a name, and with as many ticks as its length has room for.

use super::font::{self, LABEL_SIZE};
use super::scale::{Scale, Tick};

/// No axis has more gaps than this between its round ticks.
const MAX_GAPS: f32 = 8.0;

#[derive(Clone)]
pub struct Axis {
    pub name: String,
    pub scale: Scale,
    /// The length in pixels.
    pub length: f32,
    /// The ticks, from the low end to the high end.
    pub ticks: Vec<Tick>,
}

impl Axis {
    /// The room that the ticks, labels and name of a horizontal axis take below a frame.
    pub const BOTTOM_MARGIN: f32 = 56.0;

    /// A horizontal axis with ticks at round numbers.
    pub fn horizontal(name: &str, scale: Scale, length: f32) -> Self {
        let label_width = widest_label(&scale.round_ticks(MAX_GAPS));
        let ticks = scale.round_ticks((length / (label_width + 24.0)).min(MAX_GAPS));
        Self { name: name.to_owned(), scale, length, ticks }
    }

    /// A vertical axis with ticks at round numbers.
    pub fn vertical(name: &str, scale: Scale, length: f32) -> Self {
        let ticks = scale.round_ticks((length / 40.0).min(MAX_GAPS));
        Self { name: name.to_owned(), scale, length, ticks }
    }

    /// A horizontal axis with the given `ticks`. A tick loses its label if that would touch a label
    /// to its right, so the last tick is always labelled.
    pub fn horizontal_with_ticks(
        name: &str,
        scale: Scale,
        length: f32,
        mut ticks: Vec<Tick>,
    ) -> Self {
        let mut free_up_to = f32::INFINITY;
        for tick in ticks.iter_mut().rev() {
            let centre = tick.fraction as f32 * length;
            let half_width = font::width(&tick.label, LABEL_SIZE) / 2.0;
            if centre + half_width <= free_up_to {
                free_up_to = centre - half_width - 8.0;
            } else {
                tick.label.clear();
            }
        }
        Self { name: name.to_owned(), scale, length, ticks }
    }

    /// The room that the ticks and labels of a vertical axis take to the left of a frame.
    pub fn left_margin(&self) -> f32 {
        (widest_label(&self.ticks) + 24.0).max(56.0).round()
    }
}

pub(super) fn widest_label(ticks: &[Tick]) -> f32 {
    ticks.iter().map(|tick| font::width(&tick.label, LABEL_SIZE)).fold(0.0, f32::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crowded_ticks_stay_but_lose_their_labels() {
        let scale = Scale::linear([0.0, 1000.0]);
        let ticks = [0.0, 500.0, 990.0, 1000.0].map(|value| scale.tick(value, value.to_string()));
        let axis = Axis::horizontal_with_ticks("x", scale, 300.0, ticks.to_vec());
        let labels: Vec<&str> = axis.ticks.iter().map(|tick| &*tick.label).collect();
        assert_eq!(labels, ["0", "500", "", "1000"]);
    }
}
