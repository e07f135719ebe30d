//! Finding u from a W that is not affine. The audit evaluates W apart from the kernel, so its
//! margin of the convex decomposition measures the residual.

use crate::launch::Job;

const CASE: &str = "mesh.box = { min = [0, 0], max = [1, 1], cells = [23, 19], periodic = 'y' }
    time = { end = 1, max_steps = 12, cfl = 1 }";
const ROUGH: &str = "initial.u=0.5 + 0.5*sin(997*x + 10007*y^2)";
const BLOCK: &str = "initial.u=(abs(x - 0.5) < 0.1)*(y < 0.5)";

/// The maps of two domains, the data, and any further key.
const BLENDS: [([&str; 2], &[&str]); 8] = [
    (["theta = 'exp(w) - 3'", "theta = 'w + w^3'"], &[ROUGH]),
    (["gamma = 'u + sqrt(u)'", "theta = 'w^2'"], &[BLOCK]),
    (["gamma = 'u'", "theta = 'sqrt(w)'"], &[BLOCK]),
    (["gamma = '2*u^3'", "gamma = 'u^3'"], &[BLOCK]),
    (["gamma = 'u'", "theta = 'w + 1e6*max(w - 0.3, 0)'"], &[ROUGH]),
    (
        ["theta = '1e5 + 1e9*w + 1e12*w^2'", "gamma = '1e-6*log(u)'"],
        &["initial.u=2e5 + 1e5*sin(6*x)*cos(12*y)"],
    ),
    // The first coupling function is a sum of products, and the second is not.
    (["gamma = 'u'", "gamma = 'u'"], &[ROUGH, "coupling.w=u + v0*v1*u^3 - v0*v1^2*sin(u)"]),
    (["gamma = 'u'", "gamma = 'u'"], &[ROUGH, "coupling.w=u*exp(3*v0*v1*u)"]),
];

#[test]
fn the_residual_is_round_off_and_no_cell_depends_on_its_batch() {
    let job = Job::new(CASE);
    for ([first, second], more) in BLENDS {
        let domains = format!(
            "domain=[{{ flux = ['w', 'w/3'], {first} }}, \
             {{ flux = ['2*w', 'w'], {second}, color = 'clamp(3*x - 1, 0, 1)' }}]"
        );
        let keys = [&[&domains[..]], more].concat();
        let one = job.audit(1, &keys);
        let margin = one.summary()["audit"]["convex_decomposition"]["margin"].as_f64().unwrap();
        assert!(margin > -2e-15, "{margin} with {keys:?}");
        one.assert_same_bits(&job.run(3, &keys), &domains);
    }
}
