// Packs the charts, install.yaml, the Helm plugin and the npm package for a tag, from a built checkout. It publishes
// nothing. It prints the release's names as NAME=VALUE lines, which .github/workflows/release.yml takes as outputs.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { program } from 'commander';
import { messageOf } from '../../base/errors.ts';
import { mustRun, scratchFolder } from '../../test/control-plane/processes.ts';
import { releaseNames } from './names.ts';
import { CHARTS, HELM_PLUGIN, stampImage } from './stamp.ts';

type Manifest = { version: string; files: string[] };

const PLUGIN_ARCHIVE = 'crd-guard-helm-plugin';

async function pack({ owner, tag, output }: { owner: string; tag: string; output: string }): Promise<void> {
  const manifest: Manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  const names = releaseNames(owner, tag, manifest.version);
  const destination = resolve(output);
  // The workflow publishes every file there.
  if (existsSync(destination) && readdirSync(destination).length > 0) throw new Error(`${output} is not empty`);
  const copy = scratchFolder();
  try {
    copyPackage(manifest, copy.path);
    stampImage(copy.path, names);
    // The package and the main chart have the same file name.
    mkdirSync(join(destination, 'charts'), { recursive: true });
    await mustRun('helm', ['package', ...CHARTS, '--destination', join(destination, 'charts')], { cwd: copy.path });
    await mustRun('npm', ['pack', '--pack-destination', destination], { cwd: copy.path });
    await packHelmPlugin(copy.path, join(destination, `${PLUGIN_ARCHIVE}-${names.version}.tgz`));
    cpSync(join(copy.path, 'deploy/install.yaml'), join(destination, 'install.yaml'));
  } finally {
    copy.remove();
  }
  for (const [name, value] of Object.entries(names)) console.log(`${name}=${value}`);
}

/** Helm looks in an archive for a folder with the archive's name, less its version. */
async function packHelmPlugin(copy: string, file: string): Promise<void> {
  cpSync(join(copy, HELM_PLUGIN), join(copy, PLUGIN_ARCHIVE), { recursive: true });
  await mustRun('tar', ['-czf', file, PLUGIN_ARCHIVE], { cwd: copy });
}

function copyPackage(manifest: Manifest, copy: string): void {
  for (const path of [...manifest.files, 'README.md', 'LICENSE']) {
    if (!existsSync(path)) throw new Error(`${path} is missing: run npm ci, which also builds`);
    cpSync(path, join(copy, path), { recursive: true });
  }
  // `npm pack` would run the `prepare` script, whose sources are not in the copy.
  writeFileSync(join(copy, 'package.json'), `${JSON.stringify({ ...manifest, scripts: undefined }, null, 2)}\n`);
}

await program
  .name('npm run release --')
  .requiredOption('--owner <name>', 'the GitHub user or organisation that publishes')
  .requiredOption('--tag <tag>', "v and the package's version")
  .requiredOption('--output <folder>', 'a new or empty folder for the files')
  .action(pack)
  .parseAsync()
  .catch((error: unknown) => program.error(`release: ${messageOf(error)}`));
