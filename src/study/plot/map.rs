//! Pictures of the color and the fields over a 2D section, each with a colour bar.

use super::animation::Animation;
use super::interfaces::{self, CellShare};
use super::section::Section;
use super::{FIELDS, StoredRun};
use crate::error::Result;
use crate::mesh::AXES;
use crate::store::Picture;
use crate::study::chart::color::{PALETTE, WHITE, viridis};
use crate::study::chart::font::{self, LABEL_SIZE};
use crate::study::chart::title::{self, TOP_MARGIN};
use crate::study::chart::{Axis, Canvas, ColorBar, Frame, Raster, Rgb, Scale, Tick};

const INTERFACE_ORANGE: Rgb = [255, 110, 50];
/// A narrower picture gets margins, which leave room for its title.
const MIN_PICTURE_WIDTH: f32 = 640.0;
/// The number of shades of viridis in the palette of a GIF.
const GIF_SHADES: u8 = 200;

pub fn pictures(run: &StoredRun, section: &Section) -> Result<Vec<Picture>> {
    let shares = read_shares(run, section)?;
    let interface_pixels = interfaces::find(section, &shares);
    let map = Map { case_title: run.title, section, interface_pixels };
    let color = match &shares[..] {
        [_, second] => map.draw_two_domains(&run.domain_names, second),
        _ => map.draw_blended_domains(&run.domain_names, &shares),
    };
    let mut pictures = vec![("color.png".to_owned(), color.to_png())];
    for field in FIELDS {
        let animation = map.animate(run, field)?;
        pictures.push((format!("{field}.png"), animation.last_png().to_vec()));
        pictures.extend(animation.into_pictures());
    }
    Ok(pictures)
}

/// Lists, for each domain, the visible cells in which it has a share.
fn read_shares(run: &StoredRun, section: &Section) -> Result<Vec<Vec<CellShare>>> {
    let mut shares = vec![Vec::new(); run.domain_names.len()];
    run.results.for_each_color(&section.cells, |index, color| {
        for (domain, &share) in color.iter().enumerate() {
            if share > 0.0 {
                shares[domain].push(CellShare { visible_cell: index as u32, share: share as f32 });
            }
        }
    })?;
    Ok(shares)
}

/// What all pictures of a section share.
struct Map<'a> {
    case_title: &'a str,
    section: &'a Section,
    /// Indices into the pixels of the section.
    interface_pixels: Vec<usize>,
}

impl Map<'_> {
    /// Draws all stills of a field on one scale.
    fn animate(&self, run: &StoredRun, field: &str) -> Result<Animation> {
        let stills = run.stills;
        // The values are indexed `[still][visible_cell]`.
        let values: Vec<Vec<f64>> = stills
            .iter()
            .map(|still| run.results.field(still.file, field, &self.section.cells))
            .collect::<Result<_>>()?;
        let scale = Scale::linear(values.iter().flatten().copied());
        let ticks = Axis::vertical(field, scale, self.section.size[1] as f32).ticks;
        let bar = ColorBar { name: field, color_at: &viridis, ticks };
        let shade =
            |&value: &f64| if value.is_finite() { viridis(scale.fraction(value)) } else { WHITE };

        let gif_shade = |level| viridis(f64::from(level) / f64::from(GIF_SHADES - 1));
        let gif_colors: Vec<Rgb> =
            (0..GIF_SHADES).map(gif_shade).chain([INTERFACE_ORANGE]).collect();
        Ok(Animation::new(field, stills, &gif_colors, |index| {
            let cell_colors: Vec<Rgb> = values[index].iter().map(shade).collect();
            self.draw(&format!("{field} at {}", stills[index].label), &bar, &cell_colors)
        }))
    }

    /// Draws the color of two domains as the share of the second domain, on one scale.
    fn draw_two_domains(&self, names: &[String], second_domain: &[CellShare]) -> Raster {
        let mut cell_colors = vec![viridis(0.0); self.section.cells.len()];
        for &CellShare { visible_cell, share } in second_domain {
            cell_colors[visible_cell as usize] = viridis(f64::from(share));
        }
        let ticks = self.domain_ticks(names, |domain| domain as f64);
        self.draw("color", &ColorBar { name: "color", color_at: &viridis, ticks }, &cell_colors)
    }

    /// Gives each domain a colour of its own, and blends these colours by the domains' shares. On
    /// one scale, the interface between two domains would look like a third domain.
    fn draw_blended_domains(&self, names: &[String], shares: &[Vec<CellShare>]) -> Raster {
        let count = names.len();
        let domain_color = |domain: usize| {
            if count <= PALETTE.len() {
                PALETTE[domain]
            } else {
                viridis(domain as f64 / (count - 1) as f64)
            }
        };
        // The blends are indexed `[visible_cell][channel]`.
        let mut blends = vec![[0.0; 3]; self.section.cells.len()];
        for (domain, shares) in shares.iter().enumerate() {
            let color = domain_color(domain);
            for &CellShare { visible_cell, share } in shares {
                for (sum, channel) in blends[visible_cell as usize].iter_mut().zip(color) {
                    *sum += f64::from(share) * f64::from(channel);
                }
            }
        }
        let cell_colors: Vec<Rgb> =
            blends.into_iter().map(|blend| blend.map(|channel| channel.round() as u8)).collect();

        // The bar has a band for each domain, with the domain's name at its middle.
        let band =
            |fraction: f64| domain_color(((fraction * count as f64) as usize).min(count - 1));
        let ticks = self.domain_ticks(names, |domain| (domain as f64 + 0.5) / count as f64);
        self.draw("color", &ColorBar { name: "color", color_at: &band, ticks }, &cell_colors)
    }

    /// Names as many domains as the colour bar has room for, each at its `fraction` of the bar.
    fn domain_ticks(&self, names: &[String], fraction: impl Fn(usize) -> f64) -> Vec<Tick> {
        let max_labels = self.section.size[1] / 20;
        let tick = |domain: usize| Tick {
            fraction: fraction(domain),
            label: font::shorten(&names[domain], LABEL_SIZE, 160.0),
        };
        (0..names.len()).step_by(names.len().div_ceil(max_labels)).map(tick).collect()
    }

    /// `cell_colors` has a colour for each visible cell.
    fn draw(&self, subject: &str, bar: &ColorBar, cell_colors: &[Rgb]) -> Raster {
        let Section { size, scales, axes, plane, .. } = self.section;
        let [width, height] = size.map(|pixels| pixels as f32);
        let x_axis = &Axis::horizontal(AXES[axes[0]], scales[0], width);
        let y_axis = &Axis::vertical(AXES[axes[1]], scales[1], height);
        let left = y_axis.left_margin();
        let right = bar.width();
        let padding = ((MIN_PICTURE_WIDTH - left - width - right).max(0.0) / 2.0).round();
        let mut raster = Raster::new([
            left + width + right + 2.0 * padding,
            TOP_MARGIN + height + Axis::BOTTOM_MARGIN,
        ]);

        let plane = plane.map(|plane| format!(", {plane}")).unwrap_or_default();
        title::draw(&mut raster, self.case_title, &format!("{subject}{plane}"));
        let frame = Frame { corner: [padding + left, TOP_MARGIN], x_axis, y_axis };
        self.paint_section(&mut raster, &frame, cell_colors);
        frame.draw_axes(&mut raster);
        bar.draw(&mut raster, &frame);
        raster
    }

    fn paint_section(&self, raster: &mut Raster, frame: &Frame, cell_colors: &[Rgb]) {
        let [left, top] = frame.corner.map(|pixels| pixels as usize);
        let [width, height] = self.section.size;
        // The rows of a section count from the bottom, and the rows of a raster from the top.
        let position = |pixel: usize| [left + pixel % width, top + height - 1 - pixel / width];
        for (pixel, visible_cell) in self.section.pixels.iter().enumerate() {
            let color = visible_cell.map_or(WHITE, |cell| cell_colors[cell as usize]);
            raster.set_pixel(position(pixel), color);
        }
        for &pixel in &self.interface_pixels {
            raster.set_pixel(position(pixel), INTERFACE_ORANGE);
        }
    }
}
