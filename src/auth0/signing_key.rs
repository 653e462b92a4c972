//! Private-key JWT (RFC 7523): a machine client proves itself with a short-lived signed assertion.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use jsonwebtoken::{Algorithm, EncodingKey, Header};
use secrecy::zeroize::Zeroizing;
use serde_json::{Value, json};

use super::Error;

/// Ten times the PEM of the largest RSA key that can sign here.
const MOST_KEY_BYTES: usize = 64 << 10;
/// Auth0's limit.
const MOST_ASSERTION_BYTES: usize = 2048;
/// Auth0 allows 5 minutes. Less leaves room for a clock that is ahead of Auth0's.
const LIFETIME_SECONDS: i64 = 180;

/// An RSA private key, and the algorithm that it signs with. No error quotes any part of it.
#[derive(Clone)]
pub struct SigningKey {
    key: EncodingKey,
    algorithm: Algorithm,
}

impl SigningKey {
    /// Reads a PEM file, and tries the key so that a bad one is found before any call.
    /// `algorithm` is RS256 unless it is given.
    pub fn read(path: &Path, algorithm: Option<&str>) -> Result<Self, Error> {
        let algorithm = match algorithm {
            None | Some("RS256") => Algorithm::RS256,
            Some("RS384") => Algorithm::RS384,
            Some("PS256") => Algorithm::PS256,
            Some(_) => {
                return Err(Error::usage(
                    "AUTH0_CLIENT_SIGNING_ALGORITHM must be RS256, RS384 or PS256",
                    "use the algorithm of the client's credential in the Auth0 dashboard",
                ));
            }
        };
        let place =
            if may_be_a_key(path) { String::new() } else { format!(" in {}", path.display()) };
        let refusal = |problem: &str| {
            Error::usage(
                format!("cannot use the private key{place}: {problem}"),
                "AUTH0_CLIENT_SIGNING_KEY_PATH must be the path of a PEM file with an unencrypted \
                 RSA private key of at least 2048 bits",
            )
        };
        let mut pem = Zeroizing::new(Vec::new());
        File::open(path)
            .and_then(|file| file.take(MOST_KEY_BYTES as u64 + 1).read_to_end(&mut pem))
            .map_err(|error| match may_be_a_key(path) {
                true => refusal("the variable seems to hold the key itself"),
                false => refusal(&error.to_string()),
            })?;
        if pem.len() > MOST_KEY_BYTES {
            return Err(refusal(&format!("the file is larger than {} KiB", MOST_KEY_BYTES >> 10)));
        }
        let key = EncodingKey::from_rsa_pem(&pem).ok().map(|key| Self { key, algorithm });
        key.filter(|key| key.sign(&json!({})).is_some()).ok_or_else(|| refusal(diagnosis(&pem)))
    }

    /// A new assertion, good for one token call. `audience` is the issuer's URL with a last `/`.
    pub(super) fn assertion(&self, client_id: &str, audience: &str) -> Result<String, Error> {
        let now = jiff::Timestamp::now().as_second();
        let claims = json!({
            "iss": client_id,
            "sub": client_id,
            "aud": audience,
            "jti": uuid::Uuid::new_v4().to_string(),
            "iat": now,
            "exp": now + LIFETIME_SECONDS,
        });
        let assertion =
            self.sign(&claims).ok_or_else(|| Error::new("cannot sign with the private key"))?;
        if assertion.len() > MOST_ASSERTION_BYTES {
            let message = format!(
                "the signed assertion has {} bytes, and Auth0 takes {MOST_ASSERTION_BYTES} at most",
                assertion.len()
            );
            return Err(Error::usage(message, "check AUTH0_CLIENT_ID, or use a smaller key"));
        }
        Ok(assertion)
    }

    fn sign(&self, claims: &Value) -> Option<String> {
        jsonwebtoken::encode(&Header::new(self.algorithm), claims, &self.key).ok()
    }
}

/// Whether the key itself may have been pasted in place of its path, which must then not be shown.
fn may_be_a_key(path: &Path) -> bool {
    let path = path.to_string_lossy();
    path.len() > 255 || path.contains("-----") || path.contains('\n')
}

/// What is wrong with a file that cannot sign.
fn diagnosis(pem: &[u8]) -> &'static str {
    let says = |words: &str| pem.windows(words.len()).any(|window| window == words.as_bytes());
    if says("ENCRYPTED") {
        "it is protected by a passphrase"
    } else if says("PRIVATE KEY") {
        "it is damaged, or is not an RSA key of 2048 to 8192 bits"
    } else if says("PUBLIC KEY") || says("CERTIFICATE") {
        "the file holds only the public key"
    } else {
        "the file is not in PEM format"
    }
}
