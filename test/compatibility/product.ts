import { join } from 'node:path';
import { expect } from 'vitest';
import { freePort } from '../control-plane/ports.ts';
import { run, start } from '../control-plane/processes.ts';
import { GUARD_NAMESPACE } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';

/** The command as it is built in `root`, for a cluster. Old and new are driven alike, by the released flags alone. */
export function productIn(root: string, { kubeconfig }) {
  const main = join(root, 'dist/cli/main.js');
  const env = { ...process.env, KUBECONFIG: kubeconfig };
  const servers = [];

  async function serve(name, ...flags) {
    const address = `127.0.0.1:${await freePort()}`;
    const listening = [`--metrics-bind-address=${address}`, `--health-probe-bind-address=${address}`];
    const server = start(process.execPath, [main, name, `--namespace=${GUARD_NAMESPACE}`, ...listening, ...flags], {
      env,
    });
    servers.push(server);
    await waitFor(`the ${name} of ${root}`, async () => (await fetch(`http://${address}/readyz`)).ok, {
      processes: [server],
    });
    return `http://${address}`;
  }

  /** Runs the command, which must exit with `code`. */
  async function command(code, ...args) {
    const finished = await run(process.execPath, [main, ...args], { env });
    expect(finished.code, finished.stdout + finished.stderr).toBe(code);
    return finished;
  }

  return {
    root,
    command,
    json: async (code, ...args) => JSON.parse((await command(code, ...args, '--output=json')).stdout),
    /** Starts both servers, and resolves to the address of each one's metrics and probes. */
    async serve(webhookUrl: string) {
      const [webhook, controller] = await Promise.all([
        serve('webhook', `--url=${webhookUrl}`, `--listen=${new URL(webhookUrl).host}`, '--shutdown-delay=0s'),
        serve('controller', '--leader-elect'),
      ]);
      return { webhook, controller };
    },
    stop: () => Promise.all(servers.splice(0).map((server) => server.stop('SIGTERM'))),
  };
}
