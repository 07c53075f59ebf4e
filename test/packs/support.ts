import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { dump } from 'js-yaml';
import { loadChart } from '../../sources/charts/chart.ts';
import { workspace } from '../cli/workspace.ts';
import { inMemory } from '../sources/stand-ins/content.ts';

export const NO_PROGRAMS = { env: { PATH: '/nonexistent' } };

export function packFiles(name, { version = '1.0.0', values, schema, dependencies } = {}, files = {}) {
  const complete = dependencies?.map((each) => ({ version: '1.0.0', repository: 'file://../elsewhere', ...each }));
  return {
    'Pack.yaml': dump({ apiVersion: 'sherpack/v1', metadata: { name, version }, dependencies: complete ?? [] }),
    ...(values && { 'values.yaml': dump(values) }),
    ...(schema && { 'values.schema.yaml': dump(schema) }),
    ...files,
  };
}

export const loadPack = (files) => loadChart(inMemory(files), 'top');

export const configMapYaml = (name, annotations = {}) =>
  dump({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name, annotations } });

/** Records how it was called, and prints each template as it is, or else fails with what the pack has in `failure/`. */
const STAND_IN = `#!${process.execPath}
const fs = require('node:fs');
const args = process.argv.slice(2);
process.chdir(args.at(-1));
const paths = fs.readdirSync('.', { recursive: true }).filter((path) => fs.statSync(path).isFile()).sort();
const files = Object.fromEntries(paths.map((path) => [path, fs.readFileSync(path, 'utf8')]));
fs.appendFileSync(__dirname + '/calls', JSON.stringify({ args, files }) + '\\n');
const failing = ['stdout', 'stderr'].filter((stream) => 'failure/' + stream in files);
for (const stream of failing) process[stream].write(files['failure/' + stream].replace('PACK', args.at(-1)));
if (failing.length > 0) process.exit(1);
const printed = paths.filter((path) => /^templates\\/[^_]/.test(path));
console.log(printed.map((path) => '# Source: ' + path.slice(10).replace(/\\.j2$/, '') + '\\n' + files[path].trim()).join('\\n\\n'));
`;

/** A workspace with a stand-in for sherpack in `bin`. It renders nothing: the real one is for `npm run test:sherpack`. */
export function withStandIn(files = {}) {
  const here = workspace({ ...files, 'bin/sherpack': STAND_IN });
  chmodSync(here.path('bin/sherpack'), 0o755);
  const log = here.path('bin/calls');
  const calls = () =>
    (existsSync(log) ? readFileSync(log, 'utf8').trim().split('\n') : []).map((line) => JSON.parse(line));
  return { ...here, calls, setting: { env: { PATH: here.path('bin') } } };
}
