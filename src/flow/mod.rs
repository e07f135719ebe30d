//! Flows: one volume flux for each face, and one rate for each perforation of a well. The methods
//! are described in docs/flows.md.
//!
//! - `problem` has the entry points, and chooses one of the four kinds of flow: `darcy/`,
//!   `projection`, `stream_function` or `stored`.
//! - `network/` finds the pressure that balances the fluxes of every cell. Darcy's law and the
//!   projection differ only in the transmissibilities that they give it. `linear/` solves its
//!   systems.
//! - `wells/` finds the cells of each well, and Peaceman's index.
//! - `facets` pairs the two sides of each face, `imbalance` measures how well a cell's fluxes add
//!   up, `formulas` evaluates the case's formulas, and `velocities` gives a velocity to each cell.
//! - `inlets` warns of fluid that enters where the case gives no data.
//!
//! Every function that takes a `World` is collective, and gives the same error or the same remarks
//! on all ranks.

mod darcy;
mod facets;
mod formulas;
mod imbalance;
mod inlets;
mod linear;
mod network;
mod problem;
mod projection;
mod reductions;
mod stored;
mod stream_function;
mod velocities;
mod wells;

pub use problem::{FlowProblem, FlowSetting, FlowSolution};
pub use projection::Change;
pub use stored::accept_stored;
pub use velocities::cell_velocities;
pub use wells::perforations;
