pub(super) mod disconnected;
pub(super) mod polyhedra;
pub(super) mod size_limits;
