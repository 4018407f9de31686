export type SqlDialect = 'postgres' | 'sqlite';

const WORD = String.raw`[\p{L}_][\p{L}\p{N}_$]*`;
const QUOTED = String.raw`--[^\n\r]*|'[^']*'?|"[^"]*"?`;
const TOKENS = {
  postgres: new RegExp(
    String.raw`${QUOTED}|e'(?:[^'\\]+|\\[^]|'')*'?|(\$(?:[\p{L}_][\p{L}\p{N}_]*)?\$)[^]*?\1|/\*|${WORD}|\S`,
    'giu',
  ),
  sqlite: new RegExp(String.raw`${QUOTED}|\x60[^\x60]*\x60?|\[[^\]]*\]?|/\*[^]*?(?:\*/|$)|${WORD}|\S`, 'gu'),
};

function* tokensOf(sql: string, dialect: SqlDialect): Generator<string> {
  const pattern = new RegExp(TOKENS[dialect]);
  for (let match; (match = pattern.exec(sql));) {
    const [token] = match;
    if (token === '/*' && dialect === 'postgres') pattern.lastIndex = endOfComment(sql, match.index);
    else if (!token.startsWith('--') && !token.startsWith('/*')) yield token;
  }
}

// PostgreSQL's comments nest.
function endOfComment(sql: string, start: number): number {
  let depth = 0;
  for (const { 0: mark, index } of sql.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark === '/*' ? 1 : -1;
    if (depth === 0) return start + index + 2;
  }
  return sql.length;
}

/** The first words of each statement of a text, in capitals. */
export function statementsOf(sql: string, dialect: SqlDialect): string[] {
  const heads: string[][] = [];
  let head: string[] | undefined;
  // The body of a trigger or of a BEGIN ATOMIC function has semicolons of its own.
  let isInBody = false;
  let previous = '';
  for (const token of tokensOf(sql, dialect)) {
    const word = token.length > 16 ? '' : token.toUpperCase();
    if (word === ';' && !isInBody) head = undefined;
    else if (head === undefined) heads.push((head = [word]));
    else if (isInBody) isInBody = !(word === 'END' && (previous === ';' || previous === 'ATOMIC'));
    else {
      if (head.length < 4) head.push(word);
      const opensBody =
        dialect === 'sqlite' ? word === 'BEGIN' && head.includes('TRIGGER') : word === 'ATOMIC' && previous === 'BEGIN';
      isInBody = opensBody && head[0] === 'CREATE';
    }
    previous = word;
  }
  return heads.map((words) => words.join(' '));
}

const MAY_CONTROL = /(?:^|[;/\n\r])\s*(?:begin|start|commit|end|rollback|abort|prepare)\b/i;
const BEGINS = /^(?:BEGIN|START TRANSACTION)\b/;
const ENDS = /^(?:COMMIT|END|ABORT|PREPARE TRANSACTION|ROLLBACK(?! (?:\w+ )?TO\b))\b/;

const NO_CONTROLS: readonly never[] = [];
/** A text is asked about when it is admitted, and again when it is sent. */
let lastPlain = '';

/** What the statements of a text do to a transaction, in order. */
export function controlsIn(sql: string, dialect: SqlDialect): readonly ('begin' | 'end')[] {
  if (sql === '' || sql === lastPlain) return NO_CONTROLS;
  if (!MAY_CONTROL.test(sql)) return ((lastPlain = sql), NO_CONTROLS);
  return statementsOf(sql, dialect).flatMap((head) => {
    if (ENDS.test(head)) return head.endsWith('AND CHAIN') ? (['end', 'begin'] as const) : 'end';
    return BEGINS.test(head) ? 'begin' : [];
  });
}

/** Without a dialect, it says no for whatever might be a procedure's body or be quoted in another way. */
export function endsTransaction(sql: string, dialect: SqlDialect | undefined): boolean {
  if (dialect !== undefined) return controlsIn(sql, dialect).includes('end');
  return (
    endsTransaction(sql, 'postgres') && endsTransaction(sql, 'sqlite') && !/[\\#]|\b(?:create|declare|end)\b/i.test(sql)
  );
}

/** Whether a text may go back to a savepoint of its author's. */
export function mayUndoPart(sql: string): boolean {
  return sql !== lastPlain && /\brollback\b/i.test(sql);
}

/** The words that may stand before a parenthesis in a statement that only reads: keywords, and the commonest functions. */
const HARMLESS = new Set(
  `select distinct from join on where having and or not in exists any all some as by using over filter group values case when then else
  between like lateral materialized union intersect except limit offset array row cast extract numeric decimal varchar char
  count sum min max avg total coalesce nullif ifnull iif greatest least round floor ceil abs lower upper length trim substr substring
  concat replace now date time datetime strftime date_trunc date_part to_char row_number rank dense_rank lag lead unnest
  array_agg string_agg group_concat bool_and bool_or generate_series pg_sleep`.split(/\s+/),
);
const READS = /^(?:select|with|values|show|table)$/;
const WRITES = /^(?:insert|update|delete|merge|into)$/;

const LOCKS = /\bfor\s+(?:update|share|no\s+key|key\s+share)\b|\block\s+in\s+share\b/i;

/** Whether a query may lock the rows that it reads. */
export function mayLock(sql: string): boolean {
  return LOCKS.test(sql);
}

/** False only for a single query that calls no function but the commonest. */
export function mayWrite(sql: string): boolean {
  if (/^\s*(?:insert|update|delete)\b/i.test(sql)) return true;
  let previous: string | undefined;
  for (const token of tokensOf(sql, 'postgres')) {
    const word = token.toLowerCase();
    if (previous === undefined ? word !== '(' && !READS.test(word) : previous === ';') return true;
    if (WRITES.test(word) && previous !== 'for' && previous !== 'key') return true;
    const isCall = word === '(' && /^[\p{L}_"`\]]/u.test(previous ?? '');
    if (isCall && !HARMLESS.has(previous!) && !/^(?:to_)?jsonb?(?:_|$)/.test(previous!)) return true;
    previous = word;
  }
  return false;
}
