// Bundles the command into dist/cli. A module is evaluated only when the running subcommand imports it.
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { noticesFor } from './notices.js';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Bundled apart, and only in part. The whole is 58 MB, so it is a development dependency, which no user installs. */
const KUBERNETES_CLIENT = '@kubernetes/client-node';
/** Nearly every run needs these. Other dependencies stay in node_modules. */
const INLINED = new Set(['commander', 'js-yaml']);

const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  logLevel: 'warning',
  metafile: true,
};

// An ES module would load all its imports at the start. So the bundle is a function that calls `require` as it goes,
// and these lines make a module of it.
const OPENING = `#!/usr/bin/env node
const moduleUrl = import.meta.url;
const require = process.getBuiltinModule('node:module').createRequire(moduleUrl);`;
const CLOSING = 'await command.finished;';

function bundleCommand() {
  const resolve = ({ path }) => {
    if (INLINED.has(path)) return undefined;
    return { path: path === KUBERNETES_CLIENT ? './kubernetes-client.cjs' : path, external: true };
  };
  return build({
    ...common,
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
}

/** Parts of the Kubernetes client that its kubeconfig code imports and we never use, and what stands in for each. */
const LEFT_OUT = [
  // Thousands of generated models, which would be half of a server's idle memory.
  [
    /client-node[\\/]dist[\\/]gen[\\/]index\.js$/,
    "export { createConfiguration } from './configuration.js'; export * from './servers.js';",
  ],
  // It loads punycode, for which Node 22 prints a deprecation warning.
  [/[\\/]node-fetch[\\/]/, 'export let Headers; export default undefined;'],
];

function bundleKubernetesClient() {
  const setup = (bundler) => LEFT_OUT.forEach(([filter, contents]) => bundler.onLoad({ filter }, () => ({ contents })));
  return build({
    ...common,
    entryPoints: [`${KUBERNETES_CLIENT}/dist/config.js`],
    outfile: 'dist/cli/kubernetes-client.cjs',
    format: 'cjs',
    plugins: [{ name: 'left-out', setup }],
  });
}

rmSync(`${root}dist/cli`, { recursive: true, force: true });
const built = await Promise.all([bundleCommand(), bundleKubernetesClient()]);
const inputs = built.flatMap(({ metafile }) => Object.keys(metafile.inputs));
const bundled = inputs.filter((path) => !LEFT_OUT.some(([filter]) => filter.test(path)));
writeFileSync(`${root}dist/cli/THIRD-PARTY-NOTICES.txt`, noticesFor(bundled, root));
chmodSync(`${root}dist/cli/main.js`, 0o755);
