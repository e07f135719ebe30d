//! The order of the modules and the folders that `docs/architecture.md` gives.

use std::fs;

use crate::launch::{files_in, project};

#[test]
fn a_module_imports_only_from_the_rows_above_its_own() {
    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let rows = page.lines().filter_map(|row| row.strip_prefix("| `")?.split_once("/` |"));
    let layers: Vec<&str> = rows.map(|(name, _)| name).collect();
    let owners = [
        ("mpi::", "parallel"),
        ("metis::", "parallel"),
        ("metis_sys", "parallel"),
        ("faer::", "flow"),
        ("hdf5_metno", "store"),
    ];
    for file in files_in("src") {
        let path = file.strip_prefix(project("src")).unwrap();
        // An example in a doc comment names this crate, and not the crate `mpi`.
        let text = fs::read_to_string(&file).unwrap().replace("coupler_mpi::", "");
        let module = path.iter().next().unwrap().to_str().unwrap();
        if ["lib.rs", "main.rs", "fuzz.rs"].contains(&module) {
            continue;
        }
        // The single files of `src/` lie above all rows.
        let row = layers.iter().position(|&layer| layer == module);
        assert_eq!(row.is_none(), path.iter().count() == 1, "{module} has no row");
        let lists = text.split("crate::{").skip(1).map(|rest| rest.split('}').next().unwrap());
        let paths = text.split("crate::").skip(1).chain(lists.flat_map(|list| list.split(", ")));
        for used in paths.filter_map(|path| path.split(|c: char| !c.is_alphabetic()).next()) {
            assert!(
                layers.iter().position(|&layer| layer == used) <= row,
                "{} uses {used}",
                path.display()
            );
        }
        for (name, owner) in owners {
            assert!(module == owner || !text.contains(name), "{} uses {name}", path.display());
        }
    }
}

#[test]
fn the_page_names_every_folder_of_a_module_and_only_paths_that_exist() {
    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let code_spans = page.split('`').skip(1).step_by(2);
    let paths: Vec<&str> = code_spans.filter(|span| span.contains('/')).collect();
    for path in &paths {
        assert!(project(path).exists() || project("src").join(path).exists(), "{path}");
    }
    for file in files_in("src") {
        let folder = file.parent().unwrap().strip_prefix(project("src")).unwrap();
        if folder.iter().count() == 2 && !folder.ends_with("tests") {
            assert!(paths.contains(&&*format!("{}/", folder.display())), "{}", folder.display());
        }
    }
}
