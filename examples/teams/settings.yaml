# yaml-language-server: $schema=../../schema/rolecall.schema.json
version: 1

settings:
  prune: true
  max_removals: 10
  protect:
    groups: [Platform]

environments:
  staging:
    tenant: acme-staging.us.auth0.com
    vars:
      BILLING_ID: St4gR7nWc2YtHq9Ld4VbMs8GpA5fJu6E
      DEPLOYS_ID: St4gD2vLx9RcWp4Ks8NfYb3HgZ6uJe1A
      DIRECTORY: acme-ad-test
  production:
    tenant: acme.us.auth0.com
    vars:
      BILLING_ID: Zk3xR7nWc2YtHq9Ld4VbMs8GpA5fJu6E
      DEPLOYS_ID: Qm7dT2vLx9RcWp4Ks8NfYb3HgZ6uJe1A
      DIRECTORY: acme-ad
