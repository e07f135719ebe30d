//! The files of `cases/`, built into the program.

pub struct Example {
    /// Its path within `cases/`, without `.toml`.
    pub name: &'static str,
    /// The ending and the text of each file, the case first.
    pub files: &'static [(&'static str, &'static str)],
}

macro_rules! examples {
    ($($name:literal $(with $($ending:literal)+)?),+ $(,)?) => {
        &[$(Example {
            name: $name,
            files: &[
                ("toml", include_str!(concat!("../../cases/", $name, ".toml"))),
                $($(($ending, include_str!(concat!("../../cases/", $name, ".", $ending)))),+)?
            ],
        }),+]
    };
}

pub const EXAMPLES: &[Example] = examples![
    "annulus",
    "three-domains",
    "waterflood" with "msh" "geo",
    "langmuir",
    "traffic",
    "settling",
    "rotation",
    "barrier",
    "resonance",
    "overlap",
    "spiral",
    "exact/bottleneck",
    "exact/buckley-leverett",
    "exact/fan",
    "exact/manufactured",
    "exact/slowing-shock",
    "exact/slowing-wave",
    "exact/sorption",
    "exact/speeding-wave",
];

impl Example {
    /// Its name without the folder.
    pub fn stem(&self) -> &'static str {
        self.name.rsplit('/').next().unwrap_or(self.name)
    }

    pub fn title(&self) -> &'static str {
        let title = self.files[0].1.lines().find_map(|line| line.strip_prefix("title = "));
        title.unwrap_or_default().trim_matches('"')
    }
}
