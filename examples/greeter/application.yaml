application:
  name: greeter
greeting:
  salutation: Hello
  audience: world
  punctuation: '.'
  repeat-every: 1h
---
config.activate.on-profile: french
greeting:
  salutation: Bonjour
  audience: le monde
  punctuation: ' !'
