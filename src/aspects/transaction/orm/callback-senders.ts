// Tells what a client's call gave: something that can send statements, or data such as an entity.

export const isObject = (value: unknown): value is object => Object(value) === value;

export const hasMethod = (owner: unknown, name: string): boolean =>
  typeof Reflect.get(Object(owner), name) === 'function';

/** Without running a getter, which may load a relation. */
function fieldsOf(owner: object): unknown[] {
  return Object.keys(owner).map((name) => Object.getOwnPropertyDescriptor(owner, name)?.value);
}

/** Whether it has the transaction's client in a field, as a repository or a query runner has. */
export function holdsClient(value: unknown, tx: object): boolean {
  return isRecord(value) && fieldsOf(value).includes(tx);
}

export function canSend(value: unknown, tx: object): value is object {
  if (typeof value === 'object' && hasMethod(value, 'then')) return true;
  if (!isRecord(value)) return false;
  const fields = fieldsOf(value);
  // All that it has is out of sight, in private fields or in closures.
  if (fields.length === 0) return /^\s*#\w|\bthis\.#\w/m.test(String(value.constructor));
  if (fields.every((field) => typeof field === 'function')) return true;
  // Two deep, since a prepared query has only the connection, which is in the client's session.
  const parts = new Set([tx, ...partsOf(tx).flatMap((part) => [part, ...partsOf(part)])]);
  return fields.some((field) => parts.has(field as object));
}

function partsOf(owner: object): object[] {
  return fieldsOf(owner).filter(isRecord);
}

function isRecord(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]';
}
