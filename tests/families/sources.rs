//! Sources that are smaller than a cell, or thinner than one, on meshes of every shape.

use std::f64::consts::PI;

use crate::{Random, Trials};

const SOURCES: usize = 100;
const SHAPES: [(&str, i32); 5] =
    [("line", 1), ("quad", 2), ("triangle", 2), ("hex", 3), ("tet", 3)];

/// A formula in position near `centre`, and its integral over the unit cube.
fn source(kind: usize, centre: &[f64], size: f64, random: &mut Random) -> (String, f64) {
    let offsets: Vec<String> =
        ["x", "y", "z"].iter().zip(centre).map(|(x, c)| format!("({x} - {c})")).collect();
    let joined = |form: &str, by: &str| {
        offsets.iter().map(|offset| form.replace('X', offset)).collect::<Vec<_>>().join(by)
    };
    let dimension = centre.len();
    let square = joined("X^2", " + ");
    let volume = size.powi(dimension as i32);
    let ball = [2.0, PI, 4.0 * PI / 3.0][dimension - 1];
    match kind {
        0 => (format!("(sqrt({square}) < {size})"), ball * volume),
        1 => (format!("exp(-({square})/{size}^2)"), PI.sqrt().powi(dimension as i32) * volume),
        2 => (format!("if({}, 1, 0)", joined(&format!("abs(X) < {size}/2"), " and ")), volume),
        3 => (format!("max(0, 1 - sqrt({square})/{size})"), ball * volume / (dimension + 1) as f64),
        // A slanted sheet across the whole mesh, such as a drain or a fracture.
        _ => {
            let slope = if dimension > 1 { random.typed(-0.2, 0.2) } else { 0.0 };
            let thickness = size.max(1e-3);
            (
                format!(
                    "(abs({} + {slope}*{}) < {thickness}/2)",
                    offsets[0],
                    offsets[dimension - 1]
                ),
                thickness,
            )
        }
    }
}

pub fn run(trials: &mut Trials, random: &mut Random) -> String {
    let mut worst = 0.0_f64;
    for number in 0..SOURCES {
        let (shape, dimension) = SHAPES[number % 5];
        let cells = random.pick(&[1_u32, 4, 5, 8]);
        // Half of the centres lie on a node or a centroid, where samples find nothing or far too
        // much.
        let is_special = random.pick(&[false, true]);
        let centre: Vec<f64> = (0..dimension)
            .map(|_| if is_special { 0.5 } else { random.between(0.3, 0.7) })
            .collect();
        let size = random.size(1e-5, 0.07);
        let (formula, integral) = source(number / 5 % 5, &centre, size, random);
        // Each of these delivers the integral in a unit of time. In the last, w stays far below its
        // cap.
        let spelling = random.pick(&[
            "P",
            "2*t*P",
            "if(t < 0.5, 2*P, 0)",
            "P*(1 - 1e-9*w)",
            "if(w < 1e9, P, 0)",
        ]);
        let formula = spelling.replace('P', &format!("({formula}/{integral})"));
        let [min, max, counts] =
            [0, 1, cells].map(|value| format!("{:?}", vec![value; dimension as usize]));
        let text = format!(
            "mesh.box = {{ min = {min}, max = {max}, cells = {counts}, shape = '{shape}' }}\n\
             domain = [{{ flux = {min}, source = '{formula}' }}]\ninitial.u = 0\ntime.end = 1"
        );
        worst = worst.max(trials.expect_total(&text, 1.0, 0.02));
    }
    format!("{SOURCES} small sources: the integral is out by {worst:.1e} at most")
}
