//! Who holds which role, indexed from both sides.

use std::collections::{BTreeSet, HashMap};

type Index = HashMap<String, BTreeSet<String>>;

static NONE: BTreeSet<String> = BTreeSet::new();

/// Links between roles and one kind of holder: users, or groups. Both are named by id.
#[derive(Clone, Default)]
pub struct Links {
    by_role: Index,
    by_holder: Index,
}

impl Links {
    pub fn holders_of(&self, role: &str) -> &BTreeSet<String> {
        self.by_role.get(role).unwrap_or(&NONE)
    }

    pub fn roles_of(&self, holder: &str) -> &BTreeSet<String> {
        self.by_holder.get(holder).unwrap_or(&NONE)
    }

    /// Everyone who holds at least one role, in no order.
    pub fn holders(&self) -> impl Iterator<Item = &str> {
        self.by_holder.keys().map(String::as_str)
    }

    /// How many roles have at least one holder.
    pub fn roles_in_use(&self) -> usize {
        self.by_role.len()
    }

    pub fn add(&mut self, role: &str, holder: &str) {
        self.by_role.entry(role.to_owned()).or_default().insert(holder.to_owned());
        self.by_holder.entry(holder.to_owned()).or_default().insert(role.to_owned());
    }

    pub fn remove(&mut self, role: &str, holder: &str) {
        remove_from(&mut self.by_role, role, holder);
        remove_from(&mut self.by_holder, holder, role);
    }

    pub fn remove_role(&mut self, role: &str) {
        for holder in self.by_role.remove(role).unwrap_or_default() {
            remove_from(&mut self.by_holder, &holder, role);
        }
    }

    pub fn remove_holder(&mut self, holder: &str) {
        for role in self.by_holder.remove(holder).unwrap_or_default() {
            remove_from(&mut self.by_role, &role, holder);
        }
    }
}

fn remove_from(index: &mut Index, key: &str, value: &str) {
    if let Some(values) = index.get_mut(key) {
        values.remove(value);
        if values.is_empty() {
            index.remove(key);
        }
    }
}
