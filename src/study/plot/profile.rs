//! Pictures of the fields along a 1D mesh.

use super::animation::Film;
use super::curves::{self, Across, Curve, MOST, Panel};
use super::stills::{Still, Subject, spread};
use super::tables::panel_name;
use crate::error::Result;
use crate::mesh::{AXES, Bounds};
use crate::store::Picture;
use crate::study::chart::raster::BLACK;
use crate::study::chart::scale::{Scale, shade};

pub fn pictures(subject: &Subject) -> Result<Vec<Picture>> {
    let Subject { results, title, domains, stills } = subject;
    let bounds = Bounds::of(results.positions("points")?);
    let axis = bounds.longest_axis();
    let scale = Scale::of([bounds.min[axis], bounds.max[axis]]);
    let x: Vec<f64> =
        results.positions("centroid")?.iter().map(|centroid| centroid[axis]).collect();
    let mut along: Vec<usize> = (0..x.len()).collect();
    along.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
    let trace =
        |values: &[f64]| curves::thin(along.iter().map(|&cell| [x[cell], values[cell]]), scale);

    let cells: Vec<u64> = (0..results.cells).collect();
    let (mut shares, mut leaders) = (vec![Vec::new(); domains.len().min(MOST)], Vec::new());
    results.for_each_color(&cells, |_, color| {
        shares.iter_mut().zip(color).for_each(|(shares, &share)| shares.push(share));
        leaders.push((0..color.len()).max_by(|&a, &b| color[a].total_cmp(&color[b])).unwrap_or(0));
    })?;
    let changes = along.windows(2).filter(|pair| leaders[pair[0]] != leaders[pair[1]]);
    let marks: Vec<f64> = changes.map(|pair| x[pair[0]].midpoint(x[pair[1]])).collect();
    let across = Across { name: AXES[axis], scale, marks: &marks };
    let draw = |note: &str, panel: Panel| curves::draw([title, note], &across, &[panel]);

    let curve = |(number, (shares, name)): (usize, (Vec<f64>, &String))| Curve {
        name: name.clone(),
        color: curves::color(number),
        points: trace(&shares),
    };
    let colors = shares.into_iter().zip(domains).enumerate().map(curve).collect();
    let panel = Panel::new(panel_name("share", MOST, domains.len(), "domains"), colors);
    let mut pictures = vec![("color.png".to_owned(), draw(": color", panel).png())];

    for name in ["u", "w"] {
        let read = |Still { file, label }: &Still| {
            let points = trace(&results.field(*file, name, &cells)?);
            Ok(Curve { name: label.clone(), color: BLACK, points })
        };
        let Panel { up, curves: states, .. } =
            Panel::new(name, stills.iter().map(read).collect::<Result<_>>()?);
        let panel = |curves| Panel { name: name.to_owned(), up, curves };
        let film = Film::new(name, stills, &[], |place| {
            let state = Curve { name: String::new(), ..states[place].clone() };
            draw(&format!(": {name} at {}", states[place].name), panel(vec![state]))
        });
        let mut some = spread(&states, MOST + 1);
        let last = some.len().max(2) - 1;
        for (place, curve) in some.iter_mut().enumerate() {
            // The scale's far end is too pale for a line.
            curve.color = shade(0.9 * place as f64 / last as f64);
        }
        pictures.push((format!("{name}.png"), draw(&format!(": {name}"), panel(some)).png()));
        pictures.extend(film.pictures());
    }
    Ok(pictures)
}
