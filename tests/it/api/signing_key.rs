//! Private-key JWT. Signatures are checked by RFC 8017's arithmetic, not by the library that signs.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::KeyPair as _;
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use num_bigint::BigUint;
use serde_json::{Value, json};
use sha2::{Digest, Sha256, Sha384};

use super::mock::{Answer, Mock, TOKEN_CALL};
use crate::support::{Project, Server};

const KEY_BYTES: usize = 256;

struct Key {
    pkcs8: Vec<u8>,
    public: Vec<u8>,
}

static KEY: LazyLock<Key> = LazyLock::new(|| {
    let pair = KeyPair::generate(KeySize::Rsa2048).unwrap();
    Key {
        pkcs8: pair.as_der().unwrap().as_ref().to_vec(),
        public: pair.public_key().as_ref().to_vec(),
    }
});

fn pem(label: &str, der: &[u8]) -> String {
    let lines: Vec<String> = der.chunks(48).map(|line| STANDARD.encode(line)).collect();
    format!("-----BEGIN {label}-----\n{}\n-----END {label}-----\n", lines.join("\n"))
}

fn private_pem() -> String {
    pem("PRIVATE KEY", &KEY.pkcs8)
}

/// A line from the private part of the key.
fn private_line() -> String {
    private_pem().lines().nth(10).unwrap().to_owned()
}

fn project(address: &str, key_file: &str) -> Project {
    let project = Project::empty()
        .env("AUTHZ_API_URL", address)
        .env("AUTH0_DOMAIN", address)
        .env("AUTH0_CLIENT_ID", "test-client")
        .env("AUTH0_CLIENT_SIGNING_KEY_PATH", "key.pem");
    project.write("key.pem", key_file);
    project
}

fn token_bodies(mock: &Mock) -> Vec<Value> {
    let calls = mock.calls().into_iter().filter(|call| call.line == TOKEN_CALL);
    calls.map(|call| serde_json::from_str(&call.body).unwrap()).collect()
}

/// The header (0) or the claims (1) of the assertion in a token call's body.
fn part(body: &Value, number: usize) -> Value {
    let part = body["client_assertion"].as_str().unwrap().split('.').nth(number).unwrap();
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(part).unwrap()).unwrap()
}

fn is_signed(algorithm: &str, message: &str, signature: &[u8]) -> bool {
    // The public key is a DER sequence of the modulus and the exponent.
    let modulus = BigUint::from_bytes_be(&KEY.public[9..9 + KEY_BYTES]);
    let exponent = BigUint::from_bytes_be(&KEY.public[9 + KEY_BYTES + 2..]);
    let opened = BigUint::from_bytes_be(signature).modpow(&exponent, &modulus).to_bytes_be();
    let opened = [vec![0; KEY_BYTES - opened.len()], opened].concat();
    match algorithm {
        "RS256" => opened == pkcs1_encoding(1, &Sha256::digest(message)),
        "RS384" => opened == pkcs1_encoding(2, &Sha384::digest(message)),
        _ => is_pss_encoding(&opened, &Sha256::digest(message)),
    }
}

/// Section 9.2. `hash_number` ends the object identifier of the hash.
fn pkcs1_encoding(hash_number: u8, digest: &[u8]) -> Vec<u8> {
    let length = digest.len() as u8;
    let identifier = [0x06, 0x09, 0x60, 0x86, 0x48, 0x01, 0x65, 0x03, 0x04, 0x02, hash_number];
    let info =
        [&[0x30, length + 17, 0x30, 0x0d][..], &identifier, &[0x05, 0x00, 0x04, length], digest]
            .concat();
    [&[0, 1][..], &vec![0xff; KEY_BYTES - 3 - info.len()], &[0], &info].concat()
}

/// Section 9.1.2, with SHA-256 and a salt of 32 bytes.
fn is_pss_encoding(opened: &[u8], digest: &[u8]) -> bool {
    let (masked, rest) = opened.split_at(KEY_BYTES - 33);
    let (hash, trailer) = rest.split_at(32);
    let mask = (0u32..)
        .flat_map(|counter| Sha256::digest([hash, &counter.to_be_bytes()].concat()).to_vec());
    let mut block: Vec<u8> = masked.iter().zip(mask).map(|(byte, mask)| byte ^ mask).collect();
    block[0] &= 0x7f;
    let (padding, salt) = block.split_at(block.len() - 32);
    trailer == [0xbc]
        && BigUint::from_bytes_be(padding) == BigUint::from(1u8)
        && Sha256::digest([&[0; 8], digest, salt].concat())[..] == *hash
}

#[test]
fn each_algorithm_signs_an_assertion_that_verifies() {
    for (setting, algorithm) in
        [("", "RS256"), ("RS256", "RS256"), ("RS384", "RS384"), ("PS256", "PS256")]
    {
        let mock = Mock::start(|_| None);
        let project = project(&mock.address, &private_pem());
        project.env("AUTH0_CLIENT_SIGNING_ALGORITHM", setting).run(&["import"]).exits(0);

        let body = &token_bodies(&mock)[0];
        let assertion = body["client_assertion"].as_str().unwrap();
        let expected = json!({
            "grant_type": "client_credentials",
            "client_id": "test-client",
            "audience": "urn:auth0-authz-api",
            "client_assertion": assertion,
            "client_assertion_type": "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
        });
        assert_eq!(*body, expected);
        assert!(assertion.len() <= 2048);
        assert_eq!(part(body, 0)["alg"], algorithm);

        let claims = part(body, 1);
        assert_eq!([&claims["iss"], &claims["sub"]], ["test-client"; 2]);
        assert_eq!(claims["aud"], format!("{}/", mock.address));
        let [issued, expires] = ["iat", "exp"].map(|name| claims[name].as_i64().unwrap());
        assert!(issued <= jiff::Timestamp::now().as_second());
        assert!((1..=300).contains(&(expires - issued)));

        let (message, signature) = assertion.rsplit_once('.').unwrap();
        let signature = URL_SAFE_NO_PAD.decode(signature).unwrap();
        assert!(is_signed(algorithm, message, &signature), "{algorithm}");
        assert!(!is_signed(algorithm, &message[1..], &signature), "{algorithm}");
    }
}

#[test]
fn a_retry_and_a_renewal_each_have_a_new_jti() {
    let mock = Mock::start(|call| match (call.line.as_str(), call.earlier) {
        (TOKEN_CALL, 0) => Some(Answer::text(503, "")),
        ("GET /api/groups", 0) => Some(Answer::text(401, "")),
        _ => None,
    });
    project(&mock.address, &private_pem()).run(&["import"]).exits(0);
    let ids: Vec<String> =
        token_bodies(&mock).iter().map(|body| part(body, 1)["jti"].to_string()).collect();
    assert_eq!((ids.len(), BTreeSet::from_iter(&ids).len()), (3, 3));
}

#[test]
fn a_key_works_on_core_in_either_pem_form_and_with_windows_line_ends() {
    let server = Server::empty();
    // PKCS #8 is a header of 26 bytes before the PKCS #1 key.
    for file in [private_pem().replace('\n', "\r\n"), pem("RSA PRIVATE KEY", &KEY.pkcs8[26..])] {
        let arguments = ["report", "--live", "--backend", "core", "--format", "csv"];
        project(&server.address(), &file).run(&arguments).exits(0);
        assert_eq!(server.take_core_calls().of("GET /roles"), 1);
    }
}

#[cfg(unix)]
#[test]
fn the_key_may_come_through_a_pipe() {
    use std::io::Write;

    let server = Server::empty();
    let project = project(&server.address(), "").env("AUTH0_CLIENT_SIGNING_KEY_PATH", "/dev/stdin");
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(private_pem().as_bytes()).unwrap();
    drop(writer);
    crate::support::Run::from(project.command(&["import"]).stdin(reader).output().unwrap())
        .exits(0);
}

#[test]
fn a_secret_wins_over_a_key() {
    let mock = Mock::start(|_| None);
    project(&mock.address, "unread").env("AUTH0_CLIENT_SECRET", "chosen").run(&["import"]).exits(0);
    assert_eq!(token_bodies(&mock)[0]["client_secret"], "chosen");
}

#[test]
fn a_file_that_cannot_sign_is_refused_before_any_call_and_never_quoted() {
    let mock = Mock::start(|_| None);
    let files = [
        (String::new(), "not in PEM format"),
        (private_line(), "not in PEM format"),
        (pem("RSA PUBLIC KEY", &KEY.public), "only the public key"),
        (pem("ENCRYPTED PRIVATE KEY", &KEY.pkcs8), "passphrase"),
        (pem("PRIVATE KEY", &KEY.pkcs8[..900]), "damaged"),
        (private_pem().repeat(50), "larger than 64 KiB"),
    ];
    for (file, cause) in files {
        let run = project(&mock.address, &file).run(&["import"]).exits(1);
        run.says("in key.pem").says(cause).never_says(&private_line());
    }
    assert!(mock.calls().is_empty());
}

#[test]
fn wrong_settings_are_named_before_any_call() {
    let mock = Mock::start(|_| None);
    let run = |name, value: &str| {
        project(&mock.address, &private_pem()).env(name, value).run(&["import"]).exits(1)
    };
    let path = "AUTH0_CLIENT_SIGNING_KEY_PATH";
    run(path, "other.pem").says("in other.pem");
    run(path, "").says("AUTH0_CLIENT_SIGNING_KEY_PATH is empty");
    run(path, &private_pem())
        .says("the key itself")
        .says("must be the path")
        .never_says(&private_line());
    run("AUTH0_CLIENT_SIGNING_ALGORITHM", "HS256").says("RS256, RS384 or PS256");
    run("AUTH0_CLIENT_ID", &"x".repeat(700)).says("2048 at most");
    assert!(mock.calls().is_empty());
}

#[test]
fn an_assertion_that_the_issuer_echoes_is_hidden() {
    let mock = Mock::start(|call| {
        let body: Value = serde_json::from_str(&call.body).unwrap();
        let signature = body["client_assertion"].as_str().unwrap().rsplit('.').next();
        Some(Answer::json(401, json!({"error": "invalid_client", "error_description": signature})))
    });
    let run = project(&mock.address, &private_pem()).run(&["import", "-v"]).exits(1);
    run.says(": [redacted] (invalid_client)").says("AUTH0_CLIENT_SIGNING_ALGORITHM");
}
