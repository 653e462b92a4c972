//! A group's `members` and a role's `users`: who is listed, until when, and whether others may stay.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::UserId;

/// What the files say about a list of users, besides the exact list itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Membership {
    /// Whether the list is written with `include` or `exclude`, even if both are empty. On Core,
    /// a group with mappings has no other members if it leaves the key out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_partial: bool,
    /// Users to add to a list that is otherwise managed elsewhere.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub include: Vec<UserId>,
    /// Users to remove from such a list.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exclude: Vec<UserId>,
    /// For each listed user whose entry has an `until` or a `reason`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub terms: BTreeMap<UserId, Terms>,
}

impl Membership {
    /// Whether it says nothing, as for a plain list or for one that is left out.
    pub fn is_empty(&self) -> bool {
        !self.is_partial
            && self.include.is_empty()
            && self.exclude.is_empty()
            && self.terms.is_empty()
    }
}

/// How long one user is listed, and why.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Terms {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub until: Option<Until>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// One list of users as the files write it, expired entries included.
#[derive(Clone, Copy, Debug)]
pub struct UserList<'a> {
    /// Absent where users whom the files do not name are managed elsewhere.
    pub exact: Option<&'a [UserId]>,
    pub membership: &'a Membership,
}

/// What a list asks of the tenant at one time. Users are sorted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effective<'a> {
    /// These users and no others.
    Exact(Vec<&'a UserId>),
    /// Everyone else is managed elsewhere. Both are empty for a list that is left out.
    Partial { included: Vec<&'a UserId>, excluded: Vec<&'a UserId> },
}

impl<'a> UserList<'a> {
    /// The list at `time`. An expired entry is absent from an exact list, and is excluded if it
    /// stands in `include`.
    pub fn at(self, time: Timestamp) -> Effective<'a> {
        let Membership { include, exclude, terms, .. } = self.membership;
        let is_current = |user: &&UserId| {
            terms.get(*user).and_then(|terms| terms.until).is_none_or(|it| !it.has_passed(time))
        };
        if let Some(exact) = self.exact {
            return Effective::Exact(exact.iter().filter(is_current).collect());
        }
        let (included, mut excluded): (Vec<_>, Vec<_>) = include.iter().partition(is_current);
        excluded.extend(exclude);
        excluded.sort();
        Effective::Partial { included, excluded }
    }
}

impl<'a> Effective<'a> {
    /// The users who must be in the list.
    pub fn listed(&self) -> &[&'a UserId] {
        match self {
            Self::Exact(users) | Self::Partial { included: users, .. } => users,
        }
    }
}

/// When an entry expires: a date such as `2027-01-31`, or an RFC 3339 time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
#[schemars(with = "String")]
pub enum Until {
    /// To the end of this day in UTC.
    Day(Date),
    Time(Timestamp),
}

impl Until {
    /// What [`FromStr`] takes, worded to follow "must be".
    pub const FORMS: &str =
        "a date such as 2027-01-31, or a time with an offset such as 2027-01-31T18:00:00Z";

    /// The start of the day in UTC, or the time itself.
    pub fn start(self) -> Timestamp {
        match self {
            // The last day of the year 9999 lies beyond what a timestamp can hold.
            Self::Day(day) => Offset::UTC.to_timestamp(day.into()).unwrap_or(Timestamp::MAX),
            Self::Time(time) => time,
        }
    }

    /// The first instant at which the entry has expired.
    pub fn end(self) -> Timestamp {
        match self {
            Self::Day(day) => day.tomorrow().map_or(Timestamp::MAX, |next| Self::Day(next).start()),
            Self::Time(time) => time,
        }
    }

    /// The same for an entry that may have no `until`. That one ends last of all.
    pub fn end_of(until: Option<Self>) -> Timestamp {
        until.map_or(Timestamp::MAX, Self::end)
    }

    /// Whether the entry has expired at `time`.
    pub fn has_passed(self, time: Timestamp) -> bool {
        time >= self.end()
    }
}

impl FromStr for Until {
    type Err = String;

    /// A time without an offset is refused: it would end at another moment on each machine.
    fn from_str(text: &str) -> Result<Self, String> {
        let until = match text.as_bytes() {
            [_, _, _, _, b'-', _, _, b'-', _, _] => text.parse().ok().map(Self::Day),
            [_, _, _, _, b'-', _, _, b'-', _, _, ..] => text.parse().ok().map(Self::Time),
            _ => None,
        };
        until.ok_or_else(|| format!("it must be {}", Self::FORMS))
    }
}

impl fmt::Display for Until {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Day(day) => day.fmt(formatter),
            Self::Time(time) => time.fmt(formatter),
        }
    }
}

impl TryFrom<String> for Until {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Until> for String {
    fn from(until: Until) -> Self {
        until.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time(text: &str) -> Timestamp {
        text.parse().unwrap()
    }

    #[test]
    fn a_date_lasts_to_the_end_of_its_day_in_utc_and_a_time_to_that_instant() {
        for (until, last_valid, first_expired) in [
            ("2027-01-31", "2027-01-31T23:59:59.999Z", "2027-02-01T00:00:00Z"),
            ("2027-01-31T18:00:00+02:00", "2027-01-31T15:59:59Z", "2027-01-31T16:00:00Z"),
            ("2027-01-31 18:00:00z", "2027-01-31T17:59:59Z", "2027-01-31T18:00:00Z"),
        ] {
            let until: Until = until.parse().unwrap();
            assert!(!until.has_passed(time(last_valid)) && until.has_passed(time(first_expired)));
            assert_eq!(until.to_string().parse(), Ok(until));
        }
        assert!(!"9999-12-31".parse::<Until>().unwrap().has_passed(time("9000-01-01T00:00:00Z")));
    }

    #[test]
    fn what_could_mean_two_moments_is_refused() {
        for text in ["2027-01-31T18:00:00", "2027-02-30", "01/02/2027", "20270131", "14d", ""] {
            assert!(text.parse::<Until>().is_err(), "{text}");
        }
    }

    #[test]
    fn an_expired_entry_leaves_an_exact_list_and_is_excluded_from_a_partial_one() {
        let [ada, ben, eve] = ["a|1", "b|2", "e|3"].map(UserId::from);
        let terms = Terms { until: "2027-01-31".parse().ok(), reason: None };
        let timed = Membership { terms: [(ben.clone(), terms)].into(), ..Membership::default() };
        let (before, after) = (time("2027-01-31T12:00:00Z"), time("2027-02-01T12:00:00Z"));

        let both = [ada.clone(), ben.clone()];
        let exact = UserList { exact: Some(&both), membership: &timed };
        assert_eq!(exact.at(before), Effective::Exact(vec![&ada, &ben]));
        assert_eq!(exact.at(after), Effective::Exact(vec![&ada]));

        let membership =
            Membership { include: both.to_vec(), exclude: vec![eve.clone()], ..timed.clone() };
        let partial = UserList { exact: None, membership: &membership };
        let expected = |included, excluded| Effective::Partial { included, excluded };
        assert_eq!(partial.at(before), expected(vec![&ada, &ben], vec![&eve]));
        assert_eq!(partial.at(after), expected(vec![&ada], vec![&ben, &eve]));
    }
}
