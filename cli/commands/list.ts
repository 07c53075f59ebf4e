import type { Command } from 'commander';
import { findCondition } from '../../analyzer/api/object.ts';
import { printableJson } from '../../analyzer/report/json.ts';
import { inSeconds } from '../../base/text.ts';
import type { Bootstrap } from '../../controller/api/bootstrap.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { listAll } from '../../kube/list.ts';
import { BOOTSTRAPS, pathOf } from '../../kube/paths.ts';
import { describeKey, isApplied, type HistoryKey, type Revision } from '../../records/history/format.ts';
import { newestRevisions } from '../../records/history/history.ts';
import { statusOf, type RunStatus } from '../../records/history/run.ts';
import type { Store } from '../../records/store/store.ts';
import { addConfigFileOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { explainRun } from '../operations/histories.ts';
import { addSessionOptions, inSession, say, type SessionOptions } from '../operations/session.ts';
import { addStoreOptions, describeStore, ELSEWHERE, storeOf, type StoreOptions } from '../operations/store-options.ts';
import { outputOption, print, printNote } from '../output.ts';
import { table } from '../table.ts';

type Options = SessionOptions & StoreOptions & ConfigOptions & { output: 'text' | 'json' };

type Release = {
  name: string;
  kind: 'bundle' | 'Bootstrap';
  /** Absent for a Bootstrap that has applied nothing. */
  revision?: number;
  version: string;
  state: RunStatus | 'suspended';
  time: string;
  message: string;
};

const HELP = `
A state is applied, pending, failed, abandoned, suspended or deleted.

Example:
  crd-guard list --output json

Exit codes: 0 listed, whatever the states, 2 a usage or connection error.`;

const COLUMNS = ['name', 'kind', 'revision', 'version', 'state', 'time', 'message'] as const;

export function define(command: Command): void {
  command.addOption(outputOption()).addHelpText('after', HELP);
  addSessionOptions(addStoreOptions(addConfigFileOption(command))).action(async (options: Options) => {
    const policy = await loadPolicy(options);
    await inSession(options, async (session) => {
      const store = storeOf(session, options, policy);
      const releases = await listReleases(session.client, store);
      if (options.output === 'json') return print(printableJson({ releases }));
      if (releases.length === 0) return say(`No Bootstraps, and no history in ${describeStore(store)}; ${ELSEWHERE}`);
      const rows = releases.map((release) => COLUMNS.map((column) => `${release[column] ?? ''}`));
      await say(...table([COLUMNS.map((column) => column.toUpperCase()), ...rows]));
    });
  });
}

async function listReleases(client: KubeClient, store: Store): Promise<Release[]> {
  const [heads, bootstraps] = await Promise.all([newestRevisions(store), listBootstraps(client)]);
  const recorded = new Map(heads.map(({ key, revision }) => [describeKey(key), revision]));
  const live = new Map(bootstraps?.map((bootstrap) => [describeKey(bootstrap.metadata), bootstrap]));
  const others = heads
    .filter(({ key }) => !live.has(describeKey(key)))
    .map(({ key, revision }): Release => {
      const release = fromHistory(key, revision);
      return bootstraps && release.kind === 'Bootstrap' ? { ...release, state: 'deleted', message: '' } : release;
    });
  const running = [...live].map(([name, bootstrap]) => fromBootstrap(bootstrap, recorded.get(name)));
  return [...others, ...running].sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Nothing if we may not see them. */
async function listBootstraps(client: KubeClient): Promise<Bootstrap[] | undefined> {
  try {
    return await listAll<Bootstrap>(client, pathOf(BOOTSTRAPS));
  } catch (error) {
    if (hasCode(error, 404)) return [];
    if (!hasCode(error, 403)) throw error;
    printNote('you may not list Bootstraps, so they are shown only as their history has them');
    return undefined;
  }
}

function fromHistory(key: HistoryKey, revision: Revision): Release {
  return {
    name: describeKey(key),
    kind: key.namespace === undefined ? 'bundle' : 'Bootstrap',
    revision: revision.number,
    version: revision.revision,
    state: statusOf(revision),
    time: inSeconds(revision.run.deletedAt ?? revision.time),
    message: explainRun(revision) ?? revision.description,
  };
}

function fromBootstrap(bootstrap: Bootstrap, newest: Revision | undefined): Release {
  const { metadata, status } = bootstrap;
  const ready = findCondition(status, 'Ready');
  const [headline = ''] = ready?.message?.split('\n') ?? [];
  const numbers = status?.history?.map(({ number }) => number) ?? [];
  const state = stateOf(bootstrap, newest);
  const reported = ready?.status === 'False' ? `${ready.reason}: ${headline}` : headline;
  return {
    name: describeKey(metadata),
    kind: 'Bootstrap',
    revision: newest?.number ?? (numbers.length > 0 ? Math.max(...numbers) : undefined),
    version: status?.lastAppliedRevision ?? '',
    state,
    time: ready?.lastTransitionTime ?? metadata.creationTimestamp ?? '',
    message: state === 'abandoned' ? 'the controller stopped while it applied this; is it running?' : reported,
  };
}

function stateOf({ metadata, spec, status }: Bootstrap, newest: Revision | undefined): Release['state'] {
  const ready = findCondition(status, 'Ready');
  if (spec?.suspend) return 'suspended';
  const isCurrent = status?.observedGeneration === metadata.generation;
  if (isCurrent && ready?.status === 'False') return ready.reason === 'DryRun' ? 'pending' : 'failed';
  if (newest && !isApplied(newest)) return statusOf(newest);
  return isCurrent && ready?.status === 'True' ? 'applied' : 'pending';
}
