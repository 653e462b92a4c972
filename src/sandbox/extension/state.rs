//! A tenant's whole storage: an export, indexed so that a write touches only its own record.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use serde_json::{Value, json};

use super::record::{Kind, Record};
use crate::sandbox::fields::Fields;

#[derive(Clone, Debug, Default)]
pub struct State {
    /// The export's keys in their order. The three lists of records stand here as empty ones.
    outline: Fields,
    collections: [Collection; 3],
}

/// A change that a handler decided on, from the state as it was when the call began.
pub enum Write {
    Create(Kind, Fields),
    /// Replaces the first record with this id, whole.
    Replace(Kind, String, Fields),
    Delete(Kind, String),
    Import(Box<State>),
    KeySeed(String),
}

/// The record that a write was to replace has been deleted since it was read.
pub struct Gone(pub Kind, pub String);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Compact,
    /// For the state file, so that it can be searched and compared line by line.
    LinePerRecord,
}

impl State {
    /// The error completes a sentence about the export.
    pub fn from_export(export: Value) -> Result<Self, String> {
        let Value::Object(outline) = export else {
            return Err("it is not an export, which is a JSON object".to_owned());
        };
        let mut state = Self { outline, ..Self::default() };
        for kind in Kind::ALL {
            let values = match state.outline.get_mut(kind.key()) {
                Some(Value::Array(values)) => std::mem::take(values),
                Some(Value::Null) | None => continue,
                Some(_) => return Err(format!("its \"{}\" is not a list", kind.key())),
            };
            for value in values {
                state.collections[kind as usize].push(kind, Record::new(value));
            }
        }
        Ok(state)
    }

    pub fn export(&self, layout: Layout) -> String {
        let [key_break, record_break, last_break] = match layout {
            Layout::Compact => [""; 3],
            Layout::LinePerRecord => ["\n  ", "\n    ", "\n"],
        };
        let comma = |index| if index == 0 { "" } else { "," };
        let mut out = String::from("{");
        for (index, (key, value)) in self.outline.iter().enumerate() {
            out.extend([comma(index), key_break, &Value::from(key.as_str()).to_string(), ":"]);
            match Kind::ALL.into_iter().find(|kind| kind.key() == key) {
                Some(kind) if self.of(kind).len() > 0 => {
                    out.push('[');
                    for (index, record) in self.of(kind).iter().enumerate() {
                        out.extend([comma(index), record_break, record.json()]);
                    }
                    out.extend([key_break, "]"]);
                }
                _ => out.push_str(&value.to_string()),
            }
        }
        out.extend([last_break, "}", last_break]);
        out
    }

    pub fn of(&self, kind: Kind) -> &Collection {
        &self.collections[kind as usize]
    }

    /// The records that hold the record `id` of `kind`, in stored order.
    pub fn holders(&self, kind: Kind, id: Value) -> impl Iterator<Item = &Record> {
        self.of(kind.holder().0).lookup(&Key::Holds(kind, id))
    }

    /// The record of the Rule's options.
    pub fn configuration(&self) -> Option<&Value> {
        self.outline.get("configuration")?.get(0)
    }

    /// What the policy route's key is derived from.
    pub fn key_seed(&self) -> Option<&str> {
        self.configuration()?["apikey"].as_str().filter(|seed| !seed.is_empty())
    }

    /// Says whether anything changed.
    pub fn apply(&mut self, write: Write) -> Result<bool, Gone> {
        match write {
            Write::Create(kind, fields) => {
                self.outline.insert(kind.key().to_owned(), Value::Array(Vec::new()));
                self.collections[kind as usize].push(kind, Record::new(fields));
                Ok(true)
            }
            Write::Replace(kind, id, fields) => {
                let collection = &mut self.collections[kind as usize];
                let place = collection.place(&id).ok_or(Gone(kind, id))?;
                let record = Record::new(fields);
                let changed = collection.records[&place].value() != record.value();
                if changed {
                    collection.remove(kind, place);
                    collection.insert(kind, place, record);
                }
                Ok(changed)
            }
            Write::Delete(kind, id) => {
                let collection = &mut self.collections[kind as usize];
                let place = collection.place(&id);
                Ok(place.map(|place| collection.remove(kind, place)).is_some())
            }
            Write::KeySeed(seed) => {
                let records = self.outline.entry("configuration").or_insert(Value::Null);
                if !records.as_array().and_then(|all| all.first()).is_some_and(Value::is_object) {
                    *records = json!([{"_id": "v1"}]);
                }
                records[0]["apikey"] = seed.into();
                Ok(true)
            }
            Write::Import(state) => {
                let changed = self.export(Layout::Compact) != state.export(Layout::Compact);
                *self = *state;
                Ok(changed)
            }
        }
    }
}

/// The records of one kind. Ids and names may repeat.
#[derive(Clone, Debug, Default)]
pub struct Collection {
    /// By place: a number that gives the stored order and survives other records' deletion.
    records: BTreeMap<usize, Arc<Record>>,
    places: HashMap<Key, BTreeSet<usize>>,
}

impl Collection {
    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Record> {
        self.records.values().map(Arc::as_ref)
    }

    pub fn find(&self, id: &str) -> Option<&Record> {
        self.lookup(&Key::Id(Some(id.into()))).next()
    }

    /// The records that have one of `ids`, each once and in stored order.
    pub fn select<'a>(&self, ids: impl IntoIterator<Item = &'a str>) -> Vec<&Record> {
        self.select_stored(ids.into_iter().map(|id| Some(id.into())))
    }

    /// The same for ids as they are stored, where `None` finds every record that has no id.
    pub fn select_stored(&self, ids: impl IntoIterator<Item = Option<Value>>) -> Vec<&Record> {
        let places = ids.into_iter().filter_map(|id| self.places.get(&Key::Id(id)));
        let places: BTreeSet<_> = places.flatten().collect();
        places.into_iter().map(|place| self.records[place].as_ref()).collect()
    }

    /// The records whose name the server takes for the same as that of `fields`.
    pub fn namesakes(&self, kind: Kind, fields: &Fields) -> impl Iterator<Item = &Record> {
        Key::name(kind, fields).into_iter().flat_map(|key| self.lookup(&key))
    }

    fn lookup<'a>(&'a self, key: &Key) -> impl Iterator<Item = &'a Record> + use<'a> {
        self.places.get(key).into_iter().flatten().map(|place| self.records[place].as_ref())
    }

    fn place(&self, id: &str) -> Option<usize> {
        self.places.get(&Key::Id(Some(id.into())))?.first().copied()
    }

    fn push(&mut self, kind: Kind, record: Record) {
        let place = self.records.last_key_value().map_or(0, |(last, _)| last + 1);
        self.insert(kind, place, record);
    }

    fn insert(&mut self, kind: Kind, place: usize, record: Record) {
        for key in Key::all(kind, &record) {
            self.places.entry(key).or_default().insert(place);
        }
        self.records.insert(place, Arc::new(record));
    }

    fn remove(&mut self, kind: Kind, place: usize) {
        let Some(record) = self.records.remove(&place) else { return };
        for key in Key::all(kind, &record) {
            if let Some(places) = self.places.get_mut(&key) {
                places.remove(&place);
                if places.is_empty() {
                    self.places.remove(&key);
                }
            }
        }
    }
}

/// What a record can be found by.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Key {
    /// An import may leave a record without an id, or with one that is no text.
    Id(Option<Value>),
    Name {
        application: Option<String>,
        lowercase: String,
    },
    /// It holds the record of this kind and id.
    Holds(Kind, Value),
}

impl Key {
    fn name(kind: Kind, fields: &Fields) -> Option<Self> {
        let application = fields.get("applicationId").filter(|_| kind != Kind::Groups);
        Some(Key::Name {
            application: application.and_then(Value::as_str).map(str::to_owned),
            lowercase: fields.get("name")?.as_str()?.to_lowercase(),
        })
    }

    fn all(kind: Kind, record: &Record) -> Vec<Self> {
        let mut keys = vec![Key::Id(record.stored_id().cloned())];
        keys.extend(record.value().as_object().and_then(|fields| Key::name(kind, fields)));
        for held in Kind::ALL.into_iter().filter(|held| held.holder().0 == kind) {
            keys.extend(record.list(held.holder().1).iter().map(|id| Key::Holds(held, id.clone())));
        }
        keys
    }
}
