#!/usr/bin/env node
import { writeFileSync } from 'node:fs';
import { BeanweaveError } from '../index.js';
import { messageOf } from '../metadata/index.js';
import { parseCommandLine } from './command-line.js';
import { runCommand } from './commands.js';

// Standard output is the command's alone, so that what the application prints cannot spoil JSON or a graph.
const write = process.stdout.write.bind(process.stdout);
process.stdout.write = process.stderr.write.bind(process.stderr);
process.stdout.on('error', () => process.exit());

let output = '';
try {
  const request = parseCommandLine(process.argv.slice(2));
  if (typeof request === 'string') output = request;
  else if (request.command === 'weave') {
    const { weaveOutput } = await import('../transform/output/weave-command.js');
    output = weaveOutput(request.project);
  } else {
    const { text, status } = await runCommand(request, process.stdout.isTTY === true && process.stdout.hasColors());
    if (request.out === undefined) output = text;
    else save(request.out, text);
    process.exitCode = status;
  }
} catch (error) {
  process.stderr.write(`beanweave: ${messageOf(error)}\n`);
  process.exitCode = 2;
}
// The application may have left a timer or a socket open.
write(output, () => process.stderr.write('', () => process.exit()));

function save(file: string, text: string): void {
  try {
    writeFileSync(file, text);
  } catch (cause) {
    throw new BeanweaveError('CANNOT_WRITE', `Cannot write ${file}: ${messageOf(cause)}`, { cause });
  }
}
