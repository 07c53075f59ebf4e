import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect } from 'vitest';
import { saveIn } from './both-clients.ts';

export const V1 = 'client.authentication.k8s.io/v1';

/**
 * Writes a credential plugin, as a shell script beside the kubeconfigs. It notes each run, does what `before` says, and
 * prints the answer for that run, or the last one. An answer is a status, or else the very text to print.
 */
export function writePlugin(folder, answers, { before = '', ...exec } = {}) {
  const textOf = (status) =>
    typeof status === 'string'
      ? status
      : JSON.stringify({ apiVersion: exec.apiVersion ?? V1, kind: 'ExecCredential', status });
  const cases = answers.map(
    (answer, index) => `${index === answers.length - 1 ? '*' : index + 1}) cat '${saveIn(folder, textOf(answer))}';;`,
  );
  const script = ['#!/bin/sh', 'echo "$$" >>"$0.runs"', before, 'case $(($(wc -l <"$0.runs"))) in', ...cases, 'esac'];
  const path = saveIn(folder, `${script.join('\n')}\n`, 0o700);
  return {
    path,
    user: { exec: { apiVersion: V1, command: `./${basename(path)}`, interactiveMode: 'IfAvailable', ...exec } },
    /** The process id of each run. */
    runs: () => (existsSync(`${path}.runs`) ? readFileSync(`${path}.runs`, 'utf8').split('\n').filter(Boolean) : []),
  };
}

/** For `before`: waits as for a person, until the test writes the file `PLUGIN.approved`. */
export const UNTIL_APPROVED = 'until [ -e "$0.approved" ]; do sleep 0.05; done';

/** For `before`: prints what the plugin was given, for `reportIn` to read. */
export const REPORT = 'read -r typed; echo "<$typed|$1|$INHERITED|$REPLACED|$KUBERNETES_EXEC_INFO>" >&2';

export function reportIn(output) {
  const [typed, ...rest] = /<(.*)>/s.exec(output)[1].split('|');
  return { typed, info: JSON.parse(rest.pop()), rest };
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export async function untilEnded(pid) {
  await expect.poll(() => isRunning(Number(pid))).toBe(false);
}
