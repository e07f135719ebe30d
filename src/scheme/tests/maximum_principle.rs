//! On random data, a stage keeps the local bounds, and gives the same bits at every SIMD level.

use proptest::prelude::*;
use proptest::sample::select;

use super::{BLEND, Fixture, GENERAL, bits};
use crate::numerics::interval::Interval;
use crate::numerics::simd::SimdLevel;

const LAWS: [&[&str]; 4] = [
    &[],
    &GENERAL,
    &["domain.1.flux=['-w^2', 'w']", "domain.1.theta=w/3"],
    &["domain=[{ flux = ['u', 'u/3'], gamma = 'exp(3*u)' }]"],
];
const DATA: [&str; 3] =
    ["sign(sin(k*x + 10007*y^2))", "sin(k*x + 10007*y^2)", "clamp(4*sin(k*(x + y)/20), -1, 1)"];

/// The cells whose u bound the new u of `cell`. These are the cell and its face neighbours, and at
/// second order all cells that share a node with any of them.
fn domain_of_dependence(fixture: &Fixture, cell: usize) -> Vec<usize> {
    let part = &fixture.part;
    let near: Vec<usize> = part.neighbours(cell).chain([cell]).collect();
    if !fixture.scheme.method().is_second_order {
        return near;
    }
    let nodes: Vec<u32> =
        near.iter().flat_map(|&cell| part.cells.get(cell).nodes).copied().collect();
    let touches =
        |&other: &usize| part.cells.get(other).nodes.iter().any(|node| nodes.contains(node));
    (0..part.cells.len()).filter(touches).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..crate::seeded() })]

    #[test]
    fn every_level_keeps_the_local_bounds_with_the_same_bits(
        flux in select(&["godunov", "engquist-osher", "rusanov"][..]),
        rule in select(&["subcell", "cell"][..]),
        order in 1..=2,
        laws in select(&LAWS[..]),
        data in select(&DATA[..]),
        frequency in 100.0..1000.0,
    ) {
        let keys = [
            "mesh.box.cells=[19, 17]",
            if order == 1 { "mesh.box.periodic=y" } else { "mesh.box.periodic=[]" },
            &format!("scheme={{ flux = '{flux}', order = {order} }}"),
            &format!("time.rule={rule}"),
            &format!("parameters.k={frequency}"),
            &format!("initial.u={data}"),
        ];
        let mut fixture = Fixture::new(&[&BLEND[..2], laws, &keys].concat(), &[[-1.0, 1.0]]);
        let mut results = Vec::new();
        for simd_level in SimdLevel::available() {
            fixture.scheme.simd_level = simd_level;
            results.push(fixture.u_after_stage());
        }
        prop_assert!(results.iter().all(|u| bits(u) == bits(&results[0])));
        let before = fixture.scheme.u(&fixture.state);
        prop_assert_ne!(&before, &results[0]);
        for (cell, &u) in results[0].iter().enumerate() {
            let cells = domain_of_dependence(&fixture, cell);
            let bounds = Interval::of(cells.into_iter().map(|cell| before[cell]));
            prop_assert!(bounds.lo - 1e-14 <= u && u <= bounds.hi + 1e-14, "{u} in {bounds}");
        }
    }
}
