//! Case keys as they are given on the command line.

pub const FLUXES: [&str; 3] =
    ["scheme.flux=godunov", "scheme.flux=engquist-osher", "scheme.flux=rusanov"];
pub const ORDERS: [&str; 2] = ["scheme.order=1", "scheme.order=2"];
pub const RULES: [&str; 2] = ["time.rule=subcell", "time.rule=cell"];

/// The arguments that set each of `keys`.
pub fn sets<'a>(keys: &[&'a str]) -> Vec<&'a str> {
    keys.iter().flat_map(|key| ["--set", key]).collect()
}

/// The arguments that restart a run with `keys` set.
pub fn restart<'a>(keys: &[&'a str]) -> Vec<&'a str> {
    [vec!["--restart"], sets(keys)].concat()
}
