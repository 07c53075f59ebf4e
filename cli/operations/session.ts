import type { Command } from 'commander';
import type { Crd } from '../../analyzer/api/crd.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { oneLine } from '../../base/text.ts';
import { BundleError } from '../../install/crds/errors.ts';
import { HookError } from '../../install/hooks/run.ts';
import { MigrationError } from '../../install/migration/errors.ts';
import { ResourceError } from '../../install/resources/resource.ts';
import type { KubeClient } from '../../kube/client.ts';
import { crdPath } from '../../kube/paths.ts';
import { addClusterOptions, connect, DEFAULT_GUARD_NAMESPACE, type ClusterOptions } from '../cluster-options.ts';
import { durationOption } from '../duration-option.ts';
import { userWitnesses } from '../inputs/user-witnesses.ts';
import { asLines, print } from '../output.ts';

export const FIELD_MANAGER = 'crd-guard';

export type SessionOptions = ClusterOptions & { namespace?: string };

export type Session = { client: KubeClient; guardNamespace: string; witnesses: Witnesses };

/** The answer is no. The message says why, and what to do next. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}

export function addSessionOptions(command: Command): Command {
  return addClusterOptions(command).option(
    '-n, --namespace <name>',
    `the guard's namespace, which holds templates, history and backups (default: ${DEFAULT_GUARD_NAMESPACE})`,
  );
}

export function addTimeoutOption(command: Command, what: string): Command {
  return command.addOption(durationOption('--timeout', `how long to wait for ${what}`, '5m', 1));
}

/** Runs a command on a cluster. A refusal is its result, with exit code 1; any other failure is thrown. */
export async function inSession(options: SessionOptions, work: (session: Session) => Promise<void>): Promise<void> {
  const client = await connect(options);
  const guardNamespace = options.namespace ?? DEFAULT_GUARD_NAMESPACE;
  const witnesses = userWitnesses(client, { namespace: guardNamespace });
  try {
    await work({ client, guardNamespace, witnesses });
  } catch (error) {
    if (!isRefusal(error)) throw error;
    process.exitCode = 1;
    await say(...error.message.split('\n'));
  } finally {
    client.close();
  }
}

export function isRefusal(error: unknown): error is Error {
  if (error instanceof BundleError) return error.stalled || error.reason === 'WaitingOnObjectsFailed';
  if (error instanceof MigrationError) return error.stalled;
  return error instanceof ResourceError ? error.refused : error instanceof Refusal || error instanceof HookError;
}

export function say(...lines: string[]): Promise<void> {
  return print(asLines(lines));
}

export async function getCrd(client: KubeClient, name: string): Promise<Crd> {
  const crd = await client.find<Crd>(crdPath(name));
  if (crd) return crd;
  throw new Error(`no CRD named ${oneLine(name)} was found; give its full name, as "kubectl get crds" lists it`);
}
