//! Runs the program in a directory of its own, and reads its results.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::rc::Rc;
use std::sync::RwLock;
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// A run that takes longer than this has hung.
const PATIENCE: Duration = Duration::from_secs(240);

/// A launch of 64 ranks has the machine to itself. Its waiting ranks yield their cores, and would
/// crawl beside any process that does not.
static MACHINE: RwLock<()> = RwLock::new(());

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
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
        Self::new(&fs::read_to_string(project(&format!("cases/{name}.toml"))).unwrap())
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

    /// Runs a script of `tests/` with the Python that has VTK and h5py.
    pub fn python(&self, script: &str, arguments: &[&str]) -> String {
        let python = std::env::var_os("PYTHON").map_or(project(".venv/bin/python"), PathBuf::from);
        let mut command = Command::new(python);
        command.arg(project("tests").join(script)).args(arguments);
        self.finish(&mut command).succeeded().stdout
    }

    /// `mpirun -n RANKS coupler-mpi`, to which arguments can be added.
    pub fn mpirun(&self, ranks: usize) -> Command {
        let mut command = Command::new("mpirun");
        command.args(["-n", &ranks.to_string(), env!("CARGO_BIN_EXE_coupler-mpi")]);
        command.envs([
            ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
            ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
            ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
            ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
            ("OMPI_MCA_hwloc_base_binding_policy", "none"),
            ("OMPI_MCA_mpi_yield_when_idle", "1"),
            // Open MPI waits a second or two before it ends a job that has failed.
            ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
            ("RAYON_NUM_THREADS", "1"),
        ]);
        // Launchers that start together race to make one session directory.
        command.env("TMPDIR", self.folder.path());
        command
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
        Results { path: self.path(directory), _folder: Some(Rc::clone(&self.folder)) }
    }

    pub fn run(&self, ranks: usize, sets: &[&str]) -> Results {
        let (mut command, results) = self.command(ranks, sets);
        self.finish(&mut command).succeeded();
        results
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
        let [stdout, stderr] = ["stdout.log", "stderr.log"].map(|name| self.path(name));
        command.current_dir(self.folder.path()).stdin(Stdio::null());
        command
            .stdout(fs::File::create(&stdout).unwrap())
            .stderr(fs::File::create(&stderr).unwrap());
        let mut child = command.spawn().unwrap_or_else(|error| {
            panic!("cannot start {command:?}: {error}. `make test` installs what the tests need")
        });
        let start = Instant::now();
        while child.try_wait().unwrap().is_none() {
            if start.elapsed() > PATIENCE {
                // On SIGTERM a launcher takes its ranks with it.
                Command::new("kill").arg(child.id().to_string()).status().unwrap();
                child.wait().unwrap();
                panic!("{command:?} hung");
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        let [stdout, stderr] = [stdout, stderr]
            .map(|log| String::from_utf8_lossy(&fs::read(log).unwrap()).into_owned());
        Ended { code: child.wait().unwrap().code(), stdout, stderr }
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

/// An output directory.
pub struct Results {
    pub path: PathBuf,
    _folder: Option<Rc<TempDir>>,
}

impl Results {
    pub fn stored(path: PathBuf) -> Self {
        Self { path, _folder: None }
    }

    pub fn dataset<T: hdf5_metno::H5Type>(&self, file: &str, name: &str) -> Vec<T> {
        hdf5_metno::File::open(self.path.join(file))
            .unwrap()
            .dataset(name)
            .unwrap()
            .read_raw()
            .unwrap()
    }

    pub fn snapshots(&self) -> Vec<String> {
        (0..1_000_000)
            .map(|n| format!("snapshot_{n:06}.h5"))
            .take_while(|name| self.path.join(name).exists())
            .collect()
    }

    pub fn field(&self, snapshot: usize, name: &str) -> Vec<f64> {
        self.dataset(&self.snapshots()[snapshot], name)
    }

    pub fn last(&self, name: &str) -> Vec<f64> {
        self.field(self.snapshots().len() - 1, name)
    }

    pub fn times(&self) -> Vec<f64> {
        let time = |name| hdf5_metno::File::open(self.path.join(name))?.attr("time")?.read_scalar();
        self.snapshots().into_iter().map(|name| time(name).unwrap()).collect()
    }

    pub fn centroids(&self) -> Vec<[f64; 3]> {
        self.dataset("mesh.h5", "centroid").as_chunks().0.to_vec()
    }

    pub fn volumes(&self) -> Vec<f64> {
        self.dataset("mesh.h5", "volume")
    }

    pub fn integral(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        self.volumes().iter().zip(values).map(|(volume, value)| volume * value).sum()
    }

    /// The L1 distance of the last snapshot's field from a function of the centroid.
    pub fn error(&self, name: &str, exact: impl Fn([f64; 3]) -> f64) -> f64 {
        self.integral(
            self.last(name).iter().zip(self.centroids()).map(|(value, x)| (value - exact(x)).abs()),
        )
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path.join(name)).unwrap()
    }

    pub fn summary(&self) -> serde_json::Value {
        serde_json::from_str(&self.text("summary.json")).unwrap()
    }

    /// A column of the history.
    pub fn history(&self, name: &str) -> Vec<f64> {
        let text = self.text("history.csv");
        let column =
            text.lines().next().unwrap().split(',').position(|header| header == name).unwrap();
        text.lines()
            .skip(1)
            .map(|row| row.split(',').nth(column).unwrap().parse().unwrap())
            .collect()
    }

    /// Checks that all but the partition and the timings has the bits of `other`.
    pub fn assert_same_bits(&self, other: &Self, what: &str) {
        assert_eq!(self.snapshots(), other.snapshots(), "{what}");
        let fields =
            self.snapshots().into_iter().flat_map(|file| [(file.clone(), "u"), (file, "w")]);
        let mesh = ["points", "topology", "centroid", "volume", "color"]
            .map(|name| ("mesh.h5".to_owned(), name));
        for (file, name) in fields.chain(mesh) {
            let bits = |results: &Self| {
                results.dataset(&file, name).into_iter().map(f64::to_bits).collect::<Vec<_>>()
            };
            assert!(bits(self) == bits(other), "{name} in {file} differs: {what}");
        }
        assert_eq!(self.text("history.csv"), other.text("history.csv"), "{what}");
    }
}

pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_eq!(found.len(), expected.len(), "{what}");
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance,
            "{what}: entry {index} is {found}, not {expected}"
        );
    }
}

pub const FLUXES: [&str; 3] =
    ["scheme.flux=godunov", "scheme.flux=engquist-osher", "scheme.flux=rusanov"];
