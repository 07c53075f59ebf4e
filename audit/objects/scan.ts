import { isEstablished, type Crd } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { messageOf } from '../../base/errors.ts';
import { forEachPaced } from '../../base/pace.ts';
import type { KubeClient } from '../../kube/client.ts';
import { ListForbiddenError, storedObjects, type ListAdvice } from '../../kube/cluster-witnesses.ts';
import type { Fault } from '../finding.ts';
import { brokenConversion } from '../rules/conversion.ts';
import { outdatedManagers } from '../rules/manager-versions.ts';
import { objectFaults } from '../rules/object-faults.ts';
import { Census } from './census.ts';
import { FailureGroups } from './failure-groups.ts';
import { planLists } from './version-lists.ts';

export type ScanOptions = {
  signal?: AbortSignal;
  listAdvice?: ListAdvice;
  /** Awaited before each CRD and each page of objects, by a caller that gives way to other work. */
  pace?: () => Promise<void>;
  /** Told of the size of each page, the first time that its objects are listed. */
  onObjects?: (count: number) => void;
};

export type Scan = { census: Census; faults: Fault[]; unchecked: string[] };

/** Lists a CRD's objects a page at a time, and puts each to the model. A list that fails does not stop the others. */
export async function scanObjects(client: KubeClient, crd: Crd, options: ScanOptions): Promise<Scan> {
  const { signal, listAdvice, pace, onObjects } = options;
  const failures = new FailureGroups(crd);
  const unlisted: Omit<Fault, 'affected'>[] = [];
  const unchecked: string[] = [];
  let census = new Census(crd);
  let counted = false;
  for (const list of isEstablished(crd) ? planLists(crd) : []) {
    const counting = counted ? undefined : new Census(crd);
    const visit = (object: KubeObject): void => {
      counting?.add(object);
      failures.judge(object, list);
    };
    try {
      for await (const page of storedObjects(client, crd, list.listedIn, { signal, listAdvice })) {
        await forEachPaced(page, visit, signal);
        if (counting) onObjects?.(page.length);
        await pace?.();
      }
      counted = true;
    } catch (error) {
      signal?.throwIfAborted();
      const broken = brokenConversion(crd, list.groups.flat(), error);
      if (broken.length === 0) unchecked.push(messageOf(error));
      if (error instanceof ListForbiddenError) break;
      unlisted.push(...broken);
    }
    if (counting && counting.all.count > census.all.count) census = counting;
  }
  const stranded = unlisted.map((fault) => ({ ...fault, affected: census.all.affected() }));
  return {
    census,
    faults: [...stranded, ...objectFaults(crd, failures.groups()), ...outdatedManagers(crd, census)],
    unchecked: [...unchecked, ...failures.unchecked()],
  };
}
