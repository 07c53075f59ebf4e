import type { Crd } from '../analyzer/api/crd.ts';
import { crdPath } from '../kube/paths.ts';
import { waitFor } from '../test/control-plane/wait.ts';
import { BOOTSTRAP, CRD_NAME, OBJECTS, release } from './examples.ts';
import { heading, showCommand, showOutput } from './screen.ts';
import { guard, kubectl, publish, showBootstrap, type Stage } from './stage.ts';

const METRICS = /^crd_guard_(admission_reviews_total|backups_total|reconciles_total|bootstrap_ready)\{.* [1-9]\d*$/gm;
const GET_WIDGETS = 'get widgets -A -o custom-columns=NAME:.metadata.name,COLOR:.spec.color,SIZE:.spec.size';

export async function tellStory(stage: Stage): Promise<void> {
  heading('1. Install', 'A Bootstrap names a source of CRDs, here a ConfigMap. The controller installs what it finds.');
  await publish(stage, 'v1.0.0');
  await kubectl(stage, `apply -f ${BOOTSTRAP}`);
  await showBootstrap(stage, 'v1.0.0', 'True');

  heading('2. Store objects');
  await kubectl(stage, `apply -f ${OBJECTS}`);

  heading('3. A safe upgrade', 'v1.1.0 adds an optional field.');
  await publish(stage, 'v1.1.0');
  await showBootstrap(stage, 'v1.1.0', 'True');

  heading('4. A tightening, cleared by evidence', 'v1.2.0 lowers a maximum. The webhook finds that no object minds.');
  await kubectl(stage, `apply --server-side --force-conflicts --dry-run=server -f ${release('v1.2.0')}`);
  await publish(stage, 'v1.2.0');
  await showBootstrap(stage, 'v1.2.0', 'True');

  heading('5. A dropped field is blocked', 'v2.0.0 would erase .spec.color. The controller holds it back.');
  await publish(stage, 'v2.0.0');
  const { pendingFingerprint } = await showBootstrap(stage, 'v2.0.0', 'False');
  console.log('\nThe webhook stops the same change from anyone else.');
  await kubectl(stage, `apply --server-side --force-conflicts -f ${release('v2.0.0')}`, 'fails');

  heading('6. A deletion is blocked', 'Deleting a CRD deletes all its objects.');
  await kubectl(stage, `delete crd ${CRD_NAME}`, 'fails');

  heading('7. An approval', 'A fingerprint lets this one change through, and no other.');
  await kubectl(stage, `annotate bootstrap widgets -n shop crd-guard.dev/approve=${pendingFingerprint}`);
  await showBootstrap(stage, 'v2.0.0', 'True');

  await undoDroppedField(stage);
  await undoDeletion(stage);

  heading('10. The metrics');
  for (const server of [stage.webhook, stage.controller]) {
    showCommand(`curl ${server.telemetryUrl}/metrics | grep crd_guard_`);
    showOutput(((await server.metrics()).match(METRICS) ?? []).join('\n'));
  }
}

async function undoDroppedField(stage: Stage): Promise<void> {
  heading('8. Undoing it', 'That was a mistake, and the next write to each object erases its color for good.');
  const hidesColor = async (): Promise<boolean> =>
    !(await stage.plane.kubectl(GET_WIDGETS.split(' '))).stdout.includes('grey');
  await waitFor('the new schema', hidesColor);
  await kubectl(stage, 'label widgets --all -A checked=yes');
  await kubectl(stage, 'patch widget blue -n shop --type merge -p {"spec":{"size":7}}');
  await kubectl(stage, GET_WIDGETS);
  console.log('\nBut the objects were saved before the change went through.');
  await guard(stage, 'backups');
  await guard(stage, `restore ${CRD_NAME}`, 'fails');
  console.log('\nThe Bootstrap would drop the field again, so it is suspended first.');
  await kubectl(stage, 'patch bootstrap widgets -n shop --type merge -p {"spec":{"suspend":true}}');
  await guard(stage, `restore ${CRD_NAME} --with-crd`);
  console.log('\nThe colors are back, and the later edit stands.');
  await kubectl(stage, GET_WIDGETS);
}

async function undoDeletion(stage: Stage): Promise<void> {
  heading('9. Undoing a deletion', 'A deletion that someone confirms is saved too.');
  const { uid } = (await stage.plane.client.get<Crd>(crdPath(CRD_NAME))).metadata;
  await kubectl(stage, `annotate crd ${CRD_NAME} crd-guard.dev/confirm-deletion=${uid}`);
  await kubectl(stage, `delete crd ${CRD_NAME}`);
  await guard(stage, `restore ${CRD_NAME}`);
  await kubectl(stage, GET_WIDGETS);
}
