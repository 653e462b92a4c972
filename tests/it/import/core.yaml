# yaml-language-server: $schema=./rolecall.schema.json
version: 1

settings:
  backend: core
  prune: true

applications:
  billing-api:
    api: https://billing.example
    permissions: [pay, read]
    roles:
      Payer:
        description: Pays invoices
        permissions: [pay, read]
        users: [auth0|ada]

  hr:
    api: urn:hr
    permissions: [read]

roles:
  Auditor:
    permissions: [billing-api/read, hr/read]
    users: [auth0|ada, auth0|bob]

groups:
  Treasury (entra):
    roles: [billing-api/Payer]
    members: []
    mappings:
      - {connection: entra, group: Treasury}

  Treasury (okta):
    roles: [Auditor, billing-api/Payer]
    members: []
    mappings:
      - {connection: okta, group: Treasury}
