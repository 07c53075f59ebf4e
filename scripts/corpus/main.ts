// npm run corpus [-- FOLDER]: rebuilds the folders of other projects' files that some suites read.
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { program } from 'commander';
import { messageOf } from '../../base/errors.ts';
import { counted } from '../../base/text.ts';
import { scratchFolder } from '../../test/control-plane/processes.ts';
import { PROJECT_ROOT } from '../../test/control-plane/product.ts';
import { writeCrdBootstrap, writeProject } from './layout.ts';
import { readPins } from './pins.ts';

async function rebuild(parent: string, options: { pins: string }): Promise<void> {
  if (`${resolve(parent)}/`.startsWith(PROJECT_ROOT)) {
    throw new Error(`${parent} is inside this repository, which must not hold other projects' files`);
  }
  const { crdBootstrap, projects } = readPins(options.pins);
  await createWhole(parent, 'crd-bootstrap', (folder) => writeCrdBootstrap(folder, crdBootstrap));
  await createWhole(parent, 'corpus', async (folder) => {
    for (const [name, project] of Object.entries(projects)) {
      console.log(`Fetching ${counted(Object.keys(project.releases).length, 'release')} of ${name}.`);
      await writeProject(folder, name, project);
    }
  });
}

/** `.ci/run` trusts a folder that exists, so it gets its name only when it is complete. */
async function createWhole(parent: string, name: string, fill: (folder: string) => Promise<void>): Promise<void> {
  const target = resolve(parent, name);
  if (existsSync(target)) return console.log(`${target} exists, and is left as it is. Remove it to rebuild it.`);
  mkdirSync(parent, { recursive: true });
  const scratch = scratchFolder('.partial-', parent);
  try {
    await fill(join(scratch.path, name));
    renameSync(join(scratch.path, name), target);
  } finally {
    scratch.remove();
  }
  console.log(`Wrote ${target}.`);
}

await program
  .name('npm run corpus --')
  .argument('[folder]', 'where to write corpus/ and crd-bootstrap/', resolve(PROJECT_ROOT, '../shared'))
  .option('--pins <file>', 'the commits and paths to take', join(PROJECT_ROOT, 'scripts/corpus/pins.yaml'))
  .action(rebuild)
  .parseAsync()
  .catch((error: unknown) => program.error(`corpus: ${messageOf(error)}`));
