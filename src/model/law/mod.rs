pub(super) mod build;
pub(super) mod coefficients;
pub(super) mod coupling;
pub(super) mod divergence;
pub(super) mod evaluator;
pub(super) mod general_law;
pub(super) mod laws;
pub(super) mod source;
