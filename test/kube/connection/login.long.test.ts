// A credential plugin as a person meets it: its prompt, its terminal and Ctrl-C.
import { writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { shellWord } from '../../../base/text.ts';
import { findOnPath } from '../../control-plane/binaries.ts';
import { run, start } from '../../control-plane/processes.ts';
import { COMMAND } from '../../control-plane/product.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { available } from '../../harness/available.ts';
import { useCluster } from '../../harness/cluster.ts';
import { bothClients, CLIENTS, createUser, userIn } from './both-clients.ts';
import { REPORT, reportIn, UNTIL_APPROVED, untilEnded, V1, writePlugin } from './plugin.ts';

const plane = await useCluster();
const { kubeconfig, commandLine, environment } = bothClients(plane);
const ann = await createUser(plane, 'ann');
const plugin = (options) => writePlugin(plane.folder, [{ token: ann.token }], options);
const PROMPTING = `echo "Enter the code WXYZ" >&2; ${UNTIL_APPROVED}`;
const hasTerminal = available(process.platform === 'linux' && findOnPath('script'), 'Linux with script');

/** Starts a command, and waits for its plugin's prompt. */
async function startLogin([command, ...args]) {
  const running = start(command, args, { env: environment() });
  onTestFinished(() => running.stop());
  await waitFor('the prompt', () => running.output().includes('Enter the code WXYZ'), { processes: [running] });
  return running;
}

describe('a login', () => {
  test.each(CLIENTS)('shows its prompt while %s waits for it', async (client) => {
    const { user, path } = plugin({ before: PROMPTING });
    const running = await startLogin(commandLine(client, kubeconfig(user)));
    writeFileSync(`${path}.approved`, '');
    expect(userIn((await running.finished).stderr)).toBe(ann.name);
  });

  test.each([
    ['SIGINT', ''],
    ['SIGTERM', 'trap "" TERM;'],
  ])('ends with the command at %s', async (signal, trap) => {
    const stuck = plugin({ before: trap + PROMPTING });
    const running = await startLogin(commandLine('crd-guard', kubeconfig(stuck.user)));
    expect(await running.stop(signal)).toMatchObject({ signal });
    await untilEnded(stuck.runs()[0]);
  });

  test.each([
    ['controller', '--leader-elect'],
    ['webhook', '--listen=127.0.0.1:0', '--shutdown-delay=0s'],
  ])('ends when the %s shuts down, and does not start again', async (...args) => {
    const stuck = plugin({ before: PROMPTING });
    const quiet = ['--metrics-bind-address=0', '--health-probe-bind-address=0'];
    const running = await startLogin([
      process.execPath,
      COMMAND,
      ...args,
      ...quiet,
      '--kubeconfig',
      kubeconfig(stuck.user),
    ]);
    expect(await running.stop('SIGTERM')).toMatchObject({ code: 0 });
    expect(stuck.runs()).toHaveLength(1);
  });

  test.skipIf(!hasTerminal).each([
    ['IfAvailable', '1234'],
    ['Always', '1234'],
    ['Never', ''],
  ])('with interactiveMode %s reads "%s" from a terminal', async (interactiveMode, typed) => {
    const config = kubeconfig(plugin({ before: REPORT, interactiveMode }).user);
    for (const client of CLIENTS) {
      const line = commandLine(client, config).map(shellWord).join(' ');
      const { stdout } = await run('script', ['-qec', line, '/dev/null'], { env: environment(), input: '1234\n' });
      const info = { kind: 'ExecCredential', apiVersion: V1, spec: { interactive: typed !== '' } };
      expect([reportIn(stdout), userIn(stdout)]).toEqual([{ typed, info, rest: ['', '', ''] }, ann.name]);
    }
  });
});
