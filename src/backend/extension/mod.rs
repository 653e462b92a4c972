//! The Authorization Extension. It stores groups, roles and permissions much as the files declare
//! them, so most of its rules are about what an untidy tenant keeps it from doing.

mod calls;
mod edits;
mod hold_back;
pub mod limits;
mod permission_rename;
mod preconditions;
mod request;
mod route;
mod storage_size;
mod write;

pub use storage_size::storage_size;
pub use write::write;

use super::{Backend, Call, Caution, Edit, Edits, Leeway, Limits, Projection, Request, Transition};
use crate::model::{Labels, RecordId, State};
use edits::Mappings;

pub struct Extension;

impl Backend for Extension {
    fn limits(&self) -> &'static Limits {
        &limits::LIMITS
    }

    fn can_address(&self, id: &RecordId) -> bool {
        limits::can_address(id)
    }

    fn owns_undeclared_applications(&self) -> bool {
        true
    }

    fn project(
        &self,
        live: &State,
        goal: &State,
        leeway: Leeway<'_>,
        labels: &Labels,
    ) -> Projection {
        let mut goal = goal.clone();
        Projection {
            held_back: hold_back::hold_back(live, &mut goal, leeway, labels),
            successors: permission_rename::successors(live, &goal, labels),
            cautions: Vec::from_iter(storage_size::warning(&goal).map(|it| (Caution::Storage, it))),
            over_limits: Vec::new(),
            reachable: goal,
        }
    }

    fn edits(&self, change: Transition<'_>, attempt: usize) -> Option<Edits> {
        let mappings = [Mappings::StayOn, Mappings::OffDuringRenames].get(attempt)?;
        Some(edits::edits(change, *mappings))
    }

    fn calls(&self, change: Transition<'_>, parts: &[Vec<&Edit>]) -> Vec<Vec<Call>> {
        let mut writer = calls::CallWriter::new(change);
        parts.iter().map(|part| writer.calls(part)).collect()
    }

    fn request(&self, call: &Call, _: &State) -> Request {
        request::request(call)
    }
}
