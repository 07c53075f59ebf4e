import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { findOnPath } from '../control-plane/binaries.ts';
import { scratchFolder, start } from '../control-plane/processes.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';

/** Starts the demo for one test. The same `node` runs the webhook, the controller and each command. */
export function startDemo(args, env, node = process.execPath) {
  const demo = start(node, ['--import', 'tsx', 'demo/main.ts', ...args], { cwd: PROJECT_ROOT, env });
  onTestFinished(() => demo.stop());
  return demo;
}

/** For one test, the environment of a machine with an empty cache and little more than a shell on its PATH. */
export function bareMachine() {
  const scratch = scratchFolder();
  onTestFinished(scratch.remove);
  const path = (relative: string) => join(scratch.path, relative);
  mkdirSync(path('bin'));
  for (const name of ['sh', 'rm', 'sleep', 'mkdir', 'chmod']) symlinkSync(findOnPath(name), path(`bin/${name}`));
  return {
    path,
    cache: path('cache/crd-guard'),
    env: { PATH: `${path('bin')}:${path('sbin')}`, XDG_CACHE_HOME: path('cache') },

    /** Writes shell scripts, by their paths. `bin/` and `sbin/` are on the PATH. */
    install(scripts: Record<string, string>) {
      for (const [file, script] of Object.entries(scripts)) {
        mkdirSync(dirname(path(file)), { recursive: true });
        writeFileSync(path(file), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
      }
    },
  };
}
