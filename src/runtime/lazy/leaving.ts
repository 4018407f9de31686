const exits = new WeakMap<object, () => void>();

/** Has a stand-in's advice told when its reader gives up without having begun. */
export function onLeaving(standIn: object, exit: () => void): object {
  exits.set(standIn, exit);
  return standIn;
}

export function canBeLeft(result: unknown): boolean {
  return exits.has(result as object);
}

/** Gives a result up without starting it. Advice that is waiting for its reader would otherwise take it for unread. */
export function leaveUnstarted(result: unknown): void {
  exits.get(result as object)?.();
}
