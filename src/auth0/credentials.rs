//! What a client proves itself with.

use std::fmt;

use secrecy::{ExposeSecret, SecretString};

use super::{Address, Error, SigningKey, Token};

/// A machine client or a ready-made token. Its `Debug` form shows no secret.
#[derive(Clone)]
pub struct Credentials(pub(super) Proof);

#[derive(Clone)]
pub(super) enum Proof {
    Machine(Machine),
    Token(SecretString),
}

#[derive(Clone)]
pub(super) struct Machine {
    pub issuer: Address,
    pub client_id: String,
    pub proof: MachineProof,
}

#[derive(Clone)]
pub(super) enum MachineProof {
    Secret(SecretString),
    Key(SigningKey),
}

impl Credentials {
    /// A machine-to-machine client of the tenant at `domain`, which is a host or a URL.
    pub fn machine(domain: &str, client_id: &str, client_secret: &str) -> Result<Self, Error> {
        Self::of_client(domain, client_id, MachineProof::Secret(client_secret.into()))
    }

    /// A machine-to-machine client that signs with a private key in place of sending a secret.
    pub(crate) fn machine_with_key(
        domain: &str,
        client_id: &str,
        key: SigningKey,
    ) -> Result<Self, Error> {
        Self::of_client(domain, client_id, MachineProof::Key(key))
    }

    /// An access token for the audience `urn:auth0-authz-api`. It cannot be renewed.
    pub fn token(token: &str) -> Self {
        let token = token.trim();
        Self(Proof::Token(token.strip_prefix("Bearer ").unwrap_or(token).into()))
    }

    /// The host that issues the tokens, where that is known without a call.
    pub(crate) fn issuer(&self) -> Option<String> {
        let issuer = match &self.0 {
            Proof::Machine(machine) => machine.issuer.clone(),
            Proof::Token(token) => Token::new(token.expose_secret())?.issuer()?,
        };
        Some(issuer.authority().to_owned())
    }

    fn of_client(domain: &str, client_id: &str, proof: MachineProof) -> Result<Self, Error> {
        let (issuer, client_id) = (Address::issuer(domain)?, client_id.to_owned());
        Ok(Self(Proof::Machine(Machine { issuer, client_id, proof })))
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Credentials").finish_non_exhaustive()
    }
}
