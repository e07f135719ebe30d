//! From the bytes of a case file to a tree of values, each of which knows where it was written.
//! Nothing here knows which keys exist.
//!
//! `file` decodes the bytes, `document` parses the TOML, and `overrides` applies the `--set`
//! arguments to the tree. `origin` is the place of a value, for messages, and `typos` advises on
//! common slips of typing and pasting.

mod document;
mod file;
mod origin;
mod overrides;
mod typos;

pub use document::{Content, Entry, Value};
pub use file::{CaseFile, MAX_BYTES};
pub use origin::{Located, Origin};
pub use typos::decimal_comma_warning;
