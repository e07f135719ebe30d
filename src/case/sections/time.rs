//! `[time]`.

use super::origin::Located;
use super::reader::Item;
use crate::error::Result;

/// Times this close, relative to their size, are one time written in two ways.
pub(super) const SAME_TIME: f64 = 1e-12;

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

impl Time {
    pub fn ends_before(&self, time: f64) -> bool {
        is_earlier(self.end, time)
    }
}

/// Whether `time` lies before `other` by more than round-off.
pub fn is_earlier(time: f64, other: f64) -> bool {
    time * (1.0 + SAME_TIME) < other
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
