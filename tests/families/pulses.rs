//! Pulses in time, through each kind of forcing, in a column so long that nothing leaves it.

use std::f64::consts::PI;

use crate::{Random, Trials};

const PULSES: usize = 210;

/// A formula in T, and the integrals of it and of its square up to `end`.
fn pulse(shape: usize, end: f64, random: &mut Random) -> (String, [f64; 2]) {
    let at = end * random.between(0.2, 0.7);
    let width = end * random.size(1e-7, 0.03);
    // The periods divide the run, and its 64 steps where there is a source.
    let period = end / random.pick(&[8.0, 64.0, 128.0]);
    let duty = random.typed(0.01, 0.9);
    match shape {
        0 => (
            format!("exp(-((T - {at})/{width})^2)"),
            [PI.sqrt(), (PI / 2.0).sqrt()].map(|k| k * width),
        ),
        1 => (format!("max(0, 1 - abs(T - {at})/{width})"), [width, 2.0 * width / 3.0]),
        2 => (format!("1/cosh((T - {at})/{width}*2)^2"), [width, 2.0 * width / 3.0]),
        3 => (
            format!("if({at} < T and T <= {at} + {width}, sin(pi*(T - {at})/{width})^2, 0)"),
            [width / 2.0, 3.0 * width / 8.0],
        ),
        4 => (format!("max(0, sin(2*pi*T/{period}))"), [end / PI, end / 4.0]),
        5 => (format!("({at} <= T < {at} + {width})"), [width; 2]),
        _ => (format!("(mod(T, {period}) < {duty}*{period})"), [duty * end; 2]),
    }
}

pub fn run(trials: &mut Trials, random: &mut Random) -> String {
    let mut worst = [0.0_f64; 2];
    for number in 0..PULSES {
        let shape = number % 7;
        let end = random.size(1e-2, 1e7);
        let height = random.size(1e-6, 1e3);
        let (formula, [integral, of_square]) = pulse(shape, end, random);
        let data = format!("{height}*{}", formula.replace('T', "t"));
        let speed = 0.1 / end;
        let linear = format!("flux = '{speed}*w'");
        let inlet = "boundary.xmin = { type = 'dirichlet', u";
        let (law, forcing, exact) = match number / 7 % 5 {
            0 => (linear, format!("{inlet} = '{data}' }}"), speed * height * integral),
            // The run starts with no speed at all.
            1 => (
                format!("flux = '{speed}*w^2/{height}'"),
                format!("{inlet} = '{data}' }}"),
                speed * height * of_square,
            ),
            2 => (
                linear,
                format!("boundary.xmin = {{ type = 'flux', value = '-{data}' }}"),
                height * integral,
            ),
            3 => (
                format!("{linear}, source = '(x < 0.25)*{data}'"),
                "boundary.xmin = 'wall'".to_owned(),
                height * integral / 4.0,
            ),
            // The pulse reaches each cell at another time.
            _ if shape < 4 => {
                let source = formula.replace('T', &format!("(t - {}*x)", 0.02 * end));
                (
                    format!("{linear}, source = '(x < 0.25)*{height}*{source}'"),
                    "boundary.xmin = 'wall'".to_owned(),
                    height * integral / 4.0,
                )
            }
            _ => (
                format!("{linear}, gamma = '2*u'"),
                format!("{inlet} = '{data}' }}"),
                2.0 * speed * height * integral,
            ),
        };
        let snapshots = random.pick(&[1.0, 1.0, 7.0]);
        let text = format!(
            "mesh.box = {{ min = [0], max = [1], cells = [24] }}\ninitial.u = 0\n\
             domain = [{{ {law} }}]\n{forcing}\ntime.end = {end}\noutput.every = {}",
            end / snapshots
        );
        let is_square = shape >= 5;
        let error = trials.expect_total(&text, exact, if is_square { 1e-8 } else { 0.01 });
        worst[usize::from(is_square)] = worst[usize::from(is_square)].max(error);
    }
    format!(
        "{PULSES} pulses: the integral is out by {:.1e} at most, and by {:.0e} for a square one",
        worst[0], worst[1]
    )
}
