pub(super) mod group_interfaces;
pub(super) mod locate;
pub(super) mod signed_distance;
pub(super) mod simplex_tree;
