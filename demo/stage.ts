// What the scenes of the story do to the cluster, each shown as it is done.
import { readFileSync } from 'node:fs';
import type { Condition } from '../analyzer/api/object.ts';
import { shellWord } from '../base/text.ts';
import { BOOTSTRAPS, CONFIG_MAPS, pathOf } from '../kube/paths.ts';
import type { ControlPlane } from '../test/control-plane/control-plane.ts';
import { crdGuard, type Server } from '../test/control-plane/product.ts';
import { waitFor } from '../test/control-plane/wait.ts';
import { release } from './examples.ts';
import { showOutput, showRun } from './screen.ts';

export type Stage = { plane: ControlPlane; webhook: Server; controller: Server };

type Status = { lastAttemptedRevision?: string; pendingFingerprint?: string; conditions?: Condition[] };
type Outcome = 'succeeds' | 'fails';

const PLACE = { namespace: 'shop', name: 'widgets' };

/** No argument holds a space. */
export async function kubectl({ plane }: Stage, line: string, outcome: Outcome = 'succeeds'): Promise<void> {
  const args = line.split(' ');
  showRun(`kubectl ${args.map(shellWord).join(' ')}`, await plane.kubectl(args), outcome);
}

export async function guard({ plane }: Stage, line: string, outcome: Outcome = 'succeeds'): Promise<void> {
  showRun(`crd-guard ${line}`, await crdGuard([...line.split(' '), '--kubeconfig', plane.kubeconfig]), outcome);
}

export async function publish({ plane }: Stage, version: string): Promise<void> {
  const data = { version, 'crd.yaml': readFileSync(release(version), 'utf8') };
  await plane.client.apply(
    pathOf(CONFIG_MAPS, PLACE),
    { apiVersion: 'v1', kind: 'ConfigMap', metadata: PLACE, data },
    {},
  );
  console.log(`\nPublished ${release(version)} in the ConfigMap.`);
}

/** Waits for the controller to reach this state, and shows its own words for it. */
export async function showBootstrap(
  { plane, controller }: Stage,
  revision: string,
  ready: 'True' | 'False',
): Promise<Status> {
  const settled = async (): Promise<(Status & { condition: Condition }) | undefined> => {
    const { status } = await plane.client.get<{ status?: Status }>(pathOf(BOOTSTRAPS, PLACE));
    const condition = status?.conditions?.find(({ type }) => type === 'Ready');
    return status?.lastAttemptedRevision === revision && condition?.status === ready
      ? { ...status, condition }
      : undefined;
  };
  const status = await waitFor(`Ready=${ready} at ${revision}`, settled, { processes: [controller] });
  console.log(`\nThe Bootstrap says Ready=${ready} (${status.condition.reason}):`);
  showOutput(status.condition.message ?? '');
  return status;
}
