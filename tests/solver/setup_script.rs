//! What the `make` targets take for installed.

use std::fs;
use std::process::Command;

use crate::process::Process;

#[test]
fn llvm_without_libclang_is_not_taken_for_it() {
    for (file, is_libclang) in [
        ("libclang.so", true),
        ("libclang.so.18.1", true),
        ("libclang-14.so.1", true),
        ("libclang-cpp.so.14", false),
        ("libLLVM-14.so", false),
    ] {
        let directory = tempfile::tempdir().unwrap();
        fs::write(directory.path().join(file), "").unwrap();
        let mut shell = Command::new("bash");
        shell.current_dir(env!("CARGO_MANIFEST_DIR"));
        shell.args(["-c", r#"source scripts/environment.sh && holds_libclang "$@""#, "bash"]);
        let ended = Process::start(shell.arg("/no/such/place").arg(directory.path())).wait();
        assert_eq!(ended.code, Some(i32::from(!is_libclang)), "{file}: {}", ended.stderr);
    }
}
