//! The report of `--audit`.

use crate::run::{FORCED, Verdict};
use crate::scheme::audit::{Guarantee, TOLERANCE};
use crate::text;

pub fn lines(verdict: &Verdict) -> Vec<String> {
    let outcome = match verdict.has_passed() {
        Some(true) => "passed",
        Some(false) => "failed",
        None => "had nothing to check",
    };
    let mut lines = vec![format!(
        "Audit {outcome}. A margin is relative to the size of the data, and may be down to -{TOLERANCE:e}."
    )];
    let mut add = |name: &str, exemption: Option<String>, found: String| {
        lines.push(format!(
            "  {name:21} {}",
            exemption.map_or(found, |why| format!("does not apply: {why}"))
        ));
    };
    for (guarantee, worst) in Guarantee::ALL.into_iter().zip(verdict.worst) {
        let found = worst.map(|worst| {
            format!("worst margin {:.1e}, in {}", worst.margin, Verdict::place(worst))
        });
        add(
            guarantee.name(),
            verdict.exemption_of(Some(guarantee)),
            found.unwrap_or_else(|| "no step was taken".to_owned()),
        );
    }
    add(
        "dissipation",
        verdict.exemption_of(None),
        format!("sum {}", text::rounded(verdict.dissipation)),
    );
    let share = format!(
        "  It has checked {}% of the cells",
        text::rounded(100.0 * verdict.share_checked())
    );
    lines.push(match verdict.forced_cells {
        0 => format!("{share}."),
        forced => {
            format!("{share}, and leaves out {} where {FORCED}.", text::count(forced, "cell"))
        }
    });
    lines
}
