//! Runs the program in a directory of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;
use std::sync::RwLock;

use tempfile::TempDir;

use crate::process::Process;
use crate::results::Results;

/// A launch of 64 ranks has the machine to itself. Its waiting ranks yield their cores, and would
/// crawl beside any process that does not.
static MACHINE: RwLock<()> = RwLock::new(());

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_coupler-mpi");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// All files below a folder of the project.
pub fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> = entries
        .flat_map(|path| if path.is_dir() { files_in(path.to_str().unwrap()) } else { vec![path] })
        .collect();
    files.sort();
    files
}

/// `MPIRUN` names the launcher of another MPI than the default one.
fn launcher() -> String {
    std::env::var("MPIRUN").unwrap_or_else(|_| "mpirun".to_owned())
}

/// The one that has VTK and h5py.
pub fn python() -> PathBuf {
    std::env::var_os("PYTHON").map_or(project(".venv/bin/python"), PathBuf::from)
}

/// `MPIRUN_PRELOAD` names a library that the ranks of that MPI need.
pub fn preload() -> String {
    std::env::var("MPIRUN_PRELOAD").unwrap_or_default()
}

/// `--set` before each of `keys`.
pub fn sets<'a>(keys: &[&'a str]) -> Vec<&'a str> {
    keys.iter().flat_map(|key| ["--set", key]).collect()
}

/// A working directory with a `case.toml` in it.
pub struct Job {
    folder: Rc<TempDir>,
    runs: std::cell::Cell<usize>,
}

impl Job {
    pub fn new(case: &str) -> Self {
        let job = Self { folder: TempDir::new().unwrap().into(), runs: 0.into() };
        job.write("case.toml", case);
        job
    }

    pub fn example(name: &str) -> Self {
        let job = Self::new(&fs::read_to_string(project(&format!("cases/{name}.toml"))).unwrap());
        if let Ok(mesh) = fs::read(project(&format!("cases/{name}.msh"))) {
            job.write(&format!("{name}.msh"), mesh);
        }
        job
    }

    /// A case of `tests/data`.
    pub fn stored(name: &str) -> Self {
        Self::new(&fs::read_to_string(project(&format!("tests/data/{name}.toml"))).unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// Meshes a geometry with Gmsh into `mesh.msh`.
    pub fn gmsh(&self, geometry: &str, options: &str) {
        self.write("mesh.geo", geometry);
        let mut gmsh = Command::new("gmsh");
        gmsh.args(["mesh.geo", "-o", "mesh.msh"]).args(options.split(' '));
        self.finish(&mut gmsh).succeeded();
    }

    /// Runs a script of `tests/`.
    pub fn python(&self, script: &str, arguments: &[&str]) -> String {
        let mut command = Command::new(python());
        command.arg(project("tests").join(script)).args(arguments);
        self.finish(&mut command).succeeded().stdout
    }

    /// `mpirun -n RANKS coupler-mpi`, to which arguments can be added.
    pub fn mpirun(&self, ranks: usize) -> Command {
        let mut command = Command::new(launcher());
        command.args(["-n", &ranks.to_string(), PROGRAM]);
        self.with_environment(command)
    }

    /// The program with no launcher.
    pub fn program(&self) -> Command {
        self.with_environment(Command::new(PROGRAM))
    }

    /// Runs it with these arguments.
    pub fn call(&self, arguments: &[&str]) -> Ended {
        self.finish(self.program().args(arguments))
    }

    /// Runs a script in which `coupler-mpi` and `mpirun` are those under test.
    pub fn shell(&self, script: &str) -> Ended {
        let folder = Path::new(PROGRAM).parent().unwrap().display();
        let script = format!("mpirun() {{ command \"$COUPLER_LAUNCHER\" \"$@\"; }}\n{script}");
        let mut bash = self.with_environment(Command::new("bash"));
        bash.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
        self.finish(bash.args(["-euo", "pipefail", "-c", &script]))
    }

    pub fn with_environment(&self, mut command: Command) -> Command {
        command.envs([
            ("COUPLER_LAUNCHER", &*launcher()),
            ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
            ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
            ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
            ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
            ("OMPI_MCA_hwloc_base_binding_policy", "none"),
            ("OMPI_MCA_mpi_yield_when_idle", "1"),
            // Looking for a fast network takes half of a short run.
            ("OMPI_MCA_pml", "ob1"),
            // Open MPI waits a second or two before it ends a job that has failed.
            ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
            ("RAYON_NUM_THREADS", "1"),
        ]);
        command.env("LD_PRELOAD", preload());
        // Launchers that start together race to make one session directory.
        command.env("TMPDIR", self.folder.path());
        command
    }

    /// Has the ranks load one of the C files in `tests`.
    pub fn preload(&self, command: &mut Command, name: &str) {
        let library = self.path(&format!("{name}.so"));
        if !library.exists() {
            let mut compiler = Command::new(std::env::var("MPICC").unwrap_or("mpicc".to_owned()));
            compiler.args(["-shared", "-fPIC", "-Wall", "-Werror", "-o"]).arg(&library);
            self.finish(compiler.arg(project(&format!("tests/{name}.c"))).arg("-ldl")).succeeded();
        }
        command.env("LD_PRELOAD", format!("{} {}", library.display(), preload()));
    }

    /// A run at each SIMD level of this processor, the widest first.
    pub fn at_each_level(&self, ranks: usize, sets: &[&str]) -> Vec<(&'static str, Results)> {
        let widest = self.run(ranks, sets);
        let levels = ["avx512", "avx2", "portable"].into_iter();
        let mut levels = levels
            .skip_while(|&level| widest.summary()["simd"] != level)
            .collect::<Vec<_>>()
            .into_iter();
        let mut all = vec![(levels.next().unwrap(), widest)];
        for level in levels {
            let (mut command, results) = self.command(ranks, sets);
            self.finish(command.env("COUPLER_SIMD", level)).succeeded();
            assert_eq!(results.summary()["simd"], level);
            all.push((level, results));
        }
        all
    }

    /// The command that runs the case into a new directory, and that directory.
    pub fn command(&self, ranks: usize, sets: &[&str]) -> (Command, Results) {
        let output = format!("run{}", self.runs.replace(self.runs.get() + 1));
        let mut command = self.mpirun(ranks);
        command.args(["case.toml", "--output", &output]);
        command.args(sets.iter().flat_map(|set| ["--set", set]));
        (command, self.results(&output))
    }

    pub fn results(&self, directory: &str) -> Results {
        Results::new(self.path(directory), Some(Rc::clone(&self.folder)))
    }

    pub fn run(&self, ranks: usize, sets: &[&str]) -> Results {
        let (mut command, results) = self.command(ranks, sets);
        self.finish(&mut command).succeeded();
        results
    }

    /// A run with no launcher, and its warnings.
    pub fn alone(&self, keys: &[&str]) -> (Results, String) {
        let output = format!("run{}", self.runs.replace(self.runs.get() + 1));
        let ended = self.call(&[&["case.toml", "--output", &output], &sets(keys)[..]].concat());
        (self.results(&output), ended.succeeded().stderr)
    }

    /// A run with no launcher that must have no warning.
    pub fn quiet(&self, keys: &[&str]) -> Results {
        let (results, warnings) = self.alone(keys);
        assert_eq!(warnings, "", "{keys:?}");
        results
    }

    /// The same with `--audit`.
    pub fn audit(&self, ranks: usize, sets: &[&str]) -> Results {
        let (mut command, results) = self.command(ranks, sets);
        self.finish(command.arg("--audit")).succeeded();
        assert_eq!(results.summary()["audit"]["passed"], true);
        results
    }

    pub fn check(&self, ranks: usize, sets: &[&str]) -> serde_json::Value {
        self.json(ranks, &["check"], sets)
    }

    /// A column of the table of `converge`, without its blanks.
    pub fn converge(&self, levels: usize, sets: &[&str], column: &str) -> Vec<f64> {
        let study = self.json(2, &["converge", "--levels", &levels.to_string()], sets);
        study["levels"].as_array().unwrap().iter().filter_map(|row| row[column].as_f64()).collect()
    }

    /// What a verb reports with `--json`.
    pub fn json(&self, ranks: usize, verb: &[&str], keys: &[&str]) -> serde_json::Value {
        let mut command = self.mpirun(ranks);
        command.args(verb).args(["case.toml", "--json"]).args(sets(keys));
        serde_json::from_str(&self.finish(&mut command).succeeded().stdout).unwrap()
    }

    /// Runs a case that must be refused with these words, leaving nothing behind.
    pub fn refused(&self, ranks: usize, sets: &[&str], words: &[&str]) {
        let (mut command, results) = self.command(ranks, sets);
        self.finish(&mut command).failed(2, words);
        assert!(!results.path.exists(), "a refused case wrote something");
    }

    pub fn finish(&self, command: &mut Command) -> Ended {
        let is_large = command.get_args().take(2).eq(["-n", "64"]);
        let _turn = (is_large.then(|| MACHINE.write()), (!is_large).then(|| MACHINE.read()));
        self.start(command).wait()
    }

    /// Runs the case into `case.out`, with these arguments.
    pub fn solve(&self, ranks: usize, arguments: &[&str]) -> Ended {
        self.finish(self.mpirun(ranks).arg("case.toml").args(arguments))
    }

    pub fn start(&self, command: &mut Command) -> Process {
        Process::start(command.current_dir(self.folder.path()))
    }
}

#[derive(Debug)]
pub struct Ended {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    pub fn succeeded(self) -> Self {
        assert_eq!(self.code, Some(0), "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Checks the exit code, and that there is one message, which has all of `words`.
    pub fn failed(&self, code: i32, words: &[&str]) {
        let messages = self.stderr.lines().filter(|line| line.starts_with("error:")).count();
        assert_eq!((self.code, messages), (Some(code), 1), "{}", self.stderr);
        assert!(
            words.iter().all(|word| self.stderr.contains(word)),
            "{words:?} in {}",
            self.stderr
        );
    }
}

pub const FLUXES: [&str; 3] =
    ["scheme.flux=godunov", "scheme.flux=engquist-osher", "scheme.flux=rusanov"];
pub const ORDERS: [&str; 2] = ["scheme.order=1", "scheme.order=2"];
pub const RULES: [&str; 2] = ["time.rule=subcell", "time.rule=cell"];

pub fn restart<'a>(keys: &[&'a str]) -> Vec<&'a str> {
    [vec!["--restart"], sets(keys)].concat()
}
