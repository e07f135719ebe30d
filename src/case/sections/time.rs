//! The section `[time]`: when the run ends, and how long its steps are. The section's key `rule` is
//! part of the `method`.

use crate::case::reader::{Item, Table};
use crate::case::syntax::Located;
use crate::error::Result;

/// Two times whose relative difference is below this count as one time, written in two ways.
pub(super) const SAME_TIME: f64 = 1e-12;

#[derive(Clone, Debug)]
pub struct Time {
    /// The final time.
    pub end: f64,
    /// The share of the CFL limit that a step takes.
    pub cfl: f64,
    /// The fixed step, if the case gives one.
    pub dt: Option<Located<f64>>,
    /// The cap on the step. It is infinite if there is no cap.
    pub max_dt: f64,
    /// The number of steps after which the run stops. It is `u64::MAX` if there is no such limit.
    pub max_steps: u64,
    /// The run ends once max |Δu| / τ over a step of length τ is below this rate.
    pub steady: Option<f64>,
}

impl Time {
    /// Whether the final time is earlier than `time` by more than round-off.
    pub fn ends_before(&self, time: f64) -> bool {
        is_earlier(self.end, time)
    }
}

/// Whether `time` lies before `other` by more than round-off.
pub fn is_earlier(time: f64, other: f64) -> bool {
    time * (1.0 + SAME_TIME) < other
}

pub fn read(top: Table) -> Result<Time> {
    let table = top.section("time")?;
    Ok(Time {
        end: table.value("end")?.number()?,
        cfl: table.value("cfl")?.number()?,
        dt: table.optional("dt", |item| Ok(item.locate(item.number()?)))?,
        max_dt: table.optional("max_dt", Item::number)?.unwrap_or(f64::INFINITY),
        max_steps: table.optional("max_steps", Item::whole)?.unwrap_or(u64::MAX),
        steady: table.optional("steady", Item::number)?,
    })
}
