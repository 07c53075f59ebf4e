import type { KubeObject } from '../../analyzer/api/object.ts';
import { objectOf } from '../../base/lenient-json.ts';
import type { KubeClient } from '../../kube/client.ts';
import { listAll } from '../../kube/list.ts';
import { pathOf, PODS } from '../../kube/paths.ts';

type Labels = Record<string, string>;
type Requirement = { key: string; operator: string; values?: string[] };
type LabelSelector = { matchLabels?: Labels; matchExpressions?: Requirement[] };

/** The pods of a live Service or workload, or a Pod itself, that run and are not on their way out. */
export async function runningPodsOf(client: KubeClient, live: KubeObject): Promise<KubeObject[]> {
  const pods = live.kind === 'Pod' ? [live] : await selectedPods(client, live);
  return pods.filter(({ metadata, status }) => objectOf(status).phase === 'Running' && !metadata?.deletionTimestamp);
}

async function selectedPods(client: KubeClient, { kind, metadata, spec }: KubeObject): Promise<KubeObject[]> {
  const { selector } = objectOf(spec);
  // The API server has validated the selector.
  const labelSelector = selectorText((kind === 'Service' ? { matchLabels: selector } : selector) as LabelSelector);
  if (labelSelector === '') return [];
  return listAll(client, pathOf(PODS, { namespace: metadata?.namespace }), { query: { labelSelector } });
}

function selectorText({ matchLabels = {}, matchExpressions = [] }: LabelSelector): string {
  return [
    ...Object.entries(matchLabels).map(([key, value]) => `${key}=${value}`),
    ...matchExpressions.map(({ key, operator, values = [] }) => {
      if (operator === 'Exists') return key;
      return operator === 'DoesNotExist' ? `!${key}` : `${key} ${operator.toLowerCase()} (${values.join()})`;
    }),
  ].join();
}
