import type { Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import type { Witnesses } from '../../api/witnesses.ts';

export function brokenContracts(
  _update: { before: Crd; after: Crd },
  _changes: readonly Finding[],
  _witnesses: Witnesses,
  _signal?: AbortSignal,
): Promise<Finding[]> {
  return Promise.resolve([]);
}
