# yaml-language-server: $schema=../../../schema/rolecall.schema.json
version: 1

applications:
  deploys:
    id: ${DEPLOYS_ID}
    permissions: [deploy:staging, deploy:production]
    roles:
      Developer:
        permissions: [deploy:staging]
        users: []
      Operator:
        permissions: [deploy:production]
        users: []
