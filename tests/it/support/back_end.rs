//! Lets one test run on the extension and on Core.

use serde_json::Value;

use super::core_world::as_export;
use super::world::World;
use super::{Proxy, Server};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BackEnd {
    Extension,
    Core,
}

impl BackEnd {
    pub const BOTH: [Self; 2] = [Self::Extension, Self::Core];

    /// As the files spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Extension => "extension",
            Self::Core => "core",
        }
    }

    /// A random tenant for [`Self::reset`], and files that change it.
    pub fn random_change(self, seed: u64) -> (Value, String) {
        match self {
            Self::Extension => {
                let (before, after) = World::random_pair(seed);
                (before.export(), after.files())
            }
            Self::Core => {
                let (before, after) = World::random_core_pair(seed);
                (before.core_state(), after.core_files())
            }
        }
    }

    /// The whole tenant, for [`Self::reset`].
    pub fn save(self, server: &Server) -> Value {
        match self {
            Self::Extension => server.export(),
            Self::Core => server.core_state(),
        }
    }

    /// Replaces the tenant, and forgets the proxy's calls and its hook.
    pub fn reset(self, proxy: &Proxy, saved: &Value) {
        match self {
            Self::Extension => proxy.server.load(saved),
            Self::Core => proxy.server.load_core(saved),
        }
        proxy.heal();
    }

    /// The tenant in the form that the oracle reads.
    pub fn export(self, server: &Server) -> Value {
        match self {
            Self::Extension => server.export(),
            Self::Core => as_export(&server.core_state()),
        }
    }

    /// Asserts that the tenant has the records and links of an earlier [`Self::export`], under any ids.
    #[track_caller]
    pub fn assert_holds(self, server: &Server, export: &Value) {
        let now = self.export(server);
        match self {
            Self::Extension => assert_eq!(World::from_export(&now), World::from_export(export)),
            Self::Core => assert_eq!(&now, export),
        }
    }
}
