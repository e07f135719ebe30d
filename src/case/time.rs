//! `[time]`, and the times of `[output]`.

use super::origin::Located;
use super::reader::{Item, Table};
use crate::error::Result;
use crate::text;

/// Snapshots are numbered with six digits.
const MAX_SNAPSHOTS: f64 = 999_999.0;
/// Times this close, relative to their size, are one time written in two ways.
const SAME_TIME: f64 = 1e-12;

#[derive(Clone, Debug)]
pub struct Time {
    pub end: f64,
    pub cfl: f64,
    pub dt: Option<Located<f64>>,
    /// Infinite if there is no cap.
    pub max_dt: f64,
    pub max_steps: u64,
    /// The run ends once max |Δu| / τ is below this.
    pub steady: Option<f64>,
}

/// The times of the snapshots after the first. They increase, and the last is the final time.
#[derive(Clone, Debug)]
pub struct Snapshots(pub Vec<f64>);

impl Snapshots {
    /// Those that are still to come, when the last snapshot was at `landed` and it is now `time`.
    pub fn after(&self, landed: f64, time: f64) -> &[f64] {
        &self.0[self.0.partition_point(|&target| target <= time.max(landed * (1.0 + SAME_TIME)))..]
    }
}

impl Time {
    pub fn ends_before(&self, time: f64) -> bool {
        self.end * (1.0 + SAME_TIME) < time
    }
}

pub fn read(item: Item) -> Result<Time> {
    let table = item.table(&["end", "cfl", "rule", "dt", "max_dt", "max_steps", "steady"])?;
    let share = |item: Item| {
        item.number_that("greater than 0 and at most 1", |cfl| cfl > 0.0 && cfl <= 1.0)
    };
    Ok(Time {
        end: table.require("end")?.non_negative()?,
        cfl: table.optional("cfl", share)?.unwrap_or(0.9),
        dt: table.optional("dt", |item| Ok(item.locate(item.positive()?)))?,
        max_dt: table.optional("max_dt", Item::positive)?.unwrap_or(f64::INFINITY),
        max_steps: table.optional("max_steps", |item| item.whole(0))?.unwrap_or(u64::MAX),
        steady: table.optional("steady", Item::positive)?,
    })
}

pub fn read_snapshots(output: Table, end: f64, warnings: &mut Vec<String>) -> Result<Snapshots> {
    let mut times = match output.either(["times", "every"])? {
        None => Vec::new(),
        Some(("times", item)) => item.each(Item::non_negative)?,
        Some((_, item)) => {
            let every = item.positive()?;
            if end / every > MAX_SNAPSHOTS {
                let count = text::rounded((end / every).ceil());
                return Err(item.error(format!(
                    "this asks for {count} snapshots; the limit is {MAX_SNAPSHOTS}"
                )));
            }
            (1..=(end / every) as u32).map(|k| multiple(k, every)).collect()
        }
    };
    times.sort_by(f64::total_cmp);
    if let Some(&late) = times.iter().find(|&&time| time > end * (1.0 + SAME_TIME)) {
        let (late, end) = (text::exact(late), text::exact(end));
        warnings.push(format!(
            "output.times from {late} on lie past time.end = {end}, and are left out"
        ));
    }
    times.retain(|&time| time > 0.0 && time < end * (1.0 - SAME_TIME));
    times.dedup_by(|later, earlier| *later <= *earlier * (1.0 + SAME_TIME));
    times.extend((end > 0.0).then_some(end));
    Ok(Snapshots(times))
}

/// `k` times `every`, as the short decimal that it is but for round-off: 3 × 0.1 is 0.3.
fn multiple(k: u32, every: f64) -> f64 {
    let product = f64::from(k) * every;
    let short = format!("{product:.11e}").parse().unwrap_or(product);
    if (short - product).abs() <= 2.0 * f64::EPSILON * product { short } else { product }
}
