//! Where credentials may be sent, and how ids are written in paths.

use url::{Host, Url};

use super::Error;
use crate::text::path_segment;

/// A URL that is safe both to send a secret to and to print.
#[derive(Clone, Debug)]
pub struct Address(Url);

/// How a server is reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Route {
    pub is_loopback: bool,
    pub is_encrypted: bool,
}

impl Address {
    /// The base of the extension's API, given with or without `/api` or a last `/`.
    pub fn api(text: &str) -> Result<Self, Error> {
        let example = "it looks like https://TENANT.us.webtask.run/EXTENSION_ID/api; copy it from \
                       the API page of the extension's dashboard";
        Self::parse(text.trim(), "/api")
            .map_err(|problem| Error::usage(format!("the API URL {problem}"), example))
    }

    /// The token route of an issuer, given as a host or a URL.
    pub fn issuer(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        let url = if text.contains("://") { text.to_owned() } else { format!("https://{text}") };
        let example = "it is the tenant's host name, such as acme.us.auth0.com";
        Self::parse(&url, "/oauth/token")
            .map_err(|problem| Error::usage(format!("the domain {problem}"), example))
    }

    /// The base of the Management API at a domain, given as a host or a URL.
    pub fn management_api(domain: &str) -> Result<Self, Error> {
        Self::parse(Self::issuer(domain)?.issuer_root(), "/api/v2")
            .map_err(|problem| Error::new(format!("the domain {problem}")))
    }

    /// A refused value is never quoted: it may be a secret in the wrong variable.
    fn parse(text: &str, ending: &str) -> Result<Self, String> {
        let url = Url::parse(text).map_err(|error| match error {
            url::ParseError::RelativeUrlWithoutBase => "must start with https://".to_owned(),
            error => format!("is not valid: {error}"),
        })?;
        let mut address = Self(url);
        let route = address.route();
        let url = &mut address.0;
        if !matches!(url.scheme(), "http" | "https") {
            return Err("must start with https://".into());
        }
        if !url.username().is_empty() || url.password().is_some() {
            return Err("must not hold a user name or a password".into());
        }
        if url.query().is_some() || url.fragment().is_some() {
            return Err("must not hold a query or a fragment".into());
        }
        if !route.is_encrypted && !route.is_loopback {
            return Err("must use https: plain http is for loopback addresses only".into());
        }
        let path = url.path().trim_end_matches('/');
        url.set_path(&format!("{}{ending}", path.strip_suffix(ending).unwrap_or(path)));
        Ok(address)
    }

    pub fn as_str(&self) -> &str {
        self.0.as_str()
    }

    /// The host in lower case, with the port unless it is the scheme's own.
    pub fn authority(&self) -> &str {
        self.0.authority()
    }

    /// Whether the host is neither one of Auth0's own nor on this machine.
    pub fn is_custom_domain(&self) -> bool {
        let host = self.0.host_str().unwrap_or_default();
        let is_auth0 = [".auth0.com", ".auth0app.com"].iter().any(|end| host.ends_with(end));
        !is_auth0 && !self.route().is_loopback
    }

    /// An issuer as tokens name it: `https://DOMAIN/`.
    pub(super) fn issuer_root(&self) -> &str {
        self.as_str().strip_suffix("oauth/token").unwrap_or(self.as_str())
    }

    pub(super) fn route(&self) -> Route {
        let is_loopback = match self.0.host() {
            Some(Host::Domain(name)) => name == "localhost",
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.to_canonical().is_loopback(),
            None => false,
        };
        Route { is_loopback, is_encrypted: self.0.scheme() == "https" }
    }
}

/// An id as one segment of a path.
pub fn segment(id: &str) -> Result<String, Error> {
    // URLs resolve these away even when they are encoded, so the call would hit another route.
    if matches!(id, "" | "." | "..") {
        let message = format!("the id {id:?} cannot be written in a URL, so no call can name it");
        return Err(Error::usage(message, "correct the id, or edit it in an export of the tenant"));
    }
    Ok(path_segment(id))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_the_base_gives_one_url() {
        for ending in ["", "/", "/api", "/api/", "/api//\n"] {
            let address = Address::api(&format!("https://Acme.example:443/x{ending}")).unwrap();
            assert_eq!(address.as_str(), "https://acme.example/x/api");
        }
        assert_eq!(Address::api("https://api").unwrap().as_str(), "https://api/api");
    }

    #[test]
    fn an_issuer_is_a_host_or_a_url() {
        for text in ["ACME.example", "https://acme.example/", "acme.example/oauth/token"] {
            assert_eq!(Address::issuer(text).unwrap().as_str(), "https://acme.example/oauth/token");
            assert_eq!(Address::issuer(text).unwrap().issuer_root(), "https://acme.example/");
            let base = Address::management_api(text).unwrap();
            assert_eq!(base.as_str(), "https://acme.example/api/v2");
        }
    }

    #[test]
    fn plain_http_is_for_loopback_only() {
        for host in ["127.0.0.1:1", "127.8.0.1", "localhost", "[::1]:1"] {
            assert!(Address::api(&format!("http://{host}")).is_ok(), "{host}");
        }
        for host in ["acme.example", "localhost.example", "127.0.0.1.example", "192.0.2.1"] {
            let error = Address::api(&format!("http://{host}")).unwrap_err();
            assert!(error.to_string().contains("must use https"), "{host}");
        }
    }

    #[test]
    fn a_refused_url_is_not_quoted() {
        let urls = ["https://a:hush@x.example", "https://x.example?key=hush", "hush", "hush://x"];
        for url in urls {
            assert!(!format!("{:?}", Address::api(url).unwrap_err()).contains("hush"), "{url}");
        }
    }

    #[test]
    fn an_id_stays_one_segment() {
        assert_eq!(segment("ad|a/b @#?%é").unwrap(), "ad%7Ca%2Fb%20%40%23%3F%25%C3%A9");
        assert!(["", ".", ".."].iter().all(|id| segment(id).is_err()));
    }
}
