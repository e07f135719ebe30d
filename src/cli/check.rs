//! `coupler-mpi check case.toml`.

use super::arguments::Input;
use super::console::Console;
use super::start::start;
use crate::error::Result;
use crate::parallel::World;
use crate::run::{self, Report};
use crate::text::{self, bytes, count, position, rounded};

/// The text names at most this many groups, boundaries or domains. The JSON has all.
const MOST: usize = 40;

pub fn check(world: &World, input: &Input, json: bool, console: &Console) -> Result<()> {
    let (case, _) = start(world, input)?;
    let (report, remarks) = run::check(world, &case)?;
    if json {
        console.say(format!("{:#}", serde_json::json!(report)));
    } else {
        console.say(&report.title);
        for (heading, lines) in describe_mesh(&report).into_iter().chain(describe_run(&report)) {
            let more = (lines.len() > MOST).then(|| format!("and {} more", lines.len() - MOST));
            for (index, line) in lines.into_iter().take(MOST).chain(more).enumerate() {
                console.say(format!("  {:12} {line}", if index == 0 { heading } else { "" }));
            }
        }
    }
    console.remark(&remarks);
    Ok(())
}

type Section = (&'static str, Vec<String>);

fn size(number: u64, noun: &str, measure: f64) -> String {
    format!("{}, measure {}", count(number, noun), rounded(measure))
}

fn describe_mesh(report: &Report) -> [Section; 3] {
    let Report { bounds, quality, dimension, .. } = report;
    let shapes: Vec<String> =
        report.shapes.iter().map(|(shape, n)| format!("{shape}: {n}")).collect();
    let mesh = vec![
        format!(
            "dimension {dimension}, {} ({})",
            size(report.cells, "cell", report.measure),
            shapes.join(", ")
        ),
        format!("from {} to {}", position(bounds.min), position(bounds.max)),
    ];
    let groups = report.groups.iter().map(|group| {
        let noun = if group.dimension == *dimension { "cell" } else { "boundary face" };
        let name = match (&group.field, group.number) {
            (Some(field), _) => format!("`{field}` = {}", group.name),
            (_, Some(number)) if number.to_string() != group.name => {
                format!("`{}` ({number})", group.name)
            }
            _ => group.name.clone(),
        };
        format!("{name}: {}", size(group.size.count, noun, group.size.measure))
    });
    let names = report.cell_data.iter().map(|(name, &count)| {
        if count == 1 { name.clone() } else { format!("{name}[0..{}]", count.saturating_sub(1)) }
    });
    let arrays =
        (!report.cell_data.is_empty()).then(|| format!("cell data: {}", text::list(names)));
    let mut lines = vec![
        format!(
            "cell measures from {} to {}",
            rounded(quality.min_volume),
            rounded(quality.max_volume)
        ),
        format!(
            "aspect ratio up to {:.1}, in {}",
            quality.max_aspect_ratio, quality.most_stretched_cell
        ),
    ];
    if quality.concave_cells > 0 {
        lines.push(format!(
            "{} whose centroid does not see every face",
            count(quality.concave_cells, "cell")
        ));
    }
    [("mesh", mesh), ("quality", lines), ("groups", arrays.into_iter().chain(groups).collect())]
}

fn describe_resonance(report: &Report) -> Vec<String> {
    let places = report.resonance.iter().map(|found| {
        let ([least, greatest], [from, to]) =
            (found.u_range.map(rounded), [found.bounds.min, found.bounds.max].map(position));
        let states = if least == greatest {
            format!("u = {least}")
        } else {
            format!("u in [{least}, {greatest}]")
        };
        format!(
            "`{}`: waves with {states} stand still in {} of its interface, from {from} to {to}",
            found.domain,
            count(found.cells, "cell")
        )
    });
    let meaning = match (report.domains.len(), report.resonance.len()) {
        (1, _) => None,
        (_, 0) => Some("none: no wave speed across an interface changes sign for these data"),
        _ => Some(
            "there the solution can depend on the color's profile, however thin the interface is",
        ),
    };
    places.chain(meaning.map(str::to_owned)).collect()
}

fn describe_run(report: &Report) -> [Section; 7] {
    let boundaries = report.boundaries.iter().map(|boundary| {
        format!(
            "`{}`: {}, {}",
            boundary.name,
            boundary.kind,
            size(boundary.size.count, "face", boundary.size.measure)
        )
    });
    let domains = report.domains.iter().map(|domain| {
        let across = domain
            .cells_across_interface
            .map(|n| format!(", at least {n:.2} cells across its interface"));
        format!(
            "`{}`: in {}{}",
            domain.name,
            size(domain.size.count, "cell", domain.size.measure),
            across.unwrap_or_default()
        )
    });
    let [least, greatest] = report.u_range.map(rounded);
    let first = report.first_step.map(|step| format!("first step {}", rounded(step)));
    let limit = report.limiting_cell.map(|place| format!("the stable step is set by {place}"));
    let steps = format!(
        "{} expected, if the range of u does not grow",
        count(report.expected_steps, "step")
    );
    let [all, first_rank] =
        [report.memory_bytes, report.first_rank_memory_bytes].map(|n| bytes(n as f64));
    let output = format!(
        "{}, {} in all",
        count(report.snapshots, "snapshot"),
        bytes(report.snapshot_bytes as f64)
    );
    [
        ("boundaries", boundaries.collect()),
        ("domains", domains.collect()),
        ("data", vec![format!("u in [{least}, {greatest}]")]),
        ("resonance", describe_resonance(report)),
        ("time", first.into_iter().chain(limit).chain([steps]).collect()),
        (
            "memory",
            vec![format!(
                "about {all}, which ranks share; the first of them needs {first_rank} at the start"
            )],
        ),
        ("output", vec![output]),
    ]
}
