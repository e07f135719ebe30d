pub(super) mod chords;
pub(super) mod peaks;
pub(super) mod samples;
pub(super) mod singular;
pub(super) mod slope_table;
pub(super) mod speeds;
