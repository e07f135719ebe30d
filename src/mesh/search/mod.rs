//! Spatial queries.
//!
//! - `simplex_tree` finds the nearest of many simplices. Periodic faces and coincident faces are
//!   found with it too.
//! - `group_interfaces` collects the faces between cells of different groups, and `signed_distance`
//!   measures the distance to them, from which the color of a group's domain follows.
//! - `locate` finds the cell that contains a point, such as a probe, and `crossings` finds where a
//!   segment passes from one cell to the next.

mod crossings;
mod group_interfaces;
mod locate;
mod signed_distance;
mod simplex_tree;

pub use group_interfaces::GroupInterfaces;
pub use signed_distance::GroupDistance;
pub use simplex_tree::SimplexTree;
