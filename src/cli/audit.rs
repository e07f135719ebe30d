//! The report of `--audit`.

use crate::run::{AuditReport, FORCED};
use crate::scheme::audit::{Guarantee, TOLERANCE};
use crate::text;

pub fn lines(report: &AuditReport) -> Vec<String> {
    let outcome = match report.has_passed() {
        Some(true) => "passed",
        Some(false) => "failed",
        None => "had nothing to check",
    };
    let mut lines = vec![format!(
        "Audit {outcome}. A margin is relative to the size of the data, and may be down to \
         -{TOLERANCE:e}."
    )];
    let mut add = |name: &str, exemption: Option<String>, found: String| {
        lines.push(format!(
            "  {name:21} {}",
            exemption.map_or(found, |why| format!("does not apply: {why}"))
        ));
    };
    for (guarantee, worst) in Guarantee::ALL.into_iter().zip(report.worst) {
        let found = worst.map(|worst| {
            format!("worst margin {:.1e}, in {}", worst.margin, AuditReport::place(worst))
        });
        add(
            guarantee.name(),
            report.exemption_of(guarantee),
            found.unwrap_or_else(|| "no step was taken".to_owned()),
        );
    }
    add(
        "dissipation",
        report.exemption_of_dissipation(),
        format!("sum {}", text::rounded(report.dissipation)),
    );
    let share =
        format!("  It has checked {}% of the cells", text::rounded(100.0 * report.share_checked()));
    lines.push(match report.forced_cells {
        0 => format!("{share}."),
        forced => {
            format!("{share}, and leaves out {} where {FORCED}.", text::count(forced, "cell"))
        }
    });
    lines
}
