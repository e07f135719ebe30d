//! Pictures of a field over a section, with a colour bar.

use super::animation::Film;
use super::canvas::{Canvas, LABEL, Rgb, WHITE, fitted};
use super::frame::{self, ABOVE, BELOW, Frame};
use super::interfaces::{self, Shares};
use super::scale::{Scale, Tick, shade};
use super::section::{AXES, Section};
use super::subject::Subject;
use crate::error::Result;
use crate::store::Picture;
use crate::text::rounded;

const INTERFACE: Rgb = [255, 110, 50];

struct Map<'a> {
    title: &'a str,
    section: &'a Section,
    interfaces: Vec<usize>,
}

/// What the colours stand for.
struct Bar<'a> {
    name: &'a str,
    scale: Scale,
    ticks: Vec<Tick>,
}

impl Map<'_> {
    /// There is one of `values` for each cell of the section.
    fn draw(&self, note: &str, bar: &Bar, values: &[f64]) -> Canvas {
        let Section { size, scales, axes, plane, pixels, .. } = self.section;
        let [width, height] = size.map(|pixels| pixels as f32);
        let (left, right) =
            (frame::beside(scales[1], height), frame::widest(&bar.ticks).max(30.0) + 76.0);
        let margin = ((640.0 - left - width - right).max(0.0) / 2.0).round();
        let mut canvas = Canvas::new([left + width + right + 2.0 * margin, ABOVE + height + BELOW]);
        let plane = plane.map(|plane| format!(", {plane}")).unwrap_or_default();
        frame::title(&mut canvas, self.title, &format!(": {note}{plane}"));

        let frame =
            Frame { corner: [margin + left, ABOVE], size: [width, height], scales: *scales };
        let [x, y] = frame.corner.map(|corner| corner as usize);
        let at = |pixel: usize| [x + pixel % size[0], y + size[1] - 1 - pixel / size[0]];
        let color =
            |&value: &f64| if value.is_finite() { shade(bar.scale.share(value)) } else { WHITE };
        let colors: Vec<Rgb> = values.iter().map(color).collect();
        for (pixel, place) in pixels.iter().enumerate() {
            canvas.set(at(pixel), place.map_or(WHITE, |place| colors[place as usize]));
        }
        self.interfaces.iter().for_each(|&pixel| canvas.set(at(pixel), INTERFACE));
        frame.draw_axes(&mut canvas, axes.map(|axis| AXES[axis]));

        let strip = Frame {
            corner: [frame.corner[0] + width + 30.0, ABOVE],
            size: [22.0, height],
            ..frame
        };
        for row in 0..size[1] {
            let color = shade(1.0 - row as f64 / (size[1] - 1) as f64);
            canvas.fill([strip.corner[0], ABOVE + row as f32], [strip.size[0], 1.0], color);
        }
        strip.outline(&mut canvas, bar.name);
        strip.upright_axis(&mut canvas, &bar.ticks, false);
        canvas
    }
}

pub fn pictures(subject: &Subject, section: &Section) -> Result<Vec<Picture>> {
    let Subject { results, title, domains, snapshots } = subject;
    let (mut shares, mut numbers) =
        (vec![Shares::new(); domains.len()], vec![0.0; section.cells.len()]);
    results.for_each_color(&section.cells, |place, color| {
        for (domain, &share) in color.iter().enumerate().filter(|(_, share)| **share > 0.0) {
            shares[domain].push((place as u32, share as f32));
            numbers[place] += domain as f64 * share;
        }
    })?;
    let map = Map { title, section, interfaces: interfaces::find(section, &shares) };
    let height = section.size[1] as f32;

    let scale = Scale::of([0.0, (domains.len() - 1) as f64]);
    let named = domains.iter().enumerate().step_by(domains.len().div_ceil(height as usize / 20));
    let ticks =
        named.map(|(number, name)| (scale.share(number as f64), fitted(name, LABEL, 160.0)));
    let bar = Bar { name: "color", scale, ticks: ticks.collect() };
    let mut pictures = vec![("color.png".to_owned(), map.draw("color", &bar, &numbers).png())];

    let palette: Vec<Rgb> =
        (0..200).map(|level| shade(f64::from(level) / 199.0)).chain([INTERFACE]).collect();
    for name in ["u", "w"] {
        let states = snapshots.iter().map(|&number| results.field(number, name, &section.cells));
        let states: Vec<(f64, Vec<f64>)> = states.collect::<Result<_>>()?;
        let scale = Scale::of(states.iter().flat_map(|state| state.1.iter().copied()));
        let bar = Bar { name, scale, ticks: frame::upright_ticks(scale, height) };
        let film = Film::new(name, snapshots, &palette, |place| {
            let (time, values) = &states[place];
            map.draw(&format!("{name} at t = {}", rounded(*time)), &bar, values)
        });
        pictures.push((format!("{name}.png"), film.last_still().to_vec()));
        pictures.extend(film.pictures());
    }
    Ok(pictures)
}
