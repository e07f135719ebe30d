//! The pictures of the history and of the probes: columns of their tables against the time.

use super::FIELDS;
use super::curves::{Curve, CurveChart, MAX_CURVES, Panel, panel_name};
use crate::error::Result;
use crate::store::{BUDGET, CsvColumns, DOMAIN_TOTAL_PREFIX, Results};
use crate::study::chart::color::PALETTE;
use crate::study::chart::{Raster, Scale};

/// The most domains whose totals fit in a panel beside the total of all domains.
const MAX_DOMAINS: usize = MAX_CURVES - 1;

/// A column of a table that becomes a curve.
struct Series<'a> {
    column: &'a str,
    legend_name: &'a str,
}

impl<'a> Series<'a> {
    fn named_after(column: &'a str) -> Self {
        Self { column, legend_name: column }
    }
}

struct TableChart<'a> {
    table: &'a CsvColumns,
    chart: CurveChart<'a>,
}

impl<'a> TableChart<'a> {
    fn new(case_title: &'a str, table: &'a CsvColumns) -> Self {
        let x_scale = Scale::linear(table.get("time").iter().copied());
        Self { table, chart: CurveChart { case_title, x_name: "t", x_scale, interfaces: &[] } }
    }

    /// Draws as many of the `series` as the palette has colours for.
    fn panel(&self, name: &str, series: impl IntoIterator<Item = Series<'a>>) -> Panel {
        let mut curves = Vec::new();
        for (Series { column, legend_name }, color) in series.into_iter().zip(PALETTE) {
            let rows = self.table.get("time").iter().zip(self.table.get(column));
            // The first row has dt = 0, since no step has led to its state.
            let rows = rows.filter(|&(_, &value)| column != "dt" || value > 0.0);
            let points = self.chart.visible_points(rows.map(|(&time, &value)| [time, value]));
            curves.push(Curve { name: legend_name.to_owned(), color, points });
        }
        Panel::new(name.to_owned(), curves)
    }
}

/// Reads the history, but for the totals of domains that will not be drawn.
pub fn read_history(results: &Results) -> Result<Option<CsvColumns>> {
    let mut domains = 0;
    results.history(|column| {
        if !column.starts_with(DOMAIN_TOTAL_PREFIX) {
            return true;
        }
        domains += 1;
        domains <= MAX_DOMAINS
    })
}

/// Reads the time, and u and w at the probes that will be drawn.
pub fn read_probes(results: &Results) -> Result<Option<CsvColumns>> {
    let mut columns = 0;
    results.probes(|_| {
        columns += 1;
        columns <= 1 + FIELDS.len() * MAX_CURVES
    })
}

/// The columns with the total w of each domain, named after the domains.
fn domain_totals(history: &CsvColumns) -> Vec<Series<'_>> {
    let columns = history.names.iter();
    columns
        .filter_map(|column| {
            Some(Series { column, legend_name: column.strip_prefix(DOMAIN_TOTAL_PREFIX)? })
        })
        .collect()
}

/// The names of `count` domains, from the history's header. If that does not name them all, they
/// are numbered.
pub fn domain_names(history: Option<&CsvColumns>, count: usize) -> Vec<String> {
    let totals = history.map(domain_totals).unwrap_or_default();
    if totals.len() == count {
        totals.iter().map(|total| total.legend_name.to_owned()).collect()
    } else {
        (0..count).map(|number| format!("domain{number}")).collect()
    }
}

pub fn draw_history(case_title: &str, history: &CsvColumns) -> Raster {
    let of_domains = domain_totals(history);
    let totals_name = panel_name("total w", MAX_DOMAINS, of_domains.len(), "domains");
    let mut totals = vec![Series { column: "total_w", legend_name: "all" }];
    if of_domains.len() > 1 {
        totals.extend(of_domains);
    }
    let table = TableChart::new(case_title, history);
    let panels = [
        table.panel("u", ["u_min", "u_max"].map(Series::named_after)),
        table.panel(&totals_name, totals),
        table.panel("budget of w", BUDGET.map(Series::named_after)),
        table.panel("step; it is cut short to land on a snapshot", [Series::named_after("dt")]),
    ];
    table.chart.draw("history", &panels)
}

pub fn draw_probes(case_title: &str, probes: &CsvColumns) -> Raster {
    let table = TableChart::new(case_title, probes);
    let panels = FIELDS.map(|field| {
        let suffix = format!("_{field}");
        let columns = probes.names.iter();
        let series: Vec<Series> = columns
            .filter_map(|column| {
                Some(Series { column, legend_name: column.strip_suffix(&suffix)? })
            })
            .collect();
        table.panel(&panel_name(field, MAX_CURVES, series.len(), "probes"), series)
    });
    table.chart.draw("probes", &panels)
}
