# yaml-language-server: $schema=../../../schema/rolecall.schema.json
version: 1

applications:
  billing:
    id: ${BILLING_ID}
    permissions:
      approve:invoices: Approve an invoice for payment
      pay:invoices: Send the money
    roles:
      Approver:
        permissions: [approve:invoices]
        users: []
      Payer:
        permissions: [pay:invoices]
        users: []
