//! The shell scripts of a study. Every word that comes from the user is quoted.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use super::study::Study;

const HEAD: &str = "#!/usr/bin/env bash\nset -euo pipefail\n";

/// Open MPI 4 and 5 otherwise refuse more ranks than cores. The report marks such runs.
const OVERSUBSCRIBE: [(&str, &str); 2] = [
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
];

/// They otherwise bind all threads of a rank to one core.
const UNBIND: [(&str, &str); 2] = [
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("PRTE_MCA_hwloc_default_binding_policy", "none"),
];

#[derive(Default)]
struct Script(Vec<u8>);

impl Script {
    fn code(mut self, code: &str) -> Self {
        self.0.extend(code.as_bytes());
        self
    }

    fn word(mut self, word: impl AsRef<OsStr>) -> Self {
        let quoted = shlex::bytes::try_quote(word.as_ref().as_bytes());
        self.0.extend(quoted.expect("no argument or path has a NUL").iter());
        self
    }

    fn words(self, words: &[impl AsRef<OsStr>]) -> Self {
        words.iter().fold(self, |script, word| script.word(word).code(" "))
    }

    /// What the user's own environment sets comes first.
    fn environment(self, threads: u16) -> Self {
        let threads_text = threads.to_string();
        let for_threads = UNBIND.into_iter().chain([("SRUN_CPUS_PER_TASK", &*threads_text)]);
        let variables = OVERSUBSCRIBE.into_iter().chain(for_threads.filter(|_| threads > 1));
        variables.fold(self, |script, (name, value)| {
            script.code(&format!("export {name}=\"${{{name}:-{value}}}\"\n"))
        })
    }

    fn launch(self, study: &Study, ranks: u32) -> Self {
        let launcher = self.words(study.request.launcher).code(&format!("-n {ranks} "));
        launcher.words(&[&study.program])
    }
}

/// Makes the repeats that its arguments number, or else all.
pub fn of_runs(study: &Study, ranks: u32, input: &[OsString], folder: &Path) -> Vec<u8> {
    let script = Script::default()
        .code(HEAD)
        .code("cd ")
        .word(folder)
        .code("\n")
        .environment(study.request.threads)
        .code(&format!("(($#)) || set -- {{1..{}}}\n", study.request.repeats))
        .code("for repeat; do\n    output=")
        .word(study.layout.run_prefix(ranks))
        .code("$repeat\n    ")
        .launch(study, ranks)
        .words(input)
        .code("--force --quiet --output \"$output\"\n")
        .code("    # Writing the fields has been timed, and the study has no other use for them.\n")
        .code("    rm -f \"$output\"/{mesh.h5,snapshot_*.h5,solution.*}\ndone\n");
    script.0
}

pub fn of_check(study: &Study) -> OsString {
    let script = Script::default().environment(study.request.threads);
    let script = script.launch(study, study.request.ranks[0]).code("check ");
    OsString::from_vec(script.words(&study.inputs[0]).0)
}

pub fn of_report(study: &Study) -> Vec<u8> {
    let script = Script::default().code(HEAD).word(&study.program).code(" scaling report ");
    script.word(study.layout.path()).code("\n").0
}
