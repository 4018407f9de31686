shop:
  name: Corner
