//! The pictures of the history and the probes.

use super::curves::{self, Across, Curve, MOST, Panel};
use crate::error::Result;
use crate::store::{BUDGET, Columns, OF_DOMAIN, Results};
use crate::study::chart::raster::Canvas;
use crate::study::chart::scale::Scale;

/// A panel's name, and for each curve its column and its name in the legend.
type Request<'a> = (String, Vec<(&'a str, &'a str)>);

fn draw(title: [&str; 2], table: &Columns, panels: Vec<Request>) -> Canvas {
    let times = table.get("time");
    let scale = Scale::of(times.iter().copied());
    let curve = |(number, (column, name)): (usize, (&str, &str))| {
        let points = times.iter().zip(table.get(column)).map(|(&time, &value)| [time, value]);
        // No step has led to the first state.
        let points = points.filter(|point| column != "dt" || point[1] > 0.0);
        Curve {
            name: name.to_owned(),
            color: curves::color(number),
            points: curves::thin(points, scale),
        }
    };
    let panel = |(name, columns): Request| {
        Panel::new(name, columns.into_iter().enumerate().map(curve).collect())
    };
    let panels: Vec<Panel> = panels.into_iter().map(panel).collect();
    curves::draw(title, &Across { name: "t", scale, marks: &[] }, &panels)
}

/// Says so if a panel has only the first `shown` of `all`.
pub fn panel_name(name: &str, shown: usize, all: usize, things: &str) -> String {
    if all > shown {
        format!("{name}, with the first {shown} of {all} {things}")
    } else {
        name.to_owned()
    }
}

pub fn read_history(results: &Results) -> Result<Option<Columns>> {
    let mut domains = 0;
    results.history(|name| {
        domains += usize::from(name.starts_with(OF_DOMAIN));
        domains < MOST || !name.starts_with(OF_DOMAIN)
    })
}

pub fn domain_names(history: &Columns) -> impl Iterator<Item = &str> {
    history.names.iter().filter_map(|name| name.strip_prefix(OF_DOMAIN))
}

pub fn history(title: &str, table: &Columns) -> Canvas {
    let named = |names: &[&'static str]| names.iter().map(|&name| (name, name)).collect();
    let of_domains =
        table.names.iter().filter_map(|name| Some((name.as_str(), name.strip_prefix(OF_DOMAIN)?)));
    let domains = of_domains.clone().count();
    let totals = [("total_w", "all")].into_iter().chain(of_domains.filter(|_| domains > 1));
    let panels = vec![
        ("u".to_owned(), named(&["u_min", "u_max"])),
        (panel_name("total w", MOST - 1, domains, "domains"), totals.take(MOST).collect()),
        ("budget of w".to_owned(), named(&BUDGET)),
        ("step; it is cut short to land on a snapshot".to_owned(), named(&["dt"])),
    ];
    draw([title, ": history"], table, panels)
}

pub fn probes(title: &str, results: &Results, until: f64) -> Result<Option<Canvas>> {
    let mut columns = 0..=2 * MOST;
    let Some(table) = results.probes(|_| columns.next().is_some())? else { return Ok(None) };
    let table = table.until(until);
    let panel = |field: &str| {
        let suffix = format!("_{field}");
        let all = table
            .names
            .iter()
            .filter_map(|name| Some((name.as_str(), name.strip_suffix(&suffix)?)));
        (panel_name(field, MOST, all.clone().count(), "probes"), all.take(MOST).collect())
    };
    Ok(Some(draw([title, ": probes"], &table, vec![panel("u"), panel("w")])))
}
