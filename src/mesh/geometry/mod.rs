pub(super) mod cell;
pub(super) mod fragment;
pub(super) mod moment_fitting;
pub(super) mod quadrature;
