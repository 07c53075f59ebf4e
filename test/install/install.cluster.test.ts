import { expect, test } from 'vitest';
import { DEFAULT_POLICY } from '../../analyzer/review/policy.ts';
import { noWitnesses } from '../../analyzer/review/given-witnesses.ts';
import { install } from '../../install/install.ts';
import { useCluster } from '../harness/cluster.ts';
import { SIZE_AND_COLOR, workbench } from '../harness/workbench.ts';

const plane = await useCluster();

/** Installs the CRDs, and lists the hooks that ran. */
async function traced(crds, { write = true } = {}) {
  const steps = [];
  const result = await install(
    { crds },
    {
      target: { client: plane.client, witnesses: noWitnesses('none'), policy: DEFAULT_POLICY, fieldManager: 'ours' },
      timeoutMs: 60_000,
      onReviewed: () => void steps.push('reviewed'),
      shouldWrite: () => steps.push('passed') && write,
      commit: async (work) => {
        const applied = await work();
        steps.push('committed');
        return applied;
      },
    },
  );
  return { ...result, steps };
}

test('a bundle is held after its dry run, or installed', async () => {
  const { crd, live } = workbench(plane, 'held');
  expect(await traced([crd()], { write: false })).toMatchObject({ outcome: 'held', steps: ['reviewed', 'passed'] });
  expect(await live()).toBeUndefined();
  expect(await traced([crd()])).toMatchObject({ outcome: 'installed', steps: ['reviewed', 'passed', 'committed'] });
  expect(await live()).toBeDefined();
});

test('a blocked bundle is shown to the caller, and then rejected', async () => {
  const { apply, crd } = workbench(plane, 'blocked');
  await apply(crd(SIZE_AND_COLOR));
  expect(await traced([crd()])).toMatchObject({
    outcome: 'rejected',
    steps: ['reviewed'],
    error: { reason: 'BreakingChangeDetected' },
  });
});

test('CRDs that were written are committed, even if one is never served', async () => {
  const { apply, crd, gadgets } = workbench(plane, 'unserved');
  await apply(crd());
  const rival = gadgets();
  rival.spec.names.kind = 'Widget';
  expect(await traced([rival])).toMatchObject({
    outcome: 'interrupted',
    steps: ['reviewed', 'passed', 'committed'],
    applied: { crds: [{ action: 'create' }] },
    error: { reason: 'WaitingOnObjectsFailed' },
  });
});
