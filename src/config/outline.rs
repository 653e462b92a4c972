//! Where the files declare each thing, for the commands that edit them.

use std::ops::Range;

use super::declared::{Declared, Member, Record, Users};
use super::load::with_parsed;
use super::syntax::Text;
use super::{Diagnostics, Loaded, Selection, Sources};
use crate::model::{Desired, Kind, UserId};

/// The declarations in the order of the files.
#[derive(Debug)]
pub struct Outline {
    pub people: Vec<Written>,
    /// Their aliases.
    pub applications: Vec<Written>,
    pub records: Vec<OutlinedRecord>,
}

/// A name or a value, and where it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Written {
    /// With its variables filled in.
    pub text: String,
    /// The file's name in the [`Sources`].
    pub file: String,
    /// Bytes of the decoded file, counting each line ending as one `\n`. An item of a list that a
    /// YAML alias brings in stands at the anchor.
    pub bytes: Range<usize>,
}

/// A permission, a role or a group.
#[derive(Debug)]
pub struct OutlinedRecord {
    pub kind: Kind,
    /// Absent for a group and for a tenant-wide role.
    pub alias: Option<String>,
    pub name: Written,
    /// False if it exists only in other environments. It then has no entries.
    pub is_present: bool,
    /// Those of its `members` or `users` that count in the chosen environment.
    pub entries: Vec<OutlinedEntry>,
}

/// One entry of `members` or `users`.
#[derive(Debug)]
pub struct OutlinedEntry {
    pub user: UserId,
    /// The id or the name from `people`.
    pub written: Written,
    pub is_excluded: bool,
}

/// Loads the files as [`load`](super::load) does, and says where each thing is declared.
pub fn outline(sources: &Sources, selection: &Selection) -> Result<(Loaded, Outline), Diagnostics> {
    with_parsed(sources, |parsed| {
        let (loaded, declared) = parsed.resolve(selection)?;
        let outline = Outline::of(&declared, &loaded.desired);
        Ok((loaded, outline))
    })
}

impl Outline {
    fn of(declared: &Declared<'_>, desired: &Desired) -> Self {
        let entry = |Member { user, .. }: &Member<'_>, is_excluded| OutlinedEntry {
            user: desired
                .people
                .get(user.as_str())
                .cloned()
                .unwrap_or_else(|| user.as_str().into()),
            written: user.into(),
            is_excluded,
        };
        let outlined =
            |kind, position: Option<usize>, record: &Record<'_>, users: Option<&Users<'_>>| {
                let entries = users.into_iter().flat_map(|users| {
                    let listed = users.listed.iter().map(|member| entry(member, false));
                    listed.chain(users.excluded.iter().map(|member| entry(member, true)))
                });
                OutlinedRecord {
                    kind,
                    alias: position
                        .map(|position| declared.applications[position].alias.to_string()),
                    name: (&record.name).into(),
                    is_present: record.is_present,
                    entries: entries.collect(),
                }
            };
        let permissions = declared.records().filter(|&(kind, ..)| kind == Kind::Permission);
        let permissions =
            permissions.map(|(kind, position, it)| outlined(kind, position, it, None));
        let roles = declared.all_roles();
        let roles = roles
            .map(|(position, it)| outlined(Kind::Role, position, &it.record, it.users.as_ref()));
        let groups = declared.groups.iter();
        let groups = groups.map(|it| outlined(Kind::Group, None, &it.record, it.members.as_ref()));
        Self {
            people: declared.people.iter().map(|person| (&person.name).into()).collect(),
            applications: declared.applications.iter().map(|it| (&it.alias).into()).collect(),
            records: permissions.chain(roles).chain(groups).collect(),
        }
    }
}

impl From<&Text<'_>> for Written {
    fn from(text: &Text<'_>) -> Self {
        Self { text: text.to_string(), file: text.span.file().to_owned(), bytes: text.span.bytes() }
    }
}
