import { setTimeout as sleep } from 'node:timers/promises';

export const STEPS = ['connect', 'begin', 'statement', 'commit', 'rollback', 'store read', 'store write'];

/** `before` fails without the step, `after` loses its answer, `silent` pretends, and `slow` outlasts every timeout. */
export const MANNERS = ['before', 'after', 'slow', 'silent'];

export const SHORT = 25;
export const SLOW = 60;

/** Fails the nth time that a step is taken and, if `lasts`, each later time too. */
export class Faults {
  counts = Object.fromEntries(STEPS.map((step) => [step, 0]));
  isOn = true;
  hasStruck = false;

  constructor(plan = undefined) {
    this.plan = plan;
  }

  /** How this taking of a step is to fail, if at all. */
  at(step) {
    if (!this.isOn) return undefined;
    const turn = this.counts[step]++;
    const { plan } = this;
    if (plan?.step !== step || (plan.lasts ? turn < plan.nth : turn !== plan.nth)) return undefined;
    this.hasStruck = true;
    return plan.manner;
  }

  async around(step, take) {
    const manner = this.at(step);
    if (manner === 'silent' && step.startsWith('store')) return undefined;
    if (manner === 'before' || manner === 'silent') throw lost();
    if (manner === 'slow' && this.counts[step] % 2 === 0) await sleep(SLOW);
    const result = await take();
    if (manner === 'slow' && this.counts[step] % 2 === 1) await sleep(SLOW);
    if (manner === 'after') throw lost();
    return result;
  }
}

export const lost = () => Object.assign(new Error('injected'), { code: 'ECONNRESET' });

function stepOf(query) {
  const sql = query.text ?? query;
  if (/BEGIN/.test(sql)) return 'begin';
  return sql === 'COMMIT' ? 'commit' : sql.startsWith('ROLLBACK') ? 'rollback' : 'statement';
}

/** A real pool, with the faults between it and the manager. */
export function faultyPool(pool, faults) {
  const wrap = (client) => ({
    query: (sql, params) => faults.around(stepOf(sql), () => client.query(sql, params)),
    release: (destroy) => client.release(destroy),
    on: (...args) => client.on(...args),
    off: (...args) => client.off(...args),
  });
  return {
    options: pool.options,
    async connect() {
      const manner = faults.at('connect');
      if (manner === 'slow') await sleep(SLOW);
      else if (manner !== undefined) throw lost();
      return wrap(await pool.connect());
    },
  };
}

/** The same for SQLite, which answers at once and so cannot lose the answer to a statement. */
export function faultySqlite(db, faults) {
  const take = (sql, work) => {
    const step = stepOf(sql);
    const manner = sql.startsWith('PRAGMA') ? undefined : faults.at(step);
    const losesAnswer = manner === 'after' && step !== 'statement';
    if (manner !== undefined && manner !== 'slow' && !losesAnswer) throw lost();
    const result = work();
    if (losesAnswer) throw lost();
    return result;
  };
  return {
    get inTransaction() {
      return db.inTransaction;
    },
    exec: (sql) => take(sql, () => db.exec(sql)),
    prepare(sql) {
      const statement = db.prepare(sql);
      return {
        reader: statement.reader,
        all: (params) => take(sql, () => statement.all(params)),
        run: (params) => take(sql, () => statement.run(params)),
      };
    },
  };
}

export function faultyStore(keyv, faults) {
  return {
    get: (key) => faults.around('store read', () => keyv.get(key)),
    set: (...args) => faults.around('store write', () => keyv.set(...args)),
    delete: (key) => faults.around('store write', () => keyv.delete(key)),
  };
}
