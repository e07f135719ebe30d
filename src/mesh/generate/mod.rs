pub(super) mod box_mesh;
pub(super) mod box_part;
pub(super) mod refine;
pub(super) mod superblocks;
