import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { onTestFinished, test } from 'vitest';
import { copySources, expectReadmeExampleToRun, installInto, outsideFolder } from '../support/packed.js';
import { outputOf } from '../support/processes.js';

test("a project that installs a git URL runs the README's example", async () => {
  const { folder, remove } = outsideFolder();
  onTestFinished(remove);
  const [repository, project] = [join(folder, 'repository'), join(folder, 'project')];
  copySources(repository);
  const git = (...args) =>
    outputOf('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args], { cwd: repository });
  await git('init');
  await git('add', '.');
  await git('commit', '--message', 'Sources');
  await installInto(project, `git+${pathToFileURL(repository)}`);
  await expectReadmeExampleToRun(project);
}, 900_000);
