//! The shapes that requests must have, and the server's words for each way to miss one.

use serde_json::Value;

use crate::sandbox::reply::Fault;
use crate::sandbox::surrogates::utf16_length;

pub enum Shape {
    /// Not empty, and at most this many UTF-16 units.
    Text(usize),
    TextOrEmpty(usize),
    OneOf(&'static [&'static str]),
    Guid,
    Boolean,
    /// In a query, so written as text.
    Integer {
        least: i64,
        most: i64,
    },
    List {
        item: &'static Shape,
        least: usize,
    },
    Object(&'static [Field]),
}

pub struct Field {
    key: &'static str,
    shape: Shape,
    required: bool,
}

impl Field {
    pub const fn required(key: &'static str, shape: Shape) -> Self {
        Self { key, shape, required: true }
    }

    pub const fn optional(key: &'static str, shape: Shape) -> Self {
        Self { key, shape, required: false }
    }
}

struct Miss {
    /// Keys and indexes, the innermost first.
    path: Vec<Step>,
    problem: String,
}

enum Step {
    Key(String),
    Index(usize),
}

impl Miss {
    fn new(problem: impl Into<String>) -> Self {
        Self { path: Vec::new(), problem: problem.into() }
    }

    fn within(mut self, step: Step) -> Self {
        self.path.push(step);
        self
    }

    fn into_fault(self, source: &'static str) -> Fault {
        let (mut label, mut keys) = (String::new(), Vec::new());
        for step in self.path.into_iter().rev() {
            match step {
                Step::Key(key) => {
                    label.extend([if label.is_empty() { "" } else { "." }, &key]);
                    keys.push(key);
                }
                Step::Index(index) => {
                    label.push_str(&format!("[{index}]"));
                    keys.push(index.to_string());
                }
            }
        }
        let label = if keys.is_empty() { "value" } else { &label };
        Fault::malformed(source, keys.join("."), format!("\"{label}\" {}", self.problem))
    }
}

fn ensure(holds: bool, problem: impl FnOnce() -> String) -> Result<(), Miss> {
    if holds { Ok(()) } else { Err(Miss::new(problem())) }
}

impl Shape {
    pub const ANY_TEXT: Shape = Shape::Text(usize::MAX);

    /// `source` names the part of the request: `payload` or `query`.
    pub fn check(&self, source: &'static str, value: &Value) -> Result<(), Fault> {
        self.fit(value).map_err(|miss| miss.into_fault(source))
    }

    fn fit(&self, value: &Value) -> Result<(), Miss> {
        let text = || value.as_str().ok_or_else(|| Miss::new("must be a string"));
        match *self {
            Shape::Text(most) => {
                ensure(!text()?.is_empty(), || "is not allowed to be empty".into())?;
                Shape::TextOrEmpty(most).fit(value)
            }
            Shape::TextOrEmpty(most) => ensure(utf16_length(text()?) <= most, || {
                format!("length must be less than or equal to {most} characters long")
            }),
            Shape::OneOf(choices) => ensure(choices.iter().any(|choice| value == choice), || {
                format!("must be one of [{}]", choices.join(", "))
            }),
            Shape::Guid => ensure(is_guid(text()?), || "must be a valid GUID".into()),
            Shape::Boolean => {
                let word = value.as_str().unwrap_or_default().to_ascii_lowercase();
                let is_boolean = value.is_boolean() || word == "true" || word == "false";
                ensure(is_boolean, || "must be a boolean".into())
            }
            Shape::Integer { least, most } => {
                let number = value.as_str().and_then(|text| text.parse::<i64>().ok());
                let number = number.ok_or_else(|| Miss::new("must be a number"))?;
                ensure(number >= least, || format!("must be greater than or equal to {least}"))?;
                ensure(number <= most, || format!("must be less than or equal to {most}"))
            }
            Shape::List { item, least } => {
                let items = value.as_array().ok_or_else(|| Miss::new("must be an array"))?;
                for (index, value) in items.iter().enumerate() {
                    item.fit(value).map_err(|miss| miss.within(Step::Index(index)))?;
                }
                ensure(items.len() >= least, || format!("must contain at least {least} items"))
            }
            Shape::Object(fields) => fit_object(fields, value),
        }
    }
}

fn fit_object(fields: &[Field], value: &Value) -> Result<(), Miss> {
    let object = value.as_object().ok_or_else(|| Miss::new("must be of type object"))?;
    for field in fields {
        let fit = match object.get(field.key) {
            Some(value) => field.shape.fit(value),
            None => ensure(!field.required, || "is required".into()),
        };
        fit.map_err(|miss| miss.within(Step::Key(field.key.to_owned())))?;
    }
    match object.keys().find(|&key| fields.iter().all(|field| field.key != key)) {
        Some(unknown) => Err(Miss::new("is not allowed").within(Step::Key(unknown.clone()))),
        None => Ok(()),
    }
}

/// 32 hexadecimal digits. The server takes them in brackets, and without the dashes, too.
pub fn is_guid(text: &str) -> bool {
    let unwrap = |(open, close)| text.strip_prefix(open)?.strip_suffix(close);
    let bare = [('{', '}'), ('[', ']'), ('(', ')')].into_iter().find_map(unwrap).unwrap_or(text);
    let mut rest = bare.as_bytes();
    for (index, digits) in [8, 4, 4, 4, 12].into_iter().enumerate() {
        if let (1.., [b'-' | b':', after @ ..]) = (index, rest) {
            rest = after;
        }
        match rest.split_at_checked(digits) {
            Some((part, after)) if part.iter().all(u8::is_ascii_hexdigit) => rest = after,
            _ => return false,
        }
    }
    rest.is_empty()
}
