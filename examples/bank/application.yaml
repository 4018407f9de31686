application:
  name: bank
server:
  port: 8080
bank:
  # A file's path keeps the accounts between runs.
  database: ':memory:'
  transfer-limit: 10000
