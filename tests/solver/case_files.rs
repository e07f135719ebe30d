//! Case files as editors save them.

use std::fs;

use crate::catalogue::{TWO_MATERIALS, TWO_SQUARES};
use crate::launch::Job;

#[test]
fn every_encoding_under_any_path_gives_the_same_bits() {
    let job = Job::new(TWO_MATERIALS);
    job.gmsh(TWO_SQUARES, "-2");
    let clean = job.run(1, &[]);

    let folder = job.path("Étude à 50% (v2)");
    fs::create_dir_all(folder.join("les maillages")).unwrap();
    let latin = |text: &str| text.chars().map(|c| u8::try_from(c).unwrap()).collect::<Vec<u8>>();
    let mesh = fs::read_to_string(job.path("mesh.msh")).unwrap().replace('\n', "\r\n");
    fs::write(folder.join("les maillages/carré.msh"), latin(&mesh)).unwrap();
    let text =
        TWO_MATERIALS.replace("mesh.msh", "les maillages\\carré.msh").replace("w^2/4", "w²×0.25");
    let marked = format!("\u{feff}{text}");
    let crlf = text.replace('\n', "\r\n");
    let wide =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    for (name, bytes) in [
        ("mark", marked.clone().into_bytes()),
        ("pasted", text.replace(" = ", "\u{a0}=\u{202f}").into_bytes()),
        ("cr", text.replace('\n', "\r").into_bytes()),
        ("windows-1252", latin(&crlf)),
        ("utf-16", wide(&marked, u16::to_le_bytes)),
        ("utf-16 big-endian", wide(&marked, u16::to_be_bytes)),
        ("utf-16 unmarked", wide(&crlf, u16::to_le_bytes)),
    ] {
        let case = folder.join(format!("cas é {name}.toml"));
        fs::write(&case, bytes).unwrap();
        let ranks = if name == "windows-1252" { 2 } else { 1 };
        job.finish(job.on_ranks(ranks).arg(case)).succeeded();
        clean.assert_same_bits(&job.results(&format!("cas é {name}.out")), name);
    }
}
