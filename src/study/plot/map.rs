//! Pictures of a field over a section, with a colour bar.

use super::animation::Film;
use super::curves;
use super::interfaces::{self, Shares};
use super::section::Section;
use super::stills::Subject;
use crate::error::Result;
use crate::mesh::AXES;
use crate::store::Picture;
use crate::study::chart::frame::{self, ABOVE, BELOW, Frame};
use crate::study::chart::raster::{Canvas, LABEL, Rgb, WHITE, fitted};
use crate::study::chart::scale::{Scale, Tick, shade};

const INTERFACE: Rgb = [255, 110, 50];

struct Map<'a> {
    title: &'a str,
    section: &'a Section,
    interfaces: Vec<usize>,
}

/// What the colours stand for.
struct Bar<'a> {
    name: &'a str,
    /// At a share of the way up.
    color: &'a (dyn Fn(f64) -> Rgb + Sync),
    ticks: Vec<Tick>,
}

impl Map<'_> {
    /// There is one of `colors` for each cell of the section.
    fn draw(&self, note: &str, bar: &Bar, colors: &[Rgb]) -> Canvas {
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
            let color = (bar.color)(1.0 - row as f64 / (size[1] - 1) as f64);
            canvas.fill([strip.corner[0], ABOVE + row as f32], [strip.size[0], 1.0], color);
        }
        strip.outline(&mut canvas, bar.name);
        strip.upright_axis(&mut canvas, &bar.ticks, false);
        canvas
    }
}

/// Two domains share one scale. More get a colour each, or the edge between two would pass for a third.
fn draw_domains(map: &Map, names: &[String], shares: &[Shares]) -> Canvas {
    let (count, section) = (names.len(), map.section);
    let own_color = |domain: usize| match count {
        ..=curves::MOST => curves::color(domain),
        _ => shade(domain as f64 / (count - 1) as f64),
    };
    let bands = |up: f64| own_color(((up * count as f64) as usize).min(count - 1));
    let mut mixtures = vec![[0.0; 3]; section.cells.len()];
    for (domain, shares) in shares.iter().enumerate() {
        let own = if count == 2 { [domain as u8; 3] } else { own_color(domain) };
        for &(place, share) in shares {
            let mixture = mixtures[place as usize].iter_mut().zip(own);
            mixture.for_each(|(sum, own)| *sum += f64::from(share) * f64::from(own));
        }
    }
    let color =
        |sum: [f64; 3]| if count == 2 { shade(sum[0]) } else { sum.map(|x| x.round() as u8) };
    let height = |domain: usize| match count {
        2 => domain as f64,
        _ => (domain as f64 + 0.5) / count as f64,
    };
    let named = names.iter().enumerate().step_by(count.div_ceil(section.size[1] / 20));
    let ticks = named.map(|(domain, name)| (height(domain), fitted(name, LABEL, 160.0))).collect();
    let bar = Bar { name: "color", color: if count == 2 { &shade } else { &bands }, ticks };
    map.draw("color", &bar, &mixtures.into_iter().map(color).collect::<Vec<_>>())
}

pub fn pictures(subject: &Subject, section: &Section) -> Result<Vec<Picture>> {
    let Subject { results, title, domains, stills } = subject;
    let mut shares = vec![Shares::new(); domains.len()];
    results.for_each_color(&section.cells, |place, color| {
        for (domain, &share) in color.iter().enumerate().filter(|(_, share)| **share > 0.0) {
            shares[domain].push((place as u32, share as f32));
        }
    })?;
    let map = Map { title, section, interfaces: interfaces::find(section, &shares) };
    let mut pictures = vec![("color.png".to_owned(), draw_domains(&map, domains, &shares).png())];

    let palette: Vec<Rgb> =
        (0..200).map(|level| shade(f64::from(level) / 199.0)).chain([INTERFACE]).collect();
    for name in ["u", "w"] {
        let states = stills.iter().map(|still| results.field(still.file, name, &section.cells));
        let states: Vec<Vec<f64>> = states.collect::<Result<_>>()?;
        let scale = Scale::of(states.iter().flatten().copied());
        let ticks = frame::upright_ticks(scale, section.size[1] as f32);
        let bar = Bar { name, color: &shade, ticks };
        let color =
            |&value: &f64| if value.is_finite() { shade(scale.share(value)) } else { WHITE };
        let film = Film::new(name, stills, &palette, |place| {
            let colors: Vec<Rgb> = states[place].iter().map(color).collect();
            map.draw(&format!("{name} at {}", stills[place].label), &bar, &colors)
        });
        pictures.push((format!("{name}.png"), film.last_still().to_vec()));
        pictures.extend(film.pictures());
    }
    Ok(pictures)
}
