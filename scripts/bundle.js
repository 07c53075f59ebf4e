// Bundles the command into dist/cli. A module is evaluated only when the running subcommand imports it.
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { noticesFor } from './notices.js';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Nearly every run needs these. Other dependencies stay in node_modules. */
const INLINED = new Set(['commander', 'js-yaml']);

// An ES module would load all its imports at the start. So the bundle is a function that calls `require` as it goes,
// and these lines make a module of it.
const OPENING = `#!/usr/bin/env node
const moduleUrl = import.meta.url;
const require = process.getBuiltinModule('node:module').createRequire(moduleUrl);`;
const CLOSING = 'await command.finished;';

const resolve = ({ path }) => (INLINED.has(path) ? undefined : { path, external: true });

rmSync(`${root}dist/cli`, { recursive: true, force: true });
const { metafile } = await build({
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  logLevel: 'warning',
  metafile: true,
  entryPoints: ['./cli/main.ts'],
  outfile: 'dist/cli/main.js',
  format: 'iife',
  globalName: 'command',
  plugins: [{ name: 'dependencies', setup: (bundler) => bundler.onResolve({ filter: /^[^.]/ }, resolve) }],
  define: { 'import.meta.url': 'moduleUrl' },
  supported: { 'dynamic-import': false },
  banner: { js: OPENING },
  footer: { js: CLOSING },
});
writeFileSync(`${root}dist/cli/THIRD-PARTY-NOTICES.txt`, noticesFor(Object.keys(metafile.inputs), root));
chmodSync(`${root}dist/cli/main.js`, 0o755);
