// Real Helm 3 and 4 with the built command, as a user would set them up.
import { randomUUID } from 'node:crypto';
import { mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { dump } from 'js-yaml';
import { expect } from 'vitest';
import { helmAvailable, helmBinary } from '../../control-plane/binaries.ts';
import { helm3Available, helm3Binary } from '../../control-plane/long-test-binaries.ts';
import { mustRun, run } from '../../control-plane/processes.ts';
import { COMMAND, PROJECT_ROOT } from '../../control-plane/product.ts';
import { available } from '../../harness/available.ts';
import { configMap, workbench } from '../../harness/workbench.ts';
import { writeFiles } from '../../sources/stand-ins/programs.ts';

export const PLUGIN = `${PROJECT_ROOT}deploy/helm-plugin/crd-guard`;
export const POST_RENDER = ['--post-renderer', 'crd-guard', '--post-renderer-args', 'post-render'];

export const HELMS = [
  { major: 3, binary: helm3Binary, rollback: '--atomic' },
  { major: 4, binary: helmBinary, rollback: '--rollback-on-failure' },
];

export const hasBothHelms = () => available(helmAvailable() && helm3Available(), 'Helm 3 and 4');

/** Gives this Helm a home of its own, in which Helm 4 has the plugin, and puts `crd-guard` on its PATH. */
export async function setUpHelm(plane, { major, binary }) {
  const home = join(plane.folder, randomUUID());
  mkdirSync(home);
  symlinkSync(COMMAND, join(home, 'crd-guard'));
  const program = await binary();
  const env = {
    HOME: home,
    PATH: [home, plane.binaries, dirname(process.execPath), process.env.PATH].join(delimiter),
    KUBECONFIG: plane.kubeconfig,
  };
  if (major === 4) await mustRun(program, ['plugin', 'install', PLUGIN], { env });
  return { major, program, env };
}

/** A release of its own, with widgets in their own API group. Each chart also has a ConfigMap that holds `stage`. */
export function releaseBench(plane, { major, program, env }, topic) {
  const name = `${topic}-${major}`;
  const bench = workbench(plane, name);

  function chart(objects, stage = 'first', files = {}) {
    const all = [...objects, configMap(name, {}, { stage })];
    return writeFiles(join(plane.folder, randomUUID()), {
      'Chart.yaml': 'apiVersion: v2\nname: shop\nversion: 1.0.0\n',
      ...Object.fromEntries(all.map((object, index) => [`templates/${index}.yaml`, dump(object)])),
      ...files,
    });
  }

  /** Runs Helm, which must exit with `code`, and returns what it printed. */
  async function helm(code, args, more = {}) {
    const result = await run(program, args, { env: { ...env, ...more } });
    expect(result.code, result.stderr).toBe(code);
    return result.stdout + result.stderr;
  }

  return {
    ...bench,
    name,
    chart,
    helm,
    async first(objects, ...flags) {
      await helm(0, ['install', name, chart(objects), ...flags]);
      await expect.poll(() => plane.client.get(`/apis/${bench.group}/v1/widgets`)).toBeDefined();
    },
    upgrade: (code, objects, ...flags) => helm(code, ['upgrade', name, chart(objects, 'second'), ...flags]),
    stage: async () => (await plane.client.get(`/api/v1/namespaces/default/configmaps/${name}`)).data.stage,
    statuses: async () => JSON.parse(await helm(0, ['history', name, '-o', 'json'])).map(({ status }) => status),
    /** Runs in a shell each `kubectl annotate` with this key, from there to the end of its line, and counts them. */
    async paste(text, key) {
      const commands = [...new Set(text.match(/kubectl annotate .*/g))].filter((line) => line.includes(` ${key}=`));
      for (const command of commands) await mustRun('bash', ['-c', command], { env });
      return commands.length;
    },
  };
}
