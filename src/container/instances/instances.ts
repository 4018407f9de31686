import { BeanRecord } from '../registry/bean-record.js';
import { Creation } from './creation.js';
import { Disposal } from './disposal.js';

// Up to here, searching a list costs less than keeping a set.
const MOST_LISTED = 16;

/** What has been made from one definition. */
export class Instances {
  readonly record: BeanRecord;
  /** Whether `bean` is a finished singleton that anyone may have. */
  isReady: boolean = false;
  bean: unknown;
  /** The singleton before post-processors wrapped it. */
  raw: unknown;
  /** The creation of the singleton, from its start until it is ready. */
  creation: Creation | undefined;
  /** How many instances are being made. */
  inCreation: number = 0;
  disposals: Disposal[] | undefined;
  dependencies: BeanRecord[] | Set<BeanRecord> | undefined;
  dependents: BeanRecord[] | undefined;
  /** Its code has called the factory while it was made, which compiled creation would not see. */
  callsBack: boolean = false;
  /** The revision of the type index when making it to learn its type last failed. */
  probedAt: number = -1;

  constructor(record: BeanRecord) {
    this.record = record;
  }

  /** Notes that this bean was given another, for the order of destruction and for the graph. */
  dependOn(other: BeanRecord): void {
    const { record, dependencies: known } = this;
    if (other === record || (Array.isArray(known) ? known.includes(other) : known?.has(other))) return;
    if (known === undefined) this.dependencies = [other];
    else if (!Array.isArray(known)) known.add(other);
    else this.dependencies = known.length < MOST_LISTED ? [...known, other] : new Set(known).add(other);
    // A parent factory outlives its children, and must not keep them alive.
    if (other.home !== record.home) return;
    const held = instancesOf(other);
    if (held.dependents === undefined) held.dependents = [record];
    else held.dependents.push(record);
  }

  /** Makes a singleton available to anyone. */
  publish(bean: unknown, raw: unknown): void {
    this.isReady = this.record.isFrozen = true;
    this.bean = bean;
    this.raw = raw;
    this.creation = undefined;
  }

  /** Forgets the singleton, so that the next request starts afresh. */
  evict(): void {
    this.isReady = this.record.isFrozen = false;
    this.bean = this.raw = this.creation = undefined;
  }
}

export function instancesOf(record: BeanRecord): Instances {
  return (record.instances ??= new Instances(record)) as Instances;
}
