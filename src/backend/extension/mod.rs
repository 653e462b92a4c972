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

use super::{Backend, Call, Edit, Edits, Leeway, Limits, Projection, Request, Transition};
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

    fn project(
        &self,
        live: &State,
        mut goal: State,
        leeway: Leeway<'_>,
        labels: &Labels,
    ) -> Projection {
        Projection {
            held_back: hold_back::hold_back(live, &mut goal, leeway, labels),
            successors: permission_rename::successors(live, &goal, labels),
            storage_warning: storage_size::warning(&goal),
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

    fn request(&self, call: &Call, _: Transition<'_>) -> Request {
        request::request(call)
    }
}
