//! One field at several times: a still of each, and a GIF of all.

use foldhash::HashMap;
use rayon::prelude::*;

use super::stills::Still;
use crate::store::{Picture, StateFile};
use crate::study::chart::raster::{Canvas, Rgb};

/// The greys in a palette, for text and lines.
const GREYS: u8 = 52;

pub struct Film {
    stills: Vec<Picture>,
    animation: Picture,
}

impl Film {
    /// `draw` takes a place in `stills`. Its pictures have one size, and greys and `colors` in them.
    pub fn new(
        field: &str,
        stills: &[Still],
        colors: &[Rgb],
        draw: impl Fn(usize) -> Canvas + Sync,
    ) -> Self {
        let palette: Vec<Rgb> =
            (0..GREYS).map(|level| [5 * level; 3]).chain(colors.iter().copied()).collect();
        // In hundredths of a second. The whole takes about six seconds, and rests at its end.
        let delay = (600 / stills.len()).clamp(6, 60) as u16;
        let shoot = |(place, still): (usize, &Still)| {
            let canvas = draw(place);
            let mut frame = frame(&canvas, &palette);
            frame.delay = if place + 1 == stills.len() { 150 } else { delay };
            let name = match still.file {
                StateFile::Snapshot(number) => format!("{field}_{number:06}.png"),
                StateFile::Checkpoint(_) => format!("{field}_checkpoint.png"),
            };
            ((name, canvas.png()), frame)
        };
        let (stills, frames): (Vec<_>, Vec<_>) = stills.par_iter().enumerate().map(shoot).unzip();
        let encode = || {
            let mut encoder = gif::Encoder::new(
                Vec::new(),
                frames[0].width,
                frames[0].height,
                palette.as_flattened(),
            )?;
            encoder.set_repeat(gif::Repeat::Infinite)?;
            frames.iter().try_for_each(|frame| encoder.write_lzw_pre_encoded_frame(frame))?;
            encoder.into_inner()
        };
        let bytes = encode().expect("the palette has 256 colours at most");
        Self { stills, animation: (format!("{field}.gif"), bytes) }
    }

    pub fn last_still(&self) -> &[u8] {
        &self.stills[self.stills.len() - 1].1
    }

    pub fn pictures(self) -> impl Iterator<Item = Picture> {
        self.stills.into_iter().chain([self.animation])
    }
}

/// Each pixel as the nearest colour of a palette that all frames share, so that none flickers.
fn frame(canvas: &Canvas, palette: &[Rgb]) -> gif::Frame<'static> {
    let nearest = |pixel: Rgb| {
        let distance = |color: &Rgb| {
            (0..3).map(|i| u32::from(color[i].abs_diff(pixel[i])).pow(2)).sum::<u32>()
        };
        (0..palette.len()).min_by_key(|&entry| distance(&palette[entry])).unwrap_or(0) as u8
    };
    let mut known = HashMap::default();
    let entries: Vec<u8> = canvas
        .pixels()
        .map(|pixel| *known.entry(pixel).or_insert_with(|| nearest(pixel)))
        .collect();
    let [width, height] = canvas.size().map(|pixels| pixels as u16);
    let mut frame = gif::Frame::from_indexed_pixels(width, height, entries, None);
    frame.make_lzw_pre_encoded();
    frame
}
