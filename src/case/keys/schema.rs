//! The JSON Schema of a case file, for editors. It knows the keys and their types. Only reading the
//! case finds faults in formulas, and those between keys.

use serde_json::{Map, Value, json};

use crate::mesh::AXES;

/// A key's name, what it may hold, and its description. A `!` after the name makes it required.
type Key<'a> = (&'a str, Value, &'a str);

fn table<'a>(keys: impl IntoIterator<Item = Key<'a>>) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for (name, mut kind, description) in keys {
        required.extend(name.strip_suffix('!'));
        kind["description"] = description.into();
        properties.insert(name.trim_end_matches('!').to_owned(), kind);
    }
    let mut table =
        json!({ "type": "object", "properties": properties, "additionalProperties": false });
    if !required.is_empty() {
        table["required"] = required.into();
    }
    table
}

/// A table whose keys the user names.
fn named(entry: &Value) -> Value {
    json!({ "type": "object", "additionalProperties": entry })
}

/// A number or a string. That is also what a name, a path or a length of time may be.
fn formula() -> Value {
    json!({ "type": ["number", "string"] })
}

fn at_least(least: u8) -> Value {
    json!({ "type": ["number", "string"], "minimum": least })
}

fn positive() -> Value {
    json!({ "type": ["number", "string"], "exclusiveMinimum": 0 })
}

/// A list of one item may be written as that item.
fn list(item: &Value) -> Value {
    json!({ "anyOf": [{ "type": "array", "items": item }, item] })
}

fn per_axis(item: &Value) -> Value {
    json!({ "anyOf": [{ "type": "array", "items": item, "minItems": 1, "maxItems": 3 }, item] })
}

/// Editors offer the names, and accept them in any case and with `_` or a space for `-`.
fn option(names: &[&str]) -> Value {
    let letter = |c: char| {
        if c == '-' { "[-_ –]".to_owned() } else { format!("[{c}{}]", c.to_ascii_uppercase()) }
    };
    let spellings: Vec<String> =
        names.iter().map(|name| name.chars().map(letter).collect()).collect();
    let pattern = format!("^ *({}) *$", spellings.join("|"));
    json!({ "anyOf": [{ "enum": names }, { "type": "string", "pattern": pattern }] })
}

fn mesh() -> Value {
    let point = || per_axis(&formula());
    let of_box = table([
        ("min!", point(), "The lowest corner. Its length is the dimension."),
        ("max!", point(), "The highest corner."),
        ("cells!", per_axis(&at_least(1)), "The number of intervals along each axis."),
        (
            "shape",
            option(&["line", "quad", "hex", "triangle", "tet"]),
            "The shape of the cells. Default: line, quad or hex.",
        ),
        ("periodic", list(&option(&AXES)), "The axes along which opposite sides are joined."),
    ]);
    table([
        ("file", formula(), "A Gmsh or VTK file, relative to the case file. Give this or box."),
        ("box", of_box, "A regular mesh. Give this or file."),
        ("scale", positive(), "A factor on the mesh's coordinates. Default: 1."),
        (
            "periodic",
            json!({ "type": "boolean" }),
            "Join the sides that a Gmsh file pairs. Default: false.",
        ),
        ("refine", at_least(0), "How many times to refine every cell. Default: 0."),
    ])
}

fn region() -> Value {
    let point = || per_axis(&formula());
    let of_type = |name: &'static str, keys: Vec<Key<'static>>| {
        table([("type!", option(&[name]), "The kind of region.")].into_iter().chain(keys))
    };
    let center = || ("center!", point(), "The centre.");
    let radii =
        [("inner!", at_least(0), "The inner radius."), ("outer!", positive(), "The outer radius.")];
    let points = json!({ "type": "array", "items": point(), "minItems": 3 });
    json!({ "anyOf": [
        of_type("ball", vec![center(), ("radius!", positive(), "The radius.")]),
        of_type("annulus", [center()].into_iter().chain(radii).collect()),
        of_type("box", vec![("min!", point(), "The lowest corner."), ("max!", point(), "The highest corner.")]),
        of_type("half-space", vec![
            ("point!", point(), "A point on its edge."),
            ("normal!", point(), "A vector that points out of it."),
        ]),
        of_type("polygon", vec![("points!", points, "Its corners, in order. In 3D it is extruded along z.")]),
        of_type("distance", vec![("formula!", formula(), "A signed distance in x y z, negative inside.")]),
        of_type("group", vec![
            ("name!", formula(), "A group of cells of the mesh; with field, a value of that array."),
            ("field", formula(), "A VTK cell array."),
        ]),
    ]})
}

fn domain() -> Value {
    table([
        ("name", formula(), "Used in the output and by --set. Default: domain0, domain1, ..."),
        (
            "flux!",
            per_axis(&formula()),
            "One formula for each dimension, in w or u, x y z and cell data.",
        ),
        ("theta", formula(), "u as a formula in w. Default: u = w."),
        ("gamma", formula(), "w as a formula in u, in place of theta."),
        (
            "source",
            formula(),
            "The w that is made per volume and time, in w u x y z t. Default: 0.",
        ),
        ("region", list(&region()), "Where the domain lies. The first domain has none."),
        ("color", formula(), "The domain's share, in x y z and within [0, 1], in place of region."),
    ])
}

fn state(u: &'static str) -> [Key<'static>; 2] {
    [("u", formula(), u), ("w", formula(), "The same as w, in place of u.")]
}

fn boundary() -> Value {
    let kind = || option(&["outflow", "dirichlet", "wall", "flux", "periodic"]);
    let keys = [
        ("type", kind(), "The condition."),
        ("value", formula(), "For flux: the w that leaves per area and time, in x y z t."),
        ("partner", formula(), "For periodic: the boundary that this one is joined to."),
        ("where", formula(), "A condition in x y z that picks the faces, in place of a group."),
        ("field", formula(), "The VTK cell array of which the boundary's name is a value."),
    ];
    let data = state("For dirichlet: the state outside, in x y z t.");
    json!({ "anyOf": [table(keys.into_iter().chain(data)), option(&["outflow", "wall", "periodic"])] })
}

fn time() -> Value {
    let share = json!({ "type": ["number", "string"], "exclusiveMinimum": 0, "maximum": 1 });
    table([
        ("end!", at_least(0), "The final time."),
        ("cfl", share, "The share of the stable step that is taken. Default: 0.9."),
        (
            "rule",
            option(&["subcell", "cell"]),
            "The stable step: the paper's, or a longer one. Default: subcell.",
        ),
        ("dt", positive(), "A fixed step."),
        ("max_dt", positive(), "A cap on the step."),
        ("max_steps", at_least(0), "Stop after this many steps."),
        ("steady", positive(), "Stop once u changes more slowly than this."),
    ])
}

fn output() -> Value {
    table([
        ("directory", formula(), "Where the results go. Default: the case's name plus .out."),
        ("times", list(&at_least(0)), "The times of the snapshots between the first and the last."),
        ("every", positive(), "The time between snapshots, in place of times."),
        (
            "checkpoint_every",
            formula(),
            "The wall time between checkpoints, or never. Default: 30m.",
        ),
        ("stride", at_least(1), "The steps between two rows of history.csv and probes.csv."),
        ("probes", named(&per_axis(&formula())), "Named points whose values go to probes.csv."),
    ])
}

pub fn schema() -> Value {
    let interface = table([
        ("width", at_least(0), "The full thickness of a region's edge. Required with a region."),
        (
            "profile",
            option(&["smooth", "linear"]),
            "How the color changes across it. Default: smooth.",
        ),
    ]);
    let coupling = table([
        (
            "form",
            option(&["state", "conservative"]),
            "The paper's form, or the one that conserves w. Default: state.",
        ),
        (
            "w",
            formula(),
            "w where domains mix, in u and the shares v0 v1 ... Default: the linear blend.",
        ),
        (
            "flux",
            per_axis(&formula()),
            "The flux where domains mix, in those and w. Default: the linear blend.",
        ),
    ]);
    let scheme = table([
        (
            "flux",
            option(&["godunov", "engquist-osher", "rusanov"]),
            "The numerical flux. Default: godunov.",
        ),
        (
            "order",
            json!({ "anyOf": [{ "enum": [1, 2] }, { "type": "string" }] }),
            "1 or 2. Default: 1.",
        ),
    ]);
    let partition =
        table([("file", formula(), "A stored partition. {ranks} stands for their number.")]);
    let mut schema = table([
        ("title", formula(), "Free text. Default: the file's name."),
        ("parameters", named(&formula()), "Named constants for formulas."),
        ("mesh!", mesh(), "The mesh."),
        ("domain!", list(&domain()), "The domains. The first fills what the others leave."),
        ("interface", interface, "The edges of regions."),
        ("coupling", coupling, "How the laws of the domains are joined."),
        ("initial!", table(state("u at t = 0, in x y z.")), "The initial state."),
        (
            "boundary",
            named(&boundary()),
            "A condition for each named boundary, and the default for all others.",
        ),
        ("scheme", scheme, "The numerical scheme."),
        ("time!", time(), "The end of the run, and its steps."),
        ("output", output(), "What is written."),
        (
            "partition",
            partition,
            "How the cells are shared among the ranks. Default: by METIS, at the start.",
        ),
        (
            "exact",
            table(state("The exact u, in x y z t.")),
            "A solution to report the error against.",
        ),
    ]);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "A case of coupler-mpi".into();
    schema
}
