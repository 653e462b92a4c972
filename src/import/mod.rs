//! A tenant as desired-state files. Pure: records in, text and notes out.

mod cycles;
mod describe;
mod document;
mod exclusions;
mod export_file;
mod files;
mod lists;
mod naming;
mod notes;
mod oddities;
mod provisioning;
#[cfg(test)]
mod tests;
mod toml;
mod yaml;

pub use describe::{Description, Options, describe};
pub use export_file::{Input, MOST_EXPORT_BYTES, read_export, too_large};
pub use files::{File, Format, SCHEMA, folder, single_file, verify};
pub use naming::slug;
pub use notes::{Flaw, Note};
