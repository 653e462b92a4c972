//! A typed client for the Authorization Extension's API.
//!
//! A [`Client`] hands out a [`Reader`] and a [`Writer`], so code that holds only the first cannot
//! change a tenant. All of them share one access token.
//!
//! ```no_run
//! use rolecall::api::{Client, Credentials};
//!
//! # async fn example(secret: &str) -> Result<(), rolecall::api::Error> {
//! let credentials = Credentials::machine("acme.us.auth0.com", "CLIENT_ID", secret)?;
//! let client = Client::new("https://acme.us.webtask.run/EXTENSION_ID/api", credentials)?;
//! let finance = client.writer().create_group("Finance", "The finance department").await?;
//! client.writer().add_members(&finance, &["auth0|64f1c0de".into()]).await?;
//! println!("{} groups", client.reader().groups().await?.len());
//! # Ok(())
//! # }
//! ```

mod client;
mod profiles;
mod reader;
pub(crate) mod request;
mod rule_options;
mod service;
mod types;
mod writer;

pub(crate) use crate::auth0::segment;
pub use crate::auth0::{Credentials, Error};
pub use client::{Client, ClientBuilder};
pub(crate) use profiles::Profiles;
pub use reader::Reader;
pub(crate) use rule_options::RuleOptions;
pub(crate) use service::AUDIENCE;
pub use types::{
    Application, Connection, Definition, InheritedRole, NestedMember, Page, Policy, Status,
    Storage, Summary, User,
};
pub use writer::Writer;
