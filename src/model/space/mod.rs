pub(super) mod color;
pub(super) mod factor;
pub(super) mod field;
pub(super) mod region;
pub(super) mod selection;
pub(super) mod sites;
